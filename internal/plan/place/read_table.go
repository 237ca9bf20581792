package place

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"slices"
	"strings"

	"github.com/cliquemesh/cliquemesh/internal/plan/input"
	"github.com/cliquemesh/cliquemesh/internal/plan/solve"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

// table is a file's cells, which say on which line a row is and which columns there are.
type table struct {
	*input.Table
	source string
}

func sourceName(path string) string {
	if path == "-" {
		return "standard input"
	}
	return path
}

// table reads a file that has rows, under a header with the listed titles. It also returns
// a function that reads the same rows as the nodes of a pool.
func (r Reader) table(path, titles string) (t table, nodes func(*score.Pool) ([]solve.Node, error), err error) {
	t.source = sourceName(path)
	// A pipe can be read only once, so its bytes are kept.
	var kept bytes.Buffer
	if info, err := os.Stat(path); err == nil && info.Mode()&os.ModeNamedPipe != 0 {
		pipe, err := os.Open(path)
		if err != nil {
			return t, nil, err
		}
		defer pipe.Close()
		path, r.Stdin = "-", pipe
	}
	first := r.Options
	first.Name = titles
	if t.Table, err = input.LoadTable(path, io.TeeReader(r.Stdin, &kept), first); err != nil {
		return t, nil, err
	}
	if len(t.Rows) == 0 {
		return t, nil, fmt.Errorf("%s: the table has a header and no rows", t.source)
	}
	return t, func(pool *score.Pool) ([]solve.Node, error) {
		r.Notify = nil // the notes were given the first time
		nodes, err := input.Load(path, &kept, pool, r.Options)
		if err != nil {
			return nil, withoutHint(err)
		}
		if len(nodes) != len(t.Rows) {
			return nil, fmt.Errorf("%s: it is unclear which line is the header; take out the lines above it", t.source)
		}
		return nodes, nil
	}, nil
}

// withoutHint cuts off advice about flags that only the verbs on nodes have.
func withoutHint(err error) error {
	text := err.Error()
	for _, hint := range []string{" (--missing ", " (--name ", "; --name "} {
		text, _, _ = strings.Cut(text, hint)
	}
	return errors.New(text)
}

// has reports whether any column has a title, even if several do.
func (t table) has(title string) bool {
	return slices.ContainsFunc(t.Header, func(cell string) bool {
		_, err := (&input.Table{Header: []string{cell}}).Column(title)
		return err == nil
	})
}

func (t table) errorAt(row int, format string, args ...any) error {
	return fmt.Errorf("%s:%d: %w", t.source, t.Rows[row].Line, fmt.Errorf(format, args...))
}

// normalize makes the rows' probabilities add up to exactly 1, if they do but for rounding.
func (t table) normalize(probabilities []*float64) error {
	const slack = 0.001
	var sum float64
	for row, p := range probabilities {
		if *p > 1 {
			return t.errorAt(row, "probability is %g, and cannot be above 1", *p)
		}
		sum += *p
	}
	if math.Abs(sum-1) > slack+tolerance {
		return t.errorAt(len(t.Rows)-1, "the probabilities from line %d to here add up to %.6g, and must add up to 1", t.Rows[0].Line, sum)
	}
	for _, p := range probabilities {
		*p /= sum
	}
	return nil
}
