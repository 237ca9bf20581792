package latency

import (
	"cmp"
	"maps"
	"reflect"
	"slices"

	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/round"
)

// This file decides when the note changes.

const (
	// planGap is the time between two reviews of whom to probe and what to publish: 1 s,
	// and as much again for each peersPerPlan, since a review looks at every peer.
	planGap      round.Count = 5
	peersPerPlan int         = 256
	// Each note reaches every node. So two notes are a round apart for each so many peers.
	peersPerRound int         = 20
	longestWait   round.Count = 150
)

// Note returns what the node should publish, or nil.
func (p *Prober) Note() *profile.Latency { return p.note }

func (p *Prober) figures() map[string]float64 {
	if p.note == nil {
		return nil
	}
	return p.note.RTT
}

func (p *Prober) publishes(name string) bool {
	_, ok := p.figures()[name]
	return ok
}

// Complete reports whether there is room for the figures of all peers.
func (p *Prober) Complete() bool { return p.note == nil || len(p.note.Hints) == 0 }

func (p *Prober) plan(out *Output) {
	standings := make([]Standing, len(p.pools))
	for i := range standings {
		standings[i] = p.node.Standing(i)
	}
	if p.news || p.sampled || !reflect.DeepEqual(standings, p.standings) || p.owed && p.mayPublish() || p.look.measuring() {
		p.standings = standings
		hints := p.chooseAll()
		p.news, p.sampled = false, false
		p.rankStrangers()
		p.review(hints, out)
	}
	p.advanceLook()
}

// chooseAll sets wanted, and returns the hints.
func (p *Prober) chooseAll() (hints map[string]profile.LatencyHint) {
	for _, x := range p.wanted {
		x.wanted = false
	}
	p.wanted = p.wanted[:0]
	for i, pool := range p.pools {
		chosen, hint := p.choose(i)
		for _, x := range chosen {
			if !x.wanted {
				x.wanted, p.wanted = true, append(p.wanted, x)
			}
		}
		if hint != nil {
			if hints == nil {
				hints = map[string]profile.LatencyHint{}
			}
			hints[pool.Name] = *hint
		}
	}
	p.remove(func(x *peer) bool { return x.forgotten && !x.wanted && !p.publishes(x.Name) })
	return hints
}

func (p *Prober) mayPublish() bool {
	wait := round.Count(len(p.order) / peersPerRound)
	if slices.ContainsFunc(p.pools, Pool.publishesAll) { // such notes are larger, in step with the pool
		wait *= round.Count(max(1, len(p.order)/leastRoom))
	}
	return p.note == nil || p.now-p.publishedAt >= min(wait, longestWait)
}

// review replaces the note if it lacks something, and if it is time.
func (p *Prober) review(hints map[string]profile.LatencyHint, out *Output) {
	old := cmp.Or(p.note, &profile.Latency{Learning: true})
	next := &profile.Latency{RTT: p.neededFigures(old), Learning: p.look.measuring(), Hints: hints}
	changed := false
	for name := range next.RTT {
		changed = changed || !p.publishes(name)
	}
	for name, was := range old.RTT {
		if x := p.peers[name]; x != nil {
			ms, _ := p.figureFor(x, old)
			changed = changed || ms != was
		}
	}
	if p.note != nil || !next.Learning { // hints alone are no reason for a first note
		changed = changed || next.Learning != old.Learning || !reflect.DeepEqual(hints, old.Hints)
	}
	if p.owed = changed; !changed || !p.mayPublish() {
		return
	}
	p.keepSpareFigures(old, next)
	for _, x := range p.wanted {
		if _, ok := next.RTT[x.Name]; ok && !p.publishes(x.Name) {
			out.Added = append(out.Added, x.Descriptor)
		}
	}
	p.note, p.publishedAt, p.owed, out.Published = next, p.now, false, true
}

// neededFigures returns those of the wanted peers that are ready, and those of all partners.
func (p *Prober) neededFigures(old *profile.Latency) map[string]float64 {
	figures := map[string]float64{}
	for _, s := range p.standings {
		for _, name := range s.Partners {
			if ms, ok := old.RTT[name]; ok {
				figures[name] = ms
			}
		}
	}
	for _, x := range p.wanted {
		if ms, ok := p.figureFor(x, old); ok {
			figures[x.Name] = ms
		}
	}
	return figures
}

// figureFor keeps a published figure unless a firm one clearly differs, as it need not if
// the peer was measured afresh at a new address.
func (p *Prober) figureFor(x *peer, old *profile.Latency) (ms float64, ok bool) {
	ms, ok = old.RTT[x.Name]
	if p.ready(x.Name, x.history) && (!ok || Differs(ms, x.figure)) {
		return x.figure, true
	}
	return ms, ok
}

// keepSpareFigures fills the room that is left with the old figures of live peers, the shortest first.
func (p *Prober) keepSpareFigures(old, next *profile.Latency) {
	room := 0
	for _, pool := range p.pools {
		room += pool.room()
	}
	names := slices.SortedFunc(maps.Keys(old.RTT), func(a, b string) int { return cmp.Or(cmp.Compare(old.RTT[a], old.RTT[b]), cmp.Compare(a, b)) })
	for _, name := range names {
		if x := p.peers[name]; x != nil && !x.wanted && len(next.RTT) < room {
			next.RTT[name], _ = p.figureFor(x, old)
		}
	}
}
