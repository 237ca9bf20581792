package swap

import (
	"math"
	"slices"

	"github.com/cliquemesh/cliquemesh/internal/score"
)

// noise is the least gain that counts, as a share of the weight or of 1. It is above
// the hash that spreads ties, so equal cliques never trade.
const noise = 1e-9

// improves reports whether groups are better than the two that they are made from: the full
// ones have more members, or meet the pool's goal better, or with none full, the largest has grown.
func (n *node) improves(before, after [][]*score.Member) bool {
	was, seatsBefore := n.weights(before)
	is, seatsAfter := n.weights(after)
	switch {
	case seatsAfter != seatsBefore:
		return seatsAfter > seatsBefore
	case len(is) == 0:
		return largest(after) > largest(before)
	case len(is) > len(was):
		return false
	case len(is) < len(was):
		is = append(is, is[0]) // the members of both cliques are in the one
	}
	_, ok := n.gain(was, is, noise)
	return ok
}

// weights returns those of the full groups, and how many members these have.
func (n *node) weights(groups [][]*score.Member) (weights []float64, seats int) {
	for _, g := range groups {
		if weight := n.weigh(g); weight != score.Forbidden {
			weights, seats = append(weights, weight), seats+len(g)
		}
	}
	return weights, seats
}

// weigh returns the weight of a group, or Forbidden if it is not full.
func (n *node) weigh(members []*score.Member) float64 {
	if !n.Pool.Sizes.Has(len(members)) {
		return score.Forbidden
	}
	return n.Pool.Weigh(byName(members))
}

func byName(members []*score.Member) []*score.Member {
	sorted := slices.Clone(members)
	slices.SortFunc(sorted, score.ByName)
	return sorted
}

// value is Pool.Value, for two nodes that may be the same one in different groups.
func (n *node) value(a, b *score.Member) float64 {
	if n.counters.Evaluations++; a.Name == b.Name {
		return score.Forbidden
	}
	return n.Pool.Value(a, b)
}

// fits reports whether a node may be with all the members.
func (n *node) fits(member *score.Member, members []*score.Member) bool {
	return !slices.ContainsFunc(members, func(m *score.Member) bool { return n.value(member, m) == score.Forbidden })
}

// judgesWhole reports whether pairs alone do not settle the cliques of some nodes.
func (n *node) judgesWhole(members []*score.Member) bool {
	return n.Pool.Whole() || slices.ContainsFunc(members, func(m *score.Member) bool { return m.Least() != score.Forbidden })
}

func largest(groups [][]*score.Member) (size int) {
	for _, g := range groups {
		size = max(size, len(g))
	}
	return size
}

// placed returns how many more nodes have a clique, and how many more seats are in one, once
// some groups have replaced others.
func (s *seat) placed(before, after [][]*score.Member) (nodes, seats int) {
	counts := map[string][2]int{} // of each node's cliques among the groups, before and after
	for side, groups := range [][][]*score.Member{before, after} {
		for _, g := range groups {
			if s.weigh(g) == score.Forbidden {
				continue
			}
			for _, m := range g {
				count := counts[m.Name]
				count[side]++
				counts[m.Name] = count
			}
		}
	}
	for name, count := range counts {
		was, is := count[0], count[1]
		if seats += is - was; s.scan.seatsOf[name].cliques <= was {
			nodes += min(is, 1) - min(was, 1)
		}
	}
	return nodes, seats
}

// gain is what the goal makes of one or two cliques' weights changing, in the
// score's own unit, and whether that is enough to move for.
func (n *node) gain(before, after []float64, margin float64) (gain float64, enough bool) {
	var was, is [MaxTraded]float64
	scale := 1.0
	for i := range before {
		if after[i] == score.Forbidden {
			return 0, false
		}
		was[i], is[i] = n.Pool.Worth(before[i]), n.Pool.Worth(after[i])
		scale = max(scale, math.Abs(was[i]))
	}
	gain = n.Pool.Gain(was[:len(before)], is[:len(before)])
	return gain, gain > n.Pool.Stickiness+margin*scale
}
