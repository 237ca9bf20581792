package seal

import "github.com/cliquemesh/cliquemesh/internal/profile"

// Receive takes another node's message.
func (s *Sealer) Receive(from profile.Contact, msg *Message) {
	c := s.find(msg.ID)
	if c != nil && msg.Decided != nil && c.believes(from, msg) {
		s.learn(c, *msg.Decided)
	}
	switch m := c.sender(from, msg); {
	case msg.Step != nil && msg.Step.Kind == Invite:
		s.receiveInvitation(c, from, msg)
		return
	case c == nil:
		s.receiveUntracked(from, msg)
		return
	case msg.Phase == Unknown || msg.Phase == Aborted:
		s.receiveNoRecord(c, from, msg)
	case m != nil:
		s.receiveFromPartner(c, m, msg)
	default:
		s.receiveFromOutsider(c, from, msg)
	}
	s.hearCandidate(c, from, msg)
	s.buryIfAllTold(c)
}

// believes reports whether the node takes a sender's word for later terms. While it hears a
// majority, it needs no stranger's: one of them has voted on any change, and will finish it.
func (c *clique) believes(from profile.Contact, msg *Message) bool {
	return c.lists(from.Name, msg.Token) || msg.Decided.lists(from.Name, msg.Token) && (c.Phase != Sealed || !c.hearsMajority())
}

func (c *clique) hearsMajority() bool {
	return len(c.Members)-len(c.namesOf(isMissing)) >= c.majority()
}

// shouldAsk reports whether a sender has later terms than the node, and has not sent them.
func (c *clique) shouldAsk(msg *Message) bool { return msg.Index > c.Index && msg.Decided == nil }

// sender returns the partner that sent a message, or nil if it is no member.
func (c *clique) sender(from profile.Contact, msg *Message) *partner {
	if c == nil || !c.lists(from.Name, msg.Token) {
		return nil
	}
	m := c.partner(from.Name)
	if m != nil {
		m.Contact = from
	}
	return m
}

func (s *Sealer) receiveFromPartner(c *clique, m *partner, msg *Message) {
	switch msg.Phase {
	case Voted:
		if !s.countVote(c, m) {
			return
		}
	case Sealed:
		if c.stored.Phase == Unknown || c.collecting() {
			return // no clique is sealed without this node's vote, or before its proposer says so
		}
		s.hearSealed(c, m, msg)
	case Released:
		m.phase = Released
		s.hearReleased(c, msg)
	case Removed:
		if msg.Index >= c.Index {
			m.noRecord = true // it gave up its reservation, and has yet to delete it
			return
		}
	}
	m.index, m.legacy, m.noRecord, m.heardAt = max(m.index, msg.Index), msg.Epoch == 0, false, s.now
	s.setMissing(c, m, false)
	if msg.Step != nil {
		s.receiveStep(c, m, msg)
	}
	if behind := msg.Index < c.stored.Index && !m.legacy; msg.WantReply || behind || c.shouldAsk(msg) {
		s.tell(c, m, c.shouldAsk(msg))
	}
}

func (s *Sealer) hearSealed(c *clique, m *partner, msg *Message) {
	if m.phase != Released {
		m.phase = Sealed
	}
	if c.Phase == Voted {
		c.Phase = Sealed
		s.save(c)
	}
	if c.Phase == Sealed && max(msg.Epoch, 1) == c.Epoch {
		m.knowers |= msg.Knowers
		s.know(c, msg.Knowers&^c.bit(s.Self.Name))
	}
}

// receiveFromOutsider answers a node that has a record and is no member, as far as this
// node knows. One of the two is behind, or the sender has reserved a slot.
func (s *Sealer) receiveFromOutsider(c *clique, from profile.Contact, msg *Message) {
	if c.stored.Phase == Unknown {
		return
	}
	if msg.Phase == Joining && msg.Index == c.Index {
		s.noteUnfinished(c)
	}
	switch ahead := c.shouldAsk(msg); {
	case msg.Epoch == 0:
		// An older release can be told only that the clique is over. It passes that on, so
		// no member may be left who would still take it for one of them.
		if c.member() && c.namesOf(func(m *partner) bool { return m.index < c.Index }) == nil {
			s.send(from, &Message{ID: c.ID, Phase: Released})
		}
	case msg.WantReply || ahead || msg.Index < c.stored.Index:
		reply := c.message(msg.Index)
		reply.WantReply = ahead
		s.send(from, reply)
	}
}

// receiveNoRecord takes the answer of a node that has no record. If it is a member of a
// sealed clique, it has lost its disk, and will soon count as missing.
func (s *Sealer) receiveNoRecord(c *clique, from profile.Contact, msg *Message) {
	switch m := c.partner(from.Name); {
	case m == nil:
	case c.Phase == Voted && msg.Phase == Aborted:
		s.abort(c, msg.Reason)
	case c.Phase == Released:
		m.phase = Released
	default:
		m.Contact, m.noRecord = from, true
	}
}

func (s *Sealer) receiveUntracked(from profile.Contact, msg *Message) {
	name := msg.ID.String()
	o, known := s.ended.outcomes[name]
	switch {
	case known || !msg.WantReply:
	case s.isAskedToVote(from, msg):
		if s.Durable {
			s.vote(msg.ID, *msg.Terms)
			return
		}
		o = outcome{phase: Aborted, reason: s.Self.Name + " has no data directory"}
	case msg.Phase == Voted:
		// The node has not voted, or the attempt is over. It is remembered, so no
		// proposal that is still under way can get a vote after this answer.
		o = outcome{phase: Aborted, reason: s.Self.Name + " did not vote"}
		s.ended.remember(name, o)
	case msg.Phase == Released:
		s.ended.remember(name, o)
	}
	if msg.WantReply {
		s.send(from, &Message{ID: msg.ID, Phase: o.phase, Token: o.token, Reason: o.reason})
	}
}

// CatchUp asks a node that claims a later epoch of one of this node's cliques for its
// terms. That reaches the present members even if all whom the node knew are gone.
func (s *Sealer) CatchUp(claim profile.Claim, claimant profile.Contact) {
	for _, c := range s.cliques {
		if c.name == claim.ID && c.Epoch < claim.Epoch && c.stored.Phase != Unknown {
			msg := c.message(c.stored.Index)
			msg.WantReply = true
			s.send(claimant, msg)
		}
	}
}
