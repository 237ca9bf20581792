package matching

import (
	"slices"

	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

// This file decides which nodes of the directory the searcher is given.

func (m *Matcher) addCandidate(member *score.Member) {
	if !m.admit(member) {
		m.search.deferred = append(m.search.deferred, member)
	}
}

func (m *Matcher) removeCandidate(d *profile.Descriptor) {
	s := &m.search
	if i := slices.IndexFunc(s.deferred, func(x *score.Member) bool { return x.Descriptor == d }); i >= 0 {
		s.deferred = slices.Delete(s.deferred, i, i+1)
		return
	}
	s.changes.Remove(d.Name)
	m.dirty = true
}

// reviewDeferred admits the candidates that have become promising.
func (m *Matcher) reviewDeferred() {
	m.search.deferred = slices.DeleteFunc(m.search.deferred, m.admit)
}

func (m *Matcher) admit(member *score.Member) bool {
	if m.Promising != nil && !m.Promising(member.Descriptor) {
		return false
	}
	m.search.changes.Add(member)
	m.search.news = true
	return true
}
