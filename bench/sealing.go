package main

import (
	"context"
	"fmt"
)

func init() {
	suites = append(suites,
		suite{"stickiness", "600 simulated nodes, 4-d near, size 3; 0.5% replaced in each of 100 rounds", benchStickiness},
		suite{"sealing", "2,400 simulated nodes, uniform, size 3, sealed after 10 rounds", benchSealing})
}

// benchStickiness stops each run in the last round of churn, before it can settle.
func benchStickiness(ctx context.Context, t *table) error {
	var loose result
	for _, stickiness := range []float64{0, 0.02, 0.05, 0.2} {
		r, err := simulate(ctx, "--nodes 600 --dims 4 --size 3 --churn 0.005@31-130 --max-rounds 130 --stickiness %g", stickiness)
		if err != nil {
			return err
		}
		if stickiness == 0 {
			loose = r
		}
		work := fmt.Sprintf("stickiness %g: ", stickiness)
		t.add(row{work: work + "nodes unmatched", measured: fmt.Sprint(len(r.Unmatched)), baseline: fmt.Sprint("none: ", len(loose.Unmatched))})
		t.add(row{work: work + "changes a node", measured: fmt.Sprintf("%.1f", r.Changes), baseline: fmt.Sprintf("none: %.1f", loose.Changes)})
		t.add(row{work: work + "mean weight", measured: fmt.Sprintf("%.4f", r.Mean), baseline: fmt.Sprintf("none: %.4f", loose.Mean)})
	}
	return nil
}

func benchSealing(ctx context.Context, t *table) error {
	const pool = "--nodes 2400 --score uniform --size 3 --seal-after 2s --search %s"
	exact, err := simulate(ctx, pool, "exact")
	if err != nil {
		return err
	}
	r, err := simulate(ctx, pool, "random-subset")
	if err != nil {
		return err
	}
	t.holds("random-subset: all are sealed", r.Converged && len(r.Unmatched) == 0, "-")
	t.atMost("random-subset: rounds until then", r.RoundsSealed, 200, fmt.Sprintf("exact search: %.0f", exact.RoundsSealed))
	t.add(row{work: "random-subset: mean weight", measured: fmt.Sprintf("%.4f", r.Mean), baseline: fmt.Sprintf("exact search: %.4f", exact.Mean)})
	return nil
}
