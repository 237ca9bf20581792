package score

import "github.com/cliquemesh/cliquemesh/internal/profile"

// Enrol returns what a node publishes about its place in the pool. present says
// whether a node on its preference list is in the pool.
func (p *Pool) Enrol(of *profile.Profile, quota int, accept profile.Sizes, present func(name string) bool) profile.Enrolment {
	e := profile.Enrolment{Definition: p.Definition, Accept: accept}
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
func (p *Pool) UsesRanks() bool { return p.term.name == "ranks" }

// UsesLinks reports whether the pool scores the weights that nodes state.
func (p *Pool) UsesLinks() bool { return p.term.name == "links" }
