package main

import (
	"context"
	"fmt"
	"time"
)

// seeds is how many runs a row of a small simulation stands for.
const seeds = 5

func init() {
	suites = append(suites,
		suite{"bounded", "simulations with bounded directories at size 3, the worst of 5 seeds", benchBounded},
		suite{"huge", "10,000 and 50,000 simulated nodes, 4-d near, size 3, --directory 100", benchHuge},
	)
}

// worst is the highest of each figure over several runs.
type worst struct {
	exact                   int // runs
	rounds, messages, bytes float64
}

// overSeeds runs a simulation once for each seed, and stops each run after some rounds.
func (v version) overSeeds(ctx context.Context, options string, maxRounds int) (w worst, err error) {
	for seed := 1; seed <= seeds; seed++ {
		r, err := v.simulate(ctx, "%s --seed %d --max-rounds %d", options, seed, maxRounds)
		if err != nil {
			return w, err
		}
		if r.Exact {
			w.exact++
		}
		w.rounds, w.messages, w.bytes = max(w.rounds, r.Rounds), max(w.messages, r.Messages), max(w.bytes, r.Bytes)
	}
	return w, nil
}

func (w worst) describe(maxRounds int) string {
	if w.exact < seeds {
		return fmt.Sprintf("%d of %d in %d", w.exact, seeds, maxRounds)
	}
	return fmt.Sprint(w.rounds)
}

func benchBounded(ctx context.Context, t *table) error {
	for _, run := range []struct {
		work, options string
		maxRounds     int
		hasTarget     bool
		maxMessages   float64
	}{
		{"pearson, directory 100", brandsPool + " --directory 100", 60, true, 1000},
		{"pearson, directory 0", brandsPool + " --directory 0", 100, true, 0},
		{"300 far, directory 100", far.options(300) + " --directory 100", 300, false, 0},
		{"600 far, directory 100", far.options(600) + " --directory 100", 300, false, 0},
	} {
		now, err := current.overSeeds(ctx, run.options, run.maxRounds)
		if err != nil {
			return err
		}
		before, err := released.overSeeds(ctx, run.options, run.maxRounds)
		if err != nil {
			return err
		}
		rounds := row{run.work + ": rounds to exact", now.describe(run.maxRounds), "the release: " + before.describe(run.maxRounds), "", now.exact == seeds}
		if run.hasTarget {
			rounds.target = fmt.Sprint("≤ ", run.maxRounds)
		}
		t.add(rounds)
		if run.maxMessages > 0 {
			t.atMost(run.work+": messages a node", now.messages, run.maxMessages, fmt.Sprintf("the release: %.0f", before.messages))
		}
	}
	return nil
}

// benchHuge runs the release at 10,000 nodes only, since 50,000 would take it hours.
func benchHuge(ctx context.Context, t *table) error {
	simulate := func(v version, nodes, maxRounds int) (result, error) {
		return v.simulate(ctx, "%s --directory 100 --max-rounds %d", near.options(nodes), maxRounds)
	}
	small, err := simulate(current, 1000, 100)
	if err != nil {
		return err
	}
	large, err := simulate(current, 10_000, 100)
	if err != nil {
		return err
	}
	before, err := simulate(released, 10_000, 100)
	if err != nil {
		return err
	}
	t.holds("10,000: exact", large.Exact, "the release: "+yesOrNo(before.Exact))
	t.atMost("10,000: rounds", large.Rounds, 100, fmt.Sprintf("1,000 nodes: %.0f", small.Rounds))
	t.atMost("10,000: kB a node", large.Bytes/1e3, 2*small.Bytes/1e3, fmt.Sprintf("1,000 nodes: %.0f; the release: %.0f", small.Bytes/1e3, before.Bytes/1e3))

	huge, err := simulate(current, 50_000, 150)
	if err != nil {
		return err
	}
	t.holds("50,000: exact", huge.Exact, "-")
	t.atMost("50,000: rounds", huge.Rounds, 150, fmt.Sprintf("10,000 nodes: %.0f", large.Rounds))
	t.add(row{work: "50,000: messages, kB a node", measured: fmt.Sprintf("%.0f, %.0f", huge.Messages, huge.Bytes/1e3), baseline: fmt.Sprintf("10,000 nodes: %.0f, %.0f", large.Messages, large.Bytes/1e3)})
	t.within("50,000: time", huge.took, 30*time.Minute, "10,000 nodes: "+seconds(large.took))
	t.atMost("50,000: peak memory in MB", huge.megabytes, 12_000, fmt.Sprintf("10,000 nodes: %.0f", large.megabytes))
	return nil
}
