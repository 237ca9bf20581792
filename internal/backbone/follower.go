package backbone

import (
	"slices"

	"github.com/cliquemesh/cliquemesh/internal/round"
)

// This file decides who the planner is, and has the part of every other node.

const (
	// deputies is how many nodes after the planner, by name, watch it by heartbeats.
	deputies = 2
	// orphanWait is how long a node waits for a peer that should plan, and does not: 10 s.
	orphanWait round.Count = 50
)

// eligible reports whether a peer may be this node's planner.
func (p *peer) eligible() bool { return !p.silent && !p.passedOver }

// elect follows the first node by name that is eligible, which may be this one.
func (m *Machine) elect() {
	var first *peer
	for _, p := range m.earlier() {
		if p.eligible() {
			first = p
			break
		}
	}
	if first == m.planner {
		return
	}
	m.planner, m.term, m.seq, m.ledAt = first, nil, 0, m.now
	m.takeQuestion(nil)
	if first == nil {
		m.beginTerm()
		m.term.takeoverEnds = m.now + patience
	} else if first.heardAt != m.now || !first.last.fromPlanner() {
		first.last = nil // so that it is called
	}
}

func (msg *Message) fromPlanner() bool { return msg != nil && msg.Planning }

// earlier returns the peers that come before the node by name.
func (m *Machine) earlier() []*peer {
	rank, _ := m.find(m.Self.Name)
	return m.peers[:rank]
}

// doubt takes a new planner's word that the nodes before it are silent, unless this node has just
// heard otherwise. It calls them all the same, and goes back to any that answers.
func (m *Machine) doubt(peers []*peer) {
	const justNow = patience - 2 // the new planner may have heard its last a little earlier than this node
	for _, p := range peers {
		m.call(p)
		p.silent = p.silent || p.last == nil || m.now-p.heardAt >= justNow
	}
}

// confirmed reports whether the planner last said that its plan is the one that the node holds.
func (m *Machine) confirmed() bool {
	return m.plan != nil && m.planner.last.fromPlanner() && m.planner.holds(m.version)
}

// deputy reports whether the node is among the first that would take over.
func (m *Machine) deputy() bool {
	before := 0
	for _, p := range m.earlier() {
		if p.eligible() {
			if before++; before > deputies {
				return false
			}
		}
	}
	return true
}

func (m *Machine) follow() {
	if len(m.earlier()) == MaxNodes { // no planner has room for this node
		m.adopt(nil)
		return
	}
	// A node that has seceded is back once it follows the first of all that answer.
	back := m.peers[slices.IndexFunc(m.peers, func(p *peer) bool { return !p.silent })] == m.planner
	for _, p := range m.earlier() {
		if p.passedOver = p.passedOver && !back; p.calling() {
			m.call(p)
		}
	}
	p, gap := m.planner, checkGap
	if m.deputy() || !m.confirmed() {
		gap = heartbeat
	}
	// An answer that has gone with a reply is usually confirmed by the planner's next call.
	if p.last == nil || m.now-p.calledAt >= gap || m.owesAnswer() && (m.told != m.own.version || m.now-p.heardAt >= heartbeat) {
		m.call(p)
	}
	if !p.last.fromPlanner() && m.now-m.ledAt >= orphanWait {
		m.secede()
	}
}

// secede is for a node whose planner is out of its reach, while others still follow that one. The node
// plans for itself, as it would in a partition. It calls all the others, and so finds any earlier
// node that has done the same.
func (m *Machine) secede() {
	for _, p := range m.earlier() {
		p.passedOver, p.last = true, nil
	}
	m.elect()
	m.term.takeoverEnds = m.now // it gives nobody a reason to doubt their planner
}
