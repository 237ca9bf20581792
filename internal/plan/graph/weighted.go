package graph

// Weighted is an undirected graph with named nodes, as a file states it. Its edges are sorted,
// with no repeats and no loops.
type Weighted struct {
	Names []string
	Edges []WeightedEdge
}

// WeightedEdge joins two indexes of Names. In an edge of a Weighted, A < B.
type WeightedEdge struct {
	A, B   int32
	Weight float64
}

// Key is the same for both directions of an edge, and orders edges by their lower end and then
// by their higher.
func (e WeightedEdge) Key() uint64 { return uint64(min(e.A, e.B))<<32 | uint64(max(e.A, e.B)) }
