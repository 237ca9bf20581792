package input

import (
	"fmt"
	"slices"

	"github.com/cliquemesh/cliquemesh/internal/core"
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

// linkedArcs reads what the file states, for a pool that scores links.
func (f *file) linkedArcs(pool *score.Pool) (*builder, error) {
	if wanted := f.wanted(pool); len(wanted) > 0 && f.Nodes == "" {
		return nil, fmt.Errorf("a graph has no column %q; --nodes-file gives its nodes a table", wanted[0])
	}
	b, err := f.readForm()
	if err != nil {
		return nil, GraphError{err}
	}
	f.interpretZeros(b)
	if pool.Better(0, 1) {
		f.noteSuspectWeights(b)
	}
	return b, nil
}

// bareGraph is linkedNodes, with the same notes and errors, for a caller that needs only the graph.
func (f *file) bareGraph(pool *score.Pool) (*Graph, error) {
	b, err := f.linkedArcs(pool)
	if err != nil {
		return nil, err
	}
	g := f.finish(b)
	if slices.ContainsFunc(g.Edges, func(e Edge) bool { return !pool.AcceptsLink(e.Weight) }) {
		_, err := f.graphNodes(pool, g, f.Own) // it says which node is refused, and why
		return nil, err
	}
	f.resolveAvoided(b, g)
	return g, nil
}

func (f *file) linkedNodes(pool *score.Pool) ([]solve.Node, error) {
	b, err := f.linkedArcs(pool)
	if err != nil {
		return nil, err
	}
	if f.Nodes != "" {
		return f.joinedNodes(pool, b)
	}
	g := f.finish(b)
	return f.graphNodes(pool, g, f.resolveAvoided(b, g))
}

// graphNodes returns nodes that have nothing but their names and links.
func (f *file) graphNodes(pool *score.Pool, g *Graph, own core.Own) (_ []solve.Node, err error) {
	nodes := make([]solve.Node, len(g.Names))
	for i, links := range statedLinks(g) {
		if nodes[i], err = solve.NewNode(pool, profile.Profile{Name: g.Names[i], Links: links}, own); err != nil {
			return nil, fmt.Errorf("node %q: %w", g.Names[i], err)
		}
	}
	return nodes, nil
}

// resolveAvoided returns the nodes' own options, with the names that the avoid list means.
func (f *file) resolveAvoided(b *builder, g *Graph) core.Own {
	own := f.Own
	if len(own.Avoid) > 0 {
		index := f.newNameIndex(g.Names)
		for _, name := range b.names[len(g.Names):] {
			index.AddOther(name, true)
		}
		own.Avoid = index.ResolveAll(own.Avoid)
		f.noteNames("avoided", index)
	}
	return own
}

// joinedNodes returns the nodes of --nodes-file, each with its links.
func (f *file) joinedNodes(pool *score.Pool, b *builder) ([]solve.Node, error) {
	o, whole := f.Options, *f
	whole.Limit = 0                                                   // it counts the table's rows
	o.Sheet, o.Delimiter, o.Header, o.SkipRows = "", "", headerYes, 0 // those are the graph's
	if f.documentFormat() != "" {
		o.Rows = ""
	}
	return load(f.Nodes, nil, o, func(table *file) ([]solve.Node, error) {
		r, err := table.nodeTable(pool)
		if err != nil {
			return nil, err
		}
		b.rename(r.index.ResolveAll(b.names))
		g := whole.finish(b)
		f.noteNames("in the graph", r.index)
		links := make(map[string]map[string]float64, len(g.Names))
		for i, stated := range statedLinks(g) {
			links[g.Names[i]] = stated
		}
		for i, e := range r.entries {
			r.entries[i].Links = links[e.Name]
		}
		return r.nodes()
	})
}
