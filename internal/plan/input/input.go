// Package input reads the files that users plan from: tables, graphs and
// preference lists, as people and programs save them.
//
// It never guesses silently. A file is read as its author meant it, or read
// with a note that says what was assumed, or refused with the place, the cause
// and the flag that settles it. Names are valid, distinct and in NFC, numbers
// enter a profile as plain text, and a profile has only the fields that the pool
// reads. Work and memory are bounded by the limits below.
package input

import (
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/cliquemesh/cliquemesh/internal/plan/solve"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

const (
	maxBytes   = 256 << 20 // of a file, both packed and unpacked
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
func LoadTable(path string, stdin io.Reader, o Options) (*Table, error) {
	return load(path, stdin, o, func(f *file) (*Table, error) {
		t, err := f.table(o.nameColumns())
		if err == nil && !t.keyed && o.Name == "" && slices.ContainsFunc(t.Header, numeric) {
			f.note("took line %d for the header, though it holds numbers; a table needs one", t.line)
		}
		return t, err
	})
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

// placeError is a problem at one place in a file. Columns count cells from 1,
// and 0 means the whole line, or a column that the cause names by its title.
type placeError struct {
	line, column int
	cause        error
}

func (e *placeError) Error() string { return e.cause.Error() }
func (e *placeError) Unwrap() error { return e.cause }

func errorAt(line, column int, format string, args ...any) error {
	return &placeError{line, column, fmt.Errorf(format, args...)}
}

// fileError is a problem whose text begins with its file.
type fileError struct{ error }

func (e fileError) Unwrap() error { return e.error }

// located puts the file and the place in front of an error.
func located(source string, err error) error {
	if err == nil || errors.As(err, new(fileError)) {
		return err
	}
	if at, ok := errors.AsType[*placeError](err); ok {
		source += fmt.Sprintf(":%d", at.line)
		if at.column > 0 {
			source += fmt.Sprintf(":%d", at.column)
		}
	}
	return fileError{fmt.Errorf("%s: %w", source, err)}
}
