package solve

import (
	"math"
	"slices"

	"github.com/cliquemesh/cliquemesh/internal/score"
)

// guess builds one good clique, so that branching starts with a high floor, and so
// that a search on a small budget has an answer. It returns the highest gain.
func (s *search) guess(options []option) (topGain float64) {
	topGain = math.Inf(-1)
	for i := range options {
		topGain = max(topGain, options[i].Gain)
	}
	// Fill the places greedily, then keep replacing each pick by the best fit for the others.
	places := s.size - 1
	turns := places
	if s.centred || s.size > 3 {
		turns = 3 * places
	}
	columns := s.scratch[:places] // by place: the values of its pick with each option
	for i := range columns {
		columns[i] = slices.Grow(columns[i][:0], len(options))[:len(options)]
	}
	picks, unchanged := make([]int32, 0, 16), 0
	for turn := 0; turn < turns && unchanged < places-1; turn++ {
		place := turn % places
		pick := s.bestBeside(options, columns[:len(picks)], place)
		switch {
		case pick < 0:
			return topGain
		case place == len(picks):
			picks = append(picks, pick)
		case picks[place] == pick:
			unchanged++
			continue
		default:
			picks[place], unchanged = pick, 0
		}
		if turn < turns-1 {
			s.fill(columns[place], pick, options)
		}
	}
	s.consider(picks, s.chosen[0])
	return topGain
}

// fill scores a node against each option.
func (s *search) fill(column []float64, node int32, options []option) {
	for i := range options {
		if column[i] = score.Forbidden; options[i].Node != node {
			column[i] = s.value(node, options[i].Node)
		}
	}
}

// bestBeside returns the option that adds the most to the owner and the nodes of all
// columns but one, or -1 if none is allowed.
func (s *search) bestBeside(options []option, columns [][]float64, without int) int32 {
	pick, best := int32(-1), score.Forbidden
next:
	for i := range options {
		total := options[i].Total
		for place, column := range columns {
			if place == without {
				continue
			}
			if column[i] == score.Forbidden {
				continue next
			}
			total = s.tally.Fold(total, column[i])
		}
		if total > best {
			pick, best = options[i].Node, total
		}
	}
	return pick
}
