package backbone

import (
	"slices"

	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/round"
)

// This file takes the planner from a change to a plan. Polls and jobs alternate:
//
//  1. A poll asks about the best hubs so far, and a job looks in the answers for better ones.
//  2. Once it finds none, the job decides which hubs to use. It keeps those in use if they will do.
//  3. If the last poll did not ask about all of those, they are only a draft. One more poll brings
//     the lengths of their links, and its job makes the plan.
//
// After the loss of a hub, step 2 comes at once, and step 1 goes on after the plan.

const (
	// A plan waits until changes have paused for calm, but no longer than longestWait: 0.4 s and 2 s.
	// After the loss of a hub it does not wait at all.
	calm        round.Count = 2
	longestWait round.Count = 10
	// discoveryWait is how long it waits for nodes that another planner's plan has counted: 10 s.
	discoveryWait round.Count = 50
	// mostJobs is how many may pass without a plan, in a pool that keeps changing.
	mostJobs = 12
)

// progress is how far the planner has come toward its next plan.
type progress struct {
	findings // of the last job

	askedAt round.Count // when the last poll began
	putOff  bool        // a poll has put off the next job already

	job     *Job // the one that runs, if any
	jobs    int  // since the last plan
	keptOut bool // the last job left out a newcomer
}

// advance takes the next step toward a plan, if one is due: a poll or a job.
func (m *Machine) advance() {
	t := m.term
	if !t.stale || t.job != nil {
		return
	}
	hubs, nodes := m.previous()
	urgent := m.lacksHub()
	// The first question does not wait, so that it goes with the first calls.
	if due := m.now >= t.firstPlanAt && (urgent || m.informed(nodes)); !due && m.question != nil {
		return
	}
	if q := m.nextQuestion(hubs); q != nil {
		m.poll(q)
	} else if !m.awaitsAnswers(urgent) {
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

func (m *Machine) startJob(hubs []string, hurry bool) {
	t := m.term
	job := &Job{pool: m.Pool, question: m.question, startedAt: m.now, hurry: hurry, findings: t.findings}
	if job.inUse = sortedSet(hubs); !slices.Equal(job.inUse, t.inUse) { // the draft was made to replace other hubs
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
	t.changed = !m.question.asks(m.roster()...)
	t.job, t.jobs, t.putOff, m.out.Job = job, t.jobs+1, false, job
}

// Finish takes back a job that has been run.
func (m *Machine) Finish(job *Job) {
	if m.term == nil || m.term.job != job {
		return
	}
	t := m.term
	t.job, t.findings = nil, job.findings
	if job.plan != nil {
		t.plannedAt, t.hubs, t.jobs = job.startedAt, job.plan.Hubs(), 0
		t.stale, t.staleSince, m.seq = t.changed || !job.done, m.now, max(m.seq+1, uint64(m.now))
		m.adopt(job.plan)
	}
	m.advance()
	m.callPeers()
}
