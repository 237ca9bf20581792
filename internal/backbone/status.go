package backbone

import "slices"

// Status is a snapshot of a machine, safe to hand to another goroutine.
type Status struct {
	Place
	// Plan is nil until the node has had one.
	Plan    *Plan
	Version uint64
	Planner string
	// Settled means that the node has the planner's plan, and the planner its answer. At the planner it
	// means that the plan is up to date, and that all its nodes have it.
	Settled bool
	// Peers counts the other nodes of the pool, and Digest is equal at two nodes that know
	// the same descriptors of it.
	Peers  int
	Digest uint64
	// Silent names those that have not answered this node's calls.
	Silent []string
	// Changes counts the changes of the node's place, and Plans those of its plan.
	Changes, Plans uint64
}

// Status returns a snapshot.
func (m *Machine) Status() Status {
	s := Status{
		Place: m.place, Plan: m.plan, Version: m.version, Planner: m.Self.Name,
		Peers: len(m.peers), Digest: m.Self.Fingerprint(), Changes: m.changes, Plans: m.plans,
	}
	for _, p := range m.peers {
		if s.Digest ^= p.Fingerprint(); p.silent && (m.term != nil || p.Name < m.planner.Name) {
			s.Silent = append(s.Silent, p.Name)
		}
	}
	if m.term == nil {
		s.Planner, s.Settled = m.planner.Name, m.confirmed() && !m.owesAnswer()
		return s
	}
	s.Settled = !m.term.stale && !m.term.keptOut && m.term.job == nil && !slices.ContainsFunc(m.peers, func(p *peer) bool {
		_, listed := m.plan.Find(p.Name)
		return listed && !p.holds(m.version)
	})
	return s
}
