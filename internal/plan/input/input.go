// Package input reads the files that users plan from: tables, graphs and
// preference lists, as people and programs save them.
//
// It never guesses silently. A file is read as its author meant it, or read
// with a note that says what was assumed, or refused with the place, the cause
// and the flag that settles it. Names are valid, distinct and in NFC, numbers
// enter a profile as plain text, and a profile has only the fields that the pool
// reads. Work and memory are bounded by the limits below.
//
// A file becomes text (package content), then a grid of rows, from CSV, Markdown, a
// workbook or a nested document (package tree). A grid becomes a Table and its nodes, or
// the arcs of a builder and then a Graph. Packages numeral and spell read single cells.
package input

import (
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/cliquemesh/cliquemesh/internal/plan/input/where"
	"github.com/cliquemesh/cliquemesh/internal/plan/solve"
	"github.com/cliquemesh/cliquemesh/internal/score"

	"github.com/cliquemesh/cliquemesh/internal/plan/input/numeral"
)

const (
	maxNodes   = 2_000_000 // and rows of a table
	maxArcs    = 20_000_000
	maxCells   = 20_000_000
	maxColumns = 16_384
)

var errChoices = errors.New("--choices goes with preference lists and --score ranks")

// Load reads the nodes of the file at path, or of stdin when path is "-".
func Load(path string, stdin io.Reader, pool *score.Pool, o Options) ([]solve.Node, error) {
	nodes, err := load(path, stdin, o, func(f *file) ([]solve.Node, error) { return f.nodes(pool) })
	if err != nil {
		return nil, err
	}
	return nodes, o.avoidHistory(nodes)
}

// Read returns the nodes of a file, in its order. Errors call it source.
func Read(source string, r io.Reader, pool *score.Pool, o Options) ([]solve.Node, error) {
	return read(source, r, o, func(f *file) ([]solve.Node, error) { return f.nodes(pool) })
}

// IsBareGraph reports whether the nodes of a file would have nothing but their names and links,
// and the pool would read nothing else. LoadBareGraph can then stand in for Load.
func IsBareGraph(pool *score.Pool, o Options) bool {
	return pool.LinksOnly() && o.Nodes == "" && !o.Standardize && o.History == nil && !o.Own.AcceptWeight.Set
}

// LoadBareGraph is Load, with the same notes and errors, where IsBareGraph holds. It returns
// the graph for solve.MatchGraph, which takes a fraction of the memory of its nodes.
func LoadBareGraph(path string, stdin io.Reader, pool *score.Pool, o Options) (*Graph, error) {
	return load(path, stdin, o, func(f *file) (*Graph, error) { return f.bareGraph(pool) })
}

// LoadGraph reads a graph in any of its forms.
// Unless o.Zero says otherwise, a 0 in a matrix is no edge.
func LoadGraph(path string, stdin io.Reader, o Options) (*Graph, error) {
	o.Unweighted = true
	return load(path, stdin, o, (*file).graph)
}

// LoadTable reads a table. Its cells are trimmed text, with numbers as the file spells them.
// The wanted titles help to find its header.
func LoadTable(path string, stdin io.Reader, o Options, wanted ...string) (*Table, error) {
	return load(path, stdin, o, func(f *file) (*Table, error) {
		t, err := f.table(append(o.nameColumns(), wanted...))
		if err == nil && !t.keyed && o.Name == "" && wanted == nil && slices.ContainsFunc(t.Header, numeral.Is) {
			f.note("took line %d for the header, though it holds numbers; a table needs one", t.line)
		}
		return t, err
	})
}

// Nodes returns a node for each row of a table that LoadTable has read, or an error. It adds no notes.
func (t *Table) Nodes(pool *score.Pool) (_ []solve.Node, err error) {
	f := *t.file
	f.Notify = nil
	defer func() { err = where.In(f.source, err) }()
	c, err := f.findColumns(t, pool.Fields())
	if err != nil {
		return nil, err
	}
	r, err := f.newNodeTable(t, c, pool)
	if err != nil {
		return nil, err
	}
	return r.nodes()
}

// nodes reads the form that the pool needs.
func (f *file) nodes(pool *score.Pool) ([]solve.Node, error) {
	switch {
	case f.Standardize && !scalable(pool):
		return nil, errors.New("--standardize needs a score over numeric columns, such as euclidean, and would distort geo")
	case pool.UsesLinks():
		return f.linkedNodes(pool)
	case f.Weight != "":
		return nil, errors.New("--weight goes with an edge list and --score links")
	case f.Ends != "":
		return nil, errors.New("--ends goes with an edge list and --score links")
	case f.Mutual && !pool.UsesRanks(): // preference lists pair only those who list each other
		return nil, errors.New("--mutual goes with a graph and --score links")
	case f.Choices != "" && !pool.UsesRanks():
		return nil, errChoices
	case f.Nodes != "":
		return nil, errors.New("--nodes-file goes with a graph and --score links")
	case pool.UsesRanks() && (f.Form == "" || f.Form == formRanks):
		return f.rankedNodes(pool)
	case pool.UsesRanks():
		return nil, fmt.Errorf("--score ranks needs preference lists, not --input %s", f.Form)
	case f.Form == formRanks:
		return nil, errors.New("--input ranks needs --score ranks")
	case f.Form != "" && f.Form != formTable:
		return nil, fmt.Errorf("--input %s needs --score links", f.Form)
	}
	r, err := f.nodeTable(pool)
	if err != nil {
		return nil, err
	}
	return r.nodes()
}
