package main

import (
	"context"
	"fmt"
)

func init() {
	suites = append(suites, suite{"swaps", "the swap protocol in the simulator, beside the stable matching", benchSwaps})
}

func benchSwaps(ctx context.Context, t *table) error {
	for _, part := range []func(context.Context, *table) error{swapUniform, swapServers, swapSizes} {
		if err := part(ctx, t); err != nil {
			return err
		}
	}
	return nil
}

func swapUniform(ctx context.Context, t *table) error {
	const pool = "--nodes 500 --size 5 --score uniform --goal %s"
	stable, err := simulate(ctx, pool, "stable")
	if err != nil {
		return err
	}
	r, err := simulate(ctx, pool, "total")
	if err != nil {
		return err
	}
	const work = "500 nodes, size 5, uniform, total: "
	t.holds(work+"grouped", r.Converged && len(r.Unmatched) == 0, "-")
	t.add(row{work + "mean", fmt.Sprintf("%.4f", r.Mean), fmt.Sprintf("stable: %.4f", stable.Mean), "≥ 0.90", r.Mean >= 0.9})
	t.atMost(work+"rounds", r.Rounds, 500, fmt.Sprintf("stable: %.0f", stable.Rounds))
	return nil
}

func swapServers(ctx context.Context, t *table) error {
	servers, present := publicFile(t, "wonder-servers.csv")
	if !present {
		return nil
	}
	runs := map[string]result{}
	for _, goal := range []string{"stable", "total", "balanced"} {
		r, err := simulate(ctx, "%s --size 3 --score geo:latitude,longitude --prefer high --goal %s", servers, goal)
		if err != nil {
			return err
		}
		runs[goal] = r
	}
	atLeast := func(work string, km, stable, target float64) {
		t.add(row{work, fmt.Sprintf("%.0f km", km), fmt.Sprintf("stable: %.0f km", stable), fmt.Sprintf("≥ %.0f", target), km >= target})
	}
	atLeast("242 servers, far, total: mean", runs["total"].Mean, runs["stable"].Mean, 9350)
	atLeast("242 servers, far, balanced: worst", runs["balanced"].Worst, runs["stable"].Worst, 7700)
	return nil
}

func swapSizes(ctx context.Context, t *table) error {
	for _, size := range []int{5, 10, 16} {
		r, err := simulate(ctx, "--nodes 1000 --dims 4 --size %d --goal total", size)
		if err != nil {
			return err
		}
		work := fmt.Sprintf("1000 nodes, 4-d near, size %d: ", size)
		t.holds(work+"settles", r.Converged && len(r.Unmatched) < size, "-")
		t.add(row{work: work + "rounds", measured: fmt.Sprintf("%.0f", r.Rounds), baseline: "-"})
		t.add(row{work: work + "evaluations", measured: fmt.Sprintf("%.0f a node", r.Steps), baseline: "-"})
	}
	return nil
}
