package sim

import (
	"cmp"
	"maps"
	"slices"

	"github.com/cliquemesh/cliquemesh/internal/core"
	"github.com/cliquemesh/cliquemesh/internal/score"
	"github.com/cliquemesh/cliquemesh/internal/seal"
)

// Sealed is a sealed clique, in the latest epoch that a running member has.
type Sealed struct {
	ID seal.ID
	seal.Terms
	// Missing names the members that are down, or have no record of this epoch. It is the
	// truth, which the others may not have noticed yet.
	Missing []string
	// Draining names the running members that want to hand their places over.
	Draining []string
	// Obstacle is a member's word on why a change that is due has not been made.
	Obstacle string

	clique *score.Clique
}

// SealedCliques returns the sealed cliques in the i-th pool of the given hosts, by ID.
// Unlike Matching, it has those that only some of their members hold.
func SealedCliques(hosts []*Host, i int) []Sealed {
	latest := map[string]Sealed{}
	for _, h := range hosts {
		for _, s := range h.seals(i) {
			c := latest[s.ID.String()]
			if s.Phase != seal.Sealed || s.Epoch < c.Epoch {
				continue
			}
			if s.Epoch > c.Epoch {
				held := slices.IndexFunc(h.sealed, func(held sealedClique) bool { return held.id == s.ID })
				c = Sealed{ID: s.ID, Terms: s.Terms, Missing: s.Names(), clique: h.sealed[held].Clique}
			}
			c.Missing = slices.DeleteFunc(c.Missing, func(name string) bool { return name == h.Name() })
			if c.Obstacle = cmp.Or(c.Obstacle, s.Hitch.Reason); h.config.Draining {
				c.Draining = append(c.Draining, h.Name())
			}
			latest[s.ID.String()] = c
		}
	}
	var sealed []Sealed
	for _, id := range slices.Sorted(maps.Keys(latest)) {
		sealed = append(sealed, latest[id])
	}
	return sealed
}

// seals returns the node's records in its i-th pool. A baseline has none.
func (h *Host) seals(i int) []core.Seal {
	if d, ok := h.process.(daemon); ok {
		return d.Status().Pools[i].Seals
	}
	return nil
}
