package hubs

import (
	"context"
	"slices"

	"github.com/cliquemesh/cliquemesh/internal/backbone/cds"
)

// Hubs serve a connected graph if, and only if, they meet every node's neighbourhood and
// every vertex cut. So the exact search is a branch and bound for a hitting set. There are far
// too many cuts to list, so it starts with the likeliest, and adds one whenever its hubs meet
// all that it has and still are not connected.

// exact is the state of one such search.
type exact struct {
	ctx   context.Context
	graph *cds.Bottleneck
	steps int // that are left
	// useful has the nodes that may be hubs, and each of needs some of them, of which one must be.
	useful cds.Set
	needs  []cds.Set
	hubs   cds.Set
}

// decide returns at most k hubs that serve a connected graph, or nil if there are none. It
// is undecided if it runs out of steps, or if ctx ends.
func decide(ctx context.Context, graph *cds.Bottleneck, k, steps int) (hubs []int, decided bool) {
	e := &exact{ctx: ctx, graph: graph, steps: steps, hubs: cds.NewSet(len(graph.Near))}
	e.findUseful()
	e.listNeeds()
	if e.branch(k, slices.Clone(e.useful), nil, 0) {
		return slices.Collect(e.hubs.All()), true
	}
	return nil, !e.spend(0)
}

// spend counts operations on whole sets, and reports whether the search must end.
func (e *exact) spend(sets int) bool {
	const overhead = 4 // of an operation, in words
	e.steps -= sets * (len(e.hubs) + overhead)
	return e.steps <= 0 || e.ctx.Err() != nil
}

// findUseful leaves out each node whose neighbours another has too, since that one could
// take its place in any backbone.
func (e *exact) findUseful() {
	e.useful = cds.FullSet(len(e.graph.Near))
	for v, near := range e.graph.Near {
		for other := range near.All() {
			if other != v && e.useful.Has(other) && e.graph.Near[other].Contains(near) {
				e.useful.Remove(v)
				break
			}
		}
	}
}

// listNeeds takes the neighbourhoods, and the cuts at each distance from each node. It keeps
// those that no smaller one implies.
func (e *exact) listNeeds() {
	n := len(e.graph.Near)
	for _, near := range e.graph.Near {
		e.addNeed(slices.Clone(near))
	}
	budget := e.steps / 2
	for v := 0; v < n && e.steps > budget && !e.spend(0); v++ {
		for inside := cds.NewSet(n, v); inside.Len() < n && !e.spend(4*n); inside = e.graph.Covered(inside) {
			e.addCuts(inside)
		}
	}
	all := e.needs
	slices.SortStableFunc(all, func(a, b cds.Set) int { return a.Len() - b.Len() })
	e.needs = nil
	for _, need := range all {
		if !e.spend(len(e.needs)) && !slices.ContainsFunc(e.needs, need.Contains) {
			e.needs = append(e.needs, need)
		}
	}
}

func (e *exact) addNeed(nodes cds.Set) {
	nodes.Intersect(e.useful)
	e.needs = append(e.needs, nodes)
}

// addCuts adds the minimal cuts that lie next to a connected set of nodes: one for each
// component of what that set does not cover.
func (e *exact) addCuts(inside cds.Set) {
	beyond := cds.FullSet(len(e.graph.Near))
	beyond.Subtract(e.graph.Covered(inside))
	for _, component := range e.graph.Components(beyond) {
		cut := e.graph.Covered(component)
		cut.Subtract(component)
		e.addNeed(cut)
	}
}

// need is one that the hubs do not meet yet, and the count of the nodes that still could.
type need struct {
	cds.Set
	choices int
}

// branch reports whether room more of the allowed nodes complete the hubs, and if so leaves
// them there. The caller has looked at the first seen needs, and found those in before unmet.
func (e *exact) branch(room int, allowed cds.Set, before []need, seen int) bool {
	unmet := make([]need, 0, len(before)+len(e.needs)-seen)
	look := func(nodes cds.Set) {
		if !nodes.Meets(e.hubs) {
			unmet = append(unmet, need{nodes, nodes.Shared(allowed)})
		}
	}
	for _, n := range before {
		look(n.Set)
	}
	for _, nodes := range e.needs[seen:] {
		look(nodes)
	}
	seen = len(e.needs)
	if e.spend(8 + 2*cap(unmet) + 4*len(unmet)) {
		return false
	}
	if len(unmet) == 0 {
		components := e.graph.Components(e.hubs)
		if len(components) == 1 {
			return true
		}
		for _, component := range components {
			e.addCuts(component)
			e.spend(2 * len(e.graph.Near))
		}
		return e.branch(room, allowed, nil, seen)
	}
	slices.SortStableFunc(unmet, func(a, b need) int { return a.choices - b.choices })
	allowed = slices.Clone(allowed)
	if !narrow(unmet, allowed, room) {
		return false
	}
	for _, v := range e.choices(unmet, allowed) {
		allowed.Remove(v) // the later branches do without it
		if e.hubs.Add(v); e.branch(room-1, allowed, unmet, seen) {
			return true
		}
		e.hubs.Remove(v)
	}
	return false
}

// narrow reports whether room hubs might meet all the needs. Needs that share no allowed node
// take a hub each. If those take all the room, no node outside them stays allowed.
func narrow(unmet []need, allowed cds.Set, room int) bool {
	taken := make(cds.Set, len(allowed))
	for _, n := range unmet {
		if !n.Meets(taken) {
			if room--; room < 0 || n.choices == 0 {
				return false
			}
			taken.Unite(n.Set)
			taken.Intersect(allowed)
		}
	}
	if room == 0 {
		allowed.Intersect(taken)
	}
	return true
}

// choices returns the allowed nodes of the hardest need, those that meet the most others first.
func (e *exact) choices(unmet []need, allowed cds.Set) (nodes []int) {
	meets := map[int]int{}
	for v := range unmet[0].All() {
		if !allowed.Has(v) {
			continue
		}
		count := 0
		for _, n := range unmet {
			if n.Has(v) {
				count++
			}
		}
		nodes, meets[v] = append(nodes, v), count
	}
	slices.SortStableFunc(nodes, func(a, b int) int { return meets[b] - meets[a] })
	return nodes
}
