package solve

import (
	"context"
	"testing"

	"github.com/cliquemesh/cliquemesh/internal/score"
)

// StableWithin is Stable with the given steps for one search, and for all.
func StableWithin(ctx context.Context, pool *score.Pool, nodes []Node, search, total int) (Result, error) {
	return match(ctx, pool, score.Stable, nodes, Options{}, budget{search, total})
}

// UseCores holds until the test ends.
func UseCores(t *testing.T, count int) { override(t, &cores, count) }

// MeasureNoReach treats every pool as too large for scoring all pairs to build an index.
func MeasureNoReach(t *testing.T) { override(t, &maxMeasured, 0) }

// BestEffortScan makes best-effort searches begin with so few candidates.
func BestEffortScan(t *testing.T, count int) { override(t, &bestEffortScan, count) }

// Sweep runs a sweep, needed or not, with a cap on its queue, and counts the cliques that it takes.
func Sweep(t *testing.T, pool *score.Pool, nodes []Node, tuples int) (swept int, whole Result) {
	t.Helper()
	override(t, &maxTuples, tuples)
	r, err := newNodeTable(t.Context(), pool, nodes)
	if err != nil {
		t.Fatal(err)
	}
	g := newGreedy(r, exactBudget(pool, score.Stable, len(nodes)))
	g.sweep(t.Context(), func(int) {})
	swept = len(g.groups)
	for g.epoch(t.Context(), func(int) {}) {
	}
	return swept, Result{Cliques: r.cliques(t.Context(), g.groups), Exact: !g.bestEffort, Members: r.enrolled, Impossible: r.impossible(t.Context(), g.groups)}
}

// NeedsSweep reports whether the solver would begin with a sweep.
func NeedsSweep(t *testing.T, pool *score.Pool, nodes []Node) bool {
	t.Helper()
	r, err := newNodeTable(t.Context(), pool, nodes)
	if err != nil {
		t.Fatal(err)
	}
	return r.needsSweep()
}

func override(t *testing.T, limit *int, value int) {
	old := *limit
	*limit = value
	t.Cleanup(func() { *limit = old })
}
