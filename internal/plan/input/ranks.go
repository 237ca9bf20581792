package input

import (
	"errors"
	"fmt"
	"slices"

	"github.com/cliquemesh/cliquemesh/internal/plan/solve"
	"github.com/cliquemesh/cliquemesh/internal/score"

	"github.com/cliquemesh/cliquemesh/internal/plan/input/numeral"
	"github.com/cliquemesh/cliquemesh/internal/plan/input/spell"
	"github.com/cliquemesh/cliquemesh/internal/plan/input/where"
)

// rankedNodes reads preference lists: in each row a name, then its choices, best first.
func (f *file) rankedNodes(pool *score.Pool) ([]solve.Node, error) {
	t, err := f.ranksTable(slices.Concat(f.wanted(pool), splitTitles(f.Choices)))
	if err != nil {
		return nil, err
	}
	c, err := f.findColumns(t, pool.Fields())
	if err != nil {
		return nil, err
	}
	if err := f.checkNameColumn(t, c); err != nil {
		return nil, err
	}
	if f.Limit > 0 && f.Limit < len(t.Rows) {
		t.Rows, t.beyond = t.Rows[:f.Limit], t.Rows[f.Limit:]
	}
	r, err := f.newNodeTable(t, c, pool)
	if err != nil {
		return nil, err
	}
	order, err := r.choiceColumns(t)
	if err != nil {
		return nil, err
	}
	for i := range r.entries {
		if r.entries[i].Ranks, err = r.choices(r.entries[i], order); err != nil {
			return nil, err
		}
	}
	chooses := func(e entry) bool {
		return slices.ContainsFunc(e.Ranks, func(name string) bool { return r.index.IsNode(name) })
	}
	if f.Limit == 0 && len(r.entries) > 1 && !slices.ContainsFunc(r.entries, chooses) {
		return nil, errors.New(noChoices + "; each row is a name, then the names of its choices, best first (--name and --choices pick the columns)")
	}
	if header := t.header(); header.width() > 0 && len(r.entries) > 1 {
		rows := t.Rows[:min(len(t.Rows), sampleRows)]
		n := furtherHeaders(header, rows)
		if first := r.entries[0]; n == 0 && f.Limit == 0 && len(first.Ranks) > 0 && !chooses(first) &&
			!slices.ContainsFunc(r.entries, func(e entry) bool { return slices.Contains(e.Ranks, first.Name) }) {
			n = 1
		}
		f.noteFurtherHeaders(header, rows, n)
	}
	f.noteNames("listed", r.index)
	return r.nodes()
}

const noChoices = "no list names a node of the file"

// checkNameColumn refuses a column of names that nobody chooses, if the choices fit another.
func (f *file) checkNameColumn(t *Table, c *columns) error {
	const columnsTried = 32
	if len(t.Rows) < 2 || len(c.name) > 1 || c.name[0] == rowNumber || f.timesChosen(t.Rows, c.name[0], 1) > 0 {
		return nil
	}
	best, most := noColumn, 0
	for i := range min(columnsTried, widest(t.Rows)) {
		if title := t.header().cell(i); title != "" && choiceTitle.MatchString(spell.Fold(title)) {
			continue
		}
		if n := f.timesChosen(t.Rows, i, len(t.Rows)); n > most && 2*count(t.Rows, func(r Row) bool { return numeral.IsWord(r.cell(i)) }) > len(t.Rows) {
			best, most = i, n
		}
	}
	if best == noColumn {
		return nil
	}
	return fmt.Errorf("%s: column %s was taken for the name, and the choices fit another: give --name %s", noChoices, t.describe(c.name[0]), t.describe(best))
}

// timesChosen counts the rows, up to a limit, that list a name which another row has in a column.
func (f *file) timesChosen(rows []Row, column, limit int) (n int) {
	names := f.namesIn(rows, column)
	for _, row := range rows {
		others := slices.DeleteFunc(slices.Clone(row.Cells), func(cell string) bool { return cell == "" || cell == row.cell(column) })
		if slices.ContainsFunc(others, names.ListsOne) {
			if n++; n == limit {
				break
			}
		}
	}
	return n
}

func (r *nodeTable) choices(e entry, order []int) ([]string, error) {
	var names []string
	seen := map[string]string{} // how each name was written
	for _, i := range order {
		for _, name := range r.index.Listed(e.cell(i)) {
			switch meant := r.index.Resolve(name); {
			case meant != name && (meant == e.Name || seen[meant] != ""), seen[name] != "" && seen[name] != name:
				// Two spellings are a slip that changes no rank.
			case name == e.Name:
				return nil, where.Errorf(e.Line, i+1, "%q lists itself", name)
			case seen[name] != "":
				return nil, where.Errorf(e.Line, i+1, "%q lists %q twice", e.Name, name)
			default:
				names, seen[meant] = append(names, meant), name
			}
		}
	}
	return names, nil
}
