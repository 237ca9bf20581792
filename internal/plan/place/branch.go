package place

import (
	"context"
	"math"
)

// lastGuides is how many cuts may guide the choice of a plan's last site. Each plan then
// meets the other cuts in try, which is cheaper than a scan of them all.
const lastGuides = 16

// branch settles every plan that adds unbarred sites to a part. They are a share of all plans.
//
// It follows one cut. A better plan needs large savings by that cut, so branch takes the
// sites in the cut's order, bars each after its turn, and stops when the rest save too little.
func (s *search) branch(ctx context.Context, part []int, share float64) error {
	missing := s.open - len(part)
	if missing == 0 {
		s.settled += share
		return s.try(ctx, part)
	}
	guide := s.guide(part)
	var free []int
	for _, site := range guide.order {
		if !s.barred[site] {
			free = append(free, site)
		}
	}
	for i, site := range free {
		if len(free)-i < missing || s.ruledOut(guide, part) {
			break
		}
		if len(part) == 0 {
			s.raiseBound()
		}
		withSite := share * float64(missing) / float64(len(free)-i)
		share -= withSite
		s.barred[site] = true
		if err := s.branch(ctx, append(part, site), withSite); err != nil {
			return err
		}
	}
	for _, site := range free {
		s.barred[site] = false
	}
	s.settled += share
	if missing > 1 {
		s.progress(s.settled)
	}
	return ctx.Err()
}

func (s *search) ruledOut(c *cut, part []int) bool {
	return max(0, c.least(part, s.open-len(part), s.barred)) >= s.target()
}

// guide returns the cut that leaves the fewest branches.
func (s *search) guide(part []int) *cut {
	missing, target := s.open-len(part), s.target()
	guide, fewest := s.cuts[0], math.MaxInt
	cuts := s.cuts
	if missing == 1 {
		cuts = cuts[:min(len(cuts), lastGuides)]
	}
	window := make([]float64, 0, len(s.barred))
	cuts.any(func(c *cut) bool {
		bound, branches := c.at(part), 0
		if bound < target {
			return false
		}
		// The bound of each branch is that of the next few free sites.
		window = window[:0]
		for _, site := range c.order {
			if s.barred[site] {
				continue
			}
			window = append(window, c.savings[site])
			if bound -= c.savings[site]; len(window) < missing {
				continue
			}
			if bound >= target || branches == fewest {
				break
			}
			bound += window[branches]
			branches++
		}
		if branches < fewest {
			guide, fewest = c, branches
		}
		return fewest == 0
	})
	return guide
}

// raiseBound takes the best bound that a cut gives for the plans without a barred site.
func (s *search) raiseBound() {
	for _, c := range s.cuts {
		s.bound = max(s.bound, c.least(nil, s.open, s.barred))
	}
}
