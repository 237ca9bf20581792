package input

import (
	"fmt"
	"slices"

	"github.com/cliquemesh/cliquemesh/internal/plan/input/spell"
)

func (f *file) newNameIndex(names []string) *spell.Index { return spell.NewIndex(names, f.ExactNames) }

// namesIn indexes the cells of a column.
func (f *file) namesIn(rows []Row, column int) *spell.Index {
	names := make([]string, len(rows))
	for i, row := range rows {
		names[i] = row.cell(column)
	}
	return f.newNameIndex(names)
}

// noteNames reports the names that were resolved since the last report, and those that no node has.
func (f *file) noteNames(role string, x *spell.Index) {
	// Finding a nearest name compares it with all others, so large files get fewer suggestions.
	const comparisons = 2_000_000
	resolved, unknown := x.Report()
	f.noteSpellings(role, resolved)
	if unknown == nil {
		return
	}
	nodes := x.Names()
	for i, written := range unknown {
		hint := ""
		switch like := x.Like(written); {
		case i >= min(itemsShown, 1+comparisons/(1+len(nodes))), slices.Contains(like, written): // a row that is no node has the name
		case len(like) > 1:
			hint = fmt.Sprintf(" (it could be any of %s)", abbreviate(quoted(slices.Sorted(slices.Values(like)))))
		default:
			hint = spell.Suggestion(written, nodes)
		}
		unknown[i] = fmt.Sprintf("%.200q%s", written, hint)
	}
	f.note("%s, but not among the nodes: %s", role, abbreviate(unknown))
}

// noteSpellings reports written names, each with the node that it was taken for.
func (f *file) noteSpellings(role string, resolved [][2]string) {
	var pairs []string
	for _, names := range resolved {
		pairs = append(pairs, fmt.Sprintf("%q for %q", names[0], names[1]))
	}
	if pairs != nil {
		f.note("%s under another spelling: took %s (--exact-names keeps them apart)", role, abbreviate(pairs))
	}
}

// ResolveNames returns the node that each written name means, as Load does for an avoid list: the
// one that has the name, but for its spelling. It keeps a name that fits none, or several.
func ResolveNames(written, nodes []string, o Options) []string {
	if len(written) == 0 {
		return written
	}
	return spell.NewIndex(nodes, o.ExactNames).ResolveAll(written)
}
