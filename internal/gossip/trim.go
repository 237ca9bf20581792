package gossip

import (
	"sync"

	"github.com/cliquemesh/cliquemesh/internal/profile"
)

// Full reports whether the directory has outgrown its cap, so that there may be nodes
// that it will never hold.
func (g *Gossip) Full() bool {
	return g.directory.size > g.capacity || g.overflowed && g.directory.size == g.capacity
}

type descriptorSet map[*profile.Descriptor]struct{}

// spareSets saves trim a set of its own, as a full directory is trimmed after most messages.
var spareSets = sync.Pool{New: func() any { return descriptorSet{} }}

// trim evicts the descriptors beyond the cap, at random from among those that are in no view.
func (g *Gossip) trim() {
	excess := g.directory.size - max(g.capacity, 1)
	if excess <= 0 {
		return
	}
	g.overflowed = true
	g.sizeViews()
	pinned := spareSets.Get().(descriptorSet)
	defer spareSets.Put(pinned)
	defer clear(pinned)
	g.pin(pinned)

	evicted := make([]*profile.Descriptor, 0, usualList)
	for d := range g.directory.from(g.rng.IntN(g.directory.size)) {
		if _, ok := pinned[d]; !ok {
			if evicted = append(evicted, d); len(evicted) == excess {
				break
			}
		}
	}
	for _, d := range evicted {
		g.forget(d)
	}
}

// pin adds the node and all that is in its views to a set.
func (g *Gossip) pin(set descriptorSet) {
	set[g.self] = struct{}{}
	for i := range g.cyclon.entries {
		set[g.cyclon.entries[i].Descriptor] = struct{}{}
	}
	for _, v := range g.vicinities {
		for i := range v.neighbours {
			set[v.neighbours[i].Descriptor] = struct{}{}
		}
	}
}
