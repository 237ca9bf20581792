package cds

import "slices"

// Bottleneck is a graph cut down to its links up to some length.
type Bottleneck struct {
	// Near has each node's neighbours, and the node itself.
	Near []Set
	// Next is the shortest link that was left out, or NoLink.
	Next float64
}

// Within returns the links that are no longer than limit.
func (g *Graph) Within(limit float64) *Bottleneck {
	b := &Bottleneck{Near: make([]Set, g.n), Next: NoLink}
	for a := range g.n {
		b.Near[a] = NewSet(g.n)
		for v, length := range g.row(a) {
			if length <= limit {
				b.Near[a].Add(v)
			} else if length < b.Next {
				b.Next = length
			}
		}
	}
	return b
}

// Covered returns some nodes with all their neighbours.
func (b *Bottleneck) Covered(nodes Set) Set {
	covered := NewSet(len(b.Near))
	for v := range nodes.All() {
		covered.Unite(b.Near[v])
	}
	return covered
}

// Components splits some nodes into the sets that links among those nodes join.
func (b *Bottleneck) Components(nodes Set) (components []Set) {
	left := slices.Clone(nodes)
	for first := left.First(); first >= 0; first = left.First() {
		component, reached := NewSet(len(b.Near)), NewSet(len(b.Near), first)
		for v := first; v >= 0; v = reached.First() {
			component.Add(v)
			left.Remove(v)
			reached.Unite(b.Near[v])
			reached.Intersect(left)
		}
		components = append(components, component)
	}
	return components
}

// Serves reports whether some hubs are connected, and cover every node.
func (b *Bottleneck) Serves(hubs Set) bool { return b.servesAllBut(0, hubs) }

// servesAllBut is Serves for hubs that may leave a number of nodes uncovered.
func (b *Bottleneck) servesAllBut(leftOut int, hubs Set) bool {
	return b.Covered(hubs).Len() >= len(b.Near)-leftOut && len(b.Components(hubs)) == 1
}
