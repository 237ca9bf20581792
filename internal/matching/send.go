package matching

import (
	"slices"

	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

// sendStances sends each stance that has changed or is due.
func (m *Matcher) sendStances() {
	offered := slices.Concat(m.wanted, m.pinned, m.keptCliques())
	for _, c := range m.held {
		if !contains(offered, c.Key) {
			offered = append(offered, c)
		}
	}
	for _, c := range offered {
		for _, member := range c.Members {
			if member.Name != m.Self.Name {
				m.link(member.Descriptor).touched = true
			}
		}
	}
	for _, l := range m.order {
		if l.touched || l.due || l.dependsOnCliques() || l.mine.Refusal != nil && !m.refuses(*l.mine.Refusal) {
			l.touched = false
			m.sendIfChanged(l, m.stanceToward(l, offered))
		}
	}
}

func (m *Matcher) stanceToward(l *link, offered []*score.Clique) Stance {
	if m.Self.Avoids(l.peer.Name) {
		return Stance{Refusal: &score.Top} // just as if the node had no room left
	}
	s := Stance{Ask: l.ask}
	for _, c := range offered {
		if c.Has(l.peer.Name) {
			offer := l.offerOf(c)
			offer.Kept = m.isKept(c.Key)
			s.Offers = append(s.Offers, offer)
		}
	}
	if standing := l.mine.Refusal; standing != nil && m.refuses(*standing) {
		s.Refusal = standing
	}
	refuse := func(upTo score.Weight) {
		if s.Refusal == nil || upTo.Above(*s.Refusal) {
			s.Refusal = new(upTo)
		}
	}
	for i, offer := range l.theirs.Offers {
		switch {
		case s.offers(offer.Key):
		case m.refuses(offer.Weight):
			// Refuse the weight as the peer computed it, in case the two differ in the last bit.
			refuse(offer.Weight)
		case slices.ContainsFunc(offer.Members, func(d *profile.Descriptor) bool { return m.Self.Avoids(d.Name) }):
			s.Vetoes = append(s.Vetoes, offer.Key)
		case m.declines(l.options[i]) || m.now-l.offeredAt[i] >= stallAfter/2:
			s.Declines = append(s.Declines, offer.Key)
		}
	}
	// An ask is answered from matched cliques only, since a refusal that rests on
	// a mere offer is soon taken back.
	if l.asked != nil && len(m.held) == m.room() {
		if lightest := m.thresholdOf(m.held); lightest.Above(*l.asked) {
			refuse(*l.asked)
		} else {
			refuse(lightest.JustBelow())
		}
		l.asked = nil
	}
	return s
}

// refuses reports whether a weight is too low for the node. Peers know the least that it takes
// from its descriptor, but those of an older release learn it only by being refused.
func (m *Matcher) refuses(w score.Weight) bool {
	return m.threshold.Above(w) || w.Value < m.Self.Least()
}

// declines reports whether this node is the reason that an offer fails, although
// it clears the threshold by the peer's figure. When another member is the
// reason, that member tells the peer itself, and this node speaks up only before
// the peer would take its silence for stalling.
func (m *Matcher) declines(c *score.Clique) bool {
	if c == nil || m.threshold.Above(c.Weight) {
		return true
	}
	return slices.ContainsFunc(c.Members, func(member *score.Member) bool {
		l := m.links[member.Name]
		return l != nil && l.excluded()
	})
}

func (m *Matcher) sendIfChanged(l *link, s Stance) {
	old := l.mine
	newOffers := uint64(0)
	for _, offer := range s.Offers {
		if !slices.ContainsFunc(old.Offers, func(o Offer) bool { return o.Weight == offer.Weight }) {
			newOffers++
		}
	}
	withdraws := len(old.Offers)+int(newOffers) > len(s.Offers)
	refuses := refusalOf(&s).Above(refusalOf(old))
	wakes := refusalOf(old).Above(refusalOf(&s))
	declines := slices.ContainsFunc(slices.Concat(s.Declines, s.Vetoes), func(key string) bool { return !old.declines(key) })
	retracts := len(s.Declines)+len(s.Vetoes) < len(old.Declines)+len(old.Vetoes)
	asks := s.Ask != nil && s.Ask != old.Ask

	// A withdrawal waits for the search under way, which often has another offer
	// for the same peer.
	changed := newOffers > 0 || refuses || wakes || declines || retracts || asks || withdraws && !m.search.pending
	if !changed && !l.due {
		return
	}
	m.counters.Offers += newOffers
	m.counters.Refusals += count(refuses)
	m.counters.Wakes += count(wakes)
	m.counters.Declines += count(declines)
	m.counters.Asks += count(asks)
	m.counters.Activity += count(changed || withdraws)
	if m.send(l, s, wakes); newOffers > 0 {
		l.offeredIn = l.seq
	}
}

func (m *Matcher) send(l *link, s Stance, wakes bool) {
	l.seq = max(l.seq, m.seq) + 1
	m.seq++
	if wakes {
		l.woke = l.seq // repeated until acknowledged, since a refused peer would never ask again
	}
	s.Seq, s.Ack = l.seq, l.theirs.Seq
	s.WantReply = l.probe || l.woke != 0 || l.unreachable
	switch {
	case !s.WantReply && len(s.Offers) == 0:
		l.awaited = 0
	case l.awaited == 0:
		l.awaited, l.awaitedSince = l.seq, m.now
	}
	l.mine, l.sentAt, l.due, l.probe = &s, m.now, false, false
	m.out.Stances = append(m.out.Stances, Envelope{l.peer.Contact(), &s})
}

// offerOf returns the offer of a clique, the standing one if nothing has changed.
func (l *link) offerOf(c *score.Clique) Offer {
	same := func(d *profile.Descriptor, member *score.Member) bool { return d == member.Descriptor }
	for _, o := range l.mine.Offers {
		if o.Weight == c.Weight && slices.EqualFunc(o.Members, c.Members, same) {
			return o
		}
	}
	offer := Offer{Weight: c.Weight, Members: make([]*profile.Descriptor, len(c.Members))}
	for i, member := range c.Members {
		offer.Members[i] = member.Descriptor
	}
	return offer
}

func refusalOf(s *Stance) score.Weight {
	if s.Refusal == nil {
		return score.Bottom
	}
	return *s.Refusal
}

func count(happened bool) uint64 {
	if happened {
		return 1
	}
	return 0
}
