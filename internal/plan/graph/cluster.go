package graph

import (
	"cmp"
	"context"
	"slices"
)

// Clustering is a partition of all the nodes.
type Clustering struct {
	// Modularity is the share of edges inside clusters, less the share expected of
	// random edges with the same degrees. It is 0 for a graph without edges.
	Modularity float64
	// Clusters are connected and come largest first, each in ascending order.
	Clusters [][]int32
}

// floors are the values of k at which the taking of communities may stop. Which is
// best depends on the graph, since a loose community can span what should be several
// clusters. In a dense graph even the tightest can, so the first floor takes none.
var floors = []int32{1<<31 - 1, 6, 4, 2, 1}

// maxSeedSteps keeps the ranking of communities to seconds. A denser graph, such as
// all the pairs of a large pool, is left to local search alone.
const maxSeedSteps = 200_000_000

// Cluster takes the tightest communities as clusters, then the tightest among the
// nodes that are left, and so on down to a floor. Local search then places the other
// nodes and raises modularity. The best floor wins. The only error is the context's.
func (g *Graph) Cluster(ctx context.Context) (Clustering, error) {
	seed, taken, err := g.seeds(ctx)
	if err != nil {
		return Clustering{}, err
	}
	whole := g.weighted()
	best := Clustering{Modularity: -1}
	var previous []int32
	for _, floor := range floors {
		label := upTo(g.Len())
		for v, k := range taken {
			if k >= floor {
				label[v] = seed[v]
			}
		}
		if previous != nil && slices.Equal(label, previous) {
			continue
		}
		previous = slices.Clone(label)
		if err := whole.improve(ctx, label); err != nil {
			return Clustering{}, err
		}
		if c := g.clustering(label); c.Modularity > best.Modularity {
			best = c
		}
	}
	return best, nil
}

// seeds takes communities, tightest first. For each node it returns the lowest node
// of the community that took it, and that community's k, or 0 if none did.
func (g *Graph) seeds(ctx context.Context) (seed, taken []int32, err error) {
	seed, taken = make([]int32, g.Len()), make([]int32, g.Len())
	if len(g.edges) == 0 || g.triangleSteps() > maxSeedSteps {
		return seed, taken, nil
	}
	level, err := g.communityLevels(ctx)
	if err != nil {
		return nil, nil, err
	}
	for k := slices.Max(level); k >= 1; k-- {
		// The k-community of the nodes that are left lies within that of the whole graph.
		left := g.filter(func(number int, e Edge) bool {
			return level[number] >= k && taken[e.A] == 0 && taken[e.B] == 0
		})
		community, err := left.Community(ctx, int(k))
		if err = cmp.Or(err, ctx.Err()); err != nil {
			return nil, nil, err
		}
		label := community.components()
		for _, v := range community.Linked() {
			seed[v], taken[v] = label[v], k
		}
	}
	return seed, taken, nil
}

// triangleSteps estimates the work of visiting the triangles on every edge.
func (g *Graph) triangleSteps() (steps int64) {
	for _, e := range g.edges {
		steps += int64(min(g.Degree(e.A), g.Degree(e.B)))
	}
	return steps
}

// clustering gathers the nodes by label. It splits a cluster that local search left
// in pieces, which can only raise modularity.
func (g *Graph) clustering(label []int32) Clustering {
	inside := g.filter(func(_ int, e Edge) bool { return label[e.A] == label[e.B] })
	label = inside.components()
	clusters := gather(label, renumber(label))
	slices.SortStableFunc(clusters, func(a, b []int32) int { return len(b) - len(a) })
	if len(g.edges) == 0 {
		return Clustering{Clusters: clusters}
	}
	// Integers until the last step give every machine the same answer.
	ends := int64(len(g.to))
	surplus := ends * int64(len(inside.to))
	for _, cluster := range clusters {
		var volume int64
		for _, v := range cluster {
			volume += int64(g.Degree(v))
		}
		surplus -= volume * volume
	}
	return Clustering{float64(surplus) / float64(ends*ends), clusters}
}

// renumber makes the labels run from 0 without gaps, and returns how many there are.
func renumber(label []int32) int {
	number := slices.Repeat([]int32{-1}, len(label))
	count := 0
	for v, l := range label {
		if number[l] < 0 {
			number[l] = int32(count)
			count++
		}
		label[v] = number[l]
	}
	return count
}

// gather lists the nodes of each label.
func gather(label []int32, count int) [][]int32 {
	groups := make([][]int32, count)
	for v, l := range label {
		groups[l] = append(groups[l], int32(v))
	}
	return groups
}
