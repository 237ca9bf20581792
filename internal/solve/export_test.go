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

func override(t *testing.T, limit *int, value int) {
	old := *limit
	*limit = value
	t.Cleanup(func() { *limit = old })
}
