package swap

import (
	"math"
	"slices"

	"github.com/cliquemesh/cliquemesh/internal/score"
)

// noise is the least gain that counts, as a share of the weight or of 1. It is above
// the hash that spreads ties, so equal cliques never trade.
const noise = 1e-9

// improves reports whether groups are better than those that they are made from:
// more of them are full, or the full ones meet the pool's goal better, or with none
// full, the largest has grown.
func (s *Swapper) improves(before, after [][]*score.Member) bool {
	was, is := s.weights(before), s.weights(after)
	switch {
	case len(is) != len(was):
		return len(is) > len(was)
	case len(is) == 0:
		return largest(after) > largest(before)
	}
	_, ok := s.gain(was, is, noise)
	return ok
}

func (s *Swapper) weights(groups [][]*score.Member) []float64 {
	var weights []float64
	for _, g := range groups {
		if len(g) == s.size() {
			weights = append(weights, s.Pool.Weigh(slices.SortedFunc(slices.Values(g), score.ByName)))
		}
	}
	return weights
}

func largest(groups [][]*score.Member) (size int) {
	for _, g := range groups {
		size = max(size, len(g))
	}
	return size
}

// gain is what the goal makes of one or two cliques' weights changing, in the
// score's own unit, and whether that is enough to move for.
func (s *Swapper) gain(before, after []float64, margin float64) (gain float64, enough bool) {
	var was, is [MaxGroups]float64
	scale := 1.0
	for i := range before {
		if after[i] == score.Forbidden {
			return 0, false
		}
		was[i], is[i] = s.Pool.Worth(before[i]), s.Pool.Worth(after[i])
		scale = max(scale, math.Abs(was[i]))
	}
	gain = s.Pool.Gain(was[:len(before)], is[:len(before)])
	return gain, gain > s.Pool.Stickiness+margin*scale
}
