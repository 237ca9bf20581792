package swap

import (
	"cmp"
	"slices"

	"github.com/cliquemesh/cliquemesh/internal/profile"
)

// Receive takes a peer's message. Its descriptor has been shown to Observe.
func (s *Swapper) Receive(from *profile.Descriptor, m *Message) {
	s.receive(from, m)
	s.reconcileSeats()
}

func (s *Swapper) receive(from *profile.Descriptor, m *Message) {
	var moved []*seat
	for _, st := range s.seats {
		if !m.Kind.Proposes() && st.concerns(m.Change) {
			st.apply(m.Change)
			moved = append(moved, st)
		}
	}
	for _, st := range s.seats {
		st.hear(from, m)
	}
	speakers := s.answer(from, m, moved)
	for _, st := range moved {
		if !st.leads() && (!slices.Contains(speakers, st) || from.Name != st.group.leader().Name) {
			st.send(st.group.leader().Contact(), Message{Kind: Tell, Change: m.Change})
		}
	}
}

// answer acts on a message, and returns the seats that have replied.
func (s *Swapper) answer(from *profile.Descriptor, m *Message, moved []*seat) []*seat {
	reply := Message{Kind: Tell, Re: m.Version, Change: s.missed(m.Version), Attempt: m.Attempt}
	// A sender would take an answer from another seat than the one in its group for a denial.
	mate := s.seatIn(m.Version)
	speakers := []*seat{cmp.Or(mate, s.seats[0])}
	switch m.Kind {
	case Tell:
	case Ask:
		if m.Every || mate == nil && reply.Change == nil {
			speakers = s.seats
		}
	case Propose:
		if len(m.Change.From) == MaxTraded {
			speakers[0] = cmp.Or(s.seatIn(m.Change.From[1]), speakers[0])
		}
		if reply.Change == nil && speakers[0].accept(from, m) {
			return nil
		}
		reply.Kind = Decline
	case Consult:
		reply.Kind, reply.Vetoed = s.verdict(m)
	case Prepare:
		if reply.Kind, reply.Vetoed = s.verdict(m); reply.Kind == Consent && !s.holdFor(from.Name, m) {
			reply.Kind = Decline
		}
	case Decline, Consent, Veto:
		for _, st := range s.seats {
			st.answered(from.Name, m)
		}
	}
	// Any other message is answered only if it shows that its sender is behind, and never twice.
	if m.Kind != Ask && !m.Kind.Proposes() && (reply.Change == nil || m.Re != 0) {
		return nil
	}
	if mate == nil && len(moved) > 0 && !m.Every {
		speakers = moved
	}
	for _, st := range speakers {
		st.send(from.Contact(), reply)
	}
	return speakers
}

// hear notes what a message shows of its sender's groups.
func (s *seat) hear(from *profile.Descriptor, m *Message) {
	partner := s.partner(from.Name)
	if s.noteRelease(from.Name, m); partner == nil || s.hasSeats(from) || len(s.seats) > 1 {
		s.hearOfGroups(from, m)
	}
	if partner == nil {
		return
	}
	switch {
	case m.Version == s.group.Version:
		partner.confirmed, partner.missing, partner.heardAt, partner.failures = true, false, s.now, 0
		partner.lost = partner.lost && s.leads() // a leader that was only silent has kept the group
	case slices.Contains(m.Seats, s.group.Version): // another of its seats speaks
	case s.restarted(partner) && !s.tookAllSeats(from, m): // it knows nothing of the group until that is issued again
	case m.Re != s.group.Version: // no answer about the present group, so it may only be late
	case s.missed(m.Version) != nil:
		s.send(from.Contact(), Message{Kind: Tell, Re: m.Version, Change: s.missed(m.Version)})
	case s.leads():
		partner.lost = true
	case !s.frozen:
		s.standAlone() // the leader has gone on without this node
	}
}

// tookAllSeats reports whether a message shows its sender to have no seat that has yet to begin.
func (n *node) tookAllSeats(from *profile.Descriptor, m *Message) bool {
	return m.Version != 0 && !n.hasSeats(from) || len(m.Seats) == n.quotaOf(from)
}

// Observe takes a descriptor that its owner has just presented. Nothing that is
// relayed changes a group.
func (s *Swapper) Observe(d *profile.Descriptor) {
	for _, st := range s.seats {
		if m := st.partner(d.Name); m != nil && d.Supersedes(m.Descriptor) {
			if d.Boot != m.Boot {
				st.miss(m)
			}
			m.lost = m.lost || s.member(d) == nil
			m.Descriptor = d
		}
	}
}

// Update follows a change in the nodes that are known: one that was learned (old
// is nil), forgotten (d is nil) or described anew.
func (s *Swapper) Update(old, d *profile.Descriptor) {
	if old != nil {
		delete(s.known, old.Name)
	}
	if d == nil {
		return
	}
	if m := s.member(d); m != nil && !d.SealedIn(s.Pool.ID) {
		s.known[d.Name] = m
	}
	for _, st := range s.seats {
		if old != nil {
			st.scan.forget(d.Name)
		}
		// A node is not asked again merely because it returns to a full directory.
		if !st.scan.checked[d.Name] {
			st.scan.recheck(d.Name)
		}
	}
}

// MarkDead ends all dealings with a node that is gone.
func (s *Swapper) MarkDead(dead profile.Contact) {
	for _, st := range s.seats {
		st.scan.drop(dead.Name)
		delete(st.scan.checked, dead.Name)
		if m := st.partner(dead.Name); m != nil && m.Boot == dead.Boot {
			st.miss(m)
		}
		st.giveUpOn(dead)
	}
}

// Undelivered says that a message to a peer failed outright.
func (s *Swapper) Undelivered(to profile.Contact) {
	for _, st := range s.seats {
		if m := st.partner(to.Name); m != nil {
			if m.failures++; m.failures >= partnerFailures {
				st.miss(m)
			}
		} else if st.scan.awaits(to.Name) {
			st.backOff(to.Name)
		}
		st.giveUpOn(to)
	}
}

// Introduce tells a peer of one of the node's groups, to go with an exchange of views.
func (s *Swapper) Introduce(to profile.Contact) {
	if st := s.seats[int(s.now)%len(s.seats)]; st.group != nil && st.group.index(to.Name) < 0 {
		st.send(to, Message{Kind: Tell})
	}
}
