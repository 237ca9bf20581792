package input

import (
	"slices"
	"strings"

	"github.com/cliquemesh/cliquemesh/internal/plan/input/numeral"
	"github.com/cliquemesh/cliquemesh/internal/plan/input/spell"
)

// withoutAsides takes out of a matrix what is no node: columns of notes, and a last row and column of totals.
func (f *file) withoutAsides(rows []Row) []Row {
	left, header := margin(rows), rows[0]
	if len(rows) < 3 {
		return rows
	}
	labels := map[string]bool{}
	for _, row := range rows[1:] {
		labels[spell.Fold(row.cell(left))] = true
	}
	if last := rows[len(rows)-1]; mayBeSummary(last.cell(left)) {
		t := &Table{Rows: rows[1:]}
		if totals := t.Totals(); len(totals) == 1 && totals[0].Line == last.Line {
			f.note("left out line %d, %q, which sums up the other rows", last.Line, last.cell(left))
			rows, labels[spell.Fold(last.cell(left))] = rows[:len(rows)-1], false
		}
	}
	body, width := rows[1:], widest(rows)
	labelled := count(header.Cells, func(title string) bool { return title != "" && labels[spell.Fold(title)] }) > 1
	if !labelled && !slices.ContainsFunc(header.Cells, numeral.Is) {
		return rows // under titles that label no row, words are a sign of a table of profiles
	}
	var asides []int
	for i := left + 1; i < width; i++ {
		switch title := header.cell(i); {
		case title != "" && labels[spell.Fold(title)]:
		case labelled && summaryLabel.MatchString(title), labelled && slices.Contains(noteTitles, spell.Fold(title)), holdsNotes(body, i):
			asides = append(asides, i)
		}
	}
	if asides == nil || width-left-len(asides) < 2 {
		return rows
	}
	t := &Table{}
	if labelled {
		t.Header = header.Cells
	}
	f.note("left out the matrix's column %s, which holds no node's weights", t.describe(asides...))
	for i, row := range rows {
		kept := row.Cells[:0]
		for j, cell := range row.Cells {
			if _, aside := slices.BinarySearch(asides, j); !aside {
				kept = append(kept, cell)
			}
		}
		rows[i].Cells = kept
	}
	return slices.DeleteFunc(rows, func(r Row) bool { return !slices.ContainsFunc(r.Cells, filled) })
}

var noteTitles = strings.Fields("note notes comment comments remark remarks")

// holdsNotes reports whether a column has words and no quantity.
func holdsNotes(rows []Row, column int) bool {
	return !anyCell(rows, column, isQuantity) && anyCell(rows, column, numeral.IsWord)
}

// labelColumn finds a matrix's row labels where they are not first: the column whose cells differ, and are
// mostly titles above numbers. Without titles, it is a last column of different words beside a square of numbers.
func labelColumn(rows []Row) int {
	left, width, header := margin(rows), widest(rows), rows[0]
	if len(rows) < 3 {
		return noColumn
	}
	if width-1-left == len(rows) && count(header.Cells, numeral.IsWord) == 1 && allCells(rows, width-1, numeral.IsWord) &&
		!anyCell(rows, left, numeral.IsWord) && distinctCells(rows, width-1) != nil {
		return width - 1
	}
	body, titles := rows[1:min(len(rows), sampleRows)], map[string]bool{}
	for i, title := range header.Cells {
		titles[spell.Fold(title)] = numeral.IsWord(title) && !numeral.IsWord(body[0].cell(i)) && !numeral.IsWord(body[1].cell(i))
	}
	for i := left; i < width; i++ {
		if !numeral.IsWord(body[0].cell(i)) {
			continue
		}
		n := count(body, func(r Row) bool { return titles[spell.Fold(r.cell(i))] })
		switch {
		case n > 1 && i == left:
			return noColumn
		case n > 1 && 2*n > len(body) && distinctCells(body, i) != nil:
			return i
		}
	}
	return noColumn
}

// withLabelsFirst moves a matrix's row labels to the left. What stood before both them and the
// first node's column, such as an ID or a time, is left out.
func (f *file) withLabelsFirst(rows []Row) []Row {
	column := labelColumn(rows)
	if column == noColumn {
		return rows
	}
	t, labels, from := &Table{}, f.namesIn(rows[1:], column), margin(rows)
	var before []int
	if count(rows[0].Cells, numeral.IsWord) > 1 {
		for t.Header = rows[0].Cells; from < column && labels.Like(rows[0].cell(from)) == nil; from++ {
			before = append(before, from)
		}
	}
	if before == nil {
		f.note("took the labels of the matrix's rows from column %s", t.describe(column))
	} else {
		f.note("took the labels of the matrix's rows from column %s, and left out %s", t.describe(column), t.describe(before...))
	}
	for i, row := range rows {
		cells := row.widened(max(len(row.Cells), column+1))
		rows[i].Cells = slices.Concat(cells[column:column+1], cells[from:column], cells[column+1:])
	}
	return slices.DeleteFunc(rows, func(r Row) bool { return r.width() == 0 })
}
