package solve

import (
	"cmp"
	"context"
	"slices"

	"github.com/cliquemesh/cliquemesh/internal/core"
	"github.com/cliquemesh/cliquemesh/internal/plan/graph"
	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/report"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

// GraphResult is the matching of a graph, as users see it.
type GraphResult struct {
	report.Matching
	// TimedOut means that the time limit has cut the proof or the search short.
	TimedOut bool
	// Remedy is as in Result.
	Remedy string
}

// MatchGraph is Match and Result.Report for the nodes of a graph, when all have the same own
// options. It works on the edges themselves: a profile for each node, with a map of its links,
// would take many times their memory. The pool must be LinksOnly, and accept every weight.
func MatchGraph(ctx context.Context, pool *score.Pool, g *graph.Weighted, own core.Own, o Options) (GraphResult, error) {
	order := orderByName(len(g.Names), func(i int) string { return g.Names[i] })
	found, err := run(ctx, pool.Goal, o, exactBudget(pool, pool.Goal, len(order)), func() (*nodeTable, error) {
		return newGraphTable(ctx, pool, g, order, own)
	})
	if err != nil {
		return GraphResult{}, err
	}
	weights := newEdgeWeights(g)
	cliques := found.shown(ctx, func(a, b int32) float64 { return weights.between(order[a], order[b]) })
	if err := ctx.Err(); err != nil {
		return GraphResult{}, err
	}
	m := report.Summarize(pool, len(order), cliques, found.unmatched(), found.exact)
	return GraphResult{withFindings(m, pool, found.impossible), found.timedOut, found.remedy}, nil
}

// newGraphTable makes a table without members. order is the graph's nodes, sorted by name.
func newGraphTable(ctx context.Context, pool *score.Pool, g *graph.Weighted, order []int32, own core.Own) (t *nodeTable, err error) {
	sizes := pool.Sizes & cmp.Or(own.Accept, pool.Sizes)
	t = &nodeTable{
		pool: pool, names: make([]string, len(order)), taken: map[string]bool{}, graphAccepts: own.Accept,
		sizes: slices.Repeat([]profile.Sizes{sizes}, len(order)), room: slices.Repeat([]int{max(1, own.Quota)}, len(order)),
	}
	avoided := map[string]bool{}
	for _, name := range own.Avoid {
		avoided[name] = true
	}
	// end is all that an edge needs of a node, in one place, since edges come in no order of nodes.
	type end struct {
		hash    uint64
		node    int32
		allowed bool
	}
	ends := make([]end, len(order))
	for node, i := range order {
		name := g.Names[i]
		t.names[node], ends[i] = name, end{profile.Hash(name), int32(node), sizes != 0 && !avoided[name]}
	}
	pairs := make([]pair, 0, len(g.Edges))
	for _, e := range g.Edges {
		if a, b := ends[e.A], ends[e.B]; a.allowed && b.allowed {
			pairs = append(pairs, pair{pool.LinkValue(e.Weight, a.hash, b.hash), min(a.node, b.node), max(a.node, b.node)})
		}
	}
	t.links, err = newLinks(ctx, t, pairs)
	return t, err
}

// edgeWeights looks up the weights that a graph states.
type edgeWeights struct {
	edges []graph.WeightedEdge
	start []int32 // node v is the lower end of the edges from start[v] up to start[v+1]
}

func newEdgeWeights(g *graph.Weighted) edgeWeights {
	start := make([]int32, len(g.Names)+1)
	for _, e := range g.Edges {
		start[e.A+1]++
	}
	for v := range g.Names {
		start[v+1] += start[v]
	}
	return edgeWeights{g.Edges, start}
}

// between takes two nodes that have an edge, by their numbers in the graph.
func (w edgeWeights) between(a, b int32) float64 {
	low := min(a, b)
	edges := w.edges[w.start[low]:w.start[low+1]]
	i, _ := slices.BinarySearchFunc(edges, max(a, b), func(e graph.WeightedEdge, high int32) int { return int(e.B - high) })
	return edges[i].Weight
}

// shown returns the cliques as users see them, best first, given the score of each pair.
func (o outcome) shown(ctx context.Context, scoreOf func(a, b int32) float64) []report.Clique {
	weighed := make([]group, len(o.groups))
	inParallel(ctx, len(weighed), func(_, i int) {
		nodes := o.groups[i].nodes
		weighed[i] = group{o.pool.ShownOf(len(nodes), func(a, b int) float64 { return scoreOf(nodes[a], nodes[b]) }), nodes}
	})
	// The report would sort them too, but by comparing names, which is slow where many weights tie.
	sortGroups(weighed, o.pool.Better(1, 0))
	places := 0
	for _, g := range weighed {
		places += len(g.nodes)
	}
	cliques, names := make([]report.Clique, len(weighed)), make([]string, 0, places)
	for i, g := range weighed {
		for _, node := range g.nodes {
			names = append(names, o.names[node])
		}
		cliques[i].Members, cliques[i].Weight = slices.Clip(names[len(names)-len(g.nodes):]), g.value
	}
	return cliques
}

// unmatched names the nodes that are in no clique.
func (o outcome) unmatched() (names []string) {
	for node, matched := range matchedNodes(len(o.names), o.groups) {
		if !matched {
			names = append(names, o.names[node])
		}
	}
	return names
}
