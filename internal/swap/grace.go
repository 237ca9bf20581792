package swap

import (
	"slices"

	"github.com/cliquemesh/cliquemesh/internal/profile"
)

// This file keeps a full group through a member's restart or pause. A group with a missing
// member makes no deals. When the member's next boot is heard, the group is issued again
// with that boot in it.

// miss takes a partner that is dead or silent for lost, at once or after the grace.
func (s *Swapper) miss(m *partner) {
	switch {
	case s.Grace == 0 || s.clique == nil:
		m.lost = true
	case !m.missing:
		m.missing, m.missingSince = true, s.now
	}
}

// EndGrace stops waiting for a node that will not return.
func (s *Swapper) EndGrace(name string) {
	if m := s.partner(name); m != nil && m.missing {
		m.lost = true
	}
}

// restarted reports whether a partner has been heard under another boot than the group lists.
func (s *Swapper) restarted(m *partner) bool {
	return m.missing && m.Boot != s.group.Members[s.group.index(m.Name)].Boot
}

// awaited reports whether the group is kept for a partner that has yet to be heard.
func (s *Swapper) awaited(m *partner) bool { return m.missing && !m.lost && !s.restarted(m) }

// keptFor reports whether a change puts a node that has just started back in its group.
func (s *Swapper) keptFor(c *Change) bool {
	self := s.Self.Descriptor.Contact()
	return s.Grace > 0 && len(c.From) == 1 && len(c.To) == 1 &&
		slices.ContainsFunc(c.To[0].Members, func(d *profile.Descriptor) bool { return d.Contact() == self })
}

// Missing names the members that the node's clique is kept for, as far as the node knows.
func (s *Swapper) Missing() (names []string) {
	if s.Grace == 0 || s.clique == nil {
		return nil
	}
	for _, member := range s.clique.Members {
		if m := s.partner(member.Name); m != nil && m.missing || s.living(member.Descriptor) == nil {
			names = append(names, member.Name)
		}
	}
	return names
}
