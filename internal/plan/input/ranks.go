package input

import (
	"cmp"
	"errors"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/cliquemesh/cliquemesh/internal/plan/solve"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

// rankedNodes reads preference lists: in each row a name, then its choices, best first.
func (f *file) rankedNodes(pool *score.Pool) ([]solve.Node, error) {
	t, err := f.ranksTable(f.wanted(pool))
	if err != nil {
		return nil, err
	}
	if f.Limit > 0 {
		t.Rows = t.Rows[:min(f.Limit, len(t.Rows))]
	}
	r, err := f.newNodeTable(t, pool)
	if err != nil {
		return nil, err
	}
	var all []string
	order := r.choiceColumns(t)
	for i := range r.entries {
		if r.entries[i].Ranks, err = r.choices(r.entries[i], order); err != nil {
			return nil, err
		}
		all = append(all, r.entries[i].Ranks...)
	}
	if f.Limit == 0 && len(r.entries) > 1 && count(all, r.isName) == 0 {
		return nil, errors.New("no list names a node of the file; each row is a name, then the names of its choices, best first")
	}
	f.noteUnknownNames("listed", all, r.isName)
	return r.nodes()
}

// choiceColumns lists the columns after the name that hold nothing else. Titles
// such as choice10 and "second choice" give the order themselves, wherever they stand.
func (r *nodeTable) choiceColumns(t *Table) []int {
	var after, ranked []int
	rank := map[int]int{}
	for i := range widest(t.Rows) {
		if r.holds(i) || !slices.ContainsFunc(t.Rows, func(row Row) bool { return filled(row.cell(i)) }) {
			continue
		}
		afterName := i > slices.Max(r.name)
		if afterName {
			after = append(after, i)
		}
		if n, ok := rankIn(Row{Cells: t.Header}.cell(i), afterName); ok {
			rank[i], ranked = n, append(ranked, i)
		}
	}
	slices.SortStableFunc(ranked, func(i, j int) int { return cmp.Compare(rank[i], rank[j]) })
	unranked := slices.IndexFunc(after, func(i int) bool { return !slices.Contains(ranked, i) })
	if unranked < 0 {
		return ranked
	}
	if !slices.IsSorted(ranked) || len(ranked) > 0 && ranked[0] < after[0] {
		r.note("took the choices from left to right after the name, and not as their titles say, since the title of column %d gives no rank; "+
			"give it one, or remove the column", after[unranked]+1)
	}
	return after
}

var ordinals = strings.Fields("first second third fourth fifth sixth seventh eighth ninth tenth")

// rankIn returns the number in a column's title. An ordinal counts only in a title such
// as "first choice", or alone after the name column, since "first name" is not a rank.
func rankIn(title string, afterName bool) (rank int, ok bool) {
	if n, err := strconv.Atoi(strings.TrimFunc(title, func(c rune) bool { return !unicode.IsDigit(c) })); err == nil {
		return n, true
	}
	for i, ordinal := range ordinals {
		rest, ok := strings.CutPrefix(fold(title), ordinal)
		if ok && (rest == "" && afterName || slices.Contains([]string{"choice", "pick", "preference", "wish"}, rest)) {
			return i + 1, true
		}
	}
	return 0, false
}

func (r *nodeTable) choices(e entry, order []int) ([]string, error) {
	var names []string
	seen := map[string]bool{}
	for _, i := range order {
		for _, name := range listed(e.cell(i), r.isName) {
			switch {
			case name == e.Name:
				return nil, errorAt(e.Line, i+1, "%q lists itself", name)
			case seen[name]:
				return nil, errorAt(e.Line, i+1, "%q lists %q twice", e.Name, name)
			}
			names, seen[name] = append(names, name), true
		}
	}
	return names, nil
}

// ranksTable allows rows of any width, and no header.
func (f *file) ranksTable(wanted []string) (*Table, error) {
	g, err := f.grid(shape{ragged: true, spaced: true, comments: true, wanted: wanted})
	if err != nil {
		return nil, err
	}
	rows, err := g.all()
	if err != nil {
		return nil, err
	}
	cutColons(rows)
	t := &Table{Header: []string{"name"}, Rows: rows, delimiter: g.delimiter}
	at := 0
	switch {
	case g.keyed, f.Header == "" && len(wanted) == 0 && titled(rows[0].Cells, "name") != nil:
	case len(wanted) > 0:
		at = findHeader(rows[:min(len(rows), sampleRows)], wanted)
	case f.Header == "":
		at = headerRows(rows) - 1
		if at >= 0 && g.delimiter != 0 && !slices.ContainsFunc(rows[at].Cells, isNodeTitle) {
			f.note("took line %d for a header, since it names no node (--header no reads it as a list)", rows[at].Line)
		}
	case f.Header != headerYes:
		at = -1
	}
	if at >= 0 {
		f.noteTitle(rows[:at])
		t.Header, t.line, t.Rows = rows[at].Cells, rows[at].Line, rows[at+1:]
	}
	return t, nil
}

// cutColons reads "name: first, second" if every row is written so.
func cutColons(rows []Row) {
	if slices.ContainsFunc(rows, func(r Row) bool { return !strings.Contains(r.Cells[0]+" ", ": ") }) {
		return
	}
	for i, row := range rows {
		name, first, _ := strings.Cut(row.Cells[0]+" ", ": ")
		rows[i].Cells = append([]string{trim(name), trim(first)}, row.Cells[1:]...)
	}
}

// headerRows counts the leading rows that are not preference lists, since they list no
// node and no node lists them. A row with a title such as "name" is the last of them.
func headerRows(rows []Row) int {
	left := margin(rows)
	names, chosen := map[string]bool{}, map[string]bool{}
	for _, row := range rows {
		names[row.cell(left)] = true
	}
	isName := func(name string) bool { return names[name] }
	knows := make([]bool, len(rows))
	for i, row := range rows {
		for _, cell := range row.Cells[left+1:] {
			for _, name := range listed(cell, isName) {
				chosen[name], knows[i] = true, knows[i] || name != "" && names[name]
			}
		}
	}
	for i, row := range rows {
		switch name := row.cell(left); {
		case name != "" && chosen[name]:
			return i
		case slices.ContainsFunc(row.Cells, isNodeTitle) && !knows[i], name == "":
			return i + 1
		case knows[i]:
			return i
		}
	}
	return 0
}

func isNodeTitle(cell string) bool {
	return slices.Contains([]string{"name", "node", "id", "person", "peer"}, fold(cell))
}
