package swap

import (
	"slices"

	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

// seat is a node's place in one group. Seats have no names: a message finds its seat by the
// version of a group.
type seat struct {
	*node
	// group is nil until the seat begins, and while it is sealed.
	group   *Group
	clique  *score.Clique // the group, if it is full
	opening *score.Clique // what the seat has before it begins
	begun   bool
	frozen  bool    // the seat is reserved
	last    *Change // the last that it went through

	partners []*partner // a leader's members, or a member's leader
	proposal *proposal
	hold     *hold
	declined map[string]uint64 // each leader's last attempt that was declined
	scan     scan
	packing  packingState
}

func (s *seat) begin() {
	if s.begun {
		return
	}
	if s.begun = true; !s.anySeat(func(other *seat) bool { return !other.begun }) {
		s.OnBegin()
	}
}

func (s *seat) leads() bool { return s.group != nil && s.group.leader().Name == s.Self.Name }

func (s *seat) isIn(version uint64) bool { return s.group != nil && s.group.Version == version }

func (s *seat) locked() bool { return s.frozen || s.proposal != nil || s.hold != nil }

func (s *seat) steady() bool {
	return s.group != nil && !s.locked() &&
		!slices.ContainsFunc(s.partners, func(m *partner) bool { return !m.confirmed || m.lost || m.missing })
}

func (s *seat) settled() bool {
	return s.begun && s.group == nil || s.steady() && (!s.leads() || s.scan.exhausted() && !s.packs())
}

// act is the seat's part of a Flush.
func (s *seat) act() {
	if s.group != nil && !s.locked() {
		s.repair()
	}
	if s.leads() && s.steady() {
		s.proposeBest()
	}
}

// send fills in what the message says of its sender.
func (s *seat) send(to profile.Contact, m Message) {
	if m.Regroups = true; s.group != nil {
		m.Version = s.group.Version
		heartbeat := (m.Kind == Ask || m.Kind == Tell) && (m.Re == 0 || m.Re == m.Version)
		if partner := s.partner(to.Name); partner == nil || !partner.confirmed || !heartbeat {
			m.Group = s.group
		}
	}
	if len(s.seats) > 1 {
		m.Seats, m.Cliques = s.versions(), s.cliquesHeld()
	}
	if to.Name == s.Self.Name {
		s.loopback = append(s.loopback, &m)
	} else {
		s.outbox = append(s.outbox, Envelope{to, &m})
	}
}

// members parses a group as its leader has described it, so that two leaders judge a
// change alike. It returns nil if a member is dead or does not fit the pool.
func (n *node) members(g *Group) []*score.Member {
	members := make([]*score.Member, len(g.Members))
	for i, d := range g.Members {
		if members[i] = n.living(d); members[i] == nil {
			return nil
		}
	}
	return members
}

func (n *node) living(d *profile.Descriptor) *score.Member {
	switch {
	case d.Name == n.Self.Name && d.Boot == n.Self.Descriptor.Boot:
		return n.Self
	case n.Latest(d) == nil:
		return nil
	}
	return n.member(d)
}

func (n *node) member(d *profile.Descriptor) *score.Member {
	if d == nil || d.PoolIndex(n.Pool.ID) < 0 {
		return nil
	}
	m, _ := n.Pool.Member(d)
	return m
}
