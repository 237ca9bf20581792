// Package cds finds bottleneck connected dominating sets: at most k hubs, such that the hubs
// reach each other, every other node reaches one, and the longest link in use is short.
// That longest link is the range.
//
// Nodes are numbered from 0, and the lower number wins every tie. The same input gives the
// same result, since work is bounded by a count of steps and never by the clock.
package cds

import (
	"math"
	"slices"
)

// NoLink is the length between two nodes that have no link.
var NoLink = math.Inf(1)

// Graph has the length between each two nodes. It never changes.
type Graph struct {
	n       int
	lengths []float64 // by rows; a node is at minus infinity from itself
}

// NewGraph asks once for the length of each pair, with the lower number first.
func NewGraph(n int, length func(a, b int) float64) *Graph {
	g := &Graph{n, make([]float64, n*n)}
	for a := range n {
		g.lengths[a*n+a] = math.Inf(-1)
		for b := a + 1; b < n; b++ {
			g.lengths[a*n+b] = length(a, b)
			g.lengths[b*n+a] = g.lengths[a*n+b]
		}
	}
	return g
}

// Len counts the nodes.
func (g *Graph) Len() int { return g.n }

// Length is that of the link between two nodes, or NoLink.
func (g *Graph) Length(a, b int) float64 { return g.lengths[a*g.n+b] }

func (g *Graph) row(a int) []float64 { return g.lengths[a*g.n : (a+1)*g.n] }

// Among returns the graph of some nodes, which must be sorted, and numbers them afresh.
func (g *Graph) Among(nodes []int) *Graph {
	if len(nodes) == g.n {
		return g
	}
	return NewGraph(len(nodes), func(a, b int) float64 { return g.Length(nodes[a], nodes[b]) })
}

// Parts returns the sets of nodes that links join, the largest first.
func (g *Graph) Parts() (parts [][]int) {
	for _, component := range g.Within(math.MaxFloat64).Components(FullSet(g.n)) {
		parts = append(parts, slices.Collect(component.All()))
	}
	slices.SortStableFunc(parts, func(a, b []int) int { return len(b) - len(a) })
	return parts
}

// TreeBound is the longest link of the minimum spanning tree. No range is shorter.
func (g *Graph) TreeBound() float64 { return g.Range(slices.Collect(FullSet(g.n).All())) }

// Uplinks gives each node the other end of its link in the backbone of some hubs: for a hub the
// next toward the first in their minimum spanning tree, and for any other node the nearest hub.
// It is -1 for the first hub, and where no link serves.
func (g *Graph) Uplinks(hubs []int) []int {
	uplinks, nearest := slices.Repeat([]int{-1}, g.n), slices.Repeat([]float64{NoLink}, g.n)
	// This is Prim's algorithm over the hubs. The other nodes' distances come with it.
	for waiting := slices.Sorted(slices.Values(hubs)); len(waiting) > 0; {
		next := 0
		for i, hub := range waiting {
			if nearest[hub] < nearest[waiting[next]] {
				next = i
			}
		}
		hub := waiting[next]
		waiting, nearest[hub] = slices.Delete(waiting, next, next+1), math.Inf(-1)
		for v, length := range g.row(hub) {
			if length < nearest[v] {
				uplinks[v], nearest[v] = hub, length
			}
		}
	}
	return uplinks
}

// Range is the longest link in the backbone of some hubs, or NoLink if they make none.
// A single node has the range 0.
func (g *Graph) Range(hubs []int) float64 {
	if longest, unlinked := g.measure(hubs); unlinked == 0 {
		return longest
	}
	return NoLink
}

// Longest is Range for the nodes that the hubs serve.
func (g *Graph) Longest(hubs []int) float64 {
	longest, _ := g.measure(hubs)
	return longest
}

// measure returns the longest uplink, and counts the nodes that lack one, apart from the first hub.
func (g *Graph) measure(hubs []int) (longest float64, unlinked int) {
	longest, unlinked = math.Inf(-1), -min(1, len(hubs))
	for v, uplink := range g.Uplinks(hubs) {
		if uplink < 0 {
			unlinked++
		} else {
			longest = max(longest, g.Length(v, uplink))
		}
	}
	if math.IsInf(longest, -1) {
		longest = 0
	}
	return longest, unlinked
}
