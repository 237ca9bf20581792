package input

import (
	"errors"
	"fmt"
	"slices"

	"github.com/cliquemesh/cliquemesh/internal/plan/input/workbook"
)

// sampleRows is how many rows decide a file's delimiter, header and form.
const sampleRows = 64

var (
	errEmpty        = errors.New("the file is empty")
	errTooManyCells = fmt.Errorf("the file has more than the limit of %d rows, %d columns or %d cells", maxNodes, maxColumns, maxCells)
	// errEnough ends a walk over rows early.
	errEnough = errors.New("enough rows")
)

// Row is a record of trimmed cells, at least one of which is not blank.
type Row struct {
	Line  int
	Cells []string
}

// grid is the rows of a file, whether text, JSON or a sheet.
type grid struct {
	// walk visits each row. It reuses the slice of cells, so visit must copy what it keeps.
	walk func(visit func(Row) error) error
	// delimiter is 0 for JSON and sheets.
	delimiter rune
	// keyed means that the first row is certainly the header, as JSON keys are.
	keyed bool
	// attributes means that the columns are what each edge may have or lack.
	attributes bool
}

// shape is what a form expects of its rows, which helps to find the delimiter.
type shape struct {
	ragged   bool // rows differ in width
	spaced   bool // spaces may separate cells
	comments bool // lines that begin with #, % or // are not rows
	// wanted is titles that the header should have.
	wanted []string
}

func (f *file) grid(s shape) (grid, error) {
	s.wanted = titlesAmong(s.wanted)
	if f.workbook != nil {
		return stored(f.sheetRows())
	}
	if f.documentFormat() != "" {
		documents, err := f.documents()
		if err != nil {
			return grid{}, err
		}
		return f.documentGrid(documents, s)
	}
	if err := f.refuseForeign(s); err != nil {
		return grid{}, err
	}
	if g, ok := f.markdown(); ok {
		return g, nil
	}
	return f.delimited(s)
}

// sheetRows reads the workbook's sheet, with all rows of one width.
func (f *file) sheetRows() ([]Row, error) {
	sheet, err := workbook.Read(f.workbook, f.Sheet, workbook.Limits{Rows: maxNodes, Cells: maxCells})
	if errors.Is(err, workbook.ErrTooManyCells) {
		return nil, errTooManyCells
	} else if err != nil {
		return nil, err
	}
	rows, width := make([]Row, len(sheet)), 0
	for i, row := range sheet {
		rows[i], width = Row(row), max(width, len(row.Cells))
	}
	return padded(rows, width)
}

// padded gives all rows one width.
func padded(rows []Row, width int) ([]Row, error) {
	if width*len(rows) > maxCells {
		return nil, errTooManyCells
	}
	for i, row := range rows {
		rows[i].Cells = row.widened(width)
	}
	return rows, nil
}

func stored(rows []Row, err error) (grid, error) {
	return grid{walk: func(visit func(Row) error) error {
		for _, row := range rows {
			if !slices.ContainsFunc(row.Cells, filled) {
				continue
			}
			if err := visit(row); err != nil {
				return err
			}
		}
		return nil
	}}, err
}

// first returns up to n rows, or all of them for 0. After an error it returns those before it too.
func (g grid) first(n int) ([]Row, error) {
	var rows []Row
	cells := 0
	err := g.walk(func(row Row) error {
		if cells += len(row.Cells); cells > maxCells || len(rows) > maxNodes {
			return errTooManyCells
		}
		if rows = append(rows, Row{row.Line, slices.Clone(row.Cells)}); len(rows) == n {
			return errEnough
		}
		return nil
	})
	switch {
	case errors.Is(err, errEnough):
		return rows, nil
	case err == nil && rows == nil:
		return nil, errEmpty
	}
	return rows, err
}

func (g grid) all() ([]Row, error) { return g.first(0) }

// from leaves out the first n rows.
func (g grid) from(n int) grid { return g.without(0, n) }

// without leaves out the rows from one up to another, counted from 0.
func (g grid) without(from, to int) grid {
	if from >= to {
		return g
	}
	rest := g
	rest.keyed, rest.walk = g.keyed && from > 0, func(visit func(Row) error) error {
		seen := 0
		return g.walk(func(row Row) error {
			if seen++; from < seen && seen <= to {
				return nil
			}
			return visit(row)
		})
	}
	return rest
}

// usualWidth is the commonest number of cells, and the larger on a tie.
func usualWidth(rows []Row) int {
	rowsWith, usual := map[int]int{}, 0
	for _, row := range rows {
		w := len(row.Cells)
		if rowsWith[w]++; rowsWith[w] > rowsWith[usual] || rowsWith[w] == rowsWith[usual] && w > usual {
			usual = w
		}
	}
	return usual
}

// widest is the greatest width of a row.
func widest(rows []Row) (width int) {
	for _, row := range rows {
		width = max(width, row.width())
	}
	return width
}

func blank(cell string) bool  { return cell == "" }
func filled(cell string) bool { return cell != "" }

func count[T any](items []T, is func(T) bool) int {
	n := 0
	for _, item := range items {
		if is(item) {
			n++
		}
	}
	return n
}

// margin counts the columns at the left that are blank in every row.
func margin(rows []Row) int {
	least := maxColumns
	for _, row := range rows {
		least = min(least, slices.IndexFunc(row.Cells, filled))
	}
	return least
}

// anyCell reports whether a cell of a column passes a test.
func anyCell(rows []Row, column int, is func(string) bool) bool {
	return slices.ContainsFunc(rows, func(r Row) bool { return is(r.cell(column)) })
}

func allCells(rows []Row, column int, is func(string) bool) bool {
	return !anyCell(rows, column, func(cell string) bool { return !is(cell) })
}

// cell returns a row's cell, and a blank beyond its end.
func (r Row) cell(i int) string {
	if i < 0 || i >= len(r.Cells) {
		return ""
	}
	return r.Cells[i]
}

// width counts the cells up to the last filled one.
func (r Row) width() int {
	w := len(r.Cells)
	for w > 0 && r.Cells[w-1] == "" {
		w--
	}
	return w
}

// widened returns the cells, with blanks added up to a width.
func (r Row) widened(width int) []string {
	return append(r.Cells, make([]string, width-len(r.Cells))...)
}

func (f *file) noteTitle(above []Row) {
	if len(above) > 0 {
		first := above[0]
		f.note("took what is above line %d for a title: %.60q", above[len(above)-1].Line+1, first.cell(margin(above[:1])))
	}
}
