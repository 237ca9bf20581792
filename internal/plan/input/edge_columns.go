package input

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/cliquemesh/cliquemesh/internal/plan/input/numeral"
	"github.com/cliquemesh/cliquemesh/internal/plan/input/spell"
	"github.com/cliquemesh/cliquemesh/internal/plan/input/where"
)

// noWeight is what --weight takes for edges that all weigh 1.
const noWeight = "none"

// The titles of an edge list's columns, folded.
var (
	fromTitles   = strings.Fields("source from src node1 nodea fromnodeid origin sourceid fromid id1 name1")
	toTitles     = strings.Fields("target to dst dest destination node2 nodeb tonodeid targetid toid id2 name2")
	weightTitles = strings.Fields("weight w value score cost distance latency rtt")
	// serialTitles head the numbers of the edges themselves. A data frame's index has no title.
	serialTitles = []string{"", "id", "key", "index", "edgeid"}
	// quantity is a number, perhaps with a unit. A weight such as "12ms" is a mistake to report, not a text to pass over.
	quantity = regexp.MustCompile(`^[-+$€£]?\d[\d.,]*\s*[\pL%]{0,3}$`)
)

// edgeColumns says where a row keeps the parts of an edge.
type edgeColumns struct {
	from, to, weight int
	// direction is a column that says for each edge whether it has one.
	direction int
	// undirected holds for the edges that leave that column blank.
	undirected bool
	// titled means that the first row has the titles of the ends.
	titled bool
	// optional means that an edge without a weight weighs 1.
	optional bool
}

func endsAt(from, to int, titled bool) edgeColumns {
	return edgeColumns{from: from, to: to, weight: noColumn, direction: noColumn, titled: titled}
}

func findTitle(header []string, titles ...string) int {
	for _, title := range titles {
		if found := spell.Titled(header, title); found != nil {
			return found[0]
		}
	}
	return noColumn
}

func findEdgeColumns(header []string) edgeColumns {
	from, to := findTitle(header, fromTitles...), findTitle(header, toTitles...)
	return endsAt(from, to, from != noColumn && to != noColumn)
}

func isQuantity(cell string) bool { return numeral.Is(cell) || quantity.MatchString(cell) }

func isWeightTitle(cell string) bool { return slices.Contains(weightTitles, spell.Fold(cell)) }

// edgeLayout finds the columns, and reports whether the first row is a header.
func (f *file) edgeLayout(g grid, sample []Row) (c edgeColumns, header bool, err error) {
	first, rest := sample[0], sample[1:]
	t := &Table{Header: first.Cells, line: first.Line}
	if c, err = f.findEnds(t, sample); err != nil {
		return c, false, err
	}
	if c.titled {
		c.direction = findTitle(t.Header, "directed")
		if i := findTitle(t.Header, "type"); anyCell(rest, i, func(cell string) bool { return strings.EqualFold(cell, "undirected") }) { // as in Gephi
			c.direction = i
		}
	}
	if c.weight, err = f.titledWeight(t, c); err != nil {
		return c, false, err
	}
	guessed := c.weight == noColumn && f.Weight == ""
	others := c.otherColumns(sample)
	if i := slices.IndexFunc(others, func(i int) bool { return c.mayWeigh(sample, i) }); guessed && !g.attributes && i >= 0 {
		c.weight = others[i]
	}
	c.optional = g.attributes
	numberedBelow := len(rest) > 0 && !slices.ContainsFunc(rest, func(r Row) bool { return !numeral.Is(r.cell(c.from)) || !numeral.Is(r.cell(c.to)) })
	weight := first.cell(c.weight)
	weightTitle := numeral.IsWord(weight) && !strings.ContainsAny(weight[:1], "0123456789")
	isLabel := func(i int) bool { return numeral.IsWord(first.cell(i)) && !spell.IsWholeNumber(first.cell(i)) }
	header = c.titled || isLabel(c.from) && isLabel(c.to) && (numberedBelow || weightTitle)
	if f.Header != "" {
		header = f.Header == headerYes
	} else if header && !c.titled && !g.keyed && !numberedBelow && !isWeightTitle(weight) && c.mayBeEdge(first, rest) {
		f.note("took line %d for the header, so %.60q and %.60q are not linked (--header no reads it as an edge, and --header yes confirms it)",
			first.Line, first.cell(c.from), first.cell(c.to))
	}
	if header = header || g.keyed; !header {
		t.Header = nil
	}
	switch others = slices.DeleteFunc(others, func(i int) bool {
		return i == c.direction || header && slices.Contains(serialTitles, spell.Fold(first.cell(i)))
	}); {
	case !guessed, len(others) == 0, f.Unweighted:
	case c.weight == noColumn:
		f.note("every edge weighs 1, since no weights were found in %s (--weight COLUMN names them)", t.describe(others...))
	case len(others) > 1, header && !isWeightTitle(weight) && (c.titled || c.weight < c.to):
		f.note("took %s for the weights; --weight COLUMN names another, and --weight none makes them all 1", t.describe(c.weight))
	}
	return c, header, nil
}

// mayBeEdge reports whether a row with a word for its weight could be an edge like those below.
func (c edgeColumns) mayBeEdge(row Row, below []Row) bool {
	isEnd := func(cell string) bool { return cell == row.cell(c.from) || cell == row.cell(c.to) }
	return anyCell(below, c.from, isEnd) || anyCell(below, c.to, isEnd) ||
		!pairedTitles(row.cell(c.from), row.cell(c.to)) && len(below) > 0 && !looksLikeHeader(row, below)
}

// otherColumns lists the columns besides the ends that are not blank.
func (c edgeColumns) otherColumns(sample []Row) (others []int) {
	for i := range max(usualWidth(sample), len(sample[0].Cells)) {
		if i != c.from && i != c.to && anyCell(sample, i, filled) {
			others = append(others, i)
		}
	}
	return others
}

// mayWeigh reports whether a column could hold weights, and not texts, dates or serial numbers.
func (c edgeColumns) mayWeigh(sample []Row, i int) bool {
	if c.titled && slices.Contains(serialTitles, spell.Fold(sample[0].cell(i))) {
		return false
	}
	return anyCell(sample, i, isQuantity) || !anyCell(belowFirst(sample), i, numeral.IsWord)
}

// belowFirst leaves out the row that may be a header, unless it is the only one.
func belowFirst(sample []Row) []Row { return sample[min(1, len(sample)-1):] }

// titledWeight returns the column that --weight or a title marks, if any.
func (f *file) titledWeight(t *Table, c edgeColumns) (int, error) {
	switch {
	case f.Weight == noWeight && spell.Titled(t.Header, noWeight) == nil, f.Weight == "" && !c.titled:
		return noColumn, nil
	case f.Weight != "":
		column, err := t.columnOrNumber(f.Weight)
		if err == nil && (column == c.from || column == c.to) {
			err = fmt.Errorf("column %d names one end of each edge", column+1)
		}
		if err != nil {
			return 0, fmt.Errorf("--weight: %w", err)
		}
		return column, nil
	case spell.Titled(t.Header, "weight") != nil:
		return t.Column("weight")
	}
	column, rivals := noColumn, []string(nil)
	for i, title := range t.Header {
		if isWeightTitle(title) && i != c.from && i != c.to {
			column, rivals = i, append(rivals, title)
		}
	}
	if len(rivals) > 1 {
		return 0, where.Errorf(t.HeaderLine(), 0, "the weight could be any of %s; --weight COLUMN settles it", abbreviate(quoted(rivals)))
	}
	return column, nil
}
