package swap

import (
	"math"
	"slices"

	"github.com/cliquemesh/cliquemesh/internal/score"
)

// plan is a change between the node's group and another.
type plan struct {
	// groups has the successor of the node's group, and then of the other, unless
	// one of them ends.
	groups [][]*score.Member
	// grown is the size of the partial group that it enlarges, or 0. Growing comes
	// before any gain.
	grown int
	gain  float64
}

func (p *plan) better(q *plan) bool {
	return p.grown > q.grown || p.grown == q.grown && p.gain > q.gain
}

// weighedGroup is a group, ready to be compared with others.
type weighedGroup struct {
	members []*score.Member
	// Of a full group: its weight, and the total of its pairs without each member.
	weight  float64
	without []float64
}

// weighedGroup returns nil if the group cannot stand as it is.
func (s *Swapper) weighedGroup(g *Group) *weighedGroup {
	d := &weighedGroup{members: s.members(g)}
	if d.members == nil || len(d.members) > s.size() {
		return nil
	}
	if len(d.members) < s.size() {
		return d
	}
	tally := s.Pool.Tally(s.size())
	total := tally.Empty()
	d.without = slices.Repeat([]float64{total}, len(d.members))
	for i, a := range d.members {
		for j, b := range d.members[:i] {
			value := s.Pool.Value(a, b)
			if s.counters.Evaluations++; value == score.Forbidden {
				return nil
			}
			total = tally.Fold(total, value)
			for out := range d.without {
				if out != i && out != j {
					d.without[out] = tally.Fold(d.without[out], value)
				}
			}
		}
	}
	d.weight = tally.Weight(total)
	return d
}

func (d *weighedGroup) full() bool { return d.without != nil }

// planWith returns the best change with another group, or nil if none helps.
func (s *Swapper) planWith(own *weighedGroup, g *Group) *plan {
	if own == nil || s.backedOffAny(g) || slices.ContainsFunc(own.members, func(m *score.Member) bool { return g.index(m.Name) >= 0 }) {
		return nil
	}
	other := s.weighedGroup(g)
	switch {
	case other == nil:
		return nil
	case own.full() || other.full():
		return s.planSwap(own, other)
	case len(own.members) >= len(other.members):
		return s.planMerge(own.members, other.members)
	}
	p := s.planMerge(other.members, own.members)
	if p != nil {
		slices.Reverse(p.groups)
	}
	return p
}

// planMerge moves as many members as fit from the smaller partial group to the
// larger, those that add the most first.
func (s *Swapper) planMerge(larger, smaller []*score.Member) *plan {
	grown, rest, added, pairs := slices.Clone(larger), slices.Clone(smaller), 0.0, 0
	for len(grown) < s.size() {
		best, most := -1, score.Forbidden
		for i, node := range rest {
			total := 0.0
			for _, m := range grown {
				total += s.Pool.Value(node, m)
			}
			s.counters.Evaluations += uint64(len(grown))
			if total > most && !s.vetoed(append(slices.Clip(grown), node)) {
				best, most = i, total
			}
		}
		if best < 0 {
			break
		}
		added, pairs = added+most, pairs+len(grown)
		grown, rest = append(grown, rest[best]), slices.Delete(rest, best, best+1)
	}
	if pairs == 0 {
		return nil
	}
	p := &plan{groups: [][]*score.Member{grown}, grown: len(grown), gain: added / float64(pairs)}
	if len(rest) > 0 {
		p.groups = append(p.groups, rest)
	}
	return p
}

// planSwap tries each pair of members, one of each group. Where one group is
// partial, it only gives: the member that makes way is then on its own.
func (s *Swapper) planSwap(a, b *weighedGroup) *plan {
	values := make([]float64, 0, len(a.members)*len(b.members))
	for _, x := range a.members {
		for _, y := range b.members {
			values = append(values, s.Pool.Value(x, y))
		}
	}
	s.counters.Evaluations += uint64(len(values))
	value := func(i, j int) float64 { return values[i*len(b.members)+j] }
	intoA := s.replacements(a, len(b.members), value)
	intoB := s.replacements(b, len(a.members), func(j, i int) float64 { return value(i, j) })

	var best *plan
	for i, x := range a.members {
		for j, y := range b.members {
			before, after := make([]float64, 0, MaxGroups), make([]float64, 0, MaxGroups)
			if a.full() {
				before, after = append(before, a.weight), append(after, intoA[j*len(a.members)+i])
			}
			if b.full() {
				before, after = append(before, b.weight), append(after, intoB[i*len(b.members)+j])
			}
			// The other leader sums in another order, so it must be left a margin to agree.
			gain, ok := s.gain(before, after, 2*noise)
			if !ok || best != nil && gain <= best.gain {
				continue
			}
			groups := slices.DeleteFunc([][]*score.Member{a.trading(i, y), b.trading(j, x)}, func(g []*score.Member) bool { return len(g) == 0 })
			if !slices.ContainsFunc(groups, s.vetoed) {
				best = &plan{groups: groups, gain: gain}
			}
		}
	}
	return best
}

// replacements returns the weights of a full group with each newcomer in place of
// each member, newcomer by newcomer.
func (s *Swapper) replacements(d *weighedGroup, newcomers int, value func(member, newcomer int) float64) []float64 {
	if !d.full() {
		return nil
	}
	tally, size := s.Pool.Tally(s.size()), len(d.members)
	fold := func(a, b float64) float64 {
		if b == score.Forbidden {
			return math.NaN() // unlike an infinity, it outlasts every kind of fold
		}
		if math.IsNaN(a) || math.IsNaN(b) {
			return math.NaN()
		}
		return tally.Fold(a, b)
	}
	weights := make([]float64, newcomers*size)
	for j := range newcomers {
		// Its pairs with all members but one are those before that one and those after.
		row, before, after := weights[j*size:][:size], tally.Empty(), tally.Empty()
		for i := range size {
			row[i], before = before, fold(before, value(i, j))
		}
		for i := size - 1; i >= 0; i-- {
			if math.IsNaN(row[i]) || math.IsNaN(after) {
				row[i] = score.Forbidden
			} else {
				row[i] = tally.Weight(tally.Fold(tally.Fold(row[i], after), d.without[i]))
			}
			after = fold(after, value(i, j))
		}
	}
	return weights
}

func (d *weighedGroup) trading(out int, in *score.Member) []*score.Member {
	members := slices.Delete(slices.Clone(d.members), out, out+1)
	if d.full() {
		return append(members, in)
	}
	return members
}

func (s *Swapper) vetoed(members []*score.Member) bool {
	return len(s.scan.vetoes) > 0 && s.scan.vetoes[keyOf(members)] != ""
}

func keyOf(members []*score.Member) string {
	return string(score.AppendKey(nil, slices.SortedFunc(slices.Values(members), score.ByName)))
}
