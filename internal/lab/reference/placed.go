package reference

import "slices"

// Placement is how many nodes a matching places, and how many seats they take in all.
type Placement struct{ Nodes, Seats int }

// PlacementOf counts the members of some cliques.
func PlacementOf(cliques [][]string) Placement {
	seats := slices.Concat(cliques...)
	slices.Sort(seats)
	return Placement{Seats: len(seats), Nodes: len(slices.Compact(seats))}
}

// MostPlaced returns the most nodes that any matching places, and the most seats that such a
// matching takes. It lists every way to use the quotas, so it is for up to 16 nodes.
func (p Pool) MostPlaced(nodes []Node) (best Placement) {
	type usage [16]uint8 // of each node's quota
	usages, seen := []usage{{}}, map[usage]bool{}
	for _, c := range p.Cliques(nodes) {
		var members []int
		for _, name := range c.Members {
			members = append(members, slices.IndexFunc(nodes, func(n Node) bool { return n.Name == name }))
		}
		for _, u := range usages { // only those from before this clique, so that it is taken once
			fits := true
			for _, i := range members {
				u[i]++
				fits = fits && int(u[i]) <= max(1, nodes[i].Quota)
			}
			if fits && !seen[u] {
				usages, seen[u] = append(usages, u), true
			}
		}
	}
	for _, u := range usages {
		var placed Placement
		for _, seats := range u {
			placed.Nodes, placed.Seats = placed.Nodes+min(1, int(seats)), placed.Seats+int(seats)
		}
		if placed.Nodes > best.Nodes || placed.Nodes == best.Nodes && placed.Seats > best.Seats {
			best = placed
		}
	}
	return best
}
