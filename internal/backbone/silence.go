package backbone

import (
	"slices"

	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/round"
)

// This file decides when a peer counts as silent. Membership takes too long for a hub.

const (
	// patience is how long a call may go unanswered where a death is urgent: 2.4 s. Elsewhere it
	// is longPatience, and on a lossy network it lies in between.
	patience     round.Count = 12
	longPatience round.Count = 48
	// falseAlarm is the chance that all calls to a live peer are lost within the patience.
	falseAlarm = 3e-4
	// refusals is how many calls must fail outright to end the wait early.
	refusals = 3
	// The loss is estimated from at least fewestCalls, and from about the last recentCalls.
	fewestCalls, recentCalls = 16, 512
)

// tally counts the recent calls to peers that answered in the end, and their replies.
type tally struct{ calls, replies int }

func (t *tally) add(calls int) {
	if t.calls, t.replies = t.calls+calls, t.replies+1; max(t.calls, t.replies) > recentCalls {
		t.calls, t.replies = t.calls/2, t.replies/2
	}
}

// patience is long enough to make a false alarm rare, with one call a round.
func (t *tally) patience() round.Count {
	if t.calls < fewestCalls {
		return patience
	}
	loss, rounds := 1-float64(t.replies)/float64(t.calls), round.Count(0)
	for chance := 1.0; chance > falseAlarm && rounds < longPatience; rounds++ {
		chance *= loss
	}
	return max(rounds, patience)
}

// answered takes a reply.
func (m *Machine) answered(p *peer) {
	if !p.silent {
		m.tally.add(p.calls)
	}
	p.calls, p.refused, p.silent = 0, 0, false
}

// Undelivered says that a send failed outright.
func (m *Machine) Undelivered(to profile.Contact) {
	if i, known := m.find(to.Name); known && m.peers[i].Boot == to.Boot && m.peers[i].calling() {
		m.peers[i].refused++
	}
}

// expireCalls marks the peers that have not answered in time.
func (m *Machine) expireCalls() {
	m.peers = slices.DeleteFunc(m.peers, func(p *peer) bool {
		waited := m.now - p.waitingSince
		if p.calling() && !p.silent && (p.refused >= refusals || waited >= longPatience || waited >= m.tally.patience() && m.urgent(p)) {
			p.silent = true
			m.noteChange()
		}
		// Membership may never report the death of a node that only gossip has named.
		return p.silent && p.evicted && waited >= checkGap
	})
}

// urgent reports whether the peer's death must be noticed soon: a hub's by the planner, and
// the planner's by its deputies.
func (m *Machine) urgent(p *peer) bool {
	if m.term == nil {
		return m.deputy()
	}
	return slices.Contains(m.term.hubs, p.Name)
}
