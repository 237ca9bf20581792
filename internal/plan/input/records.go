package input

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/cliquemesh/cliquemesh/internal/plan/input/tree"

	"github.com/cliquemesh/cliquemesh/internal/plan/input/spell"
)

const (
	// listTitle is the column that a list keyed by a name goes in.
	listTitle = "list"
	// rootPath is the document itself, for --rows.
	rootPath = "."
)

// findRecords picks the rows of a document: those that --rows names, or that alone have the wanted columns.
func (f *file) findRecords(root value, s shape) ([]value, error) {
	if hosts := ansibleHosts(root); hosts != nil && f.Rows == "" {
		return hosts, nil
	}
	if f.Rows == "" && len(s.wanted) == 0 && !s.spaced {
		f.noteInnerLists(root)
	}
	switch {
	case f.Rows != "":
		return f.chosenRecords(root, s)
	case root.IsList() && (s.fit(root.Items) || !slices.ContainsFunc(root.Items, value.IsObject)), isSplitFrame(root), byColumns(root, s):
		return recordsOf(root, s)
	}
	all := collections(root)
	fitting := slices.DeleteFunc(slices.Clone(all), func(c collection) bool { return !s.fit(c.records) })
	if slices.ContainsFunc(fitting, isOuter) || len(s.wanted) == 0 {
		fitting = slices.DeleteFunc(fitting, func(c collection) bool { return c.depth > 0 })
	}
	// Of the lists right under the root, a lone one is the usual place for the rows.
	usual := slices.IndexFunc(fitting, func(c collection) bool { return count(root.Items, isRecords) == 1 && isRecords(root.Field(c.path)) })
	switch {
	case len(fitting) == 1:
		// With no title to confirm it, only a lone collection at the root, or right under it, is certain.
		if c := fitting[0]; len(s.wanted) == 0 && (len(all) > 1 || usual < 0 && c.path != rootPath) {
			f.noteRows(c, all)
		}
		return fitting[0].records, nil
	case usual >= 0:
		f.noteRows(fitting[usual], fitting)
		return fitting[usual].records, nil
	case len(fitting) > 1:
		return nil, fmt.Errorf("the rows could be at any of %s; --rows PATH settles it", paths(fitting))
	}
	if own, err := recordsOf(root, s); len(all) == 0 || s.fit(own) {
		if len(own) == 1 && root.IsObject() && len(s.wanted) == 0 && slices.ContainsFunc(root.Items, value.IsScalar) {
			f.note("took the whole object for one node; if the nodes are in a list, --rows PATH picks it")
		}
		return own, err
	}
	// The caller will say which column is missing from the likeliest.
	likeliest := slices.MaxFunc(all, func(a, b collection) int {
		return cmp.Or(s.found(a.records)-s.found(b.records), b.depth-a.depth, len(a.records)-len(b.records))
	})
	if count(all, isOuter) > 1 {
		f.noteRows(likeliest, all)
	}
	return likeliest.records, nil
}

// noteInnerLists points out lists in the root's items that could be the nodes, where no title tells.
func (f *file) noteInnerLists(root value) {
	holdsRecords := func(item value) bool { return item.IsObject() && slices.ContainsFunc(item.Items, isRecords) }
	switch {
	case isNameLists(root):
		f.note("took the whole object for the table; if the nodes are in one of its lists, %s, --rows KEY picks it", abbreviate(quoted(root.Keys())))
	case isRecords(root) && slices.ContainsFunc(root.Items, holdsRecords):
		all := collections(root)
		f.noteRows(all[0], all)
	}
}

// isNameLists reports whether an object has several plain lists, which could be columns, nodes or groups of nodes.
func isNameLists(v value) bool {
	return v.IsObject() && len(v.Items) > 1 && v.HoldsOnly(isPlainList) && !slices.ContainsFunc(v.Keys(), isNodeTitle)
}

func isPlainList(v value) bool { return v.IsList() && v.HoldsOnly(value.IsScalar) }

func (f *file) noteRows(taken collection, among []collection) {
	f.note("took the rows from %q; the file has some at %s (--rows PATH settles it)", taken.path, paths(among))
}

// found counts the wanted titles that some record has.
func (s shape) found(records []value) int {
	missing, seen := slices.Clone(s.wanted), map[string]bool{}
	for _, record := range records {
		for title := range record.Flat("") {
			if len(missing) == 0 || len(seen) > maxColumns {
				return len(s.wanted) - len(missing)
			}
			if !seen[title] {
				seen[title] = true
				missing = slices.DeleteFunc(missing, func(wanted string) bool { return spell.Titled([]string{title}, wanted) != nil })
			}
		}
	}
	return len(s.wanted) - len(missing)
}

func (s shape) fit(records []value) bool { return s.found(records) == len(s.wanted) }

// chosenRecords follows --rows. Keys may hold dots themselves, and a list stands for all its items.
func (f *file) chosenRecords(root value, s shape) (records []value, err error) {
	var follow func(v value, path string)
	follow = func(v value, path string) {
		if path == "" && err == nil {
			var more []value
			more, err = recordsOf(v, s)
			records = append(records, more...)
			return
		}
		for _, item := range v.Items {
			if v.IsList() {
				follow(item, path)
			} else if rest, ok := strings.CutPrefix(path+".", item.Key+"."); ok && !item.IsScalar() {
				follow(item, strings.TrimSuffix(rest, "."))
			}
		}
	}
	if follow(root, strings.TrimPrefix(f.Rows, rootPath)); records == nil && err == nil {
		err = fmt.Errorf("--rows: there are no rows at %q; the file has some at %s", f.Rows, cmp.Or(paths(collections(root)), "no path"))
	}
	return records, err
}

// recordsOf reads a value as a list, a data frame, an object whose keys are names, or else one record.
func recordsOf(v value, s shape) ([]value, error) {
	switch {
	case isPlainList(v):
		return namedRecords(v.Items, func(item value) (string, []value) { return item.Text, nil }), nil
	case v.IsList():
		return v.Items, nil
	case isSplitFrame(v):
		return splitRecords(v.Field("columns"), v.Field("index"), v.Field("data"))
	case byColumns(v, s):
		return columnRecords(v.Items)
	case v.IsScalar(), slices.ContainsFunc(v.Items, value.IsScalar), slices.ContainsFunc(v.Items, isRecords):
		return []value{v}, nil
	}
	return keyedRecords(v), nil
}

func keyedRecords(v value) []value {
	return namedRecords(v.Items, func(item value) (string, []value) {
		if item.IsList() {
			return item.Key, []value{{Key: listTitle, Kind: tree.List, Items: item.Items}}
		}
		return item.Key, item.Items
	})
}

// namedRecords makes a record of each item's fields, with its name first unless it has one.
func namedRecords(items []value, split func(value) (name string, fields []value)) []value {
	records := make([]value, len(items))
	for i, item := range items {
		name, fields := split(item)
		if records[i] = (value{Line: item.Line, Kind: tree.Object, Items: fields}); spell.Titled(records[i].Keys(), "name") == nil {
			records[i].Items = append([]value{{Key: "name", Text: name}}, fields...)
		}
	}
	return records
}
