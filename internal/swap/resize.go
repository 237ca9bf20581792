package swap

import (
	"slices"

	"github.com/cliquemesh/cliquemesh/internal/score"
)

// planResize returns the best change in which a full group grows, or nil. It takes one member
// from the other group, or all of them.
func (s *seat) planResize(own, other *weighedGroup) (best *plan) {
	groups := [MaxTraded]*weighedGroup{own, other}
	for i, taker := range groups {
		giver := groups[1-i]
		try := func(moving, staying []*score.Member) {
			p := s.planMove(taker, giver, moving, staying)
			if p != nil && i == 1 {
				slices.Reverse(p.groups)
			}
			if p != nil && (best == nil || p.better(best)) {
				best = p
			}
		}
		if !taker.full() {
			continue
		}
		for j := range giver.members {
			try(giver.members[j:j+1], slices.Delete(slices.Clone(giver.members), j, j+1))
		}
		if len(giver.members) > 1 {
			try(giver.members, nil)
		}
	}
	return best
}

// planMove returns the plan that moves members from one group to a full one, if that helps.
func (s *seat) planMove(taker, giver *weighedGroup, moving, staying []*score.Member) *plan {
	size := len(taker.members) + len(moving)
	if !s.Pool.Sizes.Has(size) || giver.full() && len(staying) > 0 && !s.Pool.Sizes.Has(len(staying)) {
		return nil
	}
	p := &plan{groups: [][]*score.Member{slices.Concat(taker.members, moving)}}
	s.counters.Evaluations += uint64(size*size + 2*s.Pool.WholeSteps())
	weight := s.weigh(p.groups[0])
	rest, helps := weight, weight != score.Forbidden
	if len(staying) > 0 {
		p.groups, rest = append(p.groups, staying), s.weigh(staying)
	}
	if giver.full() {
		p.gain, helps = s.gain([]float64{taker.weight, giver.weight}, []float64{weight, rest}, 2*noise)
	} else {
		p.grown, p.gain = size, weight-taker.weight
	}
	if !helps || slices.ContainsFunc(p.groups, s.vetoed) {
		return nil
	}
	return p
}
