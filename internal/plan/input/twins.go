package input

import (
	"fmt"
	"slices"
	"unicode/utf8"
)

// mergeTwins deals with an edge list's names that differ only in letter case or separators.
// The first column is as a rule each node's own name, and the second what others typed. So a name that
// starts no edge means its one twin that does. Other twins stay apart, with a note.
func (f *file) mergeTwins(b *builder) {
	groups := b.twins()
	if f.ExactNames || groups == nil {
		return
	}
	starts, group := make([]bool, len(b.names)), map[int32]int{}
	for g, twins := range groups {
		for _, i := range twins {
			group[i] = g + 1
		}
	}
	linked := false // an edge between twins shows that the file tells them apart
	for _, e := range b.arcs {
		starts[e.A], linked = true, linked || group[e.A] > 0 && group[e.A] == group[e.B]
	}
	var merged, apart []string
	into := map[int32]int32{}
	for _, twins := range groups {
		own := slices.DeleteFunc(slices.Clone(twins), func(i int32) bool { return !starts[i] })
		if linked || len(own) != 1 {
			apart = append(apart, fmt.Sprintf("%q and %q", b.names[twins[0]], b.names[twins[1]]))
			continue
		}
		for _, i := range twins {
			if i != own[0] {
				into[i], merged = own[0], append(merged, fmt.Sprintf("%q for %q", b.names[i], b.names[own[0]]))
			}
		}
	}
	if apart != nil {
		f.note("took %s for different nodes; spell them alike if they are one (--exact-names confirms that they differ)", abbreviate(apart))
	}
	if merged != nil {
		f.note("linked under another spelling: took %s (--exact-names keeps them apart)", abbreviate(merged))
		names := slices.Clone(b.names)
		for twin, own := range into {
			names[twin] = names[own]
		}
		b.rename(names)
	}
}

// twins groups the nodes that share a nameKey. Single letters are left out: a and A are seldom one.
func (b *builder) twins() (groups [][]int32) {
	if !slices.ContainsFunc(b.names, func(name string) bool { return nameKey(name) != name }) {
		return nil
	}
	first, groupOf := make(map[string]int32, len(b.names)), map[string]int{}
	for i, name := range b.names {
		key := nameKey(name)
		twin, found := first[key]
		if !found || utf8.RuneCountInString(key) == 1 {
			first[key] = int32(i)
			continue
		}
		if _, known := groupOf[key]; !known {
			groupOf[key], groups = len(groups), append(groups, []int32{twin})
		}
		groups[groupOf[key]] = append(groups[groupOf[key]], int32(i))
	}
	return groups
}

// rename gives each node a new name. Those that get the same one become one node.
func (b *builder) rename(names []string) {
	if slices.Equal(names, b.names) {
		return
	}
	number := make([]int32, len(names))
	b.names, b.index = nil, make(map[string]int32, len(names))
	for i, name := range names {
		if _, known := b.index[name]; !known {
			b.index[name], b.names = int32(len(b.names)), append(b.names, name)
		}
		number[i] = b.index[name]
	}
	for i, e := range b.arcs {
		b.arcs[i].A, b.arcs[i].B = number[e.A], number[e.B]
	}
	b.arcs = slices.DeleteFunc(b.arcs, func(e Edge) bool { return e.A == e.B })
}
