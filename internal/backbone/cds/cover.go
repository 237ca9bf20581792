package cds

import (
	"math/rand/v2"
	"slices"
)

// This file looks for hubs that serve one bottleneck graph. If it is not connected, they serve one part.

// Effort bounds the swaps of one search.
type Effort struct {
	// Swaps is the most that are made. Steps bounds them too, in operations on a word of a Set,
	// since a swap costs far more in a large graph.
	Swaps, Steps int
	Seed         uint64
}

// Cover returns at most k connected hubs that cover as many nodes as it can find a way to.
// It starts from the favoured nodes, as far as they are connected.
func (b *Bottleneck) Cover(k int, favoured []int, effort Effort) Set {
	return b.swap(b.grow(k, NewSet(len(b.Near), favoured...)), effort)
}

// grow adds the covered node with the most uncovered neighbours, until all are covered or
// there are k hubs. A favoured node goes first, whatever it adds.
func (b *Bottleneck) grow(k int, favoured Set) Set {
	n := len(b.Near)
	hubs, uncovered, open := NewSet(n), FullSet(n), FullSet(n)
	for count := 0; count < k; count++ {
		if open.Meets(favoured) {
			open.Intersect(favoured)
		} else if uncovered.First() < 0 {
			break
		}
		best, most := -1, -1
		for v := range open.All() {
			if gain := b.Near[v].Shared(uncovered); gain > most {
				best, most = v, gain
			}
		}
		if best < 0 { // the whole part is hubs
			break
		}
		hubs.Add(best)
		uncovered.Subtract(b.Near[best])
		open = b.Covered(hubs)
		open.Subtract(hubs)
	}
	return hubs
}

// swap is a tabu search. Each step trades the hub and the node that leave the fewest uncovered
// and keep the hubs connected, even if that is a loss. Both then stay put for a few steps.
func (b *Bottleneck) swap(hubs Set, effort Effort) (best Set) {
	n, rng := len(b.Near), rand.New(rand.NewPCG(effort.Seed, 3))
	best, fewest := slices.Clone(hubs), n-b.Covered(hubs).Len()
	freeAt := make([]int, n)
	for swap := 0; fewest > 0 && swap < effort.Swaps && effort.Steps > 0; swap++ {
		out, in, least, ties := -1, -1, n+1, 0
		for _, hub := range slices.Collect(hubs.All()) {
			if freeAt[hub] > swap || effort.Steps <= 0 {
				continue
			}
			hubs.Remove(hub)
			uncovered, joining := b.without(hubs)
			effort.Steps -= len(hubs) * (4*hubs.Len() + joining.Len())
			hubs.Add(hub)
			joining.Subtract(hubs)
			open := uncovered.Len()
			for v := range joining.All() {
				left := open - b.Near[v].Shared(uncovered)
				if left > least || freeAt[v] > swap && left >= fewest {
					continue
				}
				if left < least {
					least, ties = left, 0
				}
				if ties++; rng.IntN(ties) == 0 {
					out, in = hub, v
				}
			}
		}
		if out < 0 {
			continue
		}
		hubs.Remove(out)
		hubs.Add(in)
		freeAt[out], freeAt[in] = swap+4+rng.IntN(8), swap+1+rng.IntN(1+hubs.Len())
		if least < fewest {
			best, fewest = slices.Clone(hubs), least
		}
	}
	return best
}

// without takes hubs that lack one. It returns the nodes that they leave uncovered, and
// those that would join them all together.
func (b *Bottleneck) without(hubs Set) (uncovered, joining Set) {
	uncovered = FullSet(len(b.Near))
	joining = slices.Clone(uncovered)
	for _, component := range b.Components(hubs) {
		covered := b.Covered(component)
		uncovered.Subtract(covered)
		joining.Intersect(covered)
	}
	return uncovered, joining
}

// spread returns nodes that are three or more links apart, each just three from an earlier one, so
// that all others are within two. If k hubs can serve the graph, each of these has one of its own among
// its neighbours, so there are at most k. It returns nil if there are more.
func (b *Bottleneck) spread(k int) (nodes []int) {
	n := len(b.Near)
	near, next := NewSet(n), FullSet(n)
	for v := next.First(); v >= 0; v = next.First() {
		if nodes = append(nodes, v); len(nodes) > k {
			return nil
		}
		near.Unite(b.Covered(b.Near[v]))
		next = b.Covered(near)
		next.Subtract(near)
	}
	slices.Sort(nodes)
	return nodes
}
