package latency

import (
	"cmp"
	"slices"

	"github.com/cliquemesh/cliquemesh/internal/round"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

// This file chooses whom to probe.

const (
	// sampleGap is the least time between two probes of one peer, so that one slow moment
	// does not spoil all the samples of a figure: 1 s.
	sampleGap round.Count = 5
	// routineGap is the time between probes while there is nothing to learn: 1.2 s.
	routineGap round.Count = 6
	// A lap is the time in which each published figure gets a sample. In a small pool it
	// is at least 10 s, since a window of samples must outlast a slow spell. In a large
	// one it is 72 s, which leaves about half of the probes for the other peers.
	shortestLap round.Count = 50
	usualLap    round.Count = 360
	// guides is how many of the nearest peers lend their figures to guesses about strangers.
	guides = 8
)

func (p *Prober) nextProbe() *peer {
	var overloaded *peer // which must not keep the others waiting
	for _, x := range p.wanted {
		switch {
		case !p.lacksSamples(x) || !p.mayProbe(x):
		case x.answers < maxTries || x.prompt > 0:
			return x
		case overloaded == nil || x.probedAt < overloaded.probedAt:
			overloaded = x
		}
	}
	if p.look.young(p.now) {
		for _, x := range p.strangers {
			if !x.answered() && x.unanswered < maxTries && p.mayProbe(x) {
				return x
			}
		}
	}
	if overloaded != nil || p.now < p.routineAt {
		return overloaded
	}
	return cmp.Or(p.retry(), p.longestUnprobed(true), p.longestUnprobed(false))
}

// postponeRoutine follows each probe. After the first look, a burst for new figures is paid
// for by a pause in the routine, of a lap at most.
func (p *Prober) postponeRoutine() {
	if p.look.young(p.now) {
		p.routineAt = p.now
	}
	p.routineAt = min(max(p.routineAt, p.now)+routineGap, p.now+p.lap())
}

// ready reports whether a peer's figure is fit to publish.
func (p *Prober) ready(name string, h *history) bool {
	return h.firm() && (p.publishes(name) || p.now-h.heardAt < 2*p.lap())
}

// lacksSamples reports whether a figure is not ready, and more probes might help.
func (p *Prober) lacksSamples(x *peer) bool {
	return !p.ready(x.Name, x.history) && x.unanswered < maxTries
}

func (p *Prober) mayProbe(x *peer) bool {
	return (x.probedAt == 0 || p.now-x.probedAt >= sampleGap) && p.node.IsMember(x.Contact())
}

func (p *Prober) lap() round.Count {
	all := routineGap * round.Count(len(p.order))
	return max(shortestLap, min(all, max(usualLap, 2*routineGap*round.Count(len(p.figures())))))
}

// retry returns a peer whose figure is published, and whose last probe alone was lost. If that
// had to wait for a lap, a few losses would double the time that it takes to follow a route.
func (p *Prober) retry() *peer {
	i := slices.IndexFunc(p.wanted, func(x *peer) bool { return x.unanswered == 1 && p.publishes(x.Name) && p.mayProbe(x) })
	if i < 0 {
		return nil
	}
	return p.wanted[i]
}

// longestUnprobed returns the peer that is most overdue, among those whose figures are
// published or among the rest.
func (p *Prober) longestUnprobed(inNote bool) (oldest *peer) {
	lap := p.lap()
	for _, x := range p.order {
		if oldest != nil && x.probedAt >= oldest.probedAt || x.probedAt != 0 && p.now-x.probedAt < lap {
			continue
		}
		if p.publishes(x.Name) == inNote && p.mayProbe(x) {
			oldest = x
		}
	}
	return oldest
}

// rankStrangers orders the peers that have never answered by the value that they would
// have at a guessed round trip. The guess is by way of a near peer that has a figure for
// them, and else the mean of the measurements so far.
func (p *Prober) rankStrangers() {
	p.strangers = p.strangers[:0]
	var measured []*peer
	mean := 0.0
	for _, x := range p.order {
		if x.answered() {
			measured = append(measured, x)
			mean += (x.figure - mean) / float64(len(measured))
		} else if !x.wanted {
			p.strangers = append(p.strangers, x)
		}
	}
	if len(p.strangers) == 0 || !p.look.young(p.now) {
		return
	}
	slices.SortFunc(measured, func(a, b *peer) int { return cmp.Compare(a.figure, b.figure) })
	guesses := map[string]float64{}
	for _, guide := range measured[:min(guides, len(measured))] {
		if guide.Latency == nil {
			continue
		}
		for name, ms := range guide.Latency.RTT {
			guesses[name] = min(cmp.Or(guesses[name], mean), guide.figure+ms)
		}
	}
	for _, x := range p.strangers {
		guess := cmp.Or(guesses[x.Name], mean)
		x.promise = score.Forbidden
		for i, m := range x.members {
			if m != nil {
				x.promise = max(x.promise, p.pools[i].ValueAt(p.pools[i].Self, m, guess))
			}
		}
	}
	// One that has let a probe go by waits for those that have yet to be tried.
	slices.SortFunc(p.strangers, func(a, b *peer) int {
		return cmp.Or(a.unanswered-b.unanswered, cmp.Compare(b.promise, a.promise))
	})
}
