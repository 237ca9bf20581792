package backbone

import (
	"slices"

	"github.com/cliquemesh/cliquemesh/internal/round"
)

// This file has the planner's part.

const (
	// A node that has just started calls nobody for 2 s, in which most learn of a better planner,
	// and makes no plan for 3 s.
	firstCall round.Count = 10
	firstPlan round.Count = 15
	// takeoverWait gives the last planner time to show that it is alive after all: 0.6 s.
	takeoverWait round.Count = 3
)

// term is the state of one spell as the planner.
type term struct {
	firstPlanAt, takeoverEnds round.Count
	plannedAt                 round.Count // when the job began that made the last plan of this term, or 0
	// hubs are those in use: of the node's plan or, if it has none, of the plan that the others bring.
	hubs []string

	stale                 bool // the plan is not known to be the one for the nodes as they are
	changed               bool // they have changed since the last job began
	staleSince, changedAt round.Count

	progress
}

// planned reports whether the node's plan was made in this term.
func (t *term) planned() bool { return t.plannedAt > 0 }

func (m *Machine) beginTerm() {
	m.term = &term{firstPlanAt: max(m.now+takeoverWait, firstPlan), stale: true, staleSince: max(m.now, firstCall)}
	m.takeQuestion(nil)
	for _, p := range m.peers[len(m.earlier()):] {
		*p = peer{Descriptor: p.Descriptor, seenAt: p.seenAt, evicted: p.evicted, member: p.member}
	}
}

// present reports whether a planner gives the peer a place. One that has yet to be asked gets it.
func (p *peer) present() bool { return p.eligible() && !p.defected }

// isPresent is present for any name, the node's own too.
func (m *Machine) isPresent(name string) bool {
	i, known := m.find(name)
	return known && m.peers[i].present() || name == m.Self.Name
}

func (m *Machine) noteChange() {
	if t := m.term; t != nil {
		if !t.stale {
			t.stale, t.staleSince = true, m.now
		}
		t.changed, t.changedAt = true, m.now
	}
}

func (m *Machine) lead() {
	if m.term.keptOut && m.now%checkGap == 0 { // its time may have run out
		m.noteChange()
	}
	t := m.term
	if t.hubs = m.plan.Hubs(); m.plan == nil {
		t.hubs, _ = m.previous()
	}
	if m.now >= firstCall {
		m.advance()
		m.callPeers()
	}
}

func (m *Machine) callPeers() {
	for _, p := range m.peers {
		if m.owesCall(p) {
			m.call(p)
		}
	}
}

func (m *Machine) owesCall(p *peer) bool {
	switch since := m.now - p.calledAt; {
	case p.calling() || p.last == nil:
		return true
	case p.declines():
		return since >= retryGap || m.now < m.term.takeoverEnds
	case m.owesPlan(p) || m.lacksAnswer(p):
		return true
	case slices.Contains(m.term.hubs, p.Name):
		return since >= heartbeat
	}
	return m.now-p.heardAt >= 2*checkGap
}

// owesPlan reports whether the peer lacks a plan of this term that was made for it.
func (m *Machine) owesPlan(p *peer) bool {
	_, listed := m.plan.Find(p.Name)
	return listed && m.term.planned() && !p.holds(m.version) && !m.measuresAnew(p.seenAt)
}

// lacksHub reports whether a hub in use is gone. A node with no plan has only just started, so
// a hub that it does not know may be one that it has yet to hear of.
func (m *Machine) lacksHub() bool {
	return slices.ContainsFunc(m.term.hubs, func(name string) bool {
		if i, known := m.find(name); known {
			return !m.peers[i].present()
		}
		return name != m.Self.Name && (m.plan != nil || m.departed[name])
	})
}

// previous returns the hubs and the size of the largest plan at hand: the node's own, or one
// that newcomers bring from another planner. So neither a new planner nor a healed partition moves
// the hubs of the larger side.
func (m *Machine) previous() (hubs []string, nodes int) {
	hubs, nodes = m.plan.Hubs(), len(m.plan.nodes())
	for _, p := range m.peers {
		if m.foreign(p) && p.last.Nodes > nodes {
			hubs, nodes = p.last.Hubs, p.last.Nodes
		}
	}
	return hubs, nodes
}

// foreign reports whether a peer brings a plan that this node has not had lately. One that was only
// cut off for a while brings an old one, whose hubs must not come back.
func (m *Machine) foreign(p *peer) bool {
	_, listed := m.plan.Find(p.Name)
	return !listed && p.present() && p.last != nil && p.last.Nodes > 0 && !slices.Contains(m.versions, p.last.Version)
}
