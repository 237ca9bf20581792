package core

import (
	"slices"

	"github.com/cliquemesh/cliquemesh/internal/score"
	"github.com/cliquemesh/cliquemesh/internal/seal"
)

// Clique is a clique as users see it: sorted names, and a weight in the score's own unit.
type Clique struct {
	Members []string
	Weight  float64
	// InDoubt means that a member has voted to seal it, and does not know the outcome.
	Sealed, InDoubt bool
	// Missing members do not answer, in a clique that is sealed or in its grace. A vote
	// is Waiting for others.
	Missing, Waiting []string
	// Fields has what each member shares, by its name.
	Fields map[string]map[string]string

	// The rest is set for a sealed clique only.
	ID    string
	Epoch uint64
	// Since has the epoch in which each member joined.
	Since map[string]uint64
	// Leaving names the members that have a successor.
	Leaving []string
	// Violations says which of the pool's rules the members break.
	Violations []string
	// Obstacle says why a change of members that is due has not been made.
	Obstacle string
}

func (c Clique) sameMembers(other Clique) bool { return slices.Equal(c.Members, other.Members) }

// Seal is the status of a record, with what only the whole node knows of it.
type Seal struct {
	seal.Status
	Violations []string
	// Shared has what each member shares, by its name.
	Shared map[string]map[string]string
}

// Unfilled reports whether a member is missing and due to be replaced, and no node can
// take its place.
func (s Seal) Unfilled() bool { return slices.Contains(s.Missing, s.Hitch.Vacant) }

// Clique returns the seal as users see it.
func (s Seal) Clique() Clique {
	c := Clique{Members: s.Names(), Weight: s.Weight, Missing: s.Missing}
	if s.Phase == seal.Voted {
		c.InDoubt, c.Waiting = true, s.Waiting
		return c
	}
	c.Sealed, c.ID, c.Epoch, c.Violations, c.Obstacle = true, s.ID.String(), s.Epoch, s.Violations, s.Hitch.Reason
	c.Since = map[string]uint64{}
	for _, m := range s.Members {
		c.Since[m.Name] = m.Since
	}
	if s.Leaving != "" {
		c.Leaving = []string{s.Leaving}
	}
	return c
}

// AllCliques returns the cliques that are matched, in doubt or sealed, best first.
func (s PoolStatus) AllCliques() (cliques []Clique) {
	for _, c := range s.Cliques {
		shown := Clique{Members: c.Names(), Weight: s.Pool.Shown(c), Missing: s.Missing[c.Key]}
		for _, m := range c.Members {
			shown.share(m.Name, m.Descriptor.Shared(s.Pool.Name))
		}
		cliques = append(cliques, shown)
	}
	for _, st := range s.Seals {
		if st.Phase != seal.Voted && st.Phase != seal.Sealed {
			continue
		}
		c := st.Clique()
		for _, name := range c.Members {
			c.share(name, st.Shared[name])
		}
		cliques = slices.DeleteFunc(cliques, func(other Clique) bool { return !other.Sealed && c.sameMembers(other) })
		i := slices.IndexFunc(cliques, func(other Clique) bool { return s.Pool.Better(c.Weight, other.Weight) })
		if i < 0 {
			i = len(cliques)
		}
		cliques = slices.Insert(cliques, i, c)
	}
	return cliques
}

// share leaves out a member that shares nothing.
func (c *Clique) share(name string, fields map[string]string) {
	if len(fields) == 0 {
		return
	}
	if c.Fields == nil {
		c.Fields = map[string]map[string]string{}
	}
	c.Fields[name] = fields
}

// seals returns the node's records in a pool.
func (p *Peer) seals(pool *score.Pool) (seals []Seal) {
	for _, st := range p.sealer.Statuses() {
		if st.PoolName != pool.Name {
			continue
		}
		s := Seal{Status: st, Shared: map[string]map[string]string{}}
		for _, name := range st.Names() {
			if d := p.descriptorOf(name); d != nil {
				s.Shared[name] = d.Shared(pool.Name)
			}
		}
		if st.Phase == seal.Sealed {
			s.Violations = p.violations(pool, st)
		}
		seals = append(seals, s)
	}
	return seals
}
