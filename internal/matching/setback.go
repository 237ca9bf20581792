package matching

import (
	"slices"

	"github.com/cliquemesh/cliquemesh/internal/score"
)

const (
	// patience is how long a peer may sit on offers: 5 s.
	patience round = 25
	// A clique is set aside for 1 s at first, then twice as long each time, up to
	// about a minute.
	firstBackoff round = 5
	maxDoublings int   = 6
	// A peer that stalls is left out for 30 s at first, doubling to about half an hour.
	firstStall round = 150
	// A vetoed clique is tried again only in case the veto was a corruption: 5 min.
	vetoBackoff round = 1500
	// memory is how long a setback counts toward the next backoff: 2 min.
	memory round = 600
)

// setback is the record of a clique that failed for a reason other than a refusal.
type setback struct {
	blamed  []string // the members that failed it; empty once it may be tried again
	until   round
	strikes int
	vetoed  bool
}

func (s *setback) active() bool { return len(s.blamed) > 0 }

func (m *Matcher) setAsideIfDeclined(c *score.Clique) {
	vetoed := false
	m.setAside(c, func(name string) bool {
		l := m.links[name]
		vetoed = vetoed || l != nil && slices.Contains(l.theirs.Vetoes, c.Key)
		return l != nil && l.theirs.declines(c.Key)
	})
	if s := m.aside[c.Key]; vetoed {
		s.vetoed, s.until = true, m.now+vetoBackoff
	}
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
	s.vetoed = false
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

// forgiveAll reopens the cliques that a node failed, since it has changed.
func (m *Matcher) forgiveAll(name string) {
	for key := range m.aside {
		m.forgive(key, name)
	}
}

// heldBack reports whether a clique is set aside that might work when tried again.
func (m *Matcher) heldBack() bool {
	for _, s := range m.aside {
		if s.active() && !s.vetoed {
			return true
		}
	}
	return false
}

func (m *Matcher) reopen(s *setback) {
	s.blamed = nil
	m.search.changes.Reopen()
	m.oweSearch()
}

func (m *Matcher) tickSetbacks() {
	for key, s := range m.aside {
		switch {
		case s.active() && m.now >= s.until:
			m.reopen(s)
		case m.now >= s.until+memory:
			delete(m.aside, key)
		}
	}
}

// sitting reports whether the peer has neither offered, refused nor declined one of
// the node's offers.
func (l *link) sitting() bool {
	return slices.ContainsFunc(l.mine.Offers, func(o Offer) bool { return !l.theirs.offers(o.Key) && !l.theirs.rejects(o.Weight) })
}

// tickStall leaves out a peer that acknowledges offers and sits on them. No correct
// node does that for long, and setting only the clique aside would have the node
// wait as long for each other one with that peer.
func (m *Matcher) tickStall(l *link) {
	if l.stalledUntil != 0 && m.now >= l.stalledUntil {
		m.setStalled(l, 0)
	}
	if l.shut() {
		l.satFor = 0
	} else if l.theirs.Ack >= l.offeredIn && l.sitting() {
		l.satFor++
	}
	if l.satFor >= patience {
		m.setStalled(l, m.now+firstStall<<l.stalls)
		l.stalls = min(l.stalls+1, uint8(maxDoublings))
		m.out.Events = append(m.out.Events, Event{Kind: Stalling, Peer: l.peer.Name})
	}
}

func (m *Matcher) setStalled(l *link, until round) {
	before := l.closedUpTo()
	l.stalledUntil, m.dirty = until, true
	m.closeUpTo(l.peer.Name, before, l.closedUpTo())
}
