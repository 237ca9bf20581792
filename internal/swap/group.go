package swap

import (
	"slices"

	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/round"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

// historyLength is how many changes a node keeps, for each seat, for those who missed them.
const historyLength = 4

// partner is a node of the same group that this one exchanges heartbeats with.
type partner struct {
	*profile.Descriptor      // the newest heard first-hand
	confirmed           bool // it has shown the group's version
	lost                bool // it is dead or silent, or has denied the group
	missing             bool // it would be lost, but for the grace
	failures            int
	missingSince        round.Count
	heardAt, sentAt     round.Count
}

func (s *seat) partner(name string) *partner {
	if i := slices.IndexFunc(s.partners, func(m *partner) bool { return m.Name == name }); i >= 0 {
		return s.partners[i]
	}
	return nil
}

// newGroup makes the first of the given leaders that is a member the leader, so
// that a leader keeps what it has learned of other groups.
func (n *node) newGroup(members []*score.Member, leaders ...string) *Group {
	g := &Group{Version: n.rng.Uint64() | 1}
	for _, m := range byName(members) {
		g.Members = append(g.Members, m.Descriptor)
	}
	for _, name := range leaders {
		if i := g.index(name); i >= 0 {
			leader := g.Members[i]
			g.Members = slices.Insert(slices.Delete(g.Members, i, i+1), 0, leader)
			break
		}
	}
	return g
}

func (s *seat) standAlone() { s.enter(s.newGroup([]*score.Member{s.Self})) }

// commit makes a change, and tells everyone whom it concerns.
func (s *seat) commit(c *Change, others ...*Group) {
	told := map[string]bool{s.Self.Name: len(s.seats) == 1}
	groups := slices.Concat(c.To, others, []*Group{s.group})
	s.proposal = nil
	s.apply(c)
	for _, g := range groups {
		for i := 0; g != nil && i < len(g.Members); i++ {
			if d := g.Members[i]; !told[d.Name] {
				told[d.Name] = true
				s.send(d.Contact(), Message{Kind: Tell, Change: c})
			}
		}
	}
}

// concerns reports whether a committed change ends the node's present group.
func (s *seat) concerns(c *Change) bool {
	switch {
	case c == nil || s.frozen:
		return false
	case s.begun:
		return s.group != nil && slices.Contains(c.From, s.group.Version)
	case s.keptFor(c):
		return true
	}
	if s.opening == nil || len(c.From) > 0 || len(c.To) != 1 || len(c.To[0].Members) != len(s.opening.Members) {
		return false
	}
	return !slices.ContainsFunc(s.opening.Members, func(m *score.Member) bool { return c.To[0].index(m.Name) < 0 })
}

func (s *seat) apply(c *Change) {
	s.history, s.last = append(latest(s.history, historyLength*len(s.seats)-1), c), c
	if g := s.successor(c); g == nil {
		s.standAlone()
	} else {
		s.enter(g)
		s.leaveIfAvoided()
	}
	for _, version := range c.From {
		s.scan.remove(s.scan.byVersion[version])
	}
	for _, g := range c.To {
		s.learn(g)
	}
}

// successor returns a new group that has the node and none of its other seats, or nil. It
// prefers one that the node leads if it leads now, since a leader knows the other groups.
func (s *seat) successor(c *Change) (next *Group) {
	for _, g := range c.To {
		if i := g.index(s.Self.Name); i >= 0 && !slices.Contains(s.entered, g.Version) && (next == nil || (i == 0) == s.leads()) {
			next = g
		}
	}
	return next
}

// latest returns the end of a list.
func latest[T any](list []T, count int) []T { return list[max(0, len(list)-count):] }

func (s *seat) leaveIfAvoided() {
	if slices.ContainsFunc(s.group.Members, func(d *profile.Descriptor) bool { return s.Self.Avoids(d.Name) }) {
		s.standAlone()
	}
}

// enter puts the node in a group, which may be nil. That ends any lock.
func (s *seat) enter(g *Group) {
	s.begin()
	s.unlock()
	s.group, s.clique, s.partners, s.hold, s.packing = g, nil, nil, nil, newPackingState(s.now)
	s.counters.Versions++
	clear(s.declined)
	if g != nil {
		s.entered = append(latest(s.entered, 4*historyLength*len(s.seats)), g.Version)
		for i, d := range g.Members {
			if d.Name != s.Self.Name && (i == 0 || s.leads()) {
				s.partners = append(s.partners, &partner{Descriptor: d, heardAt: s.now, sentAt: s.now})
			}
		}
	}
	s.refreshClique()
	s.scan.reset(s.leads())
}

// refreshClique makes a full group the node's clique. That fails while the node takes a
// member for dead, which may be a mistake, so it is tried again in each round.
func (s *seat) refreshClique() {
	if s.clique != nil || s.group == nil || !s.Pool.Sizes.Has(len(s.group.Members)) {
		return
	}
	if members := s.members(s.group); members != nil {
		s.clique = s.Pool.Clique(members...)
	}
}

// missed returns the change that ended a version, if the node remembers it.
func (n *node) missed(version uint64) *Change {
	for _, c := range n.history {
		if slices.Contains(c.From, version) {
			return c
		}
	}
	return nil
}

// lastChange is the change that a partner needs if it has not confirmed the group.
func (s *seat) lastChange(m *partner) *Change {
	if m.confirmed {
		return nil
	}
	return s.last
}

// repair issues the group again, without lost members and with new profiles. When
// the leader is lost, that falls to the next member.
func (s *seat) repair() {
	inCharge := s.leads() || (s.partners[0].lost || s.returned(s.partners[0])) && s.group.Members[1].Name == s.Self.Name
	// New profiles wait until all have the present version. A member that fell further behind
	// than the history reaches would take itself for dropped.
	behind := func(m *partner) bool { return s.awaited(m) || !m.confirmed && !m.missing }
	if !inCharge || slices.ContainsFunc(s.partners, behind) && !slices.ContainsFunc(s.partners, func(m *partner) bool { return m.lost }) {
		return
	}
	outdated := func(m *partner) bool { return m.lost || m.Supersedes(s.group.Members[s.group.index(m.Name)]) }
	if s.Self.Descriptor.Supersedes(s.group.leader()) && s.leads() || slices.ContainsFunc(s.partners, outdated) {
		s.reissue()
	}
}

func (s *seat) reissue() {
	kept := []*score.Member{s.Self}
	for _, d := range s.group.Members {
		if m := s.partner(d.Name); m != nil && m.lost || d.Name == s.Self.Name {
			continue
		} else if m != nil {
			d = m.Descriptor
		}
		if member := s.living(d); member != nil && s.fits(member, kept) {
			kept = append(kept, member)
		}
	}
	s.commit(&Change{From: []uint64{s.group.Version}, To: []*Group{s.newGroup(kept, s.Self.Name)}})
}
