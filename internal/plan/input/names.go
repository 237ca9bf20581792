package input

import (
	"fmt"
	"maps"
	"slices"
)

// nameIndex finds the node that a written name means, and remembers what the user should hear of.
type nameIndex struct {
	// names has true for each node, and false for each row that is not one.
	names map[string]bool
	// beyondLimit is the names that --limit leaves out, which need no report.
	beyondLimit map[string]bool
	exact       bool
	byKey       [len(nameKeys)]map[string][]string // each made when first needed
	// meant has the node for each name that was written otherwise, or "" if there is none.
	meant map[string]string
}

func (f *file) newNameIndex(names []string) *nameIndex {
	x := &nameIndex{names: make(map[string]bool, len(names)), beyondLimit: map[string]bool{}, exact: f.ExactNames, meant: map[string]string{}}
	for _, name := range names {
		x.names[name] = true
	}
	return x
}

// addOther adds the name of a row that is no node, lest it be taken for a like one that is.
func (x *nameIndex) addOther(name string, beyondLimit bool) {
	if !x.names[name] {
		x.names[name], x.beyondLimit[name] = false, beyondLimit
	}
}

// like lists the names that a written one could mean.
func (x *nameIndex) like(written string) []string {
	if _, known := x.names[written]; known {
		return []string{written}
	}
	for i, keyOf := range nameKeys {
		if x.byKey[i] == nil {
			x.byKey[i] = map[string][]string{}
			for name := range x.names {
				key := keyOf(name)
				x.byKey[i][key] = append(x.byKey[i][key], name)
			}
		}
		if like := x.byKey[i][keyOf(written)]; like != nil {
			return like
		}
	}
	return nil
}

// resolve returns the one node that a name can mean, or else the name as it is written.
func (x *nameIndex) resolve(written string) string {
	if x.names[written] {
		return written
	}
	switch like := x.like(written); {
	case len(like) == 1 && x.beyondLimit[like[0]]:
	case len(like) == 1 && x.names[like[0]] && !x.exact:
		x.meant[written] = like[0]
		return like[0]
	default:
		x.meant[written] = ""
	}
	return written
}

func (x *nameIndex) resolveAll(written []string) []string {
	names := slices.Clone(written)
	for i, name := range names {
		names[i] = x.resolve(name)
	}
	return names
}

// listed returns the names in a cell, as written. A name may itself hold a comma.
func (x *nameIndex) listed(cell string) (names []string) {
	if x.names[cell] {
		return []string{cell}
	}
	isUnknown := func(name string) bool { return x.like(name) == nil }
	for _, item := range splitList(cell, ";|\n") {
		parts := splitList(item, ",")
		// A part that names a node yields only to a whole that has its words in their order.
		unknown, like := count(parts, isUnknown), x.like(item)
		if x.names[item] || like != nil && (unknown == len(parts) || unknown > 0 && nameKey(bare(like[0])) == nameKey(bare(item))) {
			names = append(names, item)
			continue
		}
		for i := 0; i < len(parts); i++ {
			name := parts[i]
			if i+1 < len(parts) && isUnknown(name) && isUnknown(parts[i+1]) && !isUnknown(name+", "+parts[i+1]) { // as in "Vell, Ana, Tarn, Bo"
				i++
				name += ", " + parts[i]
			}
			names = append(names, name)
		}
	}
	return names
}

// listsOne reports whether a cell lists a name of the index.
func (x *nameIndex) listsOne(cell string) bool {
	return cell != "" && slices.ContainsFunc(x.listed(cell), func(name string) bool { return x.like(name) != nil })
}

// noteNames reports the names that were resolved since the last report, and those that no node has.
func (f *file) noteNames(role string, x *nameIndex) {
	// Finding a nearest name compares it with all others, so large files get fewer suggestions.
	const comparisons = 2_000_000
	var resolved, unknown, nodes []string
	for _, written := range slices.Sorted(maps.Keys(x.meant)) {
		if node := x.meant[written]; node != "" {
			resolved = append(resolved, fmt.Sprintf("%q for %q", written, node))
			continue
		}
		hint := ""
		if _, isRow := x.names[written]; !isRow && len(unknown) < min(itemsShown, 1+comparisons/(1+len(x.names))) {
			if nodes == nil {
				nodes = slices.Sorted(maps.Keys(x.names))
			}
			if hint = suggestion(written, nodes); len(x.like(written)) > 1 {
				hint = fmt.Sprintf(" (it could be any of %s)", abbreviate(quoted(slices.Sorted(slices.Values(x.like(written))))))
			}
		}
		unknown = append(unknown, fmt.Sprintf("%.200q%s", written, hint))
	}
	if resolved != nil {
		f.note("%s under another spelling: took %s (--exact-names keeps them apart)", role, abbreviate(resolved))
	}
	if unknown != nil {
		f.note("%s, but not among the nodes: %s", role, abbreviate(unknown))
	}
	clear(x.meant)
}

// ResolveNames returns the node that each written name means, as Load does for an avoid list: the
// one that has the name, but for its spelling. It keeps a name that fits none, or several.
func ResolveNames(written, nodes []string, o Options) []string {
	if len(written) == 0 {
		return written
	}
	return (&file{Options: o}).newNameIndex(nodes).resolveAll(written)
}
