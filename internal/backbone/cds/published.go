package cds

import (
	"cmp"
	"slices"
)

// Published is the algorithm of Verma's thesis, "Network Based Approaches for Clustering and
// Location Decisions". It picks a third of k centres that lie far apart, gives each its nearest
// nodes, and joins those stars by their shortest links. Given the triangle inequality, its range
// is at most 6 times the optimum. With missing links its hubs may make no backbone.
//
// Its uplinks are the thesis's, in which a node stays with its centre even if a bridge has a
// nearer end. The thesis leaves k below 3 undefined; here that gives one centre.
func (g *Graph) Published(k int) (hubs, uplinks []int) {
	if g.n == 0 {
		return nil, nil
	}
	centres, star := g.farthestFirst(max(1, k/3))
	hubs, uplinks = slices.Clone(centres), make([]int, g.n)
	members := make([][]int, len(centres))
	for v, s := range star {
		members[s], uplinks[v] = append(members[s], v), centres[s]
	}
	for _, centre := range centres {
		uplinks[centre] = -1
	}
	// Prim's algorithm finds the same bridges as the thesis's merging, since no two links tie.
	joined, shortest := make([]bool, len(centres)), slices.Repeat([]bridge{{length: NoLink}}, len(centres))
	for next := 0; next >= 0; {
		joined[next] = true
		for _, a := range members[next] {
			for b, length := range g.row(a) {
				if link := (bridge{length, min(a, b), max(a, b)}); !joined[star[b]] && link.before(shortest[star[b]]) {
					shortest[star[b]] = link
				}
			}
		}
		next = -1
		for s, link := range shortest {
			if !joined[s] && link.length != NoLink && (next < 0 || link.before(shortest[next])) {
				next = s
			}
		}
		if next >= 0 {
			near, far := shortest[next].low, shortest[next].high
			if star[near] == next {
				near, far = far, near
			}
			uplinks[centres[next]] = far // unless it is that end itself
			uplinks[far], hubs = near, append(hubs, near, far)
		}
	}
	return slices.Compact(slices.Sorted(slices.Values(hubs))), uplinks
}

// bridge is a link between two stars.
type bridge struct {
	length    float64
	low, high int
}

func (b bridge) before(other bridge) bool {
	return b.length <= other.length && cmp.Or(cmp.Compare(b.length, other.length), b.low-other.low, b.high-other.high) < 0
}

// farthestFirst is Gonzalez's algorithm. It also gives each node the index of its nearest centre.
func (g *Graph) farthestFirst(count int) (centres, star []int) {
	star = make([]int, g.n)
	nearest := slices.Repeat([]float64{NoLink}, g.n)
	for len(centres) < min(count, g.n) {
		centre := slices.Index(nearest, slices.Max(nearest))
		for v, length := range g.row(centre) {
			if length < nearest[v] {
				star[v], nearest[v] = len(centres), length
			}
		}
		centres = append(centres, centre)
	}
	return centres, star
}
