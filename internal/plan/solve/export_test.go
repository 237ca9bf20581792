package solve

import (
	"context"
	"testing"

	"github.com/cliquemesh/cliquemesh/internal/score"
)

// StableWithin is Stable with the given steps for one search, and for all.
func StableWithin(ctx context.Context, pool *score.Pool, nodes []Node, search, total int) (Result, error) {
	return stableWithin(ctx, pool, nodes, nil, budget{search, total})
}

// UseCores holds until the test ends.
func UseCores(t *testing.T, count int) { override(t, &cores, count) }

// MeasureNoReach treats every pool as too large for scoring all pairs in a survey.
func MeasureNoReach(t *testing.T) { override(t, &maxMeasured, 0) }

// ScanHastily makes hasty searches begin with so few candidates.
func ScanHastily(t *testing.T, count int) { override(t, &hastyScan, count) }

// Sweep returns what a sweep takes, hemmed in or not, before it has so many lots.
func Sweep(t *testing.T, pool *score.Pool, nodes []Node, lots int) (swept int, whole Result) {
	t.Helper()
	override(t, &maxLots, lots)
	r, err := newRoster(t.Context(), pool, nodes)
	if err != nil {
		t.Fatal(err)
	}
	g := newGreedy(r, exactBudget(pool, len(nodes)))
	g.sweep(t.Context(), func(int) {})
	swept = len(g.groups)
	for g.epoch(t.Context(), func(int) {}) {
	}
	if whole, err = r.result(t.Context(), g.groups, !g.hasty); err != nil {
		t.Fatal(err)
	}
	return swept, whole
}

// HemmedIn reports whether the solver would begin with a sweep.
func HemmedIn(t *testing.T, pool *score.Pool, nodes []Node) bool {
	t.Helper()
	r, err := newRoster(t.Context(), pool, nodes)
	if err != nil {
		t.Fatal(err)
	}
	return r.hemmedIn()
}

func override(t *testing.T, limit *int, value int) {
	old := *limit
	*limit = value
	t.Cleanup(func() { *limit = old })
}
