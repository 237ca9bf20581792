package solve_test

import (
	"context"
	"errors"
	"testing"

	"github.com/cliquemesh/cliquemesh/internal/lab/pooltest"
	"github.com/cliquemesh/cliquemesh/internal/lab/reference"
	"github.com/cliquemesh/cliquemesh/internal/plan/solve"
)

func TestStableIsEnumerateAndSort(t *testing.T) {
	for seed := range uint64(960) {
		c := pooltest.Random(seed, 18)
		result, err := solve.Stable(t.Context(), c.Pool, c.Members(), nil)
		if err != nil || !result.Exact {
			t.Fatalf("seed %d: exact %v, error %v", seed, result.Exact, err)
		}
		if err := c.Compare(result.Cliques, c.Rules.Stable(c.Nodes)); err != nil {
			t.Fatalf("seed %d: %v", seed, err)
		}
	}
}

func TestProgressRisesToItsTotal(t *testing.T) {
	c := pooltest.Plain(reference.Pool{Metric: "uniform", Sizes: []int{3}}, 20, 1)
	last, end := 0, -1
	_, err := solve.Stable(t.Context(), c.Pool, c.Members(), func(done, total int) {
		if done < last {
			t.Errorf("progress fell from %d to %d", last, done)
		}
		last, end = done, total
	})
	if err != nil || last != end {
		t.Fatalf("ended at %d of %d, error %v", last, end, err)
	}
}

func TestStableStopsWhenCancelled(t *testing.T) {
	c := pooltest.Plain(reference.Pool{Metric: "uniform", Sizes: []int{3}}, 20, 1)
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := solve.Stable(ctx, c.Pool, c.Members(), nil); !errors.Is(err, context.Canceled) {
		t.Fatalf("error %v, want cancellation", err)
	}
}
