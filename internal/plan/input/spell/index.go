package spell

import (
	"maps"
	"regexp"
	"slices"
	"strings"
)

var (
	// nobody is what people and programs write for an empty list, or between its names. Nan and Na may be names.
	nobody = regexp.MustCompile(`^((?i:none|nobody|no[ -]one|#?n/a|n\.a\.|null)|NA|NaN|nan|[-–—?>]+|\[\])$`)
	// conjunction joins names as a comma would.
	conjunction = regexp.MustCompile(` and |[&/+>]`)
)

// Index finds the node that a written name means, and remembers what the user should hear of.
type Index struct {
	// names has true for each node, and false for each row that is not one.
	names map[string]bool
	// beyondLimit is the names that --limit leaves out, which need no report.
	beyondLimit map[string]bool
	exact       bool
	byKey       [len(nameKeys)]map[string][]string // each made when first needed
	// meant has the node for each name that was written otherwise, or "" if there is none.
	meant map[string]string
}

// NewIndex indexes the names of nodes, with room for the slice's capacity.
// If exact is set, it reports other spellings and resolves none.
func NewIndex(names []string, exact bool) *Index {
	x := &Index{names: make(map[string]bool, cap(names)), beyondLimit: map[string]bool{}, exact: exact, meant: map[string]string{}}
	for _, name := range names {
		x.names[name] = true
	}
	return x
}

// Add adds a node's name.
func (x *Index) Add(name string) { x.names[name] = true }

// IsNode reports whether a node has just this name.
func (x *Index) IsNode(name string) bool { return x.names[name] }

// AddOther adds the name of a row that is no node, lest it be taken for a like one that is.
func (x *Index) AddOther(name string, beyondLimit bool) {
	if !x.names[name] {
		x.names[name], x.beyondLimit[name] = false, beyondLimit
	}
}

// Like lists the names that a written one could mean.
func (x *Index) Like(written string) []string {
	if _, known := x.names[written]; known {
		return []string{written}
	}
	like := x.withKey(strict, written)
	// "Thomas, James" may be Thomas James, or as well James Thomas.
	if like == nil || strings.Contains(written, ",") && !strings.Contains(like[0], ",") {
		like = slices.Compact(slices.Sorted(slices.Values(slices.Concat(like, x.withKey(loose, written)))))
	}
	// People swap the words of a person's name, but lon-fra is not fra-lon.
	if like == nil && strings.ContainsAny(written, " ,") {
		like = x.withKey(anyOrder, written)
	}
	return like
}

// withKey lists the names that have one of nameKeys in common with a written one.
func (x *Index) withKey(kind int, written string) []string {
	if x.byKey[kind] == nil {
		x.byKey[kind] = map[string][]string{}
		for name := range x.names {
			key := nameKeys[kind](name)
			x.byKey[kind][key] = append(x.byKey[kind][key], name)
		}
		for _, names := range x.byKey[kind] {
			slices.Sort(names)
		}
	}
	return x.byKey[kind][nameKeys[kind](written)]
}

// Resolve returns the one node that a name can mean, or else the name as it is written.
func (x *Index) Resolve(written string) string {
	if x.names[written] {
		return written
	}
	switch like := x.Like(written); {
	case len(like) == 1 && x.beyondLimit[like[0]]:
	case len(like) == 1 && x.names[like[0]] && !x.exact:
		x.meant[written] = like[0]
		return like[0]
	default:
		x.meant[written] = ""
	}
	return written
}

// ResolveAll resolves each name, into a new slice.
func (x *Index) ResolveAll(written []string) []string {
	names := slices.Clone(written)
	for i, name := range names {
		names[i] = x.Resolve(name)
	}
	return names
}

// Listed returns the names in a cell, as written. A name may itself hold a comma. Words such as "none" are left out.
func (x *Index) Listed(cell string) (names []string) {
	if x.names[cell] {
		return []string{cell}
	}
	isUnknown := func(name string) bool { return x.Like(name) == nil }
	for _, item := range Split(cell, ";|\n") {
		parts := Split(item, ",")
		// A part that names a node yields only to a whole that has its words in their order.
		unknown, like := len(parts)-len(slices.DeleteFunc(slices.Clone(parts), isUnknown)), x.Like(item)
		inOrder := func(name string) bool { return Key(bare(name)) == Key(bare(item)) }
		if x.names[item] || like != nil && (unknown == len(parts) || unknown > 0 && slices.ContainsFunc(like, inOrder)) {
			names = append(names, item)
			continue
		}
		for i := 0; i < len(parts); i++ {
			name := parts[i]
			if i+1 < len(parts) && isUnknown(name) && isUnknown(parts[i+1]) && !isUnknown(name+", "+parts[i+1]) { // as in "Moss, Ana, Tarn, Bo"
				i++
				name += ", " + parts[i]
			}
			if isUnknown(name) {
				names = append(names, x.namesWithin(name)...)
			} else {
				names = append(names, name)
			}
		}
	}
	return names
}

// namesWithin reads an item that fits no node. It may be several that do, as in "Bo and Cy", or
// one amid the brackets and quotes of a printed list.
func (x *Index) namesWithin(item string) []string {
	if nobody.MatchString(item) {
		return nil
	}
	isDate := strings.Contains(item, "/") && strings.Trim(item, "0123456789/") == ""
	if x.exact || isDate || !strings.ContainsAny(item, `&/+>[]"'`) && !strings.Contains(item, " and ") {
		return []string{item}
	}
	parts := conjunction.Split(item, -1)
	for i, part := range parts {
		if parts[i] = strings.Trim(part, `[]"' `); parts[i] == "" || x.Like(parts[i]) == nil {
			return []string{item}
		}
	}
	return parts
}

// ListsOne reports whether a cell lists a name of the index.
func (x *Index) ListsOne(cell string) bool {
	return cell != "" && slices.ContainsFunc(x.Listed(cell), func(name string) bool { return x.Like(name) != nil })
}

// Report returns the names that were resolved since the last report, each with its node, and
// those that were not.
func (x *Index) Report() (resolved [][2]string, unknown []string) {
	for _, written := range slices.Sorted(maps.Keys(x.meant)) {
		if node := x.meant[written]; node != "" {
			resolved = append(resolved, [2]string{written, node})
		} else {
			unknown = append(unknown, written)
		}
	}
	clear(x.meant)
	return resolved, unknown
}

// Names returns the names of all rows, whether nodes or not, in order.
func (x *Index) Names() []string { return slices.Sorted(maps.Keys(x.names)) }
