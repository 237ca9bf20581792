package input

import (
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/cliquemesh/cliquemesh/internal/plan/input/numeral"
	"github.com/cliquemesh/cliquemesh/internal/plan/input/spell"
)

// mergeTwins deals with a graph's names that may be spellings of one. The first column is as a rule each
// node's own name, and the second what others typed. So a name that starts no edge means its one twin that
// does, and a number means its plainest twin. Other twins stay apart, with a note.
func (f *file) mergeTwins(b *builder) {
	if f.ExactNames || f.Nodes != "" { // a table of the nodes says which names there are
		return
	}
	var merged [][2]string
	var apart []string
	settle := func(groups [][]int32) {
		if groups == nil {
			return
		}
		starts, linked := b.startsAndLinks(groups)
		names := slices.Clone(b.names)
		// Beside 1.1, the name 1.0 is a version or a section. Where people link to things, Rose is not rose.
		fractions := slices.ContainsFunc(names, func(name string) bool { return numeral.Is(name) && !spell.IsWholeNumber(name) })
		twoKinds := b.hasTwoKinds(starts, len(groups))
		for _, twins := range groups {
			own := b.ownSpelling(twins, starts)
			if isNumber := spell.IsWholeNumber(b.names[twins[0]]); isNumber && fractions || !isNumber && twoKinds {
				own = -1
			}
			for _, i := range twins {
				if !linked && own >= 0 && i != own {
					names[i], merged = names[own], append(merged, [2]string{b.names[i], b.names[own]})
				}
			}
			if linked || own < 0 {
				apart = append(apart, fmt.Sprintf("%q and %q", b.names[twins[0]], b.names[twins[1]]))
			}
		}
		b.rename(names)
	}
	if slices.ContainsFunc(b.names, func(name string) bool { return spell.Key(name) != name }) {
		settle(b.twins(spell.Key))
	}
	if slices.ContainsFunc(b.names, func(name string) bool { return spell.LooseKey(name) != spell.Key(name) }) {
		amongWords := slices.ContainsFunc(b.names, func(name string) bool { return !spell.IsWholeNumber(name) })
		groups := b.twins(func(name string) string {
			if amongWords && numeral.IsPlain(name, 0) && strings.ContainsAny(name, "eE") && !strings.Contains(name, "+") {
				return name // 1e03 is then a code, as 1f03 is
			}
			return spell.LooseKey(name)
		})
		settle(slices.DeleteFunc(groups, func(twins []int32) bool { // those that are settled already
			return !slices.ContainsFunc(twins, func(i int32) bool { return spell.Key(b.names[i]) != spell.Key(b.names[twins[0]]) })
		}))
	}
	if apart != nil {
		f.note("took %s for different nodes; spell them alike if they are one (--exact-names confirms that they differ)", abbreviate(apart))
	}
	f.noteSpellings("linked", merged)
}

// startsAndLinks reports which nodes start an edge, and whether any edge joins twins, which shows that the file tells them apart.
func (b *builder) startsAndLinks(groups [][]int32) (starts []bool, linked bool) {
	starts, group := make([]bool, len(b.names)), make([]int, len(b.names))
	for g, twins := range groups {
		for _, i := range twins {
			group[i] = g + 1
		}
	}
	for _, e := range b.arcs {
		starts[e.A], linked = true, linked || group[e.A] > 0 && group[e.A] == group[e.B]
	}
	return starts, linked
}

// hasTwoKinds reports whether the two columns name different things: no node is in both, and few ends have twins.
func (b *builder) hasTwoKinds(starts []bool, twins int) bool {
	const few = 4
	ends := count(starts, func(s bool) bool { return !s })
	return few*twins < min(ends, len(starts)-ends) && !slices.ContainsFunc(b.arcs, func(e Edge) bool { return starts[e.B] })
}

// ownSpelling returns the twin that the others mean, or -1. Zeros in front may be part of a code, so 01 is not surely 1.
func (b *builder) ownSpelling(twins []int32, starts []bool) int32 {
	number, _ := spell.WholeNumber(b.names[twins[0]])
	if !slices.ContainsFunc(twins, func(i int32) bool {
		digits, ok := spell.WholeNumber(b.names[i])
		return !ok || digits != number || digits != "0" && b.names[i][0] == '0' || strings.HasPrefix(b.names[i], "00")
	}) {
		return slices.MinFunc(twins, func(i, j int32) int { return len(b.names[i]) - len(b.names[j]) })
	}
	if own := slices.DeleteFunc(slices.Clone(twins), func(i int32) bool { return !starts[i] }); len(own) == 1 &&
		!slices.ContainsFunc(twins, func(i int32) bool { return spell.Deliberate(b.names[i], b.names[own[0]]) }) {
		return own[0]
	}
	return -1
}

// twins groups the nodes that share a key. Single letters are left out: a and A are seldom one.
func (b *builder) twins(keyOf func(string) string) (groups [][]int32) {
	first, groupOf := make(map[string]int32, len(b.names)), map[string]int{}
	for i, name := range b.names {
		key := keyOf(name)
		twin, found := first[key]
		if !found || utf8.RuneCountInString(key) == 1 && !numeral.IsWhole(key) {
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
