package packing

import "slices"

// maxRepacked is about the most nodes that one repacking takes from cliques, and the most
// that it takes from the spare ones.
const maxRepacked = 32

// repack dissolves a few cliques, and searches all the ways to group their members and some
// spare nodes. That finds what no chain does, as when a clique of 5 and a spare node make
// two of 3, or a rule on the whole group needs two members exchanged at once.
func (p *Packer) repack(node int32) {
	target, spares := p.placed, len(p.spares)
	nodes := []int32{node}
	include := func(others ...int32) {
		for _, other := range others {
			if !slices.Contains(nodes, other) {
				nodes = append(nodes, other)
			}
		}
	}
	// With few nodes, every other attempt takes them all, which may prove the placement the best.
	whole := p.attempts%2 == 0 && spares <= maxRepacked && target.seats <= maxRepacked
	if whole {
		include(p.spares...)
		for c, members := range p.cliques {
			include(members...)
			p.set(c, nil)
		}
	} else {
		for range p.rng.IntN(2 + maxRepacked/p.sizes.Max()/2) {
			for c := range p.hosts(pick(p.rng, nodes)) {
				include(p.cliques[c]...)
				p.set(c, nil)
				break
			}
		}
		for range 1 + p.rng.IntN(maxRepacked) {
			include(p.spareNear(pick(p.rng, nodes)))
		}
	}
	p.rng.Shuffle(len(nodes)-1, func(i, j int) { nodes[i+1], nodes[j+1] = nodes[j+1], nodes[i+1] })
	p.steps += len(nodes)
	p.proven = !p.beat(target, nodes, nil) && whole && !p.spent()
}

// spareNear returns a spare node that might fit the given one, or else that one itself.
func (p *Packer) spareNear(node int32) int32 {
	if p.Neighbours == nil {
		return pick(p.rng, p.spares)
	}
	neighbours := p.Neighbours(node)
	for i := range p.around(len(neighbours)) {
		if p.free(neighbours[i]) > 0 {
			return neighbours[i]
		}
	}
	return node
}

// beat adds cliques of the nodes until the placement beats the target, and reports whether
// it does. The first node gets all its cliques first, each sorting after the one before.
func (p *Packer) beat(target placement, nodes, last []int32) bool {
	for ; !p.placed.beats(target); nodes, last = nodes[1:], nil {
		if p.spent() || !p.utmost(nodes).beats(target) {
			return false
		}
		if p.free(nodes[0]) > 0 && p.eachClique(nodes[:1:1], nodes[1:], func(clique []int32) bool {
			if slices.Compare(clique, last) <= 0 || !p.allows(clique) {
				return false
			}
			edits := len(p.undo)
			if p.add(clique); p.beat(target, nodes, clique) {
				return true
			}
			p.rollBack(edits)
			return false
		}) {
			return true
		}
	}
	return true
}

// utmost bounds the placement after more cliques of the nodes are added.
func (p *Packer) utmost(nodes []int32) placement {
	seats, leftOut := 0, 0
	for _, node := range nodes {
		if seats += p.free(node); !p.isPlaced(node) {
			leftOut++
		}
	}
	p.steps += 1 + len(nodes)/4
	return placement{p.placed.nodes + min(leftOut, p.filled[seats]), p.placed.seats + p.filled[seats]}
}

// eachClique extends members by candidates that have a free seat, and fit all members but
// perhaps the last. It offers each sorted result of a fitting size, until one is taken.
func (p *Packer) eachClique(members, candidates []int32, take func([]int32) bool) bool {
	sizes := p.sizes
	for _, member := range members {
		sizes &= p.Nodes[member].Sizes
	}
	if sizes.Has(len(members)) && take(slices.Sorted(slices.Values(members))) {
		return true
	}
	if len(members) >= sizes.Max() {
		return false
	}
	last := members[len(members)-1]
	fitting := slices.DeleteFunc(slices.Clone(candidates), func(n int32) bool { return p.free(n) == 0 || !p.fits(last, n) })
	for i := 0; i < len(fitting) && len(members)+len(fitting)-i >= sizes.Min() && !p.spent(); i++ {
		if p.steps++; p.eachClique(append(members, fitting[i]), fitting[i+1:], take) {
			return true
		}
	}
	return false
}
