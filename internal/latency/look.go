package latency

import (
	"slices"

	"github.com/cliquemesh/cliquemesh/internal/round"
)

// This file follows the node's first look at a pool. It covers the peers that the node found
// on arrival and no later ones, or a pool with steady arrivals would never seal.

const (
	// The look lasts at least 3 s from the first peer, since gossip brings the rest, and covers
	// the peers of the first 10 s.
	shortestLook round.Count = 15
	arrivalSpan  round.Count = 50
	// longestLook is when it ends whatever is left: 3 min, or 900 probes.
	longestLook round.Count = 900
	// calmAfterLook lets cliques follow the last figures: 2 s.
	calmAfterLook round.Count = 10
)

// look has the round in which each stage began, or 0 until then.
type look struct {
	startedAt  round.Count // the node knew a peer
	measuredAt round.Count // it had measured its peers
	heardAt    round.Count // and they had measured theirs
}

func (l look) measuring() bool { return l.measuredAt == 0 }

// young reports whether strangers are probed at the full rate. Later ones that matter
// will publish a figure for the node.
func (l look) young(now round.Count) bool { return l.startedAt == 0 || now-l.startedAt < longestLook }

func (p *Prober) advanceLook() {
	switch l, overdue := &p.look, !p.look.young(p.now); {
	case l.startedAt == 0 && len(p.order) > 0:
		l.startedAt = p.now
	case l.startedAt == 0 || l.heardAt != 0:
	case l.measuring():
		if overdue || p.now-l.startedAt >= shortestLook && !slices.ContainsFunc(p.order, p.awaitsSamples) {
			l.measuredAt, p.news = p.now, true
		}
	case overdue || !p.note.Learning && !slices.ContainsFunc(p.wanted, p.awaitsNote):
		l.heardAt = p.now
	}
}

// covers reports whether the look includes a peer. One that is sealed is no rival to any clique.
func (p *Prober) covers(x *peer) bool {
	sampling := p.node.Partial() && p.look.measuring() // it meets the pool little by little
	if x.seenAt > p.look.startedAt+arrivalSpan && !sampling {
		return false
	}
	for i, pool := range p.pools {
		if x.members[i] != nil && (!x.SealedIn(pool.ID) || len(p.standings[i].Sealed) > 0) {
			return true
		}
	}
	return false
}

func (p *Prober) awaitsSamples(x *peer) bool {
	return (x.wanted || !x.answered()) && p.lacksSamples(x) && p.covers(x)
}

func (p *Prober) awaitsNote(x *peer) bool {
	return x.answered() && (x.Latency == nil || x.Latency.Learning) && p.covers(x)
}

// Measuring reports whether the node knows peers, and has yet to take its first look at them.
func (p *Prober) Measuring() bool { return len(p.order) > 0 && p.look.measuring() }

// Informed reports whether the node has had a fair look at its pools: it has measured its
// peers, those that could be its partners have measured theirs, and cliques have had time to follow.
func (p *Prober) Informed() bool { return p.look.heardAt != 0 && p.now-p.look.heardAt >= calmAfterLook }

// Learning reports whether the note has yet to catch up with what the node knows of its peers.
func (p *Prober) Learning() bool {
	lacking := func(x *peer) bool { return p.lacksSamples(x) || p.ready(x.Name, x.history) && !p.publishes(x.Name) }
	return p.Measuring() || p.owed || p.news && len(p.order) > 0 || slices.ContainsFunc(p.wanted, lacking)
}
