package swap

import (
	"maps"
	"slices"

	"github.com/cliquemesh/cliquemesh/internal/profile"
)

// This file keeps what a leader has heard of the other groups.

// hearOfGroups learns the sender's group, and notes whether that answers a query.
func (s *seat) hearOfGroups(from *profile.Descriptor, m *Message) {
	if !s.leads() {
		return
	}
	answers := m.Re == s.group.Version
	if s.hasSeats(from) {
		s.hearOfSeats(from.Name, m)
	} else if answers && (m.Version == 0 || s.scan.awaits(from.Name)) {
		s.scan.check(from.Name)
		s.scan.drop(from.Name) // the answer brings its present group, unless it has none, as when it is sealed
	}
	if m.Group == nil || !s.learn(m.Group) || !answers {
		return
	}
	for _, d := range m.Group.Members {
		if s.scan.nodes[d.Name] != nil && !s.hasSeats(d) {
			s.scan.checked[d.Name] = true
		}
	}
}

// hearOfSeats is for a sender with a quota. It has answered a query once all its seats have.
func (s *seat) hearOfSeats(name string, m *Message) {
	scan := &s.scan
	for _, r := range slices.Clone(scan.groupsOf[name]) {
		if !slices.Contains(m.Seats, r.Version) {
			scan.remove(r)
		}
	}
	if count := (seatCount{len(m.Seats), m.Cliques}); scan.seatsOf[name] != count {
		scan.seatsOf[name] = count
		for _, r := range scan.groupsOf[name] {
			r.rated = false
		}
	}
	if i := slices.IndexFunc(scan.asked, func(q query) bool { return q.to.Name == name }); i >= 0 && m.Re == s.group.Version {
		q := &scan.asked[i]
		q.answered = append(latest(q.answered, 2*profile.MaxQuota), m.Version)
		if !slices.ContainsFunc(m.Seats, func(version uint64) bool { return !slices.Contains(q.answered, version) }) {
			scan.check(name)
		}
	}
}

// noteRelease remembers a node that takes no part in regroupings, and ends one that needs it.
func (s *seat) noteRelease(name string, m *Message) {
	if m.Regroups && s.scan.released[name] { // it has been upgraded
		delete(s.scan.released, name)
		s.reconsider()
	}
	if m.Regroups || !s.leads() {
		return
	}
	s.scan.released[name] = true
	if p := s.proposal; p != nil && p.other == nil && slices.ContainsFunc(p.consulted, func(d *profile.Descriptor) bool { return d.Name == name }) {
		s.unlock()
	}
}

// learn keeps another group, in place of any that its members without a quota were seen in.
// It reports whether the seat has a use for it.
func (s *seat) learn(g *Group) bool {
	m := &s.scan
	if !s.leads() || s.overlaps(g) {
		return false
	}
	if m.byVersion[g.Version] != nil {
		return true
	}
	if len(m.groups) == maxGroupsKnown {
		m.remove(m.groups[0])
	}
	r := &otherGroup{Group: g}
	for _, d := range g.Members {
		if !s.hasSeats(d) {
			m.drop(d.Name)
		}
		m.groupsOf[d.Name] = append(m.groupsOf[d.Name], r)
	}
	m.groups, m.byVersion[g.Version] = append(m.groups, r), r
	return true
}

// check ends the query to a node, if there is one.
func (m *scan) check(name string) {
	if m.awaits(name) {
		m.checked[name] = true
		m.unask(name)
	}
}

// remove forgets a group, which may be nil.
func (m *scan) remove(r *otherGroup) {
	if r == nil {
		return
	}
	is := func(other *otherGroup) bool { return other == r }
	for _, d := range r.Members {
		if m.groupsOf[d.Name] = slices.DeleteFunc(m.groupsOf[d.Name], is); len(m.groupsOf[d.Name]) == 0 {
			delete(m.groupsOf, d.Name)
		}
	}
	delete(m.byVersion, r.Version)
	m.groups = slices.DeleteFunc(m.groups, is)
}

// drop forgets the groups that a node was seen in.
func (m *scan) drop(name string) {
	for len(m.groupsOf[name]) > 0 {
		m.remove(m.groupsOf[name][0])
	}
}

// forget drops all that was heard from a node, once it has described itself anew.
func (m *scan) forget(name string) {
	m.drop(name)
	delete(m.checked, name)
	delete(m.seatsOf, name)
	delete(m.released, name)
	before := len(m.vetoes)
	if maps.DeleteFunc(m.vetoes, func(_ string, v veto) bool { return v.name == name }); len(m.vetoes) < before {
		m.reset(true)
	}
}
