package place

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/cliquemesh/cliquemesh/internal/plan/input"
	"github.com/cliquemesh/cliquemesh/internal/plan/input/spell"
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

// table reads a file that has rows, under a header with some titles.
func (r Reader) table(path string, titles ...string) (t table, err error) {
	t.source = sourceName(path)
	if t.Table, err = input.LoadTable(path, r.Stdin, r.Options, titles...); err == nil && len(t.Rows) == 0 {
		err = fmt.Errorf("%s: the table has a header and no rows", t.source)
	}
	return t, err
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
	return spell.Titled(t.Header, title) != nil
}

// titleLike returns a title that holds a word or shortens it, as "Capacity (people)" and "prob" do.
func (t table) titleLike(word string) string {
	const shortest = 3
	for _, title := range t.Header {
		if folded := strings.TrimSuffix(spell.Fold(title), "."); strings.Contains(folded, word) || len(folded) >= shortest && strings.HasPrefix(word, folded) {
			return title
		}
	}
	return ""
}

// meaning returns a function that gives the place which a written name means, or -1, and notes each other spelling.
func (r Reader) meaning(t table, places []Place) func(written string) int {
	names := make([]string, len(places))
	for i, place := range places {
		names[i] = place.Name
	}
	index, noted := spell.NewIndex(names, false), map[string]bool{}
	return func(written string) int {
		name := index.Resolve(written)
		if name != written && !noted[written] && r.Notify != nil {
			noted[written] = true
			r.Notify(fmt.Sprintf("%s: took %q for %q", t.source, written, name))
		}
		return slices.Index(names, name)
	}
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
