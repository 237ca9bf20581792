package input

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/cliquemesh/cliquemesh/internal/plan/solve"
	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/score"
	"github.com/cliquemesh/cliquemesh/internal/score/expr"
)

const skipHint = " (--missing skip leaves such rows out)"

// entry is a row on its way to being a node.
type entry struct {
	Row
	profile.Profile
}

// nodeTable turns the rows of a table into nodes.
type nodeTable struct {
	*file
	*columns
	pool    *score.Pool
	uses    map[string]expr.Use // of each field
	entries []entry
	lines   map[string]int // of each name
}

func (f *file) wanted(pool *score.Pool) []string {
	return slices.Concat(pool.Fields(), f.nameColumns(), f.ownColumns())
}

// tableNodes reads a table of profiles. links may be nil.
func (f *file) tableNodes(pool *score.Pool, links map[string]map[string]float64) ([]solve.Node, error) {
	t, err := f.table(f.wanted(pool))
	if err != nil {
		return nil, err
	}
	r, err := f.newNodeTable(t, pool)
	if err != nil {
		return nil, err
	}
	for i, e := range r.entries {
		r.entries[i].Links = links[e.Name]
	}
	return r.nodes()
}

func (f *file) newNodeTable(t *Table, pool *score.Pool) (*nodeTable, error) {
	c, err := f.findColumns(t, pool.Fields())
	if err != nil {
		return nil, err
	}
	if len(t.Rows) == 0 {
		f.note("the table has a header and no rows")
	} else if f.Name == "" && (Row{Cells: t.Header}).cell(c.name[0]) == "" && t.Rows[0].cell(c.name[0]) == "0" && len(t.Header) > 1+len(c.fields) {
		f.note("named the nodes by the untitled first column, which looks like an index (--name picks another)")
	}
	r := &nodeTable{file: f, columns: c, pool: pool, uses: map[string]expr.Use{}, lines: make(map[string]int, len(t.Rows))}
	for field := range c.fields {
		r.uses[field] = pool.Use(field)
	}
	if err := r.addRows(t); err != nil {
		return nil, err
	}
	if err := r.normalize(t.delimiter); err != nil {
		return nil, err
	}
	return r, r.scale()
}

// addRows takes the rows that have a name and all the pool's fields.
func (r *nodeTable) addRows(t *Table) error {
	fields := r.pool.Fields()
	r.entries = make([]entry, 0, len(t.Rows))
	var skipped []string
	for i, row := range t.Rows {
		e := entry{row, profile.Profile{Name: r.nameOf(row, i+1), Fields: make(map[string]string, len(fields))}}
		for field, column := range r.fields {
			if cell := row.cell(column); cell != "" || r.uses[field].Has(expr.AsTags) {
				e.Fields[field] = cell
			}
		}
		if err := r.complete(e, fields); err != nil {
			if r.Missing != missingSkip {
				return fmt.Errorf("%w"+skipHint, err)
			}
			skipped = append(skipped, fmt.Sprintf("line %d, %.60q: %v", row.Line, e.Name, err))
			continue
		}
		if first, taken := r.lines[e.Name]; taken {
			return errorAt(row.Line, 0,
				"the name %q is repeated from line %d (--name picks other columns, and --name '#' numbers the rows)", e.Name, first)
		}
		if i == len(t.Rows)-1 && slices.Contains([]string{"total", "totals", "grandtotal", "sum", "average"}, fold(e.Name)) {
			r.note("line %d, %q, was read as a node; if it sums up the others, --limit %d leaves it out", row.Line, e.Name, i)
		}
		r.lines[e.Name] = row.Line
		r.entries = append(r.entries, e)
	}
	if skipped != nil {
		r.note("left out %d of %d rows:\n  %s", len(skipped), len(t.Rows), strings.Join(skipped, "\n  "))
	}
	return nil
}

// complete says what a row lacks. "NA" is a missing value only for a number: as text it may be Namibia.
func (r *nodeTable) complete(e entry, fields []string) error {
	if e.Name == "" {
		return errorAt(e.Line, r.name[0]+1, "the name is missing; --name picks other columns")
	}
	for _, field := range fields {
		switch cell := e.Fields[field]; {
		case absent(cell) && cell != "" && r.uses[field].Has(expr.AsNumber):
			return errorAt(e.Line, 0, "%s %q is not a number", field, cell)
		case cell == "" && r.uses[field].Has(expr.NotBlank):
			return errorAt(e.Line, 0, "%s is missing", field)
		}
	}
	return nil
}

// normalize rewrites numbers as plain text.
func (r *nodeTable) normalize(delimiter rune) error {
	fields := slices.DeleteFunc(r.pool.Fields(), func(field string) bool { return !r.holdsNumbers(field) })
	seen := decimalDetector{delimiter: delimiter}
	for _, e := range r.entries {
		for _, field := range fields {
			seen.see(e.Line, r.fields[field]+1, e.Fields[field])
		}
	}
	spelled, err := seen.decide(r.Decimal)
	if err != nil {
		return err
	}
	for _, e := range r.entries {
		for _, field := range fields {
			text, ok := spelled.plain(e.Fields[field])
			if e.Fields[field] == "" {
				continue // an expression tests it with has()
			}
			if !ok {
				return errorAt(e.Line, 0, "%s %.40q is not a number", field, e.Fields[field])
			}
			e.Fields[field] = text
		}
	}
	return nil
}

// holdsNumbers reports whether the pool takes a field for a number and for nothing
// else. As text or tags, "1,2" must stay what a daemon would be given.
func (r *nodeTable) holdsNumbers(field string) bool {
	switch use := r.uses[field]; {
	case use.Has(expr.AsText | expr.AsTags):
		return false
	case use.Has(expr.AsNumber):
		return true
	default:
		return use.Has(expr.AsMaybeNumber) &&
			!slices.ContainsFunc(r.entries, func(e entry) bool { return filled(e.Fields[field]) && !numeric(e.Fields[field]) })
	}
}

func (r *nodeTable) isName(name string) bool {
	_, ok := r.lines[name]
	return ok
}

func (r *nodeTable) nodes() ([]solve.Node, error) {
	nodes := make([]solve.Node, len(r.entries))
	var avoided []string
	for i, e := range r.entries {
		own, err := r.own(e.Row, r.Own, r.pool.Sizes, r.isName)
		if err != nil {
			return nil, err
		}
		avoided = append(avoided, own.Avoid[len(r.Own.Avoid):]...)
		if err = e.Validate(); err == nil {
			nodes[i], err = solve.NewNode(r.pool, e.Profile, own)
		}
		if err != nil {
			return nil, &placeError{e.Line, 0, err}
		}
	}
	r.noteUnknownNames("avoided", slices.Concat(r.Own.Avoid, avoided), r.isName)
	return nodes, nil
}

// noteUnknownNames points out names that no node has, since they may be mistyped.
func (f *file) noteUnknownNames(role string, names []string, isName func(string) bool) {
	if names = slices.DeleteFunc(names, isName); len(names) > 0 && f.Limit == 0 {
		slices.Sort(names)
		names = slices.Compact(names)
		for i, name := range names {
			names[i] = strconv.Quote(name)
		}
		f.note("%s, but not among the nodes: %s", role, abbreviate(names))
	}
}
