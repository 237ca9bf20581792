package seal

import (
	"slices"

	"github.com/cliquemesh/cliquemesh/internal/profile"
)

// Receive takes a member's message.
func (s *Sealer) Receive(from profile.Contact, msg *Message) {
	a := s.find(msg.ID)
	if a == nil {
		s.receiveUntracked(from, msg)
		return
	}
	m := a.member(from.Name)
	if m == nil {
		return
	}
	m.Contact = from
	switch msg.Phase {
	case Voted:
		// A later boot may have found a vote on disk that the earlier one gave up as failed.
		sameBoot := slices.ContainsFunc(a.Members, func(c profile.Contact) bool { return c.Name == from.Name && c.Boot == from.Boot })
		if a.collecting() && notVoted(m) && !sameBoot {
			s.abort(a, from.Name+" restarted")
			return
		}
		m.phase = max(m.phase, Voted)
		if a.collecting() && a.stored.Phase == Voted && a.namesOf(notVoted) == nil {
			s.advance(a, Sealed)
		}
	case Sealed:
		if a.stored.Phase == Unknown || a.collecting() {
			return // no clique is sealed without this node's vote, or before its proposer says so
		}
		m.phase, m.knowers = max(m.phase, Sealed), m.knowers|msg.Knowers
		s.advance(a, Sealed)
		s.know(a, msg.Knowers&^a.bit(s.Self.Name))
	case Released:
		m.phase = Released
		s.advance(a, Released)
	default:
		s.receiveNoRecord(a, m, msg)
		return
	}
	m.heardAt = s.now
	s.setMissing(a, m, false)
	if msg.WantReply {
		s.tell(a, m, false)
	}
	s.forgetIfAllReleased(a)
}

func notVoted(m *member) bool { return m.phase == Unknown }

// receiveNoRecord takes the answer of a member that has no record. If the clique is
// sealed, that member has lost its disk, and will soon count as missing.
func (s *Sealer) receiveNoRecord(a *attempt, m *member, msg *Message) {
	switch {
	case a.Phase == Voted && msg.Phase == Aborted:
		s.abort(a, msg.Reason)
	case a.Phase == Released:
		m.phase = Released
		s.forgetIfAllReleased(a)
	}
}

func (s *Sealer) receiveUntracked(from profile.Contact, msg *Message) {
	o, known := s.ended.outcomes[msg.ID]
	switch {
	case known || !msg.WantReply:
	case msg.Terms != nil && from.Name == msg.ID.Proposer && slices.ContainsFunc(msg.Terms.Members, s.isSelf):
		if s.Durable {
			s.vote(msg.ID, *msg.Terms)
			return
		}
		o = outcome{phase: Aborted, reason: s.Self.Name + " has no data directory"}
	case msg.Phase == Voted:
		// The node has not voted, or the attempt is over. It is remembered, so no
		// proposal that is still under way can get a vote after this answer.
		o = outcome{phase: Aborted, reason: s.Self.Name + " did not vote"}
		s.ended.remember(msg.ID, o)
	case msg.Phase == Released:
		s.ended.remember(msg.ID, o)
	}
	if msg.WantReply {
		s.send(from, &Message{ID: msg.ID, Phase: o.phase, Reason: o.reason})
	}
}

func (s *Sealer) isSelf(c profile.Contact) bool {
	return c.Name == s.Self.Name && c.Boot == s.Self.Boot
}

// vote stays silent if the node is not willing yet; the proposer asks again.
func (s *Sealer) vote(id ID, t Terms) {
	// Of two members that propose at once, the later by name gives way.
	if rival := s.holding(t.Pool, t.Key()); rival != nil && rival.collecting() && id.Proposer < s.Self.Name {
		s.abort(rival, yielded)
		return
	}
	if s.Willing(t.Pool, t.Key()) {
		s.write(s.track(Record{ID: id, Terms: t, Phase: Voted}))
	}
}

// maxEnded is far more attempts than can end while one message is under way.
const maxEnded = 4096

// ended remembers the attempts that have ended in this boot, so that a late
// proposal gets no vote. One for an earlier boot gets none in any case.
type ended struct {
	outcomes map[ID]outcome
	order    []ID
}

type outcome struct {
	phase  Phase
	reason string
}

func (p *ended) remember(id ID, o outcome) {
	p.outcomes[id], p.order = o, append(p.order, id)
	if len(p.order) > maxEnded {
		delete(p.outcomes, p.order[0])
		p.order = p.order[1:]
	}
}
