package swap

import (
	"slices"

	"github.com/cliquemesh/cliquemesh/internal/profile"
)

// Receive takes a peer's message. Its descriptor has been shown to Observe.
func (s *Swapper) Receive(from *profile.Descriptor, m *Message) {
	moved := m.Kind != Propose && m.Kind != Consult && s.concerns(m.Change)
	if moved {
		s.apply(m.Change)
	}
	s.hear(from, m)

	reply := Message{Kind: Tell, Re: m.Version, Change: s.missed(m.Version), Attempt: m.Attempt}
	switch m.Kind {
	case Propose:
		if reply.Change == nil && s.accept(from, m) {
			return
		}
		reply.Kind = Decline
	case Consult:
		reply.Kind = s.verdict(m.Change)
	case Decline, Consent, Veto:
		s.answered(from.Name, m)
	}
	// A Tell is answered only if it shows that its sender is behind, and never twice.
	answered := m.Kind == Ask || m.Kind == Propose || m.Kind == Consult || reply.Change != nil && m.Re == 0
	if answered {
		s.send(from.Contact(), reply)
	}
	if moved && !s.leads() && (!answered || from.Name != s.group.leader().Name) {
		s.send(s.group.leader().Contact(), Message{Kind: Tell, Change: m.Change})
	}
}

// hear notes what a message shows of its sender's group.
func (s *Swapper) hear(from *profile.Descriptor, m *Message) {
	partner := s.partner(from.Name)
	if partner == nil {
		answers := s.group != nil && m.Re == s.group.Version
		if s.scan.heard(from.Name, answers); answers && m.Version == 0 {
			s.scan.drop(from.Name) // it is in no group any more, as when it has been sealed
		}
		if m.Group != nil && s.learn(m.Group) && answers {
			s.scan.check(m.Group)
		}
		return
	}
	switch {
	case m.Version == s.group.Version:
		partner.confirmed, partner.missing, partner.heardAt, partner.failures = true, false, s.now, 0
		partner.lost = partner.lost && s.leads() // a leader that was only silent has kept the group
	case s.restarted(partner) && m.Version == 0: // it knows nothing of the group until that is issued again
	case m.Re != s.group.Version: // no answer about the present group, so it may only be late
	case s.missed(m.Version) != nil:
		s.send(from.Contact(), Message{Kind: Tell, Re: m.Version, Change: s.missed(m.Version)})
	case s.leads():
		partner.lost = true
	case !s.frozen:
		s.standAlone() // the leader has gone on without this node
	}
}

// Observe takes a descriptor that its owner has just presented. Nothing that is
// relayed changes a group.
func (s *Swapper) Observe(d *profile.Descriptor) {
	if m := s.partner(d.Name); m != nil && d.Supersedes(m.Descriptor) {
		if d.Boot != m.Boot {
			s.miss(m)
		}
		m.lost = m.lost || s.member(d) == nil
		m.Descriptor = d
	}
}

// verdict is the node's answer to being put in a group of a change.
func (s *Swapper) verdict(c *Change) Kind {
	avoided := func(d *profile.Descriptor) bool { return s.Self.Avoids(d.Name) }
	for _, g := range c.To {
		if g.index(s.Self.Name) >= 0 && slices.ContainsFunc(g.Members, avoided) {
			return Veto
		}
	}
	return Consent
}

// Update follows a change in the nodes that are known: one that was learned (old
// is nil), forgotten (d is nil) or described anew.
func (s *Swapper) Update(old, d *profile.Descriptor) {
	if old != nil {
		delete(s.scan.nodes, old.Name)
	}
	if d == nil {
		return
	}
	if old != nil {
		s.scan.drop(d.Name)
		s.scan.dropVetoes(d.Name)
		delete(s.scan.checked, d.Name)
	}
	if m := s.member(d); m != nil && !d.SealedIn(s.Pool.ID) {
		s.scan.add(m)
	}
}

// MarkDead ends all dealings with a node that is gone.
func (s *Swapper) MarkDead(dead profile.Contact) {
	s.scan.drop(dead.Name)
	delete(s.scan.checked, dead.Name)
	if m := s.partner(dead.Name); m != nil && m.Boot == dead.Boot {
		s.miss(m)
	}
	s.giveUpOn(dead)
}

// Undelivered says that a message to a peer failed outright.
func (s *Swapper) Undelivered(to profile.Contact) {
	if m := s.partner(to.Name); m != nil {
		if m.failures++; m.failures >= partnerFailures {
			s.miss(m)
		}
	} else if s.scan.awaits(to.Name) {
		s.backOff(to.Name)
	}
	s.giveUpOn(to)
}

// Introduce tells a peer of the node's group, to go with an exchange of views.
func (s *Swapper) Introduce(to profile.Contact) {
	if s.group != nil && s.group.index(to.Name) < 0 {
		s.send(to, Message{Kind: Tell})
	}
}
