package swap

import (
	"slices"

	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

// accept commits another leader's proposal, if it holds by this node's knowledge.
func (s *seat) accept(from *profile.Descriptor, m *Message) bool {
	if m.Attempt <= s.declined[from.Name] {
		return false // its leader may have unlocked since
	}
	if !s.leads() || !s.steady() || m.Group == nil || m.Group.leader().Name != from.Name ||
		!slices.Equal(m.Change.From, []uint64{m.Version, s.group.Version}) || !s.validChange(m.Group, m.Change.To) {
		s.declined[from.Name] = m.Attempt
		return false
	}
	s.commit(m.Change, m.Group)
	return true
}

// validChange reports whether new groups are made from those of another leader and of
// this one, are allowed, and are better.
func (s *seat) validChange(theirs *Group, to []*Group) bool {
	before := [][]*score.Member{s.members(theirs), s.members(s.group)}
	if before[0] == nil || before[1] == nil || len(to) > MaxTraded || s.overlaps(theirs) || s.backedOffAny(theirs) {
		return false
	}
	unplaced, after := slices.Concat(before...), make([][]*score.Member, len(to))
	for i, g := range to {
		for _, d := range g.Members {
			j := slices.IndexFunc(unplaced, func(m *score.Member) bool { return m.Name == d.Name && m.Descriptor.Boot == d.Boot })
			if j < 0 || len(after[i]) == s.Pool.Sizes.Max() || !s.fits(unplaced[j], after[i]) {
				return false
			}
			after[i] = append(after[i], unplaced[j])
			unplaced = slices.Delete(unplaced, j, j+1)
		}
	}
	return s.improves(before, after)
}

// overlaps reports whether another group cannot exist beside the seat's own.
func (s *seat) overlaps(g *Group) bool {
	return g.Version == s.group.Version ||
		slices.ContainsFunc(g.Members, func(d *profile.Descriptor) bool { return s.group.index(d.Name) >= 0 && !s.hasSeats(d) })
}
