package input

import (
	"fmt"
	"slices"

	"github.com/cliquemesh/cliquemesh/internal/plan/solve"
	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

// statedLinks returns the weights that each node states, the same at both ends.
func statedLinks(g *Graph) []map[string]float64 {
	links := make([]map[string]float64, len(g.Names))
	for i, degree := range countEnds(len(g.Names), g.Edges) {
		links[i] = make(map[string]float64, degree)
	}
	for _, e := range g.Edges {
		links[e.A][g.Names[e.B]], links[e.B][g.Names[e.A]] = e.Weight, e.Weight
	}
	return links
}

// linkedGraph reads the graph of a pool that scores links.
func (f *file) linkedGraph(pool *score.Pool) (*Graph, error) {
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
	return whole.finish(b), nil
}

// bareGraph is linkedNodes, with the same notes and errors, for a caller that needs only the graph.
func (f *file) bareGraph(pool *score.Pool) (*Graph, error) {
	g, err := f.linkedGraph(pool)
	if err != nil {
		return nil, err
	}
	if slices.ContainsFunc(g.Edges, func(e Edge) bool { return !pool.AcceptsLink(e.Weight) }) {
		_, err := f.graphNodes(pool, g) // it says which node is refused, and why
		return nil, err
	}
	f.noteUnknownAvoided(g)
	return g, nil
}

func (f *file) linkedNodes(pool *score.Pool) ([]solve.Node, error) {
	g, err := f.linkedGraph(pool)
	if err != nil {
		return nil, err
	}
	if f.Nodes != "" {
		return f.joinedNodes(pool, g.Names, statedLinks(g))
	}
	return f.graphNodes(pool, g)
}

// graphNodes returns nodes that have nothing but their names and links.
func (f *file) graphNodes(pool *score.Pool, g *Graph) (_ []solve.Node, err error) {
	nodes := make([]solve.Node, len(g.Names))
	for i, links := range statedLinks(g) {
		if nodes[i], err = solve.NewNode(pool, profile.Profile{Name: g.Names[i], Links: links}, f.Own); err != nil {
			return nil, fmt.Errorf("node %q: %w", g.Names[i], err)
		}
	}
	f.noteUnknownAvoided(g)
	return nodes, nil
}

func (f *file) noteUnknownAvoided(g *Graph) {
	f.noteUnknownNames("avoided", slices.Clone(f.Own.Avoid), func(name string) bool { return slices.Contains(g.Names, name) })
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
