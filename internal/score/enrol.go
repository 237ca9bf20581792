package score

import (
	"slices"

	"github.com/cliquemesh/cliquemesh/internal/profile"
)

// Enrol returns what a node publishes about its place in the pool. present says
// whether a node on its preference list is in the pool.
func (p *Pool) Enrol(of *profile.Profile, quota int, accept profile.Sizes, present func(name string) bool) profile.Enrolment {
	e := profile.Enrolment{Definition: p.Definition, Accept: accept}
	if p.Goal != Stable && p.Goal != Backbone && quota > 1 { // leaders must know who can be in several groups
		e.Quota = quota
	}
	if p.UsesRanks() {
		e.Quota = max(1, quota)
		for _, name := range of.Ranks {
			if present(name) {
				e.Ranks = append(e.Ranks, name)
			}
		}
	}
	return e
}

// UsesRanks reports whether the pool scores preference lists.
func (p *Pool) UsesRanks() bool { return p.uses(ranksMetric) }

// UsesLinks reports whether the pool scores the weights that nodes state.
func (p *Pool) UsesLinks() bool { return p.uses(linksMetric) }

func (p *Pool) uses(metric string) bool {
	return slices.ContainsFunc(p.terms, func(t *term) bool { return t.name == metric })
}

// enrolment returns a node's place in the pool. One that has none yet is taken
// with its whole preference list.
func (p *Pool) enrolment(d *profile.Descriptor) profile.Enrolment {
	if i := d.PoolIndex(p.ID); i >= 0 {
		return d.Pools[i]
	}
	return profile.Enrolment{Ranks: d.Ranks}
}
