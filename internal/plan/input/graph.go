package input

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/cliquemesh/cliquemesh/internal/plan/graph"
	"github.com/cliquemesh/cliquemesh/internal/plan/radix"
	"github.com/cliquemesh/cliquemesh/internal/profile"

	"github.com/cliquemesh/cliquemesh/internal/plan/input/spell"
	"github.com/cliquemesh/cliquemesh/internal/plan/input/where"
)

type (
	// Graph is what a file of links holds.
	Graph = graph.Weighted
	// Edge is one of its edges or, while it is being read, one direction of an edge.
	Edge = graph.WeightedEdge
)

// GraphError means that Load or Read could not parse a file's contents as the graph
// that the pool needs. A bad option or a file that cannot be opened is not one.
type GraphError struct{ error }

func (e GraphError) Unwrap() error { return e.error }

// builder collects the pairs that a file states, each in its direction.
type builder struct {
	names []string
	index map[string]int32
	arcs  []Edge
	dense bool // the file has a cell for every pair, so it needs a way to say none
	// A file may declare that its edges hold in both directions, or in one. Most do neither.
	undirected, directed bool
	// listed has the IDs of the nodes if the file lists them, and then an edge can add none.
	listed *spell.Index
}

// numbered starts a graph whose nodes are called 1 to n.
func numbered(n int) *builder {
	b := &builder{names: make([]string, n)}
	for i := range b.names {
		b.names[i] = strconv.Itoa(i + 1)
	}
	return b
}

// node returns the index of the name at a place, and adds it if it is new.
func (b *builder) node(line, column int, name string) (int32, error) {
	if i, ok := b.index[name]; ok {
		return i, nil
	}
	if b.listed != nil {
		if i, ok := b.index[b.listed.Resolve(name)]; ok {
			return i, nil
		}
		return 0, where.Errorf(line, 0, "the edge's end %.60q is not among the nodes%s", name, spell.Suggestion(name, b.names))
	}
	if err := profile.CheckName(name); err != nil {
		return 0, where.Errorf(line, column, "node %w", err)
	}
	if len(b.names) == maxNodes {
		return 0, where.Errorf(line, column, "the graph has more than the limit of %d nodes", maxNodes)
	}
	if b.index == nil {
		b.index = map[string]int32{}
	}
	// A substring would keep the whole file's text in memory.
	name = strings.Clone(name)
	b.index[name], b.names = int32(len(b.names)), append(b.names, name)
	return b.index[name], nil
}

func (b *builder) add(from, to int32, weight float64) error {
	if len(b.arcs) == maxArcs {
		return fmt.Errorf("the graph states more than the limit of %d pairs", maxArcs)
	}
	if from != to {
		b.arcs = append(b.arcs, Edge{A: from, B: to, Weight: weight})
	}
	return nil
}

// sortArcs orders arcs by their pair, then by their direction, then by their weight.
func sortArcs(arcs []Edge) {
	compare := func(x, y Edge) int {
		if p, q := x.Key(), y.Key(); p != q {
			return cmp.Compare(p, q)
		}
		return cmp.Or(cmp.Compare(x.A, y.A), cmp.Compare(x.Weight, y.Weight))
	}
	if !slices.IsSortedFunc(arcs, compare) {
		radix.Sort(arcs, Edge.Key, compare)
	}
}

// finish gives each pair the mean of its directions, in the arcs' own memory.
func (f *file) finish(b *builder) *Graph {
	g, arcs := &Graph{Names: b.names}, b.arcs
	if f.Limit > 0 && f.Limit < len(g.Names) {
		g.Names = g.Names[:f.Limit]
		arcs = slices.DeleteFunc(arcs, func(e Edge) bool { return int(max(e.A, e.B)) >= f.Limit })
	}
	sortArcs(arcs)
	g.Edges = arcs[:0]
	noted := false
	var oneWay struct {
		first Edge
		count int
	}
	pairs := 0
	for len(arcs) > 0 {
		first := arcs[0]
		weight, n := meanOfRepeats(arcs)
		clash := arcs[n-1].Weight != first.Weight
		pairs++
		if arcs = arcs[n:]; len(arcs) > 0 && arcs[0].Key() == first.Key() {
			back, n := meanOfRepeats(arcs)
			clash = clash || arcs[n-1].Weight != arcs[0].Weight
			weight, arcs = (weight+back)/2, arcs[n:]
		} else if !b.undirected {
			if oneWay.count++; oneWay.count == 1 {
				oneWay.first = first
			}
			if f.Mutual {
				continue
			}
		}
		if clash && !noted {
			noted = true
			f.note("some pairs, such as %q and %q, are repeated with different weights; took the mean", g.Names[first.A], g.Names[first.B])
		}
		g.Edges = append(g.Edges, Edge{A: min(first.A, first.B), B: max(first.A, first.B), Weight: weight})
	}
	switch e := oneWay.first; {
	case oneWay.count == 0:
	case f.Mutual && oneWay.count == pairs:
		f.note("--mutual leaves no pair, since the file states none in both directions")
	case !f.Mutual && (oneWay.count < pairs || b.directed):
		f.note("%d of the %d pairs are stated in one direction only, such as from %q to %q, and count like the others (--mutual leaves them out)",
			oneWay.count, pairs, g.Names[e.A], g.Names[e.B])
	}
	if 3*len(g.Edges) < 2*cap(g.Edges) { // as when the file states both directions
		g.Edges = slices.Clone(g.Edges)
	}
	return g
}

// meanOfRepeats averages the first arc with the repeats that follow it.
func meanOfRepeats(arcs []Edge) (mean float64, n int) {
	first, excess := arcs[0], 0.0
	for ; n < len(arcs) && arcs[n].A == first.A && arcs[n].B == first.B; n++ {
		excess += arcs[n].Weight - first.Weight
	}
	return first.Weight + excess/float64(n), n
}

// countEnds returns how many of the edges each node is an end of.
func countEnds(nodes int, edges []Edge) []int {
	degrees := make([]int, nodes)
	for _, e := range edges {
		degrees[e.A]++
		degrees[e.B]++
	}
	return degrees
}
