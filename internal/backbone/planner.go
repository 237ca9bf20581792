package backbone

import (
	"slices"

	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/round"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

// This file has the planner's part.

const (
	// A node that has just started calls nobody for 2 s, in which most learn of a better planner,
	// and makes no plan for 3 s.
	firstCall round.Count = 10
	firstPlan round.Count = 15
	// takeoverWait gives the last planner time to show that it is alive after all: 0.6 s.
	takeoverWait round.Count = 3
	// A plan waits until changes have paused for calm, but no longer than longestWait: 0.4 s and 2 s.
	// After the loss of a hub it does not wait at all.
	calm        round.Count = 2
	longestWait round.Count = 10
	// discoveryWait is how long it waits for nodes that another planner's plan has counted: 10 s.
	discoveryWait round.Count = 50
)

// term is the state of one spell as the planner.
type term struct {
	firstPlanAt, takeoverEnds round.Count
	planned                   bool // the node's plan was made in this term
	// hubs are those in use: of the node's plan or, if it has none, of the plan that the others bring.
	hubs []string

	stale                 bool // the nodes have changed since the last job began
	staleSince, changedAt round.Count
	job                   *Job
	jobAt, plannedAt      round.Count // when the last job began, and the one that made the plan
	keepsOut              bool        // the last job left out a node that is still measuring
}

func (m *Machine) beginTerm() {
	m.term = &term{firstPlanAt: max(m.now+takeoverWait, firstPlan), stale: true, staleSince: max(m.now, firstCall)}
	for _, p := range m.peers[len(m.earlier()):] {
		*p = peer{Descriptor: p.Descriptor, seenAt: p.seenAt, evicted: p.evicted}
	}
}

// present reports whether a planner gives the peer a place. One that has yet to be asked gets it.
func (p *peer) present() bool { return !p.silent && !p.astray }

func (m *Machine) noteChange() {
	if t := m.term; t != nil {
		if !t.stale {
			t.stale, t.staleSince = true, m.now
		}
		t.changedAt = m.now
	}
}

func (m *Machine) lead() {
	if m.term.keepsOut && m.now%checkGap == 0 { // its time may have run out
		m.noteChange()
	}
	t := m.term
	if t.hubs = m.plan.Hubs(); m.plan == nil {
		t.hubs, _ = m.previous()
	}
	if t.stale && t.job == nil && m.now >= t.firstPlanAt {
		if hubs, nodes := m.previous(); m.lacksHub() || m.informed(nodes) {
			m.startJob(hubs)
		}
	}
	if m.now >= firstCall {
		m.callPeers()
	}
}

// informed reports whether it is time for a plan, given the count of nodes in the last. A plan for
// only some of the pool would move hubs for nothing.
func (m *Machine) informed(nodes int) bool {
	t := m.term
	switch {
	case nodes == 0 && m.Unready != nil && m.Unready():
		return false
	case nodes > max(len(m.peers)+1+len(m.departed), len(m.plan.nodes())):
		return m.now >= t.staleSince+discoveryWait
	case m.now >= t.staleSince+longestWait:
		return true
	}
	return m.now-t.changedAt >= calm && !slices.ContainsFunc(m.peers, func(p *peer) bool { return p.last == nil && !p.silent })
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
	case m.owesPlan(p):
		return true
	case slices.Contains(m.term.hubs, p.Name):
		return since >= heartbeat
	}
	return m.now-p.heardAt >= 2*checkGap
}

// owesPlan reports whether the peer lacks a plan of this term that was made for it.
func (m *Machine) owesPlan(p *peer) bool {
	_, listed := m.plan.Find(p.Name)
	return listed && m.term.planned && !p.holds(m.version) && !m.measuresAnew(p.seenAt)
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

func (m *Machine) startJob(hubs []string) {
	job := &Job{pool: m.Pool, previous: slices.Sorted(slices.Values(hubs))}
	m.term.keepsOut = false
	add := func(d *profile.Descriptor, since round.Count, placed bool) {
		if !placed && m.measuring(d, since, hubs) {
			m.term.keepsOut = true
		} else if member, err := m.Pool.Member(d); err == nil {
			job.members = append(job.members, member)
		}
	}
	add(m.Self, 0, false)
	for _, p := range m.peers {
		if p.present() && len(job.members) < MaxNodes {
			// To a planner that has just started, a node that brings a plan is no newcomer.
			add(p.Descriptor, p.seenAt, m.plan == nil && m.foreign(p))
		}
	}
	slices.SortFunc(job.members, score.ByName)
	m.term.stale, m.term.job, m.term.jobAt, m.out.Job = false, job, m.now, job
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

// Finish takes back a job that has been run.
func (m *Machine) Finish(job *Job) {
	if m.term == nil || m.term.job != job {
		return
	}
	m.term.job, m.term.planned, m.seq = nil, true, uint64(m.now)
	m.term.plannedAt, m.term.hubs = m.term.jobAt, job.plan.Hubs()
	m.adopt(job.plan)
	m.callPeers()
}
