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
	// grown is the size of the group that it enlarges from a partial one, or 0. Growing comes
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
func (s *seat) weighedGroup(g *Group) *weighedGroup {
	d := &weighedGroup{members: s.members(g)}
	if d.members == nil || len(d.members) > s.Pool.Sizes.Max() {
		return nil
	}
	size := len(d.members)
	if !s.Pool.Sizes.Has(size) || slices.ContainsFunc(d.members, func(m *score.Member) bool { return !m.Sizes.Has(size) }) {
		return d
	}
	tally := s.Pool.Tally(size)
	total := tally.Empty()
	d.without = slices.Repeat([]float64{total}, len(d.members))
	for i, a := range d.members {
		for j, b := range d.members[:i] {
			value := s.value(a, b)
			if value == score.Forbidden {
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
	if d.weight = tally.Weight(total); s.judgesWhole(d.members) {
		d.weight = s.weighWhole(d.members, d.weight)
	}
	if d.weight == score.Forbidden {
		d.without = nil
	}
	return d
}

func (n *node) weighWhole(members []*score.Member, pairs float64) float64 {
	n.counters.Evaluations += uint64(n.Pool.WholeSteps())
	return n.Pool.WeighWhole(byName(members), pairs)
}

func (d *weighedGroup) full() bool { return d.without != nil }

// planWith returns the best change with another group, or nil if none helps.
func (s *seat) planWith(own *weighedGroup, g *Group) *plan {
	if own == nil || s.backedOffAny(g) || s.overlaps(g) {
		return nil
	}
	if s.scan.released[g.leader().Name] && slices.ContainsFunc(own.members, func(m *score.Member) bool { return g.index(m.Name) >= 0 }) {
		return nil // the first release declines to deal with a group that shares a node with its own
	}
	other := s.weighedGroup(g)
	switch {
	case other == nil:
		return nil
	case own.full() || other.full():
		best := s.planSwap(own, other)
		if s.Pool.Sizes.Min() < s.Pool.Sizes.Max() {
			if p := s.planResize(own, other); p != nil && (best == nil || p.better(best)) {
				return p
			}
		}
		return best
	case len(own.members) >= len(other.members):
		return s.planMerge(own.members, other.members)
	}
	p := s.planMerge(other.members, own.members)
	if p != nil {
		slices.Reverse(p.groups)
	}
	return p
}

// planSwap tries each pair of members, one of each group. Where one group is
// partial, it only gives: the member that makes way is then on its own.
func (s *seat) planSwap(a, b *weighedGroup) *plan {
	values := make([]float64, 0, len(a.members)*len(b.members))
	for _, x := range a.members {
		for _, y := range b.members {
			values = append(values, s.value(x, y))
		}
	}
	value := func(i, j int) float64 { return values[i*len(b.members)+j] }
	intoA := s.replacements(a, b.members, value)
	intoB := s.replacements(b, a.members, func(j, i int) float64 { return value(i, j) })

	var best *plan
	for i, x := range a.members {
		for j, y := range b.members {
			before, after := make([]float64, 0, MaxTraded), make([]float64, 0, MaxTraded)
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
			if !slices.ContainsFunc(groups, s.vetoed) && !s.leavesOut(a, b, groups) {
				best = &plan{groups: groups, gain: gain}
			}
		}
	}
	return best
}

// leavesOut reports whether a trade would take a node's only clique, for one that has another.
func (s *seat) leavesOut(a, b *weighedGroup, after [][]*score.Member) bool {
	if len(s.scan.seatsOf) == 0 || a.full() && b.full() {
		return false
	}
	nodes, _ := s.placed([][]*score.Member{a.members, b.members}, after)
	return nodes < 0
}

// replacements returns the weights of a full group with each newcomer in place of
// each member, newcomer by newcomer.
func (s *seat) replacements(d *weighedGroup, newcomers []*score.Member, value func(member, newcomer int) float64) []float64 {
	if !d.full() {
		return nil
	}
	tally, size := s.Pool.Tally(len(d.members)), len(d.members)
	whole := s.judgesWhole(d.members) || s.judgesWhole(newcomers)
	fold := func(a, b float64) float64 {
		if b == score.Forbidden {
			return math.NaN() // unlike an infinity, it outlasts every kind of fold
		}
		if math.IsNaN(a) || math.IsNaN(b) {
			return math.NaN()
		}
		return tally.Fold(a, b)
	}
	weights := make([]float64, len(newcomers)*size)
	for j, newcomer := range newcomers {
		// Its pairs with all members but one are those before that one and those after.
		row, before, after := weights[j*size:][:size], tally.Empty(), tally.Empty()
		for i := range size {
			row[i], before = before, fold(before, value(i, j))
		}
		for i := size - 1; i >= 0; i-- {
			if math.IsNaN(row[i]) || math.IsNaN(after) || !newcomer.Sizes.Has(size) {
				row[i] = score.Forbidden
			} else if row[i] = tally.Weight(tally.Fold(tally.Fold(row[i], after), d.without[i])); whole {
				row[i] = s.weighWhole(d.trading(i, newcomer), row[i])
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

func (s *seat) vetoed(members []*score.Member) bool {
	return len(s.scan.vetoes) > 0 && s.scan.vetoes[keyOf(members)].name != ""
}

func keyOf(members []*score.Member) string {
	return string(score.AppendKey(nil, byName(members)))
}
