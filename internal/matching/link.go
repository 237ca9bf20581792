package matching

import (
	"slices"

	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/round"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

// noStance is the stance of a peer that has said nothing.
var noStance = &Stance{}

// link is the node's dealings with one peer.
type link struct {
	// peer is first-hand once the peer has been heard, and then no relayed descriptor
	// replaces it. So a relayed descriptor never makes or breaks a clique.
	peer      *profile.Descriptor
	firstHand bool
	mine      *Stance // as last sent
	theirs    *Stance
	// options has the clique of each of their offers by this node's own knowledge,
	// or nil where that does not allow it.
	options   []*score.Clique
	offeredAt []round.Count // when each of their offers was first made
	ask       *score.Weight // the Ask that this node sends, until the peer refuses
	lastAsk   *score.Weight // the same, but it stays after that
	asked     *score.Weight // the Ask that the peer sent, until this node refuses

	seq          uint64
	offeredIn    uint64 // the Seq that first had the newest offer
	woke         uint64 // the Seq of a wake that the peer has not acknowledged
	awaited      uint64 // the oldest Seq that the peer should acknowledge and has not
	awaitedSince round.Count
	sentAt       round.Count
	heardAt      round.Count
	failures     uint8 // sends that failed outright since the peer was last heard
	unreachable  bool
	ignoredFor   round.Count // how long the peer has left an offer unanswered
	stalls       uint8       // how often it has been left out for that
	stalledUntil round.Count // if not 0, the round until which it is left out

	touched bool // mine may have to change
	due     bool // mine must be sent even if it has not changed
	probe   bool // and it must ask for a reply
}

// dependsOnCliques reports whether a change in the node's cliques could change its stance.
func (l *link) dependsOnCliques() bool {
	return len(l.options) > 0 || l.asked != nil || len(l.mine.Offers) > 0
}

// excluded reports whether the node has no dealings with the peer for now.
func (l *link) excluded() bool { return l.unreachable || l.stalledUntil != 0 }

// cutoff is the weight at or below which a search must leave the peer out.
func (l *link) cutoff() score.Weight {
	if l.excluded() {
		return score.Top
	}
	return refusalOf(l.theirs)
}

// link returns the link to a peer, making it if there is none.
func (m *Matcher) link(d *profile.Descriptor) *link {
	l := m.links[d.Name]
	if l == nil {
		l = &link{peer: d, mine: noStance, theirs: noStance, sentAt: m.now, heardAt: m.now}
		m.links[d.Name] = l
		m.order = append(m.order, l)
	}
	return l
}

// unlink voids all that the two nodes have told each other.
func (m *Matcher) unlink(l *link) {
	m.updateCutoff(l.peer.Name, l.cutoff(), score.Bottom)
	delete(m.links, l.peer.Name)
	i := slices.Index(m.order, l)
	m.order = slices.Delete(m.order, i, i+1)
	if i < m.rotation {
		m.rotation--
	}
}

// Receive takes a peer's stance. The descriptor is the one that came with it, and
// has been shown to Observe.
func (m *Matcher) Receive(from *profile.Descriptor, s *Stance) {
	if m.member(from) == nil {
		return
	}
	l := m.link(from)
	l.firstHand = true
	before := l.cutoff()
	m.dirty, l.touched = true, true
	l.due = l.due || s.WantReply
	m.acknowledged(l, s.Ack)
	if s.Seq > l.theirs.Seq {
		m.adopt(l, s)
	}
	m.updateCutoff(from.Name, before, l.cutoff())
}

func (m *Matcher) adopt(l *link, s *Stance) {
	old := l.theirs
	sameOffer := func(a, b Offer) bool { return a.Weight == b.Weight }
	if refusalOf(s) != refusalOf(old) || !slices.EqualFunc(s.Offers, old.Offers, sameOffer) {
		m.counters.Activity++
	}
	since := l.offeredAt
	l.theirs, l.asked, l.options, l.offeredAt = s, s.Ask, nil, nil
	if s.Refusal != nil {
		l.ask = nil
	}
	if !l.ignoresOffer() && (len(l.mine.Offers) > 0 || !s.empty()) {
		l.ignoredFor = 0
	}
	for _, offer := range s.Offers {
		l.options = append(l.options, m.cliqueOf(offer, l.peer))
		if i := slices.IndexFunc(old.Offers, func(o Offer) bool { return o.Key == offer.Key }); i >= 0 {
			l.offeredAt = append(l.offeredAt, since[i])
		} else {
			l.offeredAt = append(l.offeredAt, m.now)
		}
		m.retryIfBlamed(offer.Key, l.peer.Name)
	}
}

// cliqueOf weighs an offer by the best descriptors that this node has.
func (m *Matcher) cliqueOf(offer Offer, from *profile.Descriptor) *score.Clique {
	members := make([]*score.Member, len(offer.Members))
	for i, d := range offer.Members {
		if d.Name == m.Self.Name {
			members[i] = m.Self
			continue
		}
		if l := m.links[d.Name]; l != nil && (l.firstHand || !d.Supersedes(l.peer)) {
			d = l.peer
		} else {
			d = m.Latest(d)
		}
		if members[i] = m.member(d); members[i] == nil {
			return nil
		}
	}
	c := m.Pool.Clique(members...)
	if c == nil || !c.Has(m.Self.Name) || !c.Has(from.Name) {
		return nil
	}
	return c
}

// mayAskAgain reports whether an ask could bring a higher refusal than the last one did.
func (l *link) mayAskAgain(upTo score.Weight) bool { return l.lastAsk == nil || upTo.Above(*l.lastAsk) }
