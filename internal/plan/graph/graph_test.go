package graph

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func random(seed uint64, nodes int, density float64) *Graph {
	r := rand.New(rand.NewPCG(seed, 0))
	return where(nodes, func(_, _ int32) bool { return r.Float64() < density })
}

func where(nodes int, joined func(a, b int32) bool) *Graph {
	var edges []Edge
	for b := range int32(nodes) {
		for a := range b {
			if joined(a, b) {
				edges = append(edges, Edge{b, a})
			}
		}
	}
	return New(nodes, edges)
}

// samples are small graphs of every density, some wider than a word and some with hubs.
func samples() []*Graph {
	var graphs []*Graph
	for seed := range uint64(300) {
		graphs = append(graphs, random(seed, int(seed%20), float64(seed%11)/10))
	}
	for seed := range uint64(6) {
		sparse := random(seed, 150, 0.02)
		hubs := where(150, func(a, b int32) bool { return a < 2 && b%7 > 0 || sparse.Has(a, b) })
		graphs = append(graphs, hubs, random(seed, 40, 0.6))
	}
	return append(graphs, random(1, 170, 0.5))
}

// strip removes weak edges until there are none: the definition, with no cleverness.
func strip(g *Graph, weak func(*Graph, Edge) bool) []Edge {
	for {
		kept := slices.DeleteFunc(slices.Clone(g.Edges()), func(e Edge) bool { return weak(g, e) })
		if len(kept) == len(g.Edges()) {
			return kept
		}
		g = New(g.Len(), kept)
	}
}

func among(g *Graph, v int32, nodes []int32) []int32 {
	return slices.DeleteFunc(slices.Clone(nodes), func(w int32) bool { return !g.Has(v, w) })
}

// largest enumerates every clique among the nodes.
func largest(g *Graph, nodes []int32) int {
	best := 0
	for i, v := range nodes {
		if len(nodes)-i > best {
			best = max(best, 1+largest(g, among(g, v, nodes[i+1:])))
		}
	}
	return best
}

func TestNewDropsLoopsAndRepeats(t *testing.T) {
	g := New(5, []Edge{{3, 1}, {1, 3}, {2, 2}, {1, 0}})
	if !slices.Equal(g.Edges(), []Edge{{0, 1}, {1, 3}}) || !slices.Equal(g.Linked(), []int32{0, 1, 3}) {
		t.Errorf("got edges %v on nodes %v", g.Edges(), g.Linked())
	}
}

func TestCoresAndCommunitiesMatchTheirDefinitions(t *testing.T) {
	for i, g := range samples() {
		level, err := g.communityLevels(t.Context())
		if err != nil {
			t.Fatal(err)
		}
		for _, k := range []int{0, 1, 2, 3, 4, 5, 7, 10, 17, 30, math.MaxInt} {
			want := strip(g, func(g *Graph, e Edge) bool { return min(g.Degree(e.A), g.Degree(e.B)) < k })
			if got := g.Core(k).Edges(); !slices.Equal(got, want) {
				t.Fatalf("graph %d: the %d-core is %v, want %v", i, k, got, want)
			}
			want = strip(g, func(g *Graph, e Edge) bool { return len(among(g, e.A, g.Neighbours(e.B))) < k })
			if got, err := g.Community(t.Context(), k); err != nil || !slices.Equal(got.Edges(), want) {
				t.Fatalf("graph %d: the %d-community is %v, %v; want %v", i, k, got, err, want)
			}
			if got := g.filter(func(e int, _ Edge) bool { return int(level[e]) >= k }).Edges(); !slices.Equal(got, want) {
				t.Fatalf("graph %d: the edges of level %d are %v, want %v", i, k, got, want)
			}
		}
	}
}

func TestMaxCliqueMatchesEnumeration(t *testing.T) {
	for i, g := range samples() {
		want := largest(g, upTo(g.Len()))
		got, err := g.MaxClique(t.Context(), g.Len())
		// The greedy start is often the answer, so the search must also pass without it.
		unaided := cliqueSearch{ceiling: g.Len()}
		if err = errors.Join(err, unaided.run(t.Context(), g)); err != nil {
			t.Fatal(err)
		}
		for _, clique := range [][]int32{got, unaided.best} {
			if len(clique) != want || largest(g, clique) != want {
				t.Fatalf("graph %d: got %v, want a clique of %d", i, clique, want)
			}
		}
	}
}

func TestMaxCliqueOfDistinctZonesIsTheirNumber(t *testing.T) {
	got, err := where(600, func(a, b int32) bool { return a%40 != b%40 }).MaxClique(t.Context(), 600)
	if err != nil || len(got) != 40 {
		t.Errorf("got %d nodes, %v; want 40", len(got), err)
	}
}

func TestReachingTheCeilingNeedsNoProof(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	g := where(300, func(a, b int32) bool { return a%9 != b%9 && a/4 != b/4 })
	if got, err := g.MaxClique(ctx, 9); err != nil || largest(g, got) != 9 {
		t.Errorf("got %v, %v; want a clique of 9", got, err)
	}
}

func TestClusterSplitsAGraphTooDenseToSeed(t *testing.T) {
	g := where(1800, func(a, b int32) bool { return a/900 == b/900 || b-a == 900 })
	c, err := g.Cluster(t.Context())
	if err != nil || g.triangleSteps() <= maxSeedSteps || len(c.Clusters) != 2 || !slices.Equal(c.Clusters[0], upTo(900)) {
		t.Errorf("got %d clusters, %v, at %d steps", len(c.Clusters), err, g.triangleSteps())
	}
}

func TestClusterIsAPartitionWithTheModularityItStates(t *testing.T) {
	for i, g := range samples() {
		c, err := g.Cluster(t.Context())
		if all := slices.Sorted(slices.Values(slices.Concat(c.Clusters...))); err != nil || !slices.Equal(all, upTo(g.Len())) {
			t.Fatalf("graph %d: got %v, %v", i, c, err)
		}
		want, ends := 0.0, float64(max(1, 2*len(g.Edges())))
		for _, cluster := range c.Clusters {
			for _, a := range cluster {
				want += float64(len(among(g, a, cluster))) / ends
				for _, b := range cluster {
					want -= float64(g.Degree(a)*g.Degree(b)) / ends / ends
				}
			}
		}
		if math.Abs(c.Modularity-want) > 1e-9 || c.Modularity < 0 {
			t.Fatalf("graph %d: modularity is %v, want %v and not negative", i, c.Modularity, want)
		}
	}
}

func TestClusterFindsPlantedGroups(t *testing.T) {
	inside, between := random(1, 120, 0.6), random(2, 120, 0.03)
	g := where(120, func(a, b int32) bool { return a/20 == b/20 && inside.Has(a, b) || between.Has(a, b) })
	c, err := g.Cluster(t.Context())
	if want := slices.Collect(slices.Chunk(upTo(120), 20)); err != nil || !slices.EqualFunc(c.Clusters, want, slices.Equal) {
		t.Errorf("got %v, %v", c.Clusters, err)
	}
}

func TestSeedsAreTheTightestCommunitiesFirst(t *testing.T) {
	// Cliques 0-4 and 4-7 share a node, which the tighter one takes; 8 hangs off 7.
	g := where(9, func(a, b int32) bool { return b <= 4 || a >= 4 && b <= 7 || a == 7 })
	seed, taken, err := g.seeds(t.Context())
	if err != nil || !slices.Equal(seed[:8], []int32{0, 0, 0, 0, 0, 5, 5, 5}) || !slices.Equal(taken, []int32{3, 3, 3, 3, 3, 1, 1, 1, 0}) {
		t.Errorf("got seeds %v at %v, %v", seed, taken, err)
	}
}

func TestAnEndedContextStopsTheWork(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	g := random(1, 400, 0.9)
	clique, cliqueErr := g.MaxClique(ctx, g.Len())
	_, communityErr := g.Community(ctx, 3)
	_, clusterErr := g.Cluster(ctx)
	for _, err := range []error{cliqueErr, communityErr, clusterErr, (&cliqueSearch{ceiling: 400}).run(ctx, g)} {
		if !errors.Is(err, context.Canceled) {
			t.Errorf("got %v, want the context's error", err)
		}
	}
	if len(clique) < 2 || largest(g, clique) != len(clique) {
		t.Errorf("the best so far, %v, is not a clique", clique)
	}
}
