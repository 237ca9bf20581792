package packing

import (
	"iter"
	"slices"
)

// A chain frees a node for a seat elsewhere: a spare node takes another's place in a clique,
// that one takes a third's, and so on. This is an augmenting path, found breadth first so
// that it disturbs few cliques.

// link is a node that a chain can free.
type link struct {
	node int32
	// from is the clique that it leaves, or noClique if it has a free seat.
	from int
	// heir is the link whose node takes its place. It is nil at the start of a chain.
	heir *link
}

const noClique = -1

func (l *link) passes(c int) bool {
	for ; l != nil; l = l.heir {
		if l.from == c {
			return true
		}
	}
	return false
}

// open tries to make one more clique, around a node with a free seat.
func (p *Packer) open(node int32) {
	sizes := slices.Collect(p.Nodes[node].Sizes.All())
	if len(sizes) == 0 {
		return
	}
	size, c := pick(p.rng, sizes), p.add([]int32{node})
	for len(p.cliques[c]) < size {
		members := p.cliques[c]
		l := p.findChain(p.starts(c), c, func(l *link) bool {
			return p.Nodes[l.node].Sizes.Has(size) && p.fitsAll(l.node, members) &&
				(len(members)+1 < size || p.allows(exchange(members, nobody, l.node)))
		})
		if l == nil {
			p.rollBack(0)
			return
		}
		p.pull(l)
		p.set(c, exchange(members, nobody, l.node))
	}
}

// squeezeIn tries to seat a node without a new clique. At the end of its chain a clique
// grows, or a node that has another clique does without this one.
func (p *Packer) squeezeIn(node int32) {
	grows, displaces := p.sizes.Min() < p.sizes.Max(), p.shared && !p.isPlaced(node)
	if !grows && !displaces {
		return
	}
	host := noClique
	l := p.findChain(slices.Values([]*link{{node: node, from: noClique}}), noClique, func(l *link) bool {
		if displaces && l.heir != nil && (p.Nodes[l.node].Placed || len(p.in[l.node]) > 1) {
			return true
		}
		for c := range p.hosts(l.node) {
			if !grows {
				break
			}
			members := p.cliques[c]
			if p.Nodes[l.node].Sizes.Has(len(members)+1) && !l.passes(c) && p.fitsAll(l.node, members) && p.allows(exchange(members, nobody, l.node)) {
				host = c
				return true
			}
		}
		return false
	})
	if p.pull(l); host != noClique {
		p.set(host, exchange(p.cliques[host], nobody, l.node))
	}
}

// starts yields the nodes that need no heir: first those with a free seat, and then those
// whose cliques may shrink, apart from one clique.
func (p *Packer) starts(apart int) iter.Seq[*link] {
	return func(yield func(*link) bool) {
		for i := range p.around(len(p.spares)) {
			if !yield(&link{node: p.spares[i], from: noClique}) {
				return
			}
		}
		for c := range p.around(len(p.cliques)) {
			members := p.cliques[c]
			if c == apart || len(members) == 0 || !p.sizes.Has(len(members)-1) {
				continue
			}
			for _, node := range members {
				if p.allows(exchange(members, node, nobody)) && !yield(&link{node: node, from: c}) {
					return
				}
			}
		}
	}
}

// findChain returns the last link of a chain that is wanted and avoids one clique, or nil.
func (p *Packer) findChain(starts iter.Seq[*link], apart int, wanted func(*link) bool) *link {
	p.searches++
	var queue []*link
	reach := func(l *link) bool {
		p.reached[l.node], queue = p.searches, append(queue, l)
		return wanted(l)
	}
	for l := range starts {
		if p.reached[l.node] != p.searches && reach(l) {
			return l
		}
	}
	for i := 0; i < len(queue) && !p.spent(); i++ {
		heir := queue[i]
		for c := range p.hosts(heir.node) {
			if c == apart || heir.passes(c) {
				continue
			}
			for _, node := range p.displaceable(heir.node, p.cliques[c]) {
				if p.reached[node] != p.searches && p.allows(exchange(p.cliques[c], node, heir.node)) && reach(&link{node, c, heir}) {
					return queue[len(queue)-1]
				}
			}
		}
	}
	return nil
}

// displaceable returns the members whose place a node could take, going by its pairs.
func (p *Packer) displaceable(node int32, members []int32) []int32 {
	for i, member := range members {
		if p.fits(node, member) {
			continue
		}
		if member == node || !p.fitsAll(node, members[i+1:]) {
			return nil
		}
		return members[i : i+1]
	}
	return members
}

// pull carries out a chain, which leaves the node of its last link with a free seat.
func (p *Packer) pull(l *link) {
	if l == nil || l.from == noClique {
		return
	}
	heir := nobody
	if p.pull(l.heir); l.heir != nil {
		heir = l.heir.node
	}
	p.set(l.from, exchange(p.cliques[l.from], l.node, heir))
}

// hosts yields the cliques that a node might get into, some perhaps twice.
func (p *Packer) hosts(node int32) iter.Seq[int] {
	if p.Neighbours == nil {
		return p.around(len(p.cliques))
	}
	return func(yield func(int) bool) {
		neighbours := p.Neighbours(node)
		for i := range p.around(len(neighbours)) {
			for _, c := range p.in[neighbours[i]] {
				if !yield(c) {
					return
				}
			}
		}
	}
}

// around yields the numbers below count, from a random one on, while the steps last.
func (p *Packer) around(count int) iter.Seq[int] {
	return func(yield func(int) bool) {
		start := p.rng.IntN(max(1, count))
		for i := 0; i < count && !p.spent(); i++ {
			if p.steps++; !yield((start + i) % count) {
				return
			}
		}
	}
}
