package matching

import (
	"slices"

	"github.com/cliquemesh/cliquemesh/internal/score"
)

// choose decides which cliques the node wants and holds, and so its threshold.
func (m *Matcher) choose() {
	if m.starting {
		m.resumeKept()
	}
	m.reviewKept()
	m.noteLosses()
	held := slices.DeleteFunc(slices.Clone(m.held), func(c *score.Clique) bool { return !m.agreed(c) })
	m.wanted = m.bestOpen(held)
	for _, c := range m.wanted {
		if !contains(held, c.Key) && m.agreed(c) {
			held = append(held, c)
		}
	}
	// Only now, with the better clique matched, does the node leave a lighter one.
	m.setHeld(m.best(held, nil))
	m.wanted = m.best(m.wanted, m.held)

	if threshold := m.thresholdOf(m.wanted); !m.search.pending || threshold.Above(m.threshold) {
		m.threshold = threshold
	}
	if !m.awaitsMembers() && !m.search.pending {
		m.endRefusalRun()
	}
}

// noteLosses calls for a search if a wanted clique has closed.
func (m *Matcher) noteLosses() {
	lost := false
	for _, c := range m.wanted {
		if !m.open(c) {
			lost = true
			m.setAsideIfDeclined(c)
		}
	}
	if lost {
		m.refusalRun++
		m.searchForNextBest()
	}
}

// bestOpen picks among the cliques that the node has, has found or is offered.
func (m *Matcher) bestOpen(held []*score.Clique) []*score.Clique {
	options := slices.Clone(held)
	consider := func(cliques []*score.Clique) {
		for _, c := range cliques {
			c = m.byFirstHand(c)
			// Until the search is back, a lighter clique is not known to be the next best.
			if c == nil || m.search.pending && m.threshold.Above(c.Weight) {
				continue
			}
			if !contains(options, c.Key) && m.open(c) {
				options = append(options, c)
			}
		}
	}
	consider(m.wanted)
	consider(m.search.found)
	m.search.found = nil
	for _, l := range m.order {
		if len(l.options) > 0 {
			consider(l.options)
		}
	}
	return m.best(options, held)
}

// stickyWeight is a clique's weight, raised by the stickiness if the node is in it.
func (m *Matcher) stickyWeight(c *score.Clique, held []*score.Clique) score.Weight {
	if m.Pool.Stickiness > 0 && contains(held, c.Key) {
		return m.Pool.Sticky(c.Weight)
	}
	return c.Weight
}

// best sorts cliques by their worth, and keeps as many as there is room for.
func (m *Matcher) best(cliques, held []*score.Clique) []*score.Clique {
	cliques = slices.SortedFunc(slices.Values(cliques), func(a, b *score.Clique) int {
		if order := score.HeaviestFirst(&score.Clique{Weight: m.stickyWeight(a, held)}, &score.Clique{Weight: m.stickyWeight(b, held)}); order != 0 {
			return order
		}
		return score.HeaviestFirst(a, b)
	})
	return cliques[:min(len(cliques), m.room())]
}

// thresholdOf is the weight that a clique must beat to displace one of the given ones.
func (m *Matcher) thresholdOf(cliques []*score.Clique) score.Weight {
	switch room := m.room(); {
	case room == 0:
		return score.Top
	case len(cliques) < room:
		return score.Bottom
	default:
		return m.stickyWeight(cliques[room-1], m.held)
	}
}

// open reports whether nothing that the node knows rules a clique out.
func (m *Matcher) open(c *score.Clique) bool {
	if s := m.backoffs[c.Key]; s != nil && s.active() || m.reservation(c.Key) >= 0 || m.isKept(c.Key) {
		return false
	}
	for _, member := range c.Members {
		if l := m.links[member.Name]; l != nil && (l.excluded() || l.theirs.rejects(c.Weight)) {
			return false
		}
	}
	return true
}

// agreed reports whether all the other members offer a clique.
func (m *Matcher) agreed(c *score.Clique) bool {
	for _, member := range c.Members {
		if member.Name != m.Self.Name && !m.offeredBy(member.Name, c.Key) {
			return false
		}
	}
	return true
}

func (m *Matcher) offeredBy(name, key string) bool {
	l := m.links[name]
	return l != nil && !l.excluded() && l.theirs.offers(key)
}

func (m *Matcher) setHeld(held []*score.Clique) {
	m.announce(m.held, held)
	m.held = held
}

func (m *Matcher) announce(before, after []*score.Clique) {
	events := len(m.out.Events)
	for _, c := range before {
		if !contains(after, c.Key) {
			m.out.Events = append(m.out.Events, Event{Kind: Dissolved, Clique: c})
		}
	}
	for _, c := range after {
		if !contains(before, c.Key) {
			m.out.Events = append(m.out.Events, Event{Kind: Formed, Clique: c})
			delete(m.backoffs, c.Key)
		}
	}
	if len(m.out.Events) > events {
		m.counters.Changes++
		m.changedAt = m.now
	}
}

// awaitsMembers reports whether a wanted clique waits for its members.
func (m *Matcher) awaitsMembers() bool {
	return slices.ContainsFunc(m.wanted, func(c *score.Clique) bool { return !contains(m.held, c.Key) })
}
