package cds

import (
	"math"
	"slices"
)

// Quick is the effort that a daemon spends on one trial range.
var Quick = Effort{Swaps: 200, Steps: 2_000_000}

// Choose returns at most k hubs for a connected graph, with a range no longer than that of
// Published. If it finds no backbone, the hubs are connected and leave as few nodes out as it
// can, with a short range for the rest.
func (g *Graph) Choose(k int) []int {
	hubs, _ := g.Published(k)
	if g.n <= 1 {
		return hubs
	}
	if g.Range(hubs) == NoLink {
		hubs = slices.Collect(g.Within(math.MaxFloat64).Cover(k, nil, Quick).All())
	}
	cover := func(b *Bottleneck) Set { return b.Cover(k, nil, Quick) }
	if g.Range(hubs) == NoLink {
		// The tree bound holds only for all nodes, so this starts from the shortest link.
		if hubs = g.Shorten(hubs, g.Within(math.Inf(-1)).Next, cover); g.Range(hubs) == NoLink {
			return hubs
		}
	}
	return g.Prune(g.Shorten(hubs, g.TreeBound(), cover))
}

// Shorten bisects between a low range and that of some hubs, and returns the best that it has
// seen. For each trial range, try proposes hubs, which need not serve. They are taken if they
// leave no more nodes out than the best so far.
func (g *Graph) Shorten(hubs []int, low float64, try func(*Bottleneck) Set) []int {
	high, leftOut := g.measure(hubs)
	// The lowest goes first, since with enough hubs the tree bound is often the answer.
	for trial := low; low < high; trial = Between(low, high) {
		b := g.Within(trial)
		if found := try(b); b.servesAllBut(leftOut, found) {
			hubs = slices.Collect(found.All())
			high, leftOut = g.measure(hubs)
		} else {
			low = b.Next
		}
	}
	return hubs
}

// Between returns a finite length from low up to, and not including, high.
func Between(low, high float64) float64 {
	if high == NoLink {
		return math.MaxFloat64
	}
	return max(low, min(low/2+high/2, math.Nextafter(high, low)))
}

// Prune drops the hubs of a backbone that its range does not need.
func (g *Graph) Prune(hubs []int) []int {
	b, kept := g.Within(g.Range(hubs)), NewSet(g.n, hubs...)
	for _, hub := range slices.Backward(hubs) {
		if kept.Remove(hub); !b.Serves(kept) {
			kept.Add(hub)
		}
	}
	return slices.Collect(kept.All())
}

// Improve returns the best of some earlier choices and a new one. An earlier one wins a tie.
//
// It serves a graph whose lengths are rounded up to trial ranges, where the published algorithm loses
// its guarantee. Let r be the best range so far. Suppose that the optimum is at most r/4, and that the
// triangle inequality holds. Then the nodes that spread finds at r/4 serve 3r/4. So if r/4 is a trial range,
// and another lies from 3r/4 up to r, the result is shorter than r.
func (g *Graph) Improve(k int, earlier ...[]int) []int {
	best := g.Choose(k)
	for _, hubs := range slices.Backward(earlier) {
		if g.keepsUp(k, hubs, best, 0) {
			best = hubs
		}
	}
	if hubs := g.Within(g.Longest(best) / 4).spread(k); len(hubs) > 0 && g.Range(hubs) < g.Range(best) {
		return hubs
	}
	return best
}

// keepsUp reports whether some hubs are at most k and connected, and leave fewer nodes out than
// the best, or as many with a range that is longer by no more than a margin.
func (g *Graph) keepsUp(k int, hubs, best []int, margin float64) bool {
	if len(hubs) == 0 || len(hubs) > k || len(g.Among(hubs).Parts()) > 1 {
		return false
	}
	shortest, leftOut := g.measure(best)
	longest, unlinked := g.measure(hubs)
	return unlinked < leftOut || unlinked == leftOut && longest <= shortest+margin
}

// Revise keeps the hubs in use if their range is within stickiness of the best. If not, it tries to
// get that near by changing only some of them.
func (g *Graph) Revise(k int, inUse, best []int, stickiness float64) []int {
	if g.keepsUp(k, inUse, best, stickiness) {
		return inUse
	}
	if shortest := g.Range(best); len(inUse) > 0 && shortest != NoLink {
		for _, limit := range slices.Compact([]float64{shortest, min(shortest+stickiness, math.MaxFloat64)}) {
			b := g.Within(limit)
			if hubs := b.Cover(k, inUse, Quick); b.Serves(hubs) {
				return slices.Collect(hubs.All())
			}
		}
	}
	return best
}
