package graph

import "slices"

// Core returns the k-core: the largest subgraph in which every node that has a
// neighbour has at least k.
func (g *Graph) Core(k int) *Graph {
	level := g.cores().level
	return g.filter(func(_ int, e Edge) bool { return int(min(level[e.A], level[e.B])) >= k })
}

// cores peels the nodes by degree. A node's level is then the highest k whose core
// holds it, and it has at most that many neighbours later in the order.
func (g *Graph) cores() *peeling {
	degree := make([]int32, g.Len())
	for v := range degree {
		degree[v] = int32(g.Degree(int32(v)))
	}
	p := newPeeling(degree)
	for _, v := range p.order {
		for _, w := range g.Neighbours(v) {
			p.lower(w, p.level[v])
		}
	}
	return p
}

// peeling keeps items sorted by level while levels fall, at a constant cost for each
// fall (Batagelj and Zaveršnik, An O(m) Algorithm for Cores Decomposition of
// Networks). Its user walks the order, which changes only ahead of the walk.
type peeling struct {
	level []int32 // by item
	order []int32 // the items, lowest level first
	place []int32 // by item: its index in order
	first []int32 // by level: the index in order at which it begins
}

func newPeeling(level []int32) *peeling {
	p := &peeling{level: level, order: make([]int32, len(level)), place: make([]int32, len(level))}
	if len(level) == 0 {
		return p
	}
	p.first = make([]int32, slices.Max(level)+2)
	for _, l := range level {
		p.first[l+1]++
	}
	for l := 1; l < len(p.first); l++ {
		p.first[l] += p.first[l-1]
	}
	next := slices.Clone(p.first)
	for item, l := range level {
		p.order[next[l]], p.place[item] = int32(item), next[l]
		next[l]++
	}
	return p
}

// lower takes one off an item's level, unless it is down to the floor already.
func (p *peeling) lower(item, floor int32) {
	l := p.level[item]
	if l <= floor {
		return
	}
	from, to := p.place[item], p.first[l]
	other := p.order[to]
	p.order[from], p.order[to] = other, item
	p.place[other], p.place[item] = from, to
	p.first[l]++
	p.level[item]--
}

// lastFirst sorts items in the reverse of the peeling order.
func (p *peeling) lastFirst(a, b int32) int { return int(p.place[b] - p.place[a]) }
