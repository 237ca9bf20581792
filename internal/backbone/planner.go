package backbone

import (
	"slices"

	"github.com/cliquemesh/cliquemesh/internal/profile"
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
	// A plan waits until changes have paused for calm, but no longer than longestWait: 0.4 s and 2 s.
	// After the loss of a hub it does not wait at all.
	calm        round.Count = 2
	longestWait round.Count = 10
	// discoveryWait is how long it waits for nodes that another planner's plan has counted: 10 s.
	discoveryWait round.Count = 50
	// mostJobs is how many may pass without a plan, in a pool that keeps changing.
	mostJobs = 12
)

// term is the state of one spell as the planner.
type term struct {
	firstPlanAt, takeoverEnds round.Count
	planned                   bool // the node's plan was made in this term
	// hubs are those in use: of the node's plan or, if it has none, of the plan that the others bring.
	hubs []string

	stale                 bool // the plan is not known to be the one for the nodes as they are
	changed               bool // they have changed since the last job began
	staleSince, changedAt round.Count

	search
	draftFor []string    // the hubs that were in use when the draft was made
	askedAt  round.Count // when the last poll began
	putOff   bool        // there has been a poll since the last job

	job              *Job
	jobs             int         // since the last plan
	jobAt, plannedAt round.Count // when the last job began, and the one that made the plan
	keptOut          bool        // the last job left out a newcomer
}

func (m *Machine) beginTerm() {
	m.term = &term{firstPlanAt: max(m.now+takeoverWait, firstPlan), stale: true, staleSince: max(m.now, firstCall)}
	m.takeQuestion(nil)
	for _, p := range m.peers[len(m.earlier()):] {
		*p = peer{Descriptor: p.Descriptor, seenAt: p.seenAt, evicted: p.evicted, member: p.member}
	}
}

// present reports whether a planner gives the peer a place. One that has yet to be asked gets it.
func (p *peer) present() bool { return !p.silent && !p.astray }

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

// advance takes the next step toward a plan, if one is due: a poll or a job.
func (m *Machine) advance() {
	t := m.term
	if !t.stale || t.job != nil {
		return
	}
	hubs, nodes := m.previous()
	switch urgent := m.lacksHub(); {
	case m.question == nil: // the first question goes with the first calls
		m.poll(hubs)
	case m.now < t.firstPlanAt || !urgent && !m.informed(nodes):
	case !m.poll(hubs) && !m.awaitsAnswers(urgent):
		m.startJob(hubs, urgent || t.jobs >= mostJobs)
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

func (m *Machine) startJob(hubs []string, hurry bool) {
	t := m.term
	job := &Job{pool: m.Pool, question: m.question, inUse: slices.Compact(slices.Sorted(slices.Values(hubs))), hurry: hurry, search: t.search}
	if !slices.Equal(job.inUse, t.draftFor) {
		job.draft = nil
	}
	t.keptOut = false
	add := func(d *profile.Descriptor, since round.Count, a *Answer, placed bool) {
		switch {
		case !placed && m.keepsOut(d.Name, since, a, hubs):
			t.keptOut = true
		case d.SealedIn(m.Pool.ID):
			job.draining = append(job.draining, d.Name)
		default:
			job.names, job.answers = append(job.names, d.Name), append(job.answers, a)
		}
	}
	for _, name := range m.question.Nodes {
		if i, known := m.find(name); name == m.Self.Name {
			add(m.Self, 0, m.ownAnswer().Answer, false)
		} else if known && m.peers[i].present() && m.member(m.peers[i]) != nil {
			// To a planner that has just started, a node that brings a plan is no newcomer.
			p := m.peers[i]
			add(p.Descriptor, p.seenAt, p.answer.Answer, m.plan == nil && m.foreign(p))
		}
	}
	t.changed = slices.ContainsFunc(m.roster(), func(name string) bool { return !m.question.asks(name) })
	t.job, t.jobs, t.jobAt, t.putOff, m.out.Job = job, t.jobs+1, m.now, false, job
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
	t := m.term
	t.job, t.search, t.draftFor = nil, job.search, job.inUse
	if job.plan != nil {
		t.planned, t.plannedAt, t.hubs, t.jobs = true, t.jobAt, job.plan.Hubs(), 0
		t.stale, t.staleSince, m.seq = t.changed || !job.done, m.now, max(m.seq+1, uint64(m.now))
		m.adopt(job.plan)
	}
	m.advance()
	m.callPeers()
}
