package seal

import (
	"errors"

	"github.com/cliquemesh/cliquemesh/internal/profile"
)

// This file has the newcomer's side of a change.

// receiveInvitation reserves a slot. The answer, which has the token, goes out once the
// reservation is on disk. The node's record of the clique, c, may be nil.
func (s *Sealer) receiveInvitation(c *clique, from profile.Contact, msg *Message) {
	if c != nil && c.stored.Phase == Removed && !c.writing && msg.Index >= c.Index {
		s.bury(c) // the members have the terms that it was kept to tell them
		c = nil
	}
	if c != nil {
		if c.stored.Phase != Unknown {
			s.send(from, c.message(msg.Index))
		}
		return
	}
	if msg.Decided == nil || !msg.Decided.lists(from.Name, msg.Token) {
		return
	}
	var err error
	switch o := s.ended.outcomes[msg.ID.String()]; {
	case o.phase == Released:
		err = errors.New("has released the clique")
	case o.terms != nil && o.terms.Index > msg.Index:
		err = errors.New("knows of a later decision")
	case !s.Durable:
		err = errors.New("has no data directory")
	default:
		err = s.Admit(msg.ID, *msg.Decided, msg.Step.Change)
	}
	if err != nil {
		s.send(from, &Message{ID: msg.ID, Reason: clip(err.Error()), Step: &Step{Kind: Decline, Serial: msg.Step.Serial}})
		return
	}
	s.write(s.track(Record{ID: msg.ID, Terms: *msg.Decided, Phase: Joining, Token: s.nonce()}))
}

// giveUpIfDissolved frees a reservation that nobody is left to decide on: most members
// have released the clique or have no record of it, and the rest are silent.
func (s *Sealer) giveUpIfDissolved(c *clique) {
	gone := func(m *partner) bool { return m.noRecord || m.phase == Released }
	holders := c.namesOf(func(m *partner) bool { return !gone(m) && s.now-m.heardAt < missingAfter })
	unheard := len(c.partners) - len(c.namesOf(gone))
	if c.Phase == Joining && holders == nil && len(c.Members)-unheard >= c.majority() {
		s.end(c, Removed)
	}
}

// Confirm says that the node's service is ready in a sealed clique, so that the member
// whom it relieves may go. It reports whether there is such a clique.
func (s *Sealer) Confirm(pool, key string) bool {
	c := s.holding(pool, key)
	if c == nil || c.Phase != Sealed {
		return false
	}
	if c.Successor == s.Self.Name && !c.Confirmed {
		c.Confirmed = true
		s.save(c)
	}
	return true
}
