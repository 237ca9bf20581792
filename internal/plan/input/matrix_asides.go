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
