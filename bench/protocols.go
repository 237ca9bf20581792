package main

import (
	"context"
	"fmt"
)

const (
	// brandsPool has the size and the score of the thesis's brand alliances.
	brandsPool = "--nodes 1366 --dims 20 --score pearson --size 3"
	// The margins by which the published protocols must be beaten.
	fewerRounds, fewerMessages = 20, 25
)

func benchProtocols(ctx context.Context, t *table) error {
	wake, err := simulate(ctx, brandsPool)
	if err != nil {
		return err
	}
	broadcast, err := simulate(ctx, "%s --protocol broadcast", brandsPool)
	if err != nil {
		return err
	}
	beside := func(value float64) string { return fmt.Sprintf("broadcast: %.0f", value) }
	t.holds("exact", wake.Exact, "broadcast: "+yesOrNo(broadcast.Exact))
	t.atMost("rounds to 80%", wake.Rounds80, 25, beside(broadcast.Rounds80))
	t.atMost("rounds to 100%", wake.Rounds, 60, beside(broadcast.Rounds))
	t.atMost("messages a node", wake.Messages, 1000, beside(broadcast.Messages))
	t.add(row{work: "kB a node", measured: fmt.Sprintf("%.0f", wake.Bytes/1e3), baseline: beside(broadcast.Bytes / 1e3)})
	t.add(row{work: "evaluations a node", measured: fmt.Sprintf("%.0f", wake.Steps), baseline: beside(broadcast.Steps)})
	ratio := broadcast.Messages / wake.Messages
	t.add(row{"times fewer messages than broadcast", fmt.Sprintf("%.1f", ratio), "-", fmt.Sprint("≥ ", fewerMessages), ratio >= fewerMessages})
	if err := againstRelease(ctx, t, broadcast); err != nil {
		return err
	}
	return againstPiggyback(ctx, t, wake)
}

func againstRelease(ctx context.Context, t *table, broadcast result) error {
	const maxRounds = 60
	now, err := current.overSeeds(ctx, brandsPool, maxRounds)
	if err != nil {
		return err
	}
	before, err := released.overSeeds(ctx, brandsPool, maxRounds)
	if err != nil {
		return err
	}
	t.add(row{
		"rounds, the worst of 5 seeds", now.describe(maxRounds), "the release: " + before.describe(maxRounds),
		fmt.Sprint("≤ ", before.rounds), now.exact == seeds && now.rounds <= before.rounds,
	})
	t.atMost("kB a node, the worst of 5 seeds", now.bytes/1e3, broadcast.Bytes/1e3, fmt.Sprintf("the release: %.0f", before.bytes/1e3))
	return nil
}

// againstPiggyback stops the baseline once the margin is proven, since its last
// nodes can take thousands of rounds.
func againstPiggyback(ctx context.Context, t *table, wake result) error {
	limit := fewerRounds * wake.Rounds
	piggyback, err := simulate(ctx, "%s --protocol piggyback --max-rounds %.0f", brandsPool, limit)
	if err != nil {
		return err
	}
	rounds, bound := piggyback.Rounds, ""
	if !piggyback.Converged {
		rounds, bound = limit, "more than "
	}
	t.add(row{
		"times fewer rounds than piggyback", fmt.Sprintf("%s%.1f", bound, rounds/wake.Rounds),
		fmt.Sprintf("piggyback: %s%.0f rounds", bound, rounds), fmt.Sprint("≥ ", fewerRounds), rounds >= limit,
	})
	return nil
}
