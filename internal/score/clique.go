package score

import (
	"math"
	"slices"
	"strings"
)

// Weight is a place in the total order of a pool's cliques.
type Weight struct {
	Value float64
	// Key is the members' names, sorted and joined by NULs. It identifies the
	// clique, and of two equal values the smaller key is the heavier.
	Key string
}

// Every clique lies between Bottom and Top.
var (
	Bottom = Weight{Value: math.Inf(-1)}
	Top    = Weight{Value: math.Inf(1)}
)

// Separator joins the names in a key.
const Separator = "\x00"

// Above reports whether w is strictly heavier than other.
func (w Weight) Above(other Weight) bool {
	return w.Value > other.Value || w.Value == other.Value && w.Key < other.Key
}

// JustBelow returns the heaviest weight that w is above.
func (w Weight) JustBelow() Weight { return Weight{w.Value, w.Key + Separator} }

// Names returns the names in the key.
func (w Weight) Names() []string { return strings.Split(w.Key, Separator) }

// Clique is a group that the pool and its members allow. It never changes.
type Clique struct {
	Weight
	Members []*Member // sorted by name
}

// Has reports whether the named node is a member.
func (c *Clique) Has(name string) bool {
	return slices.ContainsFunc(c.Members, func(m *Member) bool { return m.Name == name })
}

// HeaviestFirst orders cliques, for slices.SortFunc.
func HeaviestFirst(a, b *Clique) int {
	switch {
	case a.Above(b.Weight):
		return -1
	case b.Above(a.Weight):
		return 1
	}
	return 0
}

// ByName orders members, for slices.SortFunc.
func ByName(a, b *Member) int { return strings.Compare(a.Name, b.Name) }

// Clique returns the clique of the given members, in any order, or nil when the
// pool or one of them does not allow it.
func (p *Pool) Clique(members ...*Member) *Clique {
	sorted := slices.Clone(members)
	slices.SortFunc(sorted, ByName)
	value := p.Weigh(sorted)
	if value == Forbidden {
		return nil
	}
	return &Clique{Weight{value, string(AppendKey(nil, sorted))}, sorted}
}

// Weigh returns the value of a clique's weight, or Forbidden. The members must
// be sorted by name.
func (p *Pool) Weigh(members []*Member) float64 {
	size := len(members)
	if !p.Sizes.Has(size) {
		return Forbidden
	}
	tally := p.Tally(size)
	total, whole := tally.Empty(), false
	for i, a := range members {
		if whole = whole || a.whole != nil; !a.Sizes.Has(size) || i > 0 && a.Name == members[i-1].Name {
			return Forbidden
		}
		for _, b := range members[:i] {
			v := p.Value(b, a)
			if v == Forbidden {
				return Forbidden
			}
			total = tally.Fold(total, v)
		}
	}
	if whole {
		return p.WeighWhole(members, tally.Weight(total))
	}
	return tally.Weight(total)
}

// Shown returns a clique's weight as users see it: in the metric's own unit,
// and without the hash that spreads ties or the floor that geomean puts under a zero.
func (p *Pool) Shown(c *Clique) float64 {
	return p.ShownOf(len(c.Members), func(a, b int) float64 { return p.Score(c.Members[a], c.Members[b]) }) + p.groupScore(c.Members)
}

// ShownOf is Shown, without any group term, for a caller that has the scores of a clique's
// pairs. scoreOf is given the places of two members in the order of their names.
func (p *Pool) ShownOf(size int, scoreOf func(a, b int) float64) float64 {
	tally := p.Tally(size)
	total := tally.Empty()
	hasZero := p.pad != nil && *p.pad == 0 && size < p.Sizes.Max()
	for b := range size {
		for a := range b {
			score := scoreOf(a, b)
			total, hasZero = tally.Fold(total, p.orient(score)), hasZero || score == 0
		}
	}
	if hasZero && p.aggregate == geomean {
		return 0
	}
	return p.Show(tally.Weight(total))
}

// AppendKey appends the key of members, which must be sorted by name.
func AppendKey(key []byte, members []*Member) []byte {
	for i, m := range members {
		if i > 0 {
			key = append(key, Separator...)
		}
		key = append(key, m.Name...)
	}
	return key
}
