package input

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/cliquemesh/cliquemesh/internal/plan/solve"
	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/score"
	"github.com/cliquemesh/cliquemesh/internal/score/expr"

	"github.com/cliquemesh/cliquemesh/internal/plan/input/numeral"
	"github.com/cliquemesh/cliquemesh/internal/plan/input/spell"
	"github.com/cliquemesh/cliquemesh/internal/plan/input/where"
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
	index   *spell.Index
}

func (f *file) wanted(pool *score.Pool) []string {
	return slices.Concat(pool.Fields(), f.nameColumns(), f.ownColumns())
}

// nodeTable reads a table of profiles.
func (f *file) nodeTable(pool *score.Pool) (*nodeTable, error) {
	t, err := f.table(f.wanted(pool))
	if err != nil {
		return nil, err
	}
	c, err := f.findColumns(t, pool.Fields())
	if err != nil {
		return nil, err
	}
	f.noteDoubtfulHeader(t, f.wanted(pool), c.name[0])
	if len(c.fields) == 0 { // where the pool reads a field, such a row lacks it
		f.noteCaption(t)
	}
	return f.newNodeTable(t, c, pool)
}

func (f *file) newNodeTable(t *Table, c *columns, pool *score.Pool) (*nodeTable, error) {
	if len(t.Rows) == 0 {
		f.note("the table has a header and no rows")
	} else if f.Name == "" && f.Header != headerNo && t.header().cell(c.name[0]) == "" && t.Rows[0].cell(c.name[0]) == "0" && len(t.Header) > 1+len(c.fields) {
		f.note("named the nodes by the untitled first column, which looks like an index (--name picks another)")
	}
	r := &nodeTable{file: f, columns: c, pool: pool, uses: map[string]expr.Use{}}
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
	r.index = r.newNameIndex(make([]string, 0, len(t.Rows)))
	var skipped []string
	for i, row := range t.Rows {
		e := entry{row, profile.Profile{Name: r.nameOf(row, i+1), Fields: make(map[string]string, len(fields))}}
		for _, field := range fields {
			if cell := row.cell(r.fields[field]); cell != "" || r.uses[field].Has(expr.AsTags) {
				e.Fields[field] = cell
			}
		}
		if err := r.complete(e, fields); err != nil {
			if r.Missing != missingSkip {
				return fmt.Errorf("%w"+skipHint, err)
			}
			skipped = append(skipped, e.skippedFor(err))
			r.index.AddOther(e.Name, false)
			continue
		}
		if r.index.IsNode(e.Name) {
			first := r.entries[slices.IndexFunc(r.entries, func(other entry) bool { return other.Name == e.Name })]
			return where.Errorf(row.Line, 0, "the name %q is repeated from line %d (%s, and --name '#' numbers the rows)", e.Name, first.Line, r.nameAdvice(t))
		}
		r.noteSummary(e, i, len(t.Rows))
		r.index.Add(e.Name)
		r.entries = append(r.entries, e)
	}
	for i, row := range t.beyond {
		r.index.AddOther(r.nameOf(row, len(t.Rows)+i+1), true)
	}
	r.noteSkipped(skipped, len(t.Rows))
	return nil
}

func (e entry) skippedFor(cause error) string {
	return fmt.Sprintf("line %d, %.60q: %v", e.Line, e.Name, cause)
}

func (f *file) noteSkipped(skipped []string, rows int) {
	if skipped != nil {
		f.note("left out %d of %d rows:\n  %s", len(skipped), rows, strings.Join(skipped, "\n  "))
	}
}

// complete says what a row lacks. "NA" is a missing value only for a number: as text it may be Namibia.
func (r *nodeTable) complete(e entry, fields []string) error {
	if e.Name == "" {
		return where.Errorf(e.Line, r.name[0]+1, "the name is missing; --name picks other columns")
	}
	for _, field := range fields {
		switch cell := e.Fields[field]; {
		case numeral.Absent(cell) && cell != "" && r.uses[field].Has(expr.AsNumber):
			return where.Errorf(e.Line, 0, "%s %q is not a number", field, cell)
		case cell == "" && r.uses[field].Has(expr.NotBlank):
			return where.Errorf(e.Line, 0, "%s is missing", field)
		}
	}
	return nil
}

func (r *nodeTable) nodes() ([]solve.Node, error) {
	nodes, common := make([]solve.Node, 0, len(r.entries)), r.Own
	common.Avoid = r.index.ResolveAll(common.Avoid)
	var skipped []string
	for _, e := range r.entries {
		own, err := r.own(e.Row, common, r.pool.Sizes, r.index)
		if err != nil {
			return nil, err
		}
		var node solve.Node
		if err = e.Validate(); err == nil {
			node, err = solve.NewNode(r.pool, e.Profile, own)
		}
		switch {
		case err == nil:
			nodes = append(nodes, node)
		case !errors.As(err, new(score.UndefinedError)):
			return nil, where.Errorf(e.Line, 0, "%w", err)
		case r.Missing != missingSkip:
			return nil, where.Errorf(e.Line, 0, "%w"+skipHint, err)
		default:
			skipped = append(skipped, e.skippedFor(err))
		}
	}
	r.noteSkipped(skipped, len(r.entries))
	r.noteNames("avoided", r.index)
	return nodes, nil
}
