package matching

import (
	"slices"

	"github.com/cliquemesh/cliquemesh/internal/score"
)

const (
	// patience is how long a clique may wait for members that answer but neither
	// offer nor refuse it: 5 s.
	patience round = 25
	// A clique is set aside for 1 s at first, then twice as long each time, up to
	// about a minute.
	firstBackoff round = 5
	maxDoublings       = 6
	// memory is how long a setback counts toward the next backoff: 2 min.
	memory round = 600
)

// setback is the record of a clique that failed for a reason other than a refusal.
type setback struct {
	blamed  []string // the members that failed it; empty once it may be tried again
	until   round
	strikes int
}

func (s *setback) active() bool { return len(s.blamed) > 0 }

func (m *Matcher) setAsideIfDeclined(c *score.Clique) {
	m.setAside(c, func(name string) bool {
		l := m.links[name]
		return l != nil && slices.Contains(l.theirs.Declines, c.Key)
	})
}

// setAside closes a clique for a while, if any member is to blame.
func (m *Matcher) setAside(c *score.Clique, toBlame func(name string) bool) {
	blamed := slices.DeleteFunc(c.Names(), func(name string) bool { return name == m.Self.Name || !toBlame(name) })
	if len(blamed) == 0 {
		return
	}
	s := m.aside[c.Key]
	if s == nil {
		s = &setback{}
		m.aside[c.Key] = s
	}
	s.blamed, s.until = blamed, m.now+firstBackoff<<min(s.strikes, maxDoublings)
	s.strikes++
	m.dirty = true
}

// forgive reopens a clique at once when a member that failed it offers it. An
// offer from any other member must not, or two of them could keep each other
// trying for ever.
func (m *Matcher) forgive(key, name string) {
	if s := m.aside[key]; s != nil && slices.Contains(s.blamed, name) {
		m.reopen(s)
	}
}

func (m *Matcher) reopen(s *setback) {
	s.blamed = nil
	m.search.changes.Reopen()
	m.oweSearch()
}

func (m *Matcher) tickSetbacks() {
	for _, c := range m.wanted {
		if since, ok := m.pending[c.Key]; ok && m.now-since >= patience {
			m.setAside(c, func(name string) bool { return !m.offeredBy(name, c.Key) })
		}
	}
	for key, s := range m.aside {
		switch {
		case s.active() && m.now >= s.until:
			m.reopen(s)
		case m.now >= s.until+memory:
			delete(m.aside, key)
		}
	}
}

// setAsideKeys returns the keys of the cliques that are closed by a setback.
func (m *Matcher) setAsideKeys() map[string]bool {
	var keys map[string]bool
	for key, s := range m.aside {
		if s.active() {
			if keys == nil {
				keys = map[string]bool{}
			}
			keys[key] = true
		}
	}
	return keys
}
