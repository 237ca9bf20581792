package core

import (
	"math"

	"github.com/cliquemesh/cliquemesh/internal/matching"
	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/round"
	"github.com/cliquemesh/cliquemesh/internal/score"
	"github.com/cliquemesh/cliquemesh/internal/seal"
	"github.com/cliquemesh/cliquemesh/internal/swap"
)

// A pool that swaps members opens with the stable matching, since swaps end higher
// from there than from a random start.
const (
	// maxOpeningSize is the largest size with an opening. Above it the search is too slow.
	maxOpeningSize = 5
	// maxDistinctOpeningSize takes its place where members must differ in a field. That can rule
	// out all of a node's best partners, and leave the search with nothing to prune by.
	maxDistinctOpeningSize = 3
	// openingCalm is the rounds without a change or news before a node starts swapping.
	openingCalm round.Count = 15
	// maxOpening is the rounds after which it starts even if the pool is never calm.
	maxOpening round.Count = 300
	// leaderWait is the extra rounds that a member waits for its leader to start swapping.
	leaderWait round.Count = 25
)

// swapping forms cliques by trading members, after an opening. The matcher that ran
// the opening stays, with its slots closed, to refuse those who are still in theirs.
type swapping struct {
	opening stable
	*swap.Swapper
	reserved      bool        // every seat is
	now, calmFrom round.Count // calmFrom is the round of the last change or news
	// calmSpell is the round that ended the first spell of openingCalm rounds, or 0 before that.
	calmSpell round.Count
}

func newSwapping(m *matching.Matcher) *swapping {
	f := &swapping{opening: stable{m}}
	f.Swapper = swap.New(f.config())
	return f
}

func (f *swapping) config() swap.Config {
	m := f.opening.Matcher
	return swap.Config{Pool: m.Pool, Self: m.Self, Seed: m.Seed, Grace: m.Grace, Latest: m.Latest, OnBegin: m.Close}
}

func (f *swapping) Reconfigure(c matching.Config, known []*profile.Descriptor) {
	f.calmFrom = f.now
	f.opening.Reconfigure(c, known)
	f.Swapper.Reconfigure(f.config(), known)
}

func (f *swapping) update(old, d *profile.Descriptor, news bool) {
	f.opening.Update(old, d)
	// Only a partial group goes on asking every stranger, since its match may be anywhere.
	if old != nil || f.HasRoom() || f.opening.Promising(d) {
		f.Update(old, d)
	}
	if news {
		f.calmFrom = f.now
		f.Reconsider()
	}
}

func (f *swapping) Observe(d *profile.Descriptor) {
	f.opening.Observe(d)
	f.Swapper.Observe(d)
}

func (f *swapping) MarkDead(dead profile.Contact) {
	f.opening.MarkDead(dead)
	f.Swapper.MarkDead(dead)
}

func (f *swapping) EndGrace(name string) {
	f.opening.EndGrace(name)
	f.Swapper.EndGrace(name)
}

func (f *swapping) Undelivered(to profile.Contact) {
	f.opening.Undelivered(to)
	f.Swapper.Undelivered(to)
}

func (f *swapping) Contacts() []profile.Contact {
	return append(f.Swapper.Contacts(), f.opening.Contacts()...)
}

func (f *swapping) introduce(to profile.Contact) { f.Introduce(to) }

// provisional also holds for a node with a quota while the others may be in their opening. Such
// nodes begin first, and would otherwise seal all their seats with each other.
func (f *swapping) provisional() bool {
	early := f.opening.Quota > 1 && f.poolHasOpening() && (f.calmSpell == 0 || f.now < f.calmSpell+leaderWait)
	return early || !f.Begun()
}

func (f *swapping) receive(from *profile.Descriptor, m Message) {
	if f.opening.receive(from, m); m.Swap != nil {
		f.Receive(from, m.Swap)
	}
}

func (f *swapping) Tick() {
	f.now++
	f.opening.Tick()
	if f.calmSpell == 0 && (f.now-f.calmFrom >= openingCalm || f.now >= maxOpening) {
		f.calmSpell = f.now
	}
	if f.skipsOpening() || !f.Begun() && f.openingIsOver() {
		f.Begin()
	}
	f.Swapper.Tick()
}

// skipsOpening waits only for word of the groups that were kept for the node.
func (f *swapping) skipsOpening() bool { return !f.hasOpening() && !f.opening.Starting() }

// hasOpening is false for a node with a quota, whose cliques could not all begin at once.
func (f *swapping) hasOpening() bool { return f.opening.Quota <= 1 && f.poolHasOpening() }

func (f *swapping) poolHasOpening() bool {
	if f.Pool.GroupScored() { // it has no bound to search by
		return false
	}
	// Under pareto the stable matching is kept even so, since swaps gain too little to replace it.
	if len(f.Self.Labels()) > 0 && f.Pool.Goal != score.Pareto {
		return f.Pool.Sizes.Max() <= maxDistinctOpeningSize
	}
	return f.Pool.Sizes.Max() <= maxOpeningSize
}

func (f *swapping) openingIsOver() bool {
	if f.opening.Seeking() {
		f.calmFrom = f.now
	}
	var wait round.Count
	if cliques := f.opening.Cliques(); len(cliques) > 0 && cliques[0].Members[0].Name != f.Self.Name {
		wait = leaderWait
	}
	return f.now-f.calmFrom >= openingCalm+wait || f.now >= maxOpening+wait
}

func (f *swapping) reserve(slots []seal.Slot) {
	var reservations []swap.Reservation
	for _, slot := range slots {
		reservations = append(reservations, swap.Reservation{Key: slot.Key, Sealed: slot.Sealed})
	}
	f.reserved = len(slots) >= f.opening.Quota
	if f.Reserve(reservations); f.skipsOpening() {
		f.Begin()
	}
}

func (f *swapping) flush(p *Peer) {
	events := len(p.out.Events)
	if f.opening.flush(p); len(p.out.Events) > events {
		f.calmFrom = f.now
	}
	f.SetOpening(f.opening.Cliques())
	out := f.Flush()
	for _, e := range out.Messages {
		p.send(Message{To: e.To, Swap: e.Message, Pool: f.Pool.ID})
	}
	for _, c := range out.Left {
		p.announce(f.Pool, matching.Dissolved, c)
	}
	for _, c := range out.Joined {
		p.announce(f.Pool, matching.Formed, c)
	}
}

func (f *swapping) Cliques() []*score.Clique {
	if !f.Begun() {
		return f.opening.Cliques()
	}
	return f.Swapper.Cliques()
}

// thresholdHint says of a node that swaps, which is open to any partner, only whether its groups are full.
func (f *swapping) thresholdHint() float64 {
	switch {
	case !f.Begun() || f.reserved:
		return f.opening.thresholdHint()
	case !f.HasRoom():
		return -math.MaxFloat64
	}
	return score.Bottom.Value
}

func (f *swapping) status() PoolStatus {
	s := f.opening.status()
	s.Settled, s.Proven = s.Settled && f.Settled(), false
	if !f.Begun() {
		return s
	}
	counters := f.Counters()
	s.Changes += counters.Changes
	s.Activity += counters.Versions
	s.Evaluations += counters.Evaluations
	s.Proposals, s.Cliques, s.Threshold = counters.Proposals, f.Cliques(), score.Bottom
	if g := f.Group(); g != nil {
		s.Group = g.Names()
	}
	switch {
	case len(s.Cliques) > 0:
		if s.State, s.Missing = matching.Matched, f.Missing(); !f.HasRoom() {
			lightest := s.Cliques[len(s.Cliques)-1]
			s.Threshold, s.ShownThreshold = lightest.Weight, f.Pool.Shown(lightest)
		}
	case s.Settled:
		s.State = matching.Unmatched
	default:
		s.State = matching.Searching
	}
	return s
}

// Groups returns the node's groups in its i-th pool, full ones first. It has none unless it
// swaps members there.
func (p *Peer) Groups(i int) []*swap.Group {
	if f, ok := p.pools[i].formation.(*swapping); ok {
		return f.Groups()
	}
	return nil
}
