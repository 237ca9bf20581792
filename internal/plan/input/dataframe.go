package input

import (
	"slices"
	"strconv"

	"github.com/cliquemesh/cliquemesh/internal/plan/input/tree"

	"github.com/cliquemesh/cliquemesh/internal/plan/input/numeral"
	"github.com/cliquemesh/cliquemesh/internal/plan/input/spell"
	"github.com/cliquemesh/cliquemesh/internal/plan/input/where"
)

// isSplitFrame reports whether an object has a list of titles beside a list of rows.
func isSplitFrame(v value) bool {
	titles, data := v.Field("columns"), v.Field("data")
	return titles.IsList() && data.IsList() && titles.HoldsOnly(value.IsScalar) && data.HoldsOnly(value.IsList)
}

// byColumns reports whether an object's keys are column titles. An object keyed by node
// names has the same layout, so it looks for the wanted titles at both levels.
func byColumns(v value, s shape) bool {
	if !v.IsObject() || len(v.Items) == 0 || !v.HoldsOnly(value.IsList) && !v.HoldsOnly(value.IsObject) {
		return false
	}
	first, outer := v.Items[0], v.Keys()
	inner := []string{listTitle}
	if first.IsObject() {
		inner = nil
		for title := range first.Flat("") {
			inner = append(inner, title)
		}
	}
	inside, outside := matches(Row{Cells: inner}, s.wanted), matches(Row{Cells: outer}, s.wanted)
	switch {
	case inside > 0 && inside >= outside:
		return false
	case !slices.ContainsFunc(v.Items, func(column value) bool { return column.HoldsOnly(value.IsScalar) }):
		return false
	case outside > 0, spell.Titled(outer, "name") != nil, findEdgeColumns(outer).titled:
		return true
	case s.spaced: // graphs and preference lists are usually keyed by name
		return false
	case first.IsObject():
		return len(inner) > 0 && count(inner, numeral.IsWhole) == len(inner)
	}
	return v.HoldsOnly(func(column value) bool {
		return len(column.Items) == len(first.Items) && column.HoldsOnly(value.IsScalar)
	})
}

// columnRecords reads columns that are lists, or objects keyed by the rows' labels.
func columnRecords(columns []value) ([]value, error) {
	var records []value
	var labels []string
	rows := map[string]int{}
	for _, column := range columns {
		if first := columns[0]; column.IsList() && len(column.Items) != len(first.Items) {
			return nil, where.Errorf(column.Line, 0, "the column %q has %d values and %q has %d (null marks a missing one)",
				column.Key, len(column.Items), first.Key, len(first.Items))
		}
		for i, cell := range column.Items {
			label := cell.Key
			if column.IsList() {
				label = strconv.Itoa(i)
			}
			row, known := rows[label]
			if !known {
				row, rows[label] = len(records), len(records)
				records, labels = append(records, value{Line: cell.Line, Kind: tree.Object}), append(labels, label)
			}
			cell.Key = column.Key
			records[row].Items = append(records[row].Items, cell)
		}
	}
	return labelled(records, labels), nil
}

// splitRecords reads a list of titles, a list of rows and perhaps the rows' labels.
func splitRecords(titles, index, data value) ([]value, error) {
	if index.IsList() && len(index.Items) != len(data.Items) {
		return nil, where.Errorf(index.Line, 0, "the index has %d labels and the data has %d rows", len(index.Items), len(data.Items))
	}
	for i, row := range data.Items {
		if len(row.Items) != len(titles.Items) {
			return nil, where.Errorf(row.Line, 0, "row %d has %d values for %d columns (null marks a missing one)", i+1, len(row.Items), len(titles.Items))
		}
		data.Items[i].Kind = tree.Object
		for j, title := range titles.Items {
			row.Items[j].Key = title.Text
		}
	}
	var labels []string
	if index.IsList() {
		labels = index.Cells()
	}
	return labelled(data.Items, labels), nil
}

// labelled names the records by their labels, unless they have names or the labels only number them.
func labelled(records []value, labels []string) []value {
	if count(labels, numeral.IsWhole) == len(labels) || spell.Titled(records[0].Keys(), "name") != nil {
		return records
	}
	for i, label := range labels {
		records[i].Items = slices.Insert(records[i].Items, 0, value{Key: "name", Text: label})
	}
	return records
}
