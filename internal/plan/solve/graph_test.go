package solve_test

import (
	"context"
	"errors"
	"math/rand/v2"
	"strconv"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/cliquemesh/cliquemesh/internal/core"
	"github.com/cliquemesh/cliquemesh/internal/plan/graph"
	"github.com/cliquemesh/cliquemesh/internal/plan/solve"
	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

// randomGraph has names that are not in order. With few levels of weight, it has many ties and zeros.
func randomGraph(rng *rand.Rand, nodes int, density float64, levels int) *graph.Weighted {
	g := new(graph.Weighted)
	for a, number := range rng.Perm(nodes) {
		g.Names = append(g.Names, strconv.Itoa(number))
		for b := a + 1; b < nodes; b++ {
			if rng.Float64() < density {
				g.Edges = append(g.Edges, graph.WeightedEdge{A: int32(a), B: int32(b), Weight: float64(rng.IntN(levels)) / 7})
			}
		}
	}
	return g
}

func nodesOf(t *testing.T, pool *score.Pool, g *graph.Weighted, own core.Own) []solve.Node {
	t.Helper()
	links := make([]map[string]float64, len(g.Names))
	for i := range links {
		links[i] = map[string]float64{}
	}
	for _, e := range g.Edges {
		links[e.A][g.Names[e.B]], links[e.B][g.Names[e.A]] = e.Weight, e.Weight
	}
	nodes := make([]solve.Node, len(g.Names))
	for i, name := range g.Names {
		var err error
		if nodes[i], err = solve.NewNode(pool, profile.Profile{Name: name, Links: links[i]}, own); err != nil {
			t.Fatal(err)
		}
	}
	return nodes
}

func linksPool(t *testing.T, o score.Options) *score.Pool {
	t.Helper()
	o.Score = "links"
	pool, err := score.NewPool(o)
	if err != nil {
		t.Fatal(err)
	}
	return pool
}

func pick[T any](rng *rand.Rand, choices ...T) T { return choices[rng.IntN(len(choices))] }

func TestAGraphIsMatchedAsItsNodesAre(t *testing.T) {
	for seed := range uint64(400) {
		rng := rand.New(rand.NewPCG(seed, 0))
		o := score.Options{Size: pick(rng, "2", "2", "3", "4", "2-3"), Prefer: pick(rng, "high", "low")}
		own := core.Own{Avoid: pick(rng, nil, []string{"1", "7", "nobody"})}
		nodes := rng.IntN(60)
		if seed%20 == 0 {
			o.Size, o.Goal, nodes = pick(rng, "2", "3"), pick(rng, "total", "balanced"), rng.IntN(16)
		} else {
			o.Aggregate, own.Quota = pick(rng, "mean", "worst", "geomean"), rng.IntN(4)
		}
		pool := linksPool(t, o)
		if rng.IntN(4) == 0 {
			own.Accept, _ = profile.ParseSizes("3")
		}
		g := randomGraph(rng, nodes, pick(rng, 0.03, 0.2, 0.7), pick(rng, 1, 3, 1000))

		want, err := solve.Match(t.Context(), pool, nodesOf(t, pool, g, own), solve.Options{Seed: seed})
		got, failed := solve.MatchGraph(t.Context(), pool, g, own, solve.Options{Seed: seed})
		if err := errors.Join(err, failed); err != nil {
			t.Fatalf("seed %d: %v", seed, err)
		}
		if diff := cmp.Diff(want.Report(pool), got.Matching); diff != "" {
			t.Fatalf("seed %d (-nodes +graph):\n%s", seed, diff)
		}
	}
}

func TestAGraphNeedsNoAllocationForEachEdge(t *testing.T) {
	const nodes = 1000
	pool, g := linksPool(t, score.Options{Size: "2"}), randomGraph(rand.New(rand.NewPCG(1, 1)), nodes, 0.05, 1000)
	allocations := testing.AllocsPerRun(1, func() {
		if _, err := solve.MatchGraph(t.Context(), pool, g, core.Own{}, solve.Options{}); err != nil {
			t.Error(err)
		}
	})
	if allocations >= nodes {
		t.Errorf("%.0f allocations for %d nodes, want fewer than one a node", allocations, nodes)
	}
}

func TestMatchGraphStopsWhenCancelled(t *testing.T) {
	pool, g := linksPool(t, score.Options{Size: "2"}), randomGraph(rand.New(rand.NewPCG(1, 1)), 20, 0.5, 10)
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := solve.MatchGraph(ctx, pool, g, core.Own{}, solve.Options{}); !errors.Is(err, context.Canceled) {
		t.Fatalf("error %v, want cancellation", err)
	}
}
