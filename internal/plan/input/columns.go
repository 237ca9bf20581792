package input

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/cliquemesh/cliquemesh/internal/core"
	"github.com/cliquemesh/cliquemesh/internal/profile"

	"github.com/cliquemesh/cliquemesh/internal/plan/input/spell"
	"github.com/cliquemesh/cliquemesh/internal/plan/input/where"
)

const (
	rowNumberTitle = "#"
	// rowNumber stands in columns.name for the number of the row.
	rowNumber = -1
	// noColumn is an optional column that was not asked for.
	noColumn = -2
	// nameJoint joins the parts of a name that comes from several columns.
	nameJoint = "-"
	// listSeparators divide a cell that lists names.
	listSeparators = ",;|"
)

// columns says where a row keeps the parts of a node.
type columns struct {
	name                 []int
	fields               map[string]int
	quota, accept, avoid int
	waited, acceptWeight int
}

func (f *file) findColumns(t *Table, fields []string) (c *columns, err error) {
	c = &columns{fields: map[string]int{}}
	for _, field := range fields {
		if c.fields[field], err = t.Column(field); err != nil {
			return nil, err
		}
	}
	for _, own := range []struct {
		flag, title string
		index       *int
	}{
		{"quota", f.QuotaColumn, &c.quota},
		{"accept-size", f.AcceptColumn, &c.accept},
		{"avoid", f.AvoidColumn, &c.avoid},
		{"waited", f.WaitedColumn, &c.waited},
		{"accept-weight", f.AcceptWeightColumn, &c.acceptWeight},
	} {
		if *own.index = noColumn; own.title == "" {
			continue
		}
		if *own.index, err = t.Column(own.title); err != nil {
			return nil, fmt.Errorf("--%s-column: %w", own.flag, err)
		}
	}
	if c.name, err = t.nameColumns(f.Name); err != nil {
		return nil, fmt.Errorf("--name: %w", err)
	}
	return c, nil
}

func (t *Table) nameColumns(list string) ([]int, error) {
	titles := splitTitles(list)
	if len(titles) == 0 {
		if !slices.ContainsFunc(t.Header, filled) {
			return []int{margin(t.Rows)}, nil
		}
		if spell.Titled(t.Header, "name") == nil {
			return []int{min(margin(t.Rows), margin([]Row{t.header()}))}, nil
		}
		titles = []string{"name"}
	}
	parts := make([]int, len(titles))
	for i, title := range titles {
		var err error
		if parts[i] = rowNumber; title == rowNumberTitle {
			continue
		}
		if parts[i], err = t.Column(title); err != nil {
			return nil, err
		}
	}
	return parts, nil
}

// nameOf joins a row's name columns, leaving out blank ones. number counts the rows from 1.
func (c *columns) nameOf(row Row, number int) string {
	parts := make([]string, 0, len(c.name))
	for _, i := range c.name {
		if i == rowNumber {
			parts = append(parts, strconv.Itoa(number))
		} else if filled(row.cell(i)) {
			parts = append(parts, row.Cells[i])
		}
	}
	return strings.Join(parts, nameJoint)
}

// nameAdvice suggests a column whose title speaks of names, and whose cells all differ.
func (c *columns) nameAdvice(t *Table) string {
	for i, title := range t.Header {
		if !slices.Contains(c.name, i) && strings.HasSuffix(spell.Fold(title), "name") && distinctCells(t.Rows, i) != nil {
			return "--name " + t.describe(i) + " fits"
		}
	}
	return "--name picks other columns"
}

// distinctCells returns the cells of a column, unless one is blank or repeated.
func distinctCells(rows []Row, column int) (cells []string) {
	seen := map[string]bool{"": true}
	for _, row := range rows {
		cell := row.cell(column)
		if seen[cell] {
			return nil
		}
		cells, seen[cell] = append(cells, cell), true
	}
	return cells
}

// holds reports whether a column has a part of the node.
func (c *columns) holds(i int) bool {
	return slices.Contains([]int{c.quota, c.accept, c.avoid, c.waited, c.acceptWeight}, i) ||
		slices.Contains(c.name, i) || slices.Contains(slices.Collect(maps.Values(c.fields)), i)
}

// own lays a row's own options over those of all nodes. Avoid lists add up.
func (c *columns) own(row Row, own core.Own, allowed profile.Sizes, names *spell.Index) (core.Own, error) {
	if cell := row.cell(c.quota); cell != "" {
		// A data frame with blanks writes its whole numbers as 2.0.
		quota, err := profile.ParseQuota(strings.TrimSuffix(strings.TrimSuffix(cell, ".0"), ",0"))
		if err != nil {
			return own, where.Errorf(row.Line, c.quota+1, "the quota %w", err)
		}
		own.Quota = quota
	}
	if cell := row.cell(c.accept); cell != "" {
		var err error
		if own.Accept, err = profile.ParseSizes(strings.Join(spell.Split(cell, listSeparators), ",")); err != nil {
			return own, where.Errorf(row.Line, c.accept+1, "%w", err)
		}
		if own.Accept&allowed == 0 {
			return own, where.Errorf(row.Line, c.accept+1, "the node accepts size %s, and the pool has only %s", own.Accept, allowed)
		}
	}
	if cell := row.cell(c.avoid); cell != "" {
		own.Avoid = slices.Concat(own.Avoid, names.ResolveAll(names.Listed(cell)))
	}
	return c.terms(row, own)
}
