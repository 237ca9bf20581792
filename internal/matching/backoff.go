package matching

import (
	"slices"

	"github.com/cliquemesh/cliquemesh/internal/round"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

const (
	// stallAfter is how long a peer may leave an offer unanswered: 5 s.
	stallAfter round.Count = 25
	// A clique is set aside for 1 s at first, then twice as long each time, up to
	// about a minute.
	firstBackoff round.Count = 5
	maxDoublings int         = 6
	// A peer that stalls is left out for 30 s at first, doubling to about half an hour.
	firstStall round.Count = 150
	// A vetoed clique is tried again only in case the veto was a corruption: 5 min.
	vetoBackoff round.Count = 1500
	// backoffMemory is how long a failure counts toward the next backoff: 2 min.
	backoffMemory round.Count = 600
)

// backoff is the record of a clique that failed for a reason other than a refusal.
type backoff struct {
	blamed  []string // the members that failed it; empty once it may be tried again
	until   round.Count
	strikes int
	vetoed  bool
}

func (s *backoff) active() bool { return len(s.blamed) > 0 }

func (m *Matcher) setAsideIfDeclined(c *score.Clique) {
	vetoed := false
	m.setAside(c, func(name string) bool {
		l := m.links[name]
		vetoed = vetoed || l != nil && slices.Contains(l.theirs.Vetoes, c.Key)
		return l != nil && l.theirs.declines(c.Key)
	})
	if s := m.backoffs[c.Key]; vetoed {
		s.vetoed, s.until = true, m.now+vetoBackoff
	}
}

// setAside closes a clique for a while, if any member is to blame.
func (m *Matcher) setAside(c *score.Clique, toBlame func(name string) bool) {
	blamed := slices.DeleteFunc(c.Names(), func(name string) bool { return name == m.Self.Name || !toBlame(name) })
	if len(blamed) == 0 {
		return
	}
	s := m.backoffs[c.Key]
	if s == nil {
		s = &backoff{}
		m.backoffs[c.Key] = s
	}
	s.blamed, s.until = blamed, m.now+firstBackoff<<min(s.strikes, maxDoublings)
	s.strikes++
	s.vetoed = false
	m.dirty = true
}

// retryIfBlamed reopens a clique at once when a member that failed it offers it. An
// offer from any other member must not, or two of them could keep each other
// trying for ever.
func (m *Matcher) retryIfBlamed(key, name string) {
	if s := m.backoffs[key]; s != nil && slices.Contains(s.blamed, name) {
		m.reopen(s)
	}
}

// retryAllBlaming reopens the cliques that a node failed, since it has changed.
func (m *Matcher) retryAllBlaming(name string) {
	for key := range m.backoffs {
		m.retryIfBlamed(key, name)
	}
}

// hasRetriesDue reports whether a clique is set aside that might work when tried again.
func (m *Matcher) hasRetriesDue() bool {
	for _, s := range m.backoffs {
		if s.active() && !s.vetoed {
			return true
		}
	}
	return false
}

func (m *Matcher) reopen(s *backoff) {
	s.blamed = nil
	m.search.changes.Reopen()
	m.oweSearch()
}

func (m *Matcher) tickBackoffs() {
	for key, s := range m.backoffs {
		switch {
		case s.active() && m.now >= s.until:
			m.reopen(s)
		case m.now >= s.until+backoffMemory:
			delete(m.backoffs, key)
		}
	}
}

// ignoresOffer reports whether the peer has neither offered, refused nor declined one of
// the node's offers.
func (l *link) ignoresOffer() bool {
	return slices.ContainsFunc(l.mine.Offers, func(o Offer) bool { return !l.theirs.offers(o.Key) && !l.theirs.rejects(o.Weight) })
}

// tickStall leaves out a peer that acknowledges offers but never answers them, which
// no correct node does for long. Setting only that clique aside would not do: the
// node would wait as long again for every other clique with the same peer.
func (m *Matcher) tickStall(l *link) {
	if l.stalledUntil != 0 && m.now >= l.stalledUntil {
		m.setStalled(l, 0)
	}
	if l.excluded() {
		l.ignoredFor = 0
	} else if l.theirs.Ack >= l.offeredIn && l.ignoresOffer() {
		l.ignoredFor++
	}
	if l.ignoredFor >= stallAfter {
		m.setStalled(l, m.now+firstStall<<l.stalls)
		l.stalls = min(l.stalls+1, uint8(maxDoublings))
		m.out.Events = append(m.out.Events, Event{Kind: Stalling, Peer: l.peer.Name})
	}
}

func (m *Matcher) setStalled(l *link, until round.Count) {
	before := l.cutoff()
	l.stalledUntil, m.dirty = until, true
	m.updateCutoff(l.peer.Name, before, l.cutoff())
}
