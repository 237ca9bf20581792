package seal

import (
	"slices"
	"strings"

	"github.com/cliquemesh/cliquemesh/internal/profile"
)

// This file has the two-phase commit by which the founders seal a clique.

// yielded is the reason of an attempt that makes way for another of the same
// clique. That is no failure, and so no event.
const yielded = "another member is sealing the clique"

// isAskedToVote reports whether a message is a proposal that lists this boot.
func (s *Sealer) isAskedToVote(from profile.Contact, msg *Message) bool {
	return msg.Terms != nil && from.Name == msg.ID.Proposer && hasBoot(*msg.Terms, s.Self)
}

func hasBoot(t Terms, c profile.Contact) bool {
	return slices.ContainsFunc(t.Members, func(m Member) bool { return m.Name == c.Name && m.Boot == c.Boot })
}

// vote stays silent if the node is not willing yet; the proposer asks again.
func (s *Sealer) vote(id ID, t Terms) {
	// Of two members that propose at once, the later by name gives way.
	if rival := s.holding(t.PoolName, t.Key()); rival != nil && rival.collecting() && id.Proposer < s.Self.Name {
		s.abort(rival, yielded)
		return
	}
	if s.Willing(t.Pool, t.Key()) {
		s.write(s.track(Record{ID: id, Terms: t, Phase: Voted}))
	}
}

// countVote takes a founder's vote, and reports whether the attempt goes on.
func (s *Sealer) countVote(c *clique, m *partner) bool {
	// A later boot may have found a vote on disk that the earlier one gave up as failed.
	if c.collecting() && notVoted(m) && !hasBoot(c.Terms, m.Contact) {
		s.abort(c, m.Name+" restarted")
		return false
	}
	if notVoted(m) {
		m.phase = Voted
	}
	if c.collecting() && c.stored.Phase == Voted && c.namesOf(notVoted) == nil {
		c.Phase = Sealed
		s.save(c)
	}
	return true
}

func notVoted(m *partner) bool { return m.phase == Unknown }

// failVote gives up a vote that could not be stored. The attempt is then sure to
// abort, and any member may be told so: this boot has sent no vote and never will,
// and if the write landed after all, the proposer counts no vote from a later boot.
func (s *Sealer) failVote(c *clique, err error) {
	reason := clip(s.Self.Name + " could not store its vote: " + err.Error())
	s.announce(EventAborted, c, reason)
	s.drop(c, outcome{phase: Aborted, reason: reason})
	if proposer := c.partner(c.ID.Proposer); proposer != nil {
		s.send(proposer.Contact, &Message{ID: c.ID, Phase: Aborted, Reason: reason})
	}
}

func clip(reason string) string {
	return strings.ToValidUTF8(reason[:min(len(reason), MaxReason)], "")
}

func (s *Sealer) abort(c *clique, reason string) {
	if reason != yielded {
		s.announce(EventAborted, c, reason)
	}
	s.drop(c, outcome{phase: Aborted, reason: reason})
	if c.mine {
		for _, m := range c.partners {
			s.send(s.Locate(m.Contact), &Message{ID: c.ID, Phase: Aborted, Reason: reason})
		}
	}
}
