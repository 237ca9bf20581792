package core

import (
	"slices"

	"github.com/cliquemesh/cliquemesh/internal/gossip"
	"github.com/cliquemesh/cliquemesh/internal/matching"
	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/score"
	"github.com/cliquemesh/cliquemesh/internal/seal"
	"github.com/cliquemesh/cliquemesh/internal/swap"
)

// A pool that swaps members opens with the stable matching, since swaps end higher
// from there than from chance. The limits are a size and rounds.
const (
	maxOpeningSize = 5
	openingCalm    = 15  // without a change or news, before the node begins to swap
	leaderGrace    = 25  // more, in which a member waits for its leader to begin
	maxOpening     = 300 // after which it begins in any case
)

// samplingCalm is the rounds without a change that make a sampling node settled.
const samplingCalm = 10

// place is the node's part in one pool.
type place struct {
	pool    *score.Pool
	matcher *matching.Matcher
	swapper *swap.Swapper // nil for the stable goal

	slots    []seal.Slot
	releases uint64 // of sealed cliques, which are changes that neither protocol sees

	now       int
	changedAt int            // the round in which the node's cliques last changed
	calmFrom  int            // the round of the last change or news
	due       map[string]int // the round in which to propose sealing each clique
}

func newPlace(c matching.Config) *place {
	pl := &place{matcher: matching.New(c), due: map[string]int{}}
	if c.Pool.Goal != score.Stable {
		pl.swapper = swap.New(swapConfig(c))
	}
	return pl
}

func swapConfig(c matching.Config) swap.Config {
	return swap.Config{Pool: c.Pool, Self: c.Self, Seed: c.Seed, Latest: c.Latest}
}

func (pl *place) reconfigure(c matching.Config, known []*profile.Descriptor) {
	pl.pool, pl.calmFrom = c.Pool, pl.now
	pl.matcher.Reconfigure(c, known)
	if pl.swapper != nil {
		pl.swapper.Reconfigure(swapConfig(c), known)
	}
}

func (pl *place) swapping() bool { return pl.swapper != nil && pl.swapper.Begun() }

// update follows a change in the directory. The turnover of one that is full is no news.
func (pl *place) update(change gossip.Change, full bool) {
	pl.matcher.Update(change.Old, change.New)
	if pl.swapper != nil {
		pl.swapper.Update(change.Old, change.New)
	}
	if !full {
		pl.calmFrom = pl.now
	}
}

func (pl *place) observe(d *profile.Descriptor) {
	pl.matcher.Observe(d)
	if pl.swapper != nil {
		pl.swapper.Observe(d)
	}
}

func (pl *place) bury(dead profile.Contact) {
	pl.matcher.MarkDead(dead)
	if pl.swapper != nil {
		pl.swapper.MarkDead(dead)
	}
}

func (pl *place) undelivered(to profile.Contact) {
	pl.matcher.Undelivered(to)
	if pl.swapper != nil {
		pl.swapper.Undelivered(to)
	}
}

func (pl *place) tick() {
	pl.now++
	pl.matcher.Tick()
	if pl.swapper == nil {
		return
	}
	if !pl.swapping() && pl.openingIsOver() {
		pl.swapper.Begin()
	}
	pl.swapper.Tick()
}

func (pl *place) openingIsOver() bool {
	if pl.matcher.Seeking() {
		pl.calmFrom = pl.now
	}
	grace := 0
	if cliques := pl.matcher.Cliques(); len(cliques) > 0 && cliques[0].Members[0].Name != pl.matcher.Self.Name {
		grace = leaderGrace
	}
	return pl.now-pl.calmFrom >= openingCalm+grace || pl.now >= maxOpening+grace
}

// reserve takes the slots of seals and votes out of both protocols. Once the node
// swaps, its one slot is closed to the matcher for good.
func (pl *place) reserve(slots []seal.Slot) {
	pl.slots = slots
	var reservations []matching.Reservation
	if pl.swapper == nil {
		for _, slot := range slots {
			reservations = append(reservations, matching.Reservation{Key: slot.Key, Final: slot.Sealed})
		}
		pl.matcher.Reserve(reservations)
		return
	}
	if len(slots) > 0 {
		pl.swapper.Freeze(slots[0].Key, slots[0].Sealed)
	} else if pl.swapper.Thaw(); !pl.swapping() && pl.pool.Sizes.Max() > maxOpeningSize {
		pl.swapper.Begin()
	}
	if pl.swapping() {
		pl.matcher.Close()
	}
}

func (pl *place) flush(p *Peer) {
	if pl.swapping() {
		pl.matcher.Close()
	}
	out := pl.matcher.Flush()
	for _, e := range out.Stances {
		p.send(Message{To: e.To, Stance: e.Stance, Pool: pl.pool.ID})
	}
	for _, e := range out.Events {
		p.out.Events = append(p.out.Events, Event{pl.pool, e})
		pl.calmFrom = pl.now
	}
	if out.Search != nil {
		p.out.Searches = append(p.out.Searches, &Search{out.Search, pl.matcher, pl.pool.Name})
	}
	if pl.swapper == nil {
		return
	}
	pl.swapper.Hold(pl.matcher.Cliques())
	swaps := pl.swapper.Flush()
	for _, e := range swaps.Messages {
		p.send(Message{To: e.To, Swap: e.Message, Pool: pl.pool.ID})
	}
	p.announce(pl, matching.Dissolved, swaps.Left)
	p.announce(pl, matching.Formed, swaps.Joined)
}

func (p *Peer) announce(pl *place, kind matching.EventKind, c *score.Clique) {
	if c != nil {
		p.out.Events = append(p.out.Events, Event{pl.pool, matching.Event{Kind: kind, Clique: c}})
	}
}

func (pl *place) cliques() []*score.Clique {
	if !pl.swapping() {
		return pl.matcher.Cliques()
	}
	if c := pl.swapper.Clique(); c != nil {
		return []*score.Clique{c}
	}
	return nil
}

// threshold is the hint for Vicinity. A node that swaps is open to any partner.
func (pl *place) threshold() float64 {
	if pl.swapping() && len(pl.slots) == 0 {
		return score.Bottom.Value
	}
	return pl.matcher.Threshold().Value
}

func (pl *place) contacts() []profile.Contact {
	if pl.swapper == nil {
		return pl.matcher.Contacts()
	}
	return append(pl.swapper.Contacts(), pl.matcher.Contacts()...)
}

func (pl *place) status(seals []seal.Status) PoolStatus {
	s := PoolStatus{Pool: pl.pool, Status: pl.matcher.Status()}
	if pl.swapper != nil {
		pl.addSwapStatus(&s)
	}
	for _, st := range seals {
		if st.Pool == pl.pool.ID {
			s.Seals = append(s.Seals, st)
		}
	}
	s.Changes += pl.releases
	switch voting := slices.ContainsFunc(pl.slots, func(slot seal.Slot) bool { return !slot.Sealed }); {
	case voting:
		s.State, s.Settled = matching.Matched, false
	case len(pl.slots) > 0 && len(s.Cliques) == 0:
		s.State = matching.Sealed
	}
	// History decides the matching, once cliques are kept although better ones exist.
	s.Proven = s.Proven && pl.swapper == nil && pl.pool.Stickiness == 0 && len(pl.slots) == 0
	return s
}

// sampling corrects the status of a node whose directory cannot hold the pool. It
// goes on meeting strangers and trying them for ever, so only its cliques can rest.
func (pl *place) sampling(s *PoolStatus) {
	voting := slices.ContainsFunc(pl.slots, func(slot seal.Slot) bool { return !slot.Sealed })
	opening := pl.swapper != nil && !pl.swapping()
	s.Activity, s.Settled = s.Changes, pl.now-pl.changedAt >= samplingCalm && !voting && !opening
	if s.Settled && s.State == matching.Searching {
		s.State = matching.Unmatched
	}
}

func (pl *place) addSwapStatus(s *PoolStatus) {
	if s.Settled = s.Settled && pl.swapper.Settled(); !pl.swapping() {
		return
	}
	counters := pl.swapper.Counters()
	s.Changes += counters.Changes
	s.Activity += counters.Versions
	s.Evaluations += counters.Evaluations
	s.Proposals, s.Cliques, s.Threshold = counters.Proposals, pl.cliques(), score.Bottom
	if g := pl.swapper.Group(); g != nil {
		for _, d := range g.Members {
			s.Group = append(s.Group, d.Name)
		}
	}
	switch {
	case len(s.Cliques) > 0:
		s.State, s.Threshold, s.ShownThreshold = matching.Matched, s.Cliques[0].Weight, pl.pool.Shown(s.Cliques[0])
	case s.Settled:
		s.State = matching.Unmatched
	default:
		s.State = matching.Searching
	}
}
