package input

import (
	"cmp"
	"slices"
	"strings"
)

const (
	// A document is searched for this many collections, at paths of this many bytes.
	maxCollections, maxPath = 1000, 1024
)

// collection is the records at one path of a document, which could be a table's rows.
type collection struct {
	path    string
	records []value
	// depth counts the collections in whose records these lie.
	depth int
}

func isOuter(c collection) bool { return c.depth == 0 }

func paths(all []collection) string {
	var list []string
	for _, c := range all {
		list = append(list, c.path)
	}
	return abbreviate(quoted(list))
}

func isRecords(v value) bool {
	return v.IsList() && len(v.Items) > 0 && !slices.ContainsFunc(v.Items, value.IsScalar)
}

// isKeyed reports whether an object's keys could be names. Below the root, its items must be
// alike, since objects also group settings. At the root, they must not just wrap collections.
func isKeyed(v value, root bool) bool {
	if !v.IsObject() || len(v.Items) == 0 || slices.ContainsFunc(v.Items, value.IsScalar) || slices.ContainsFunc(v.Items, isRecords) {
		return false
	}
	keys := map[string]bool{}
	for _, key := range v.Items[0].Keys() {
		keys[key] = true
	}
	alike := len(v.Items) > 1 && v.HoldsOnly(func(item value) bool {
		return item.IsObject() && slices.ContainsFunc(item.Items, func(field value) bool { return keys[field.Key] })
	})
	return alike || root && !slices.ContainsFunc(v.Items, holdsCollection)
}

func holdsCollection(v value) bool {
	return isRecords(v) || isKeyed(v, false) || slices.ContainsFunc(v.Items, holdsCollection)
}

// collections lists the lists of records in a document, and the objects keyed by names.
// What the items of a list each have at one path is one collection.
func collections(root value) (all []collection) {
	index := map[string]int{}
	var walk func(v value, path string, depth int)
	walk = func(v value, path string, depth int) {
		var records []value
		if isRecords(v) {
			records = v.Items
		} else if depth == 0 && isKeyed(v, path == "") {
			records = keyedRecords(v)
		}
		if i, known := index[path]; known {
			all[i].records = append(all[i].records, records...)
		} else if records != nil && len(all) < maxCollections {
			index[path], all = len(all), append(all, collection{cmp.Or(strings.TrimPrefix(path, rootPath), rootPath), slices.Clip(records), depth})
		}
		for _, item := range v.Items {
			switch {
			case item.IsScalar(), v.IsList() && item.IsList(), len(path)+len(item.Key) > maxPath:
			case v.IsList():
				walk(item, path, depth+1)
			default:
				walk(item, path+"."+item.Key, depth+min(1, len(records)))
			}
		}
	}
	walk(root, "", 0)
	return all
}
