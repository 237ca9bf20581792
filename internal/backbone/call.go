package backbone

import (
	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/round"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

// This file has the calls by which nodes pass questions, answers and plans, and find out who is alive.

const (
	// heartbeat is the time between calls to a node whose death is urgent: 0.8 s.
	heartbeat round.Count = 4
	// retryGap is the time between calls to a node that has long been silent, or that
	// follows another planner: 2 s.
	retryGap round.Count = 10
	// checkGap is the time between any node's calls to its planner: 30 s.
	checkGap round.Count = 150
	// reorderSpan is how long a plan keeps out those that were made before it: 10 s. It ends,
	// or one wrong Seq would keep out all later plans.
	reorderSpan round.Count = 50
)

// Message is a call or its reply.
type Message struct {
	Reply bool
	// Follows means that the sender knows no better planner than the receiver.
	Follows bool
	// Planning means that the sender is the planner, and Takeover that it has only just found
	// the nodes before it silent.
	Planning, Takeover bool
	// Version is that of the plan that the sender holds.
	Version uint64
	// Hubs and Nodes are that plan's hubs and its count of nodes, for a planner that may lack it.
	Hubs  []string
	Nodes int
	// Plan is the planner's, for a node that lacks it. Seq orders those of one planner.
	Plan *Plan
	Seq  uint64
	// Asked is the version of the question that the sender holds, and Answered that of the
	// answer: its own or, from a planner, the receiver's.
	Asked, Answered uint64
	// Question is the planner's, and Answer the other node's, for a receiver that lacks it.
	Question *Question
	Answer   *Answer
}

// Envelope is a message and the peer that it is for.
type Envelope struct {
	To profile.Contact
	*Message
}

// peer is another node of the pool.
type peer struct {
	*profile.Descriptor
	last   *Message      // what it said last, if anything
	member *score.Member // kept by Machine.member
	answer answer        // to this node's question, if this node plans

	calls, refused         int         // since its last reply: all, and those that failed outright
	calledAt, waitingSince round.Count // the last of those calls, and the first
	seenAt, heardAt        round.Count // when this boot was first seen, and last heard
	// A peer has defected once it has followed another planner for long. Until then this node may simply
	// be the last to learn of that planner, and must not move hubs meanwhile.
	decliningSince round.Count
	defected       bool
	silent         bool
	passedOver     bool // it is not taken for the planner until it says that it plans
	evicted        bool // the directory has dropped it
}

func (p *peer) calling() bool { return p.calls > 0 }

// holds reports whether the peer last said that it has a plan.
func (p *peer) holds(version uint64) bool { return p.last != nil && p.last.Version == version }

// declines reports whether the peer last said that it follows a better planner than this node.
func (p *peer) declines() bool { return p.last != nil && !p.last.Follows }

// Receive takes a message. Its sender must have been observed first.
func (m *Machine) Receive(from profile.Contact, msg *Message) {
	i, known := m.find(from.Name)
	if !known || m.peers[i].Boot != from.Boot {
		return
	}
	p := m.peers[i]
	wasPresent, wasForeign := p.present(), m.foreign(p)
	if !p.declines() {
		p.decliningSince = m.now
	}
	p.last, p.heardAt = msg, m.now
	p.passedOver = p.passedOver && !msg.Planning
	p.defected = p.declines() && m.now-p.decliningSince >= longPatience
	if msg.Reply {
		m.answered(p)
	}
	if p.present() != wasPresent || m.foreign(p) && !wasForeign {
		m.noteChange()
	}
	if msg.Takeover && p.Name < m.Self.Name {
		m.doubt(m.peers[:i])
	}
	m.elect()
	if p == m.planner && msg.Planning && !p.silent {
		m.ledAt = m.now
		if msg.Plan != nil && (msg.Seq >= m.seq || m.now-m.seqAt >= reorderSpan) {
			m.seq, m.seqAt = msg.Seq, m.now
			m.adopt(msg.Plan)
		}
		if msg.Question != nil {
			m.takeQuestion(msg.Question)
		}
	}
	if m.term != nil {
		m.takeAnswer(p, msg)
	}
	if !msg.Reply {
		m.send(p, true)
	}
}

// call sends at most one a round, and far fewer to a peer that has long been silent.
func (m *Machine) call(p *peer) {
	switch {
	case !p.calling():
		p.waitingSince = m.now
	case p.calledAt == m.now, m.now-p.waitingSince >= longPatience && m.now-p.calledAt < retryGap:
		return
	}
	p.calls, p.calledAt = p.calls+1, m.now
	m.send(p, false)
}

func (m *Machine) send(p *peer, reply bool) {
	msg := &Message{Reply: reply, Version: m.version}
	switch {
	case m.term == nil:
		m.addFollowersPart(p, msg)
	case p.Name < m.Self.Name:
		msg.Follows = true // it would, if that peer planned
	default:
		m.addPlannersPart(p, msg)
	}
	m.out.Messages = append(m.out.Messages, Envelope{p.Contact(), msg})
}

func (m *Machine) addFollowersPart(p *peer, msg *Message) {
	if msg.Follows = p.Name <= m.planner.Name; msg.Follows && !p.holds(m.version) {
		msg.Hubs, msg.Nodes = m.plan.Hubs(), len(m.plan.nodes())
	}
	if p != m.planner {
		return
	}
	msg.Asked, msg.Answered = m.asked, m.ownAnswer().version
	if m.owesAnswer() {
		msg.Answer, m.told = m.own.Answer, m.own.version
	}
}

func (m *Machine) addPlannersPart(p *peer, msg *Message) {
	msg.Planning, msg.Takeover = true, m.now < m.term.takeoverEnds
	msg.Asked, msg.Answered = m.asked, p.answer.version
	if !p.silent && m.owesPlan(p) {
		msg.Plan, msg.Seq = m.plan, m.seq
	}
	if p.present() && !p.declines() && m.question.asks(p.Name) && (p.last == nil || p.last.Asked != m.asked) {
		msg.Question = m.question
	}
}
