package input

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// The titles of an edge list's columns, folded.
var (
	fromTitles   = strings.Fields("source from src node1 nodea fromnodeid origin sourceid fromid id1 name1")
	toTitles     = strings.Fields("target to dst dest destination node2 nodeb tonodeid targetid toid id2 name2")
	weightTitles = strings.Fields("weight w value score cost distance latency rtt")
)

// edgeColumns says where a row keeps the parts of an edge.
type edgeColumns struct {
	from, to, weight int
	titled           bool
}

func findEdgeColumns(header []string) edgeColumns {
	find := func(titles []string) int {
		for _, title := range titles {
			if found := titled(header, title); found != nil {
				return found[0]
			}
		}
		return noColumn
	}
	c := edgeColumns{from: find(fromTitles), to: find(toTitles), weight: noColumn}
	c.titled = c.from != noColumn && c.to != noColumn
	return c
}

// weightColumn returns the column that --weight or a title marks, if any.
func (f *file) weightColumn(first Row, c edgeColumns) (int, error) {
	t := Table{Header: first.Cells, line: first.Line}
	switch {
	case f.Weight != "":
		return f.chosenWeight(t, c)
	case !c.titled:
		return noColumn, nil
	case titled(t.Header, "weight") != nil:
		return t.Column("weight")
	}
	column, rivals := noColumn, []string(nil)
	for i, title := range t.Header {
		if slices.Contains(weightTitles, fold(title)) {
			column, rivals = i, append(rivals, strconv.Quote(title))
		}
	}
	if len(rivals) > 1 {
		return 0, errorAt(max(1, first.Line), 0, "the weight could be any of %s; --weight COLUMN settles it", abbreviate(rivals))
	}
	return column, nil
}

func (f *file) chosenWeight(t Table, c edgeColumns) (int, error) {
	// A number is never a title, since without a header the first row holds numbers too.
	number, err := strconv.Atoi(f.Weight)
	column := number - 1
	if err != nil {
		if column, err = t.Column(f.Weight); err != nil {
			return 0, fmt.Errorf("--weight: %w", err)
		}
	}
	switch {
	case column < 0 || column >= len(t.Header):
		return 0, fmt.Errorf("--weight %s: the columns are numbered from 1 to %d", f.Weight, len(t.Header))
	case column == c.from || column == c.to:
		return 0, fmt.Errorf("--weight %s: that column names one end of each edge", f.Weight)
	}
	return column, nil
}

// edgeLayout finds the columns, and reports whether the first row is a header.
func (f *file) edgeLayout(sample []Row) (c edgeColumns, header bool, err error) {
	first, rest := sample[0], sample[1:]
	if c = findEdgeColumns(first.Cells); !c.titled || f.Header == "no" {
		left := margin(sample)
		c = edgeColumns{from: left, to: left + 1, weight: noColumn}
	}
	if c.weight, err = f.weightColumn(first, c); err != nil {
		return c, false, err
	}
	var others []int
	for i := range max(usualWidth(sample), len(first.Cells)) {
		if i != c.from && i != c.to && slices.ContainsFunc(sample, func(r Row) bool { return filled(r.cell(i)) }) {
			others = append(others, i)
		}
	}
	if c.weight == noColumn && others != nil {
		if c.weight = others[0]; len(others) > 1 {
			f.note("took column %d for the weights; --weight COLUMN names another", c.weight+1)
		}
	}
	if f.Header != "" {
		return c, f.Header == headerYes, nil
	}
	numberedBelow := len(rest) > 0 && !slices.ContainsFunc(rest, func(r Row) bool { return !numeric(r.cell(c.from)) || !numeric(r.cell(c.to)) })
	// A weight such as "12ms" is a mistake to report, not a title.
	weight := first.cell(c.weight)
	weightTitle := isWord(weight) && !strings.ContainsAny(weight[:1], "0123456789")
	return c, c.titled || isWord(first.cell(c.from)) && isWord(first.cell(c.to)) && (numberedBelow || weightTitle), nil
}

// readEdges reads rows of two names and perhaps a weight.
func (f *file) readEdges(g grid, sample []Row) (*builder, error) {
	c, header, err := f.edgeLayout(sample)
	if err != nil {
		return nil, err
	}
	header = header || g.keyed
	width := max(c.from, c.to, c.weight) + 1
	if header {
		g, width = g.from(1), max(width, len(sample[0].Cells))
	} else {
		width = max(width, sample[0].width())
	}
	seen, rows := decimalDetector{delimiter: g.delimiter}, 0
	if err := g.walk(func(row Row) error {
		if rows++; row.width() > width {
			return errorAt(row.Line, width+1, "the row has %d cells and the first has %d (quote a cell that holds a %q; --input names another form)",
				row.width(), width, g.delimiter)
		}
		seen.see(row.Line, c.weight+1, row.cell(c.weight))
		return nil
	}); err != nil {
		return nil, err
	}
	spelled, err := seen.decide(f.Decimal)
	if err != nil {
		return nil, err
	}
	b := &builder{arcs: make([]Edge, 0, min(rows, maxArcs))}
	var skipped []string
	err = g.walk(func(row Row) error {
		column := c.lacking(row)
		switch {
		case column == noColumn:
			return c.add(b, row, spelled)
		case f.Missing == missingSkip:
			skipped = append(skipped, strconv.Itoa(row.Line))
			return nil
		case column == c.weight:
			return errorAt(row.Line, column+1, "the weight is missing, and other edges have one"+skipHint)
		}
		return errorAt(row.Line, column+1, "an edge needs two names"+skipHint)
	})
	if skipped != nil {
		f.note("left out the edges that lack a name or a weight, on lines %s", abbreviate(skipped))
	}
	if err == nil && !header && f.Header == "" && c.weight == noColumn && b.firstEdgeIsolated() {
		f.note("read line %d as an edge, though neither name comes again (--header yes skips it)", sample[0].Line)
	}
	if err == nil && !c.titled && f.Form == "" && b.firstNamesAreKeys() {
		f.note("read as an edge list, though it may be a table of nodes: no name in column %d comes again (--input edges or --input table settles it)", c.from+1)
	}
	return b, err
}

// lacking returns the first column that a row should fill and does not.
func (c edgeColumns) lacking(row Row) int {
	switch {
	case row.cell(c.from) == "":
		return c.from
	case row.cell(c.to) == "":
		return c.to
	case absent(row.cell(c.weight)):
		return c.weight
	}
	return noColumn
}

func (c edgeColumns) add(b *builder, row Row, spelled spelling) (err error) {
	from, badFrom := b.node(row.Line, c.from+1, row.Cells[c.from])
	to, badTo := b.node(row.Line, c.to+1, row.Cells[c.to])
	weight := 1.0
	if c.weight != noColumn {
		weight, err = spelled.weight(row.Line, c.weight+1, row.Cells[c.weight])
	}
	return cmp.Or(badFrom, badTo, err, b.add(from, to, weight))
}

// firstEdgeIsolated reports whether the first edge could be a header: two words that no other edge has.
func (b *builder) firstEdgeIsolated() bool {
	return len(b.arcs) > 1 && isWord(b.names[0]) &&
		!slices.ContainsFunc(b.arcs[1:], func(e Edge) bool { return min(e.A, e.B) < 2 })
}

// firstNamesAreKeys reports whether each edge starts at a node that has no other.
func (b *builder) firstNamesAreKeys() bool {
	degrees := countEnds(len(b.names), b.arcs)
	return len(b.arcs) > 1 && !slices.ContainsFunc(b.arcs, func(e Edge) bool { return degrees[e.A] > 1 })
}
