package graph

import (
	"context"
	"slices"
)

// MaxClique returns the nodes of a largest clique, in ascending order. If the context
// ends first, it returns the largest that it found and the context's error.
// No clique may have more than ceiling nodes, so g.Len() always serves. Reaching a
// lower one spares the proof, which is most of the work.
func (g *Graph) MaxClique(ctx context.Context, ceiling int) ([]int32, error) {
	s := &cliqueSearch{best: g.greedyClique(), ceiling: ceiling}
	if s.done() {
		return slices.Sorted(slices.Values(s.best)), nil
	}
	// To beat a clique of n nodes takes one of n+1, which lies in the (n-1)-community.
	reduced, err := g.Community(ctx, len(s.best)-1)
	if err == nil {
		err = s.run(ctx, reduced)
	}
	return slices.Sorted(slices.Values(s.best)), err
}

// greedyClique grows a clique from each of the nodes deepest in the cores, and
// returns the largest. The larger it is, the less of the graph is left to search.
func (g *Graph) greedyClique() []int32 {
	const starts = 64
	cores := g.cores()
	var best []int32
	for _, v := range slices.Backward(cores.order[max(0, g.Len()-starts):]) {
		if int(cores.level[v]) < len(best) {
			break
		}
		clique := []int32{v}
		for _, w := range slices.SortedFunc(slices.Values(g.Neighbours(v)), cores.lastFirst) {
			if !slices.ContainsFunc(clique, func(member int32) bool { return !g.Has(member, w) }) {
				clique = append(clique, w)
			}
		}
		if len(clique) > len(best) {
			best = clique
		}
	}
	return best
}

// run tries each node as the clique's first in core order. That leaves few
// candidates for the other members, however large the graph.
func (s *cliqueSearch) run(ctx context.Context, g *Graph) error {
	cores := g.cores()
	s.local = make([]int32, g.Len())
	colour := slices.Repeat([]int32{-1}, g.Len())
	var later []int32
	for _, v := range slices.Backward(cores.order) {
		later = later[:0]
		for _, w := range g.Neighbours(v) {
			if cores.place[w] > cores.place[v] {
				later = append(later, w)
			}
		}
		// Neighbours differ in colour, so a clique needs a colour for each member.
		var used int
		colour[v], used = freeColour(later, colour)
		if used < len(s.best) {
			continue
		}
		slices.SortFunc(later, cores.lastFirst)
		if err := s.around(ctx, g, v, later); err != nil || s.done() {
			return err
		}
	}
	return nil
}

// freeColour returns the lowest colour that none of the nodes has, and how many they have.
func freeColour(nodes, colour []int32) (free int32, used int) {
	colours := make([]int32, len(nodes))
	for i, v := range nodes {
		colours[i] = colour[v]
	}
	slices.Sort(colours)
	colours = slices.Compact(colours)
	for int(free) < len(colours) && colours[free] == free {
		free++
	}
	return free, len(colours)
}
