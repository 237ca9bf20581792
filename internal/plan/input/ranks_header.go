package input

import (
	"slices"
	"strconv"
	"strings"

	"github.com/cliquemesh/cliquemesh/internal/plan/input/spell"
)

// ranksTable allows rows of any width, and no header.
func (f *file) ranksTable(wanted []string) (*Table, error) {
	wanted = titlesAmong(wanted)
	g, err := f.grid(shape{ragged: true, spaced: true, comments: true, wanted: wanted})
	if err != nil {
		return nil, err
	}
	rows, err := g.all()
	if err != nil {
		return nil, err
	}
	cutColons(rows)
	t := &Table{Header: make([]string, widest(rows)), delimiter: g.delimiter, keyed: g.keyed}
	at := 0
	switch {
	case g.keyed, f.Header == "" && len(wanted) == 0 && spell.Titled(rows[0].Cells, "name") != nil:
	case f.Header == headerNo:
		at = -1
	case len(wanted) > 0:
		at = findHeader(rows[:min(len(rows), sampleRows+f.SkipRows)], wanted)
	case f.Header == "":
		at = f.headerRows(rows) - 1
		if at >= 0 && g.delimiter != 0 && !isRanksHeader(rows[at]) {
			f.note("took line %d for a header, since it names no node (--header no reads it as a list)", rows[at].Line)
		}
	}
	if at < 0 {
		t.Rows = rows[f.skipped(rows, at):]
		return t, nil
	}
	t.Header, t.line, t.Rows = rows[at].widened(max(len(rows[at].Cells), len(t.Header))), rows[at].Line, rows[f.dataAfter(rows, at):]
	return t, nil
}

// cutColons reads "name: first, second" if every row is written so.
func cutColons(rows []Row) {
	if slices.ContainsFunc(rows, func(r Row) bool { return !strings.Contains(r.Cells[0]+" ", ": ") }) {
		return
	}
	for i, row := range rows {
		name, first, _ := strings.Cut(row.Cells[0]+" ", ": ")
		rows[i].Cells = append([]string{spell.Trim(name), spell.Trim(first)}, row.Cells[1:]...)
	}
}

// headerRows counts the leading rows that are not preference lists, since they list no
// node and no node lists them. A row with a title such as "name" is the last of them.
func (f *file) headerRows(rows []Row) int {
	column := margin(rows)
	if titles := f.nameColumns(); len(titles) == 1 { // it goes by number, or it would have found the header
		n, _ := strconv.Atoi(titles[0][1:])
		column = n - 1
	}
	names, chosen := f.namesIn(rows, column), map[string]bool{}
	knows := make([]bool, len(rows))
	for i, row := range rows {
		for _, cell := range row.Cells[min(max(0, column+1), len(row.Cells)):] {
			for _, name := range names.Listed(cell) {
				if name = names.Resolve(name); name != "" && names.IsNode(name) {
					chosen[name], knows[i] = true, true
				}
			}
		}
	}
	for i, row := range rows {
		switch name := row.cell(column); {
		case chosen[name]:
			return i
		case isRanksHeader(row) && !knows[i], name == "":
			return i + 1
		case knows[i]:
			return i
		}
	}
	return 0
}

// isRanksHeader reports whether a row has a title such as "name" or, after its first cell, "first choice".
func isRanksHeader(row Row) bool {
	return slices.ContainsFunc(row.Cells, isNodeTitle) || slices.ContainsFunc(row.Cells[1:], func(cell string) bool {
		return choiceTitle.MatchString(spell.Fold(cell)) && strings.Trim(spell.Fold(cell), "c0123456789#.") != "" // c1 and 1 may be names
	})
}
