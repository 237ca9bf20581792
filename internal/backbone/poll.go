package backbone

import (
	"slices"

	"github.com/cliquemesh/cliquemesh/internal/round"
)

// This file has the planner's polls: it asks all nodes one question, and gathers the answers.

// A link is known once either end has answered, so a poll waits longest for the hubs.
// It waits 2 s for a leaf and 9.6 s for a hub, or 0.4 s and 1 s after the loss of a hub.
const (
	leafWait, hubWait             round.Count = 10, longPatience
	urgentLeafWait, urgentHubWait round.Count = 2, 5
)

// roster names the nodes that the planner gives a place, sorted.
func (m *Machine) roster() []string {
	names := []string{m.Self.Name}
	for _, p := range m.peers {
		if p.present() && len(names) < MaxNodes {
			names = append(names, p.Name)
		}
	}
	slices.Sort(names)
	return names
}

// nextQuestion returns nil if the last one serves the next job. inUse has the hubs that the job would keep.
func (m *Machine) nextQuestion(inUse []string) *Question {
	t, old := m.term, m.question
	q := &Question{Nodes: m.roster(), Limits: t.limits}
	q.Hubs = slices.DeleteFunc(sortedSet(inUse, t.best, t.draft), func(name string) bool { return !q.asks(name) })
	// Newcomers put a job off only once, or steady arrivals would do so for ever.
	if old != nil && old.hasHubs(q.Hubs...) && (q.Limits == nil || slices.Equal(q.Limits, old.Limits)) && (t.putOff || old.asks(q.Nodes...)) {
		return nil
	}
	if q.Limits == nil {
		q.Limits = m.firstLimits(q.Nodes)
	}
	return q
}

// poll begins one. The question goes with the next call to each node.
func (m *Machine) poll(q *Question) {
	m.term.askedAt, m.term.putOff = m.now, m.question != nil
	m.takeQuestion(q)
	for _, p := range m.peers {
		p.answer = answer{}
	}
}

// firstLimits lays the trial ranges around the range in use or, failing that, the one that the
// node would have as the only hub.
func (m *Machine) firstLimits(names []string) []float64 {
	own := append(slices.DeleteFunc(m.lengthsTo(names), func(length float64) bool { return !finite(length) }), 0)
	longest := slices.Max(own)
	if n := m.plan.Longest(); n.Uplink != "" {
		longest = n.Length
	}
	return trialRanges(slices.Min(own), longest)
}

// lacksAnswer reports whether a peer is asked, and the planner does not have its present answer.
func (m *Machine) lacksAnswer(p *peer) bool {
	return (p.answer.Answer == nil || p.answer.version != p.last.Answered) && m.question.asks(p.Name)
}

// takeAnswer keeps the answer in a peer's message, if that is to the present question.
func (m *Machine) takeAnswer(p *peer, msg *Message) {
	if msg.Answer == nil || msg.Asked != m.asked || !m.question.asks(p.Name) || !m.question.fits(msg.Answer) {
		return
	}
	old := p.answer
	p.answer = answer{msg.Answer, msg.Answer.Version()}
	// An answer that the next job waits for is no news.
	if awaited := old.Answer == nil && m.term.stale && m.term.job == nil; !awaited && p.answer.version != old.version {
		m.noteChange()
	}
	if m.term.draft != nil && m.question.hasHubs(p.Name) {
		m.advance() // so that a repair does not wait for the next round
	}
}

// awaitsAnswers reports whether a node that has not answered still may in time.
func (m *Machine) awaitsAnswers(urgent bool) bool {
	forLeaf, forHub := leafWait, hubWait
	if urgent {
		forLeaf, forHub = urgentLeafWait, urgentHubWait
		if m.term.draft != nil && m.knowsAllLinks(m.term.draft) {
			return false
		}
	}
	return slices.ContainsFunc(m.peers, func(p *peer) bool {
		if p.answer.Answer != nil || !p.present() || !m.question.asks(p.Name) {
			return false
		}
		since := m.term.askedAt
		if p.calling() { // a dead node delays only the first poll
			since = min(since, p.waitingSince)
		}
		return m.now-since < forLeaf || m.now-since < forHub && m.question.hasHubs(p.Name)
	})
}

// knowsAllLinks reports whether the named nodes have all answered, with no link pending.
func (m *Machine) knowsAllLinks(names []string) bool {
	return !slices.ContainsFunc(names, func(name string) bool {
		var a answer
		if i, known := m.find(name); known {
			a = m.peers[i].answer
		} else if name == m.Self.Name {
			a = m.ownAnswer()
		}
		return a.Answer == nil || slices.Contains(a.Reach, Pending)
	})
}
