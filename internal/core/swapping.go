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
	// openingCalm is the rounds without a change or news before a node starts swapping.
	openingCalm round.Count = 15
	// maxOpening is the rounds after which it starts even if the pool is never calm.
	maxOpening round.Count = 300
	// leaderWait is the extra rounds that a member waits for its leader to start swapping.
	leaderWait round.Count = 25
)

// swapping forms cliques by trading members, after an opening. The matcher that ran
// the opening stays, with its one slot closed, to refuse those who are still in theirs.
type swapping struct {
	opening stable
	*swap.Swapper
	reserved      bool
	now, calmFrom round.Count // calmFrom is the round of the last change or news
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
	if old != nil || f.Clique() == nil || f.opening.Promising(d) {
		f.Update(old, d)
	}
	if news {
		f.calmFrom = f.now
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
func (f *swapping) provisional() bool            { return !f.Begun() }

func (f *swapping) receive(from *profile.Descriptor, m Message) {
	if f.opening.receive(from, m); m.Swap != nil {
		f.Receive(from, m.Swap)
	}
}

func (f *swapping) Tick() {
	f.now++
	f.opening.Tick()
	if !f.Begun() && (f.skipsOpening() || f.openingIsOver()) {
		f.Begin()
	}
	f.Swapper.Tick()
}

// skipsOpening waits only for word of a group that was kept for the node.
func (f *swapping) skipsOpening() bool {
	return f.Pool.Sizes.Max() > maxOpeningSize && !f.opening.Starting()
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
	if f.reserved = len(slots) > 0; f.reserved {
		f.Freeze(slots[0].Key, slots[0].Sealed)
		return
	}
	f.Thaw()
	if !f.Begun() && f.skipsOpening() {
		f.Begin()
	}
}

func (f *swapping) CanReserve(key string) bool {
	return f.Clique() != nil && f.Clique().Key == key && f.Steady()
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
	p.announce(f.Pool, matching.Dissolved, out.Left)
	p.announce(f.Pool, matching.Formed, out.Joined)
}

func (f *swapping) Cliques() []*score.Clique {
	switch {
	case !f.Begun():
		return f.opening.Cliques()
	case f.Clique() != nil:
		return []*score.Clique{f.Clique()}
	}
	return nil
}

// thresholdHint says of a node that swaps, which is open to any partner, only whether its group is full.
func (f *swapping) thresholdHint() float64 {
	switch {
	case !f.Begun() || f.reserved:
		return f.opening.thresholdHint()
	case f.Clique() != nil:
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
		s.Missing = map[string][]string{s.Cliques[0].Key: f.Missing()}
		s.State, s.Threshold, s.ShownThreshold = matching.Matched, s.Cliques[0].Weight, f.Pool.Shown(s.Cliques[0])
	case s.Settled:
		s.State = matching.Unmatched
	default:
		s.State = matching.Searching
	}
	return s
}
