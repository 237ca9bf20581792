// Package graph answers questions about the shape of an undirected graph: where
// cliques of a size can exist, how large the largest is, and how the nodes cluster.
// The methods follow Verma, Network Based Approaches for Clustering and Location
// Decisions.
//
// Nodes are numbered from 0, and a subgraph keeps the numbers of its parent. A Graph
// never changes, and no answer depends on the order in which its edges were given.
package graph

import (
	"iter"
	"slices"
)

// hubRatio is how many times longer than the other a list must be for binary search to beat
// a linear walk. Walking a hub's list for each of its neighbours would be quadratic.
const hubRatio = 16

// Edge joins two nodes. In an edge of a Graph, A < B.
type Edge struct{ A, B int32 }

// Graph is a simple undirected graph in adjacency arrays. It is safe for concurrent use.
type Graph struct {
	edges []Edge  // sorted; an edge's number is its index
	start []int32 // node v owns the slots from start[v] up to start[v+1]
	to    []int32 // by slot: the neighbour, ascending within a node
	via   []int32 // by slot: the number of the edge
}

// New builds a graph of so many nodes. It drops loops and repeated edges.
func New(nodes int, edges []Edge) *Graph {
	// Packed into integers, the edges sort several times faster.
	keys := make([]int64, 0, len(edges))
	for _, e := range edges {
		if e.A != e.B {
			keys = append(keys, int64(min(e.A, e.B))<<32|int64(max(e.A, e.B)))
		}
	}
	slices.Sort(keys)
	keys = slices.Compact(keys)
	sorted := make([]Edge, len(keys))
	for i, key := range keys {
		sorted[i] = Edge{int32(key >> 32), int32(key)}
	}
	return index(nodes, sorted)
}

// index builds the adjacency arrays of sorted, distinct edges.
func index(nodes int, edges []Edge) *Graph {
	g := &Graph{edges, make([]int32, nodes+1), make([]int32, 2*len(edges)), make([]int32, 2*len(edges))}
	for _, e := range edges {
		g.start[e.A+1]++
		g.start[e.B+1]++
	}
	for v := range nodes {
		g.start[v+1] += g.start[v]
	}
	next := slices.Clone(g.start)
	for i, e := range edges {
		g.to[next[e.A]], g.via[next[e.A]] = e.B, int32(i)
		g.to[next[e.B]], g.via[next[e.B]] = e.A, int32(i)
		next[e.A]++
		next[e.B]++
	}
	return g
}

// Len is the number of nodes, with edges or without.
func (g *Graph) Len() int { return len(g.start) - 1 }

// Edges lists the edges in ascending order. The caller must not change the list.
func (g *Graph) Edges() []Edge { return g.edges }

// Neighbours lists v's neighbours in ascending order. The caller must not change the list.
func (g *Graph) Neighbours(v int32) []int32 { return g.to[g.start[v]:g.start[v+1]] }

// Degree is the number of v's neighbours.
func (g *Graph) Degree(v int32) int { return int(g.start[v+1] - g.start[v]) }

// Has reports whether an edge joins a and b.
func (g *Graph) Has(a, b int32) bool {
	_, found := slices.BinarySearch(g.Neighbours(a), b)
	return found
}

// Linked lists the nodes that have an edge, in ascending order.
func (g *Graph) Linked() []int32 {
	return slices.DeleteFunc(upTo(g.Len()), func(v int32) bool { return g.Degree(v) == 0 })
}

// filter returns the subgraph of the edges to keep, which may be g itself.
func (g *Graph) filter(keep func(number int, e Edge) bool) *Graph {
	var kept []Edge
	for i, e := range g.edges {
		if keep(i, e) {
			kept = append(kept, e)
		}
	}
	if len(kept) == len(g.edges) {
		return g
	}
	return index(g.Len(), kept)
}

// triangles yields the numbers of the two other edges of each triangle on an edge.
func (g *Graph) triangles(number int32) iter.Seq2[int32, int32] {
	return func(yield func(int32, int32) bool) {
		few, many := g.edges[number].A, g.edges[number].B
		if g.Degree(few) > g.Degree(many) {
			few, many = many, few
		}
		leap := g.Degree(many) > hubRatio*g.Degree(few)
		j, end := g.start[many], g.start[many+1]
		for i := g.start[few]; i < g.start[few+1] && j < end; i++ {
			third := g.to[i]
			if leap {
				ahead, _ := slices.BinarySearch(g.to[j:end], third)
				j += int32(ahead)
			}
			for j < end && g.to[j] < third {
				j++
			}
			if j < end && g.to[j] == third && !yield(g.via[i], g.via[j]) {
				return
			}
		}
	}
}

// components labels each node with the lowest node that it can reach.
func (g *Graph) components() []int32 {
	label := slices.Repeat([]int32{-1}, g.Len())
	var stack []int32
	for root := range int32(g.Len()) {
		if label[root] >= 0 {
			continue
		}
		label[root] = root
		for stack = append(stack, root); len(stack) > 0; {
			v := stack[len(stack)-1]
			stack = stack[:len(stack)-1]
			for _, w := range g.Neighbours(v) {
				if label[w] < 0 {
					label[w] = root
					stack = append(stack, w)
				}
			}
		}
	}
	return label
}
