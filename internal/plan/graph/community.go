package graph

import "context"

// Community returns the k-community: the largest subgraph in which the two ends of
// every edge share at least k neighbours. Elsewhere it is called the (k+2)-truss.
//
// Every clique of s nodes lies within Community(s-2), so a search for such cliques
// needs no other edges, and a node that has none there can be in no such clique.
// The only error is the context's.
func (g *Graph) Community(ctx context.Context, k int) (*Graph, error) {
	if k <= 0 {
		return g, nil
	}
	g = g.Core(min(k, g.Len()) + 1)
	gone := make([]bool, len(g.edges))
	pending := fullQueue(len(g.edges))
	var sides []int32
	for turn := 0; !pending.empty(); turn++ {
		if err := poll(ctx, turn); err != nil {
			return nil, err
		}
		e := pending.pop()
		sides = sides[:0]
		// Stopping at k triangles is what keeps a dense graph cheap.
		for a, b := range g.triangles(e) {
			if gone[a] || gone[b] {
				continue
			}
			if sides = append(sides, a, b); len(sides) == 2*k {
				break
			}
		}
		if len(sides) < 2*k {
			gone[e] = true
			for _, side := range sides {
				pending.push(side)
			}
		}
	}
	return g.filter(func(e int, _ Edge) bool { return !gone[e] }), nil
}

// communityLevels gives each edge the highest k whose community holds it.
func (g *Graph) communityLevels(ctx context.Context) ([]int32, error) {
	shared := make([]int32, len(g.edges))
	for e := range shared {
		if err := poll(ctx, e); err != nil {
			return nil, err
		}
		for range g.triangles(int32(e)) {
			shared[e]++
		}
	}
	p := newPeeling(shared)
	gone := make([]bool, len(g.edges))
	for turn, e := range p.order {
		if err := poll(ctx, turn); err != nil {
			return nil, err
		}
		gone[e] = true
		if p.level[e] == 0 || p.level[e] == p.level[p.order[len(p.order)-1]] {
			continue // it is in no triangle, or no level is left to fall
		}
		for a, b := range g.triangles(e) {
			if !gone[a] && !gone[b] {
				p.lower(a, p.level[e])
				p.lower(b, p.level[e])
			}
		}
	}
	return p.level, nil
}

// poll looks at the context on only some turns of a tight loop.
func poll(ctx context.Context, turn int) error {
	if turn%1024 != 0 {
		return nil
	}
	return ctx.Err()
}
