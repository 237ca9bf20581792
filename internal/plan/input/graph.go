package input

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/cliquemesh/cliquemesh/internal/plan/solve"
	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

// Graph is undirected. Its edges are sorted, with no repeats and no loops.
type Graph struct {
	Names []string
	Edges []Edge
}

// Edge joins two indexes of Names, with A < B.
type Edge struct {
	A, B   int32
	Weight float64
}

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
	if err := profile.CheckName(name); err != nil {
		return 0, errorAt(line, column, "node %w", err)
	}
	if len(b.names) == maxNodes {
		return 0, errorAt(line, column, "the graph has more than the limit of %d nodes", maxNodes)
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
		b.arcs = append(b.arcs, Edge{from, to, weight})
	}
	return nil
}

func (e Edge) pair() uint64 { return uint64(min(e.A, e.B))<<32 | uint64(max(e.A, e.B)) }

// finish gives each pair the mean of its directions, in the arcs' own memory.
func (f *file) finish(b *builder) *Graph {
	g, arcs := &Graph{Names: b.names}, b.arcs
	if f.Limit > 0 && f.Limit < len(g.Names) {
		g.Names = g.Names[:f.Limit]
		arcs = slices.DeleteFunc(arcs, func(e Edge) bool { return int(max(e.A, e.B)) >= f.Limit })
	}
	slices.SortFunc(arcs, func(x, y Edge) int {
		if p, q := x.pair(), y.pair(); p != q {
			return cmp.Compare(p, q)
		}
		return cmp.Or(cmp.Compare(x.A, y.A), cmp.Compare(x.Weight, y.Weight))
	})
	g.Edges = arcs[:0]
	noted := false
	for len(arcs) > 0 {
		first := arcs[0]
		weight, n := meanOfRepeats(arcs)
		clash := arcs[n-1].Weight != first.Weight
		if arcs = arcs[n:]; len(arcs) > 0 && arcs[0].pair() == first.pair() {
			back, n := meanOfRepeats(arcs)
			clash = clash || arcs[n-1].Weight != arcs[0].Weight
			weight, arcs = (weight+back)/2, arcs[n:]
		}
		if clash && !noted {
			noted = true
			f.note("some pairs, such as %q and %q, are repeated with different weights; took the mean", g.Names[first.A], g.Names[first.B])
		}
		g.Edges = append(g.Edges, Edge{min(first.A, first.B), max(first.A, first.B), weight})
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

// links returns the weights that each node states, the same at both ends.
func (g *Graph) links() []map[string]float64 {
	links := make([]map[string]float64, len(g.Names))
	for i, degree := range countEnds(len(g.Names), g.Edges) {
		links[i] = make(map[string]float64, degree)
	}
	for _, e := range g.Edges {
		links[e.A][g.Names[e.B]], links[e.B][g.Names[e.A]] = e.Weight, e.Weight
	}
	return links
}

func (f *file) linkedNodes(pool *score.Pool) ([]solve.Node, error) {
	if wanted := f.wanted(pool); len(wanted) > 0 && f.Nodes == "" {
		return nil, fmt.Errorf("a graph has no column %q; --nodes-file gives its nodes a table", wanted[0])
	}
	whole := *f
	if f.Nodes != "" {
		whole.Limit = 0 // it counts the table's rows
	}
	b, err := whole.readForm()
	if err != nil {
		return nil, GraphError{err}
	}
	f.interpretZeros(b)
	if pool.Better(0, 1) {
		f.noteSuspectWeights(b)
	}
	g := whole.finish(b)
	links := g.links()
	if f.Nodes != "" {
		return f.joinedNodes(pool, g.Names, links)
	}
	nodes := make([]solve.Node, len(g.Names))
	for i, name := range g.Names {
		if nodes[i], err = solve.NewNode(pool, profile.Profile{Name: name, Links: links[i]}, f.Own); err != nil {
			return nil, fmt.Errorf("node %q: %w", name, err)
		}
	}
	f.noteUnknownNames("avoided", slices.Clone(f.Own.Avoid), func(name string) bool { return slices.Contains(g.Names, name) })
	return nodes, nil
}

// joinedNodes returns the nodes of --nodes-file, each with its links.
func (f *file) joinedNodes(pool *score.Pool, names []string, links []map[string]float64) ([]solve.Node, error) {
	byName := make(map[string]map[string]float64, len(names))
	for i, name := range names {
		byName[name] = links[i]
	}
	o := f.Options
	o.Sheet, o.Delimiter = "", "" // those are the graph's
	nodes, err := load(f.Nodes, nil, o, func(table *file) ([]solve.Node, error) { return table.tableNodes(pool, byName) })
	if err != nil {
		return nil, err
	}
	for _, node := range nodes {
		delete(byName, node.Name)
	}
	f.noteUnknownNames("in the graph", names, func(name string) bool { return byName[name] == nil })
	return nodes, nil
}
