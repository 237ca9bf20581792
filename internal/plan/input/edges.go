package input

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/cliquemesh/cliquemesh/internal/plan/input/numeral"
	"github.com/cliquemesh/cliquemesh/internal/plan/input/where"
)

// readEdges reads rows of two names and perhaps a weight, into a graph that may have its nodes already.
func (f *file) readEdges(b *builder, g grid, sample []Row) (*builder, error) {
	c, header, err := f.edgeLayout(g, sample)
	if err != nil {
		return nil, err
	}
	if c.direction != noColumn {
		c.undirected, b.undirected = b.undirected, false
	}
	width := max(c.from, c.to, c.weight) + 1
	if header {
		g, width = g.from(1), max(width, len(sample[0].Cells))
	} else {
		width = max(width, sample[0].width())
	}
	seen, rows, weightless := numeral.Detector{Delimiter: g.delimiter}, 0, 0
	if err := g.walk(func(row Row) error {
		if rows++; row.width() > width {
			return where.Errorf(row.Line, width+1, "the row has %d cells and the first has %d (quote a cell that holds a %q; --input names another form)",
				row.width(), width, g.delimiter)
		}
		seen.See(row.Line, c.weight+1, row.cell(c.weight))
		return nil
	}); err != nil {
		return nil, err
	}
	spelled, err := seen.Decide(f.Decimal)
	if err != nil {
		return nil, err
	}
	b.arcs = make([]Edge, 0, min(rows, maxArcs))
	var skipped []string
	err = g.walk(func(row Row) error {
		column := c.lacking(row)
		switch {
		case column == noColumn:
			return c.add(b, row, spelled)
		case column != c.weight && summaryLabel.MatchString(row.label()):
			f.note("left out line %d, %q, which sums up the edges", row.Line, row.label())
			return nil
		case column == c.weight && c.optional && f.Missing != missingSkip:
			weightless++
			unweighted := c
			unweighted.weight = noColumn
			return unweighted.add(b, row, spelled)
		case f.Missing == missingSkip:
			skipped = append(skipped, strconv.Itoa(row.Line))
			return nil
		case column == c.weight:
			return where.Errorf(row.Line, column+1, "the weight is missing, and other edges have one"+skipHint)
		}
		return where.Errorf(row.Line, column+1, "an edge needs two names"+skipHint)
	})
	if skipped != nil {
		f.note("left out the edges that lack a name or a weight, on lines %s", abbreviate(skipped))
	}
	if weightless > 0 && !f.Unweighted {
		f.note("%d of the edges have no weight, and weigh 1 (--missing skip leaves them out)", weightless)
	}
	if err != nil {
		return nil, err
	}
	if b.listed == nil {
		f.mergeTwins(b)
	}
	f.noteDoubtfulEdges(b, g, sample, c, header, rows)
	return b, nil
}

// noteDoubtfulEdges points out a first row that may be no edge, and a file that may be no edge list.
func (f *file) noteDoubtfulEdges(b *builder, g grid, sample []Row, c edgeColumns, header bool, rows int) {
	first := sample[0]
	switch nodes, _ := strconv.Atoi(first.cell(c.from)); {
	case b.listed != nil:
		return
	case header:
		if b.firstEdgeIsolated() || len(b.arcs) > 2 && numeral.IsWord(b.names[0]) && furtherHeaders(first, sample[1:]) > 1 {
			f.noteFurtherHeaders(first, sample[1:], furtherHeaders(first, sample[1:]))
		}
	case f.Header != "", c.weight != noColumn:
	case b.firstEdgeIsolated():
		f.note("read line %d as an edge, though neither name comes again (--header yes skips it)", first.Line)
	case nodes > 2 && nodes+2 >= len(b.names) && first.cell(c.to) == strconv.Itoa(rows-1):
		f.note("read line %d as an edge, though it may count the nodes and the edges (--header yes skips it)", first.Line)
	}
	if i := slices.IndexFunc(b.names, numeral.Absent); i >= 0 &&
		(!slices.ContainsFunc(b.names, numeral.IsWord) || !slices.ContainsFunc(b.arcs, func(e Edge) bool { return int(e.A) == i })) {
		f.note("took %q for a node; if it marks a missing end, leave the cell blank and give --missing skip", b.names[i])
	}
	if f.Form != "" || f.Ends != "" {
		return
	}
	weightsAreSure := c.titled || f.Weight != "" || f.declaredForm() != "" || header && isWeightTitle(first.cell(c.weight))
	if !f.noteAdjacency(b, g, c, weightsAreSure) && !c.titled && b.firstNamesAreKeys() {
		f.note("read as an edge list, though it may be a table of nodes: no name in column %d comes again (--input edges or --input table settles it)", c.from+1)
	}
}

// lacking returns the first column that a row should fill and does not.
func (c edgeColumns) lacking(row Row) int {
	switch {
	case row.cell(c.from) == "":
		return c.from
	case row.cell(c.to) == "":
		return c.to
	case c.weight != noColumn && numeral.Absent(row.cell(c.weight)):
		return c.weight
	}
	return noColumn
}

func (c edgeColumns) add(b *builder, row Row, spelled numeral.Spelling) (err error) {
	from, badFrom := b.node(row.Line, c.from+1, row.Cells[c.from])
	to, badTo := b.node(row.Line, c.to+1, row.Cells[c.to])
	weight := 1.0
	if c.weight != noColumn {
		weight, err = spelled.Weight(row.Line, c.weight+1, row.Cells[c.weight])
	}
	if c.direction != noColumn && err == nil {
		kind := strings.ToLower(row.cell(c.direction))
		if kind == "undirected" || kind == "false" || kind != "true" && c.undirected {
			err = b.add(to, from, weight)
		}
	}
	return cmp.Or(badFrom, badTo, err, b.add(from, to, weight))
}

// firstEdgeIsolated reports whether the first edge could be a header: two words that no other edge has.
func (b *builder) firstEdgeIsolated() bool {
	return len(b.arcs) > 1 && numeral.IsWord(b.names[0]) &&
		!slices.ContainsFunc(b.arcs[1:], func(e Edge) bool { return min(e.A, e.B) < 2 })
}

// firstNamesAreKeys reports whether each edge starts at a node that has no other.
func (b *builder) firstNamesAreKeys() bool {
	degrees := countEnds(len(b.names), b.arcs)
	return len(b.arcs) > 1 && !slices.ContainsFunc(b.arcs, func(e Edge) bool { return degrees[e.A] > 1 })
}
