package input

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/cliquemesh/cliquemesh/internal/plan/input/where"
)

// Table is a header and the rows under it, all of one width.
type Table struct {
	Header []string
	Rows   []Row

	file      *file
	line      int // the header's
	delimiter rune
	keyed     bool // the header is certainly one
	// beyond is the rows that --limit leaves out, where other rows may list their names.
	beyond []Row
}

// HeaderLine returns the line of the header, or 1 where it has none of its own.
func (t *Table) HeaderLine() int { return max(1, t.line) }

func (t *Table) header() Row { return Row{t.line, t.Header} }

// table reads a table. The titles that the caller wants help to find its header.
func (f *file) table(wanted []string) (*Table, error) {
	wanted = titlesAmong(wanted)
	g, sample, err := f.tableGrid(wanted)
	if err != nil {
		return nil, err
	}
	header, data := f.splitHeader(g, sample, wanted)
	t := &Table{file: f, Header: header.Cells, line: header.Line, delimiter: g.delimiter, keyed: g.keyed}
	if t.Rows, err = g.from(data).first(f.Limit); err != nil && !errors.Is(err, errEmpty) {
		return nil, err
	}
	if f.Limit > 0 && (f.AvoidColumn != "" || f.Own.Avoid != nil || f.Nodes != "") {
		t.beyond, _ = g.from(data + f.Limit).all() // a fault past the limit does not count
	}
	if err := f.cleanRows(t); err != nil {
		return nil, err
	}
	if !f.KeepTotals {
		f.dropTotals(t)
	}
	return t, nil
}

// tableGrid falls back on spaces between cells only if that finds the wanted titles, or the names.
func (f *file) tableGrid(wanted []string) (grid, []Row, error) {
	g, err := f.grid(shape{wanted: wanted})
	if err != nil {
		return g, nil, err
	}
	sample, err := g.first(sampleRows + f.SkipRows)
	if sample == nil {
		return g, nil, fmt.Errorf("%w; a table needs a header line, then one row a node", err)
	}
	if g.delimiter != 0 && f.Delimiter == "" && usualWidth(sample) == 1 {
		spaced := split(f.text, ' ', shape{})
		if len(wanted) == 0 && strings.Contains(sample[0].Cells[0], "  ") { // columns that line up, as kubectl prints them
			wanted = []string{"name"}
		}
		if rows, _ := spaced.first(sampleRows + f.SkipRows); rows != nil && matches(rows[findHeader(rows, wanted)], wanted) > matches(sample[0], wanted) {
			return spaced, rows, nil
		}
	}
	return g, sample, nil
}

// cleanRows drops comments and repeats of the header, and refuses rows of another width.
func (f *file) cleanRows(t *Table) error {
	width := len(t.Header)
	t.Rows = slices.DeleteFunc(t.Rows, func(row Row) bool {
		drop := width > 1 && (len(row.Cells) == 1 && strings.HasPrefix(row.Cells[0], "#") || slices.Equal(row.Cells, t.Header))
		if drop = drop || isRule(row.Cells[0]) && !slices.ContainsFunc(row.Cells, func(cell string) bool { return filled(cell) && !isRule(cell) }); drop {
			f.note("left out line %d, a comment, a rule or a repeat of the header", row.Line)
		}
		return drop
	})
	// A delimiter that ends every row is harmless. If only some rows have an extra cell,
	// even a blank one, a decimal comma may have shifted their other cells.
	usual, titles := usualWidth(t.Rows), t.header().width()
	if titles == 0 {
		titles = width // there is no header
	}
	for i, row := range t.Rows {
		switch n := len(row.Cells); {
		case n == width:
		case n > width && n == usual && row.width() <= width && titles == width && t.Rows[0].width() == width && len(t.Rows) > 1:
			t.Rows[i].Cells = row.Cells[:width]
		case n < width && (n >= titles || f.Missing == missingSkip):
			t.Rows[i].Cells = row.widened(width)
		default:
			return where.Errorf(row.Line, 0, "the row has %d cells and the header has %d "+
				"(leave a missing cell blank, and quote one that holds a %q; --delimiter names another)", n, width, t.delimiter)
		}
	}
	return nil
}
