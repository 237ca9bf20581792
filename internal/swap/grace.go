package swap

import (
	"slices"

	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

// This file keeps a full group through a member's restart or pause. A group with a missing
// member makes no deals. When the member's next boot is heard, the group is issued again
// with that boot in it.

// miss takes a partner that is dead or silent for lost, at once or after the grace.
func (s *seat) miss(m *partner) {
	switch {
	case s.Grace == 0 || s.clique == nil:
		m.lost = true
	case !m.missing:
		m.missing, m.missingSince = true, s.now
	}
}

// EndGrace stops waiting for a node that will not return.
func (s *Swapper) EndGrace(name string) {
	for _, st := range s.seats {
		if m := st.partner(name); m != nil && m.missing {
			m.lost = true
		}
	}
}

// restarted reports whether a partner has been heard under another boot than the group lists.
func (s *seat) restarted(m *partner) bool {
	return m.missing && m.Boot != s.group.Members[s.group.index(m.Name)].Boot
}

// returned reports whether it fits the group again, too. In a pool of preference lists it
// does so only once it has heard of the other members.
func (s *seat) returned(m *partner) bool {
	if !s.restarted(m) || s.clique == nil || s.member(m.Descriptor) == nil {
		return false
	}
	return s.fits(s.member(m.Descriptor), slices.DeleteFunc(slices.Clone(s.clique.Members), func(other *score.Member) bool { return other.Name == m.Name }))
}

// awaited reports whether the group is still kept for a partner.
func (s *seat) awaited(m *partner) bool { return m.missing && !m.lost && !s.returned(m) }

// keptFor reports whether a change puts a node that has just started back in its group.
func (s *seat) keptFor(c *Change) bool {
	self := s.Self.Descriptor.Contact()
	return s.Grace > 0 && len(c.From) == 1 && len(c.To) == 1 && !slices.Contains(s.entered, c.To[0].Version) &&
		slices.ContainsFunc(c.To[0].Members, func(d *profile.Descriptor) bool { return d.Contact() == self })
}

// Missing names the members that each of the node's cliques is kept for, by its key, as far
// as the node knows.
func (s *Swapper) Missing() map[string][]string {
	missing := map[string][]string{}
	for _, st := range s.seats {
		if st.clique != nil {
			missing[st.clique.Key] = st.missing()
		}
	}
	return missing
}

func (s *seat) missing() (names []string) {
	if s.Grace == 0 {
		return nil
	}
	for _, member := range s.clique.Members {
		if m := s.partner(member.Name); m != nil && m.missing || s.living(member.Descriptor) == nil {
			names = append(names, member.Name)
		}
	}
	return names
}
