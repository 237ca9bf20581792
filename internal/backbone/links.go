package backbone

import (
	"math"
	"slices"

	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

// This file has a node's own links. Nothing else in the machine scores a pair.

// answer is an Answer with its version. The zero value is none.
type answer struct {
	*Answer
	version uint64
}

// takeQuestion makes a question the one that the node answers. It may be nil.
func (m *Machine) takeQuestion(q *Question) {
	m.question, m.asked, m.own = q, 0, answer{}
	if q != nil {
		m.asked = q.Version()
	}
}

// ownAnswer returns the node's answer to its question, if it has one.
func (m *Machine) ownAnswer() answer {
	q := m.question
	if q == nil || m.own.Answer != nil {
		return m.own
	}
	a, isHub, shortest := &Answer{Reach: make([]byte, len(q.Nodes))}, q.hasHubs(m.Self.Name), math.Inf(1)
	for v, length := range m.lengthsTo(q.Nodes) {
		switch within, _ := slices.BinarySearch(q.Limits, length); {
		case math.IsNaN(length):
			a.Reach[v] = Pending
		case !finite(length) || within == len(q.Limits):
			a.Reach[v] = Unlinked
		case isHub || q.hasHubs(q.Nodes[v]):
			a.Reach[v], a.Lengths = Told, append(a.Lengths, length)
		default:
			a.Reach[v] = byte(within)
		}
		if finite(length) {
			shortest = min(shortest, length)
		}
	}
	if finite(shortest) {
		a.Shortest = shortest
	}
	m.own = answer{a, a.Version()}
	return m.own
}

// lengthsTo scores the node's links to some others. A length is infinite where there is no link,
// and NaN where one may be yet to come.
func (m *Machine) lengthsTo(names []string) []float64 {
	lengths := slices.Repeat([]float64{math.Inf(1)}, len(names))
	self, err := m.Pool.Member(m.Self)
	if err != nil {
		return lengths
	}
	for v, name := range names {
		switch i, known := m.find(name); {
		case name == m.Self.Name:
		case !known || m.awaitsRoundTrip(m.peers[i].Descriptor):
			lengths[v] = math.NaN()
		default:
			if other := m.member(m.peers[i]); other != nil {
				lengths[v] = m.Pool.Length(self, other)
			}
		}
	}
	return lengths
}

// member returns a peer as the pool sees it, or nil if its profile is unfit.
func (m *Machine) member(p *peer) *score.Member {
	if p.member == nil || p.member.Descriptor != p.Descriptor {
		p.member, _ = m.Pool.Member(p.Descriptor)
	}
	return p.member
}

// awaitsRoundTrip reports whether the node and a peer have begun to measure each other, or are yet to.
func (m *Machine) awaitsRoundTrip(other *profile.Descriptor) bool {
	learning := func(d *profile.Descriptor) bool { return d.Latency == nil || d.Latency.Learning }
	_, there := m.Self.Figure(other.Name)
	_, back := other.Figure(m.Self.Name)
	return m.Pool.ReadsRTT() && (there != back || !there && (learning(m.Self) || learning(other)))
}

// owesAnswer reports whether the planner last said that it lacks the node's present answer.
func (m *Machine) owesAnswer() bool {
	last := m.planner.last
	return last.fromPlanner() && m.question != nil && last.Asked == m.asked && last.Answered != m.ownAnswer().version
}
