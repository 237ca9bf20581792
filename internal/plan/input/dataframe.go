package input

import (
	"slices"
	"strconv"
)

// recordsOf finds the records in a JSON document, which may hold a data frame by columns.
func recordsOf(v value, s shape) ([]value, error) {
	switch titles, data := v.field("columns"), v.field("data"); {
	case titles.isList() && data.isList() && titles.holdsOnly(value.isScalar) && data.holdsOnly(value.isList):
		return splitRecords(titles, v.field("index"), data)
	case v.byColumns(s):
		return columnRecords(v.items)
	}
	return unwrap(v), nil
}

func (v value) keys() []string {
	keys := make([]string, len(v.items))
	for i, item := range v.items {
		keys[i] = item.key
	}
	return keys
}

// field returns an object's value for a key, or an empty scalar if the key is absent.
func (v value) field(key string) value {
	if i := slices.IndexFunc(v.items, func(item value) bool { return item.key == key }); i >= 0 {
		return v.items[i]
	}
	return value{}
}

func (v value) holdsOnly(is func(value) bool) bool { return count(v.items, is) == len(v.items) }

func isWhole(text string) bool {
	_, err := strconv.Atoi(text)
	return err == nil
}

// byColumns reports whether an object's keys are column titles. An object keyed by node
// names has the same layout, so it looks for the wanted titles at both levels.
func (v value) byColumns(s shape) bool {
	if !v.isObject() || len(v.items) == 0 || !v.holdsOnly(value.isList) && !v.holdsOnly(value.isObject) {
		return false
	}
	first, outer := v.items[0], v.keys()
	inner := []string{listTitle}
	if first.isObject() {
		inner = nil
		for title := range first.flat("") {
			inner = append(inner, title)
		}
	}
	inside, outside := matches(Row{Cells: inner}, s.wanted), matches(Row{Cells: outer}, s.wanted)
	switch {
	case inside > 0 && inside >= outside:
		return false
	case !slices.ContainsFunc(v.items, func(column value) bool { return column.holdsOnly(value.isScalar) }):
		return false
	case outside > 0, titled(outer, "name") != nil, findEdgeColumns(outer).titled:
		return true
	case s.spaced: // graphs and preference lists are usually keyed by name
		return false
	case first.isObject():
		return len(inner) > 0 && count(inner, isWhole) == len(inner)
	}
	return v.holdsOnly(func(column value) bool {
		return len(column.items) == len(first.items) && column.holdsOnly(value.isScalar)
	})
}

// columnRecords reads columns that are lists, or objects keyed by the rows' labels.
func columnRecords(columns []value) ([]value, error) {
	var records []value
	var labels []string
	rows := map[string]int{}
	for _, column := range columns {
		if first := columns[0]; column.isList() && len(column.items) != len(first.items) {
			return nil, errorAt(column.line, 0, "the column %q has %d values and %q has %d (null marks a missing one)",
				column.key, len(column.items), first.key, len(first.items))
		}
		for i, cell := range column.items {
			label := cell.key
			if column.isList() {
				label = strconv.Itoa(i)
			}
			row, known := rows[label]
			if !known {
				row, rows[label] = len(records), len(records)
				records, labels = append(records, value{line: cell.line, kind: '{'}), append(labels, label)
			}
			cell.key = column.key
			records[row].items = append(records[row].items, cell)
		}
	}
	return labelled(records, labels), nil
}

// splitRecords reads a list of titles, a list of rows and perhaps the rows' labels.
func splitRecords(titles, index, data value) ([]value, error) {
	if index.isList() && len(index.items) != len(data.items) {
		return nil, errorAt(index.line, 0, "the index has %d labels and the data has %d rows", len(index.items), len(data.items))
	}
	for i, row := range data.items {
		if len(row.items) != len(titles.items) {
			return nil, errorAt(row.line, 0, "row %d has %d values for %d columns (null marks a missing one)", i+1, len(row.items), len(titles.items))
		}
		data.items[i].kind = '{'
		for j, title := range titles.items {
			row.items[j].key = title.text
		}
	}
	var labels []string
	if index.isList() {
		labels = index.cells()
	}
	return labelled(data.items, labels), nil
}

// labelled names the records by their labels, unless they have names or the labels only number them.
func labelled(records []value, labels []string) []value {
	if count(labels, isWhole) == len(labels) || titled(records[0].keys(), "name") != nil {
		return records
	}
	for i, label := range labels {
		records[i].items = slices.Insert(records[i].items, 0, value{key: "name", text: label})
	}
	return records
}
