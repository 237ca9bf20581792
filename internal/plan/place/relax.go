package place

import (
	"context"
	"math"
	"slices"
)

const (
	relaxSteps = 150
	// The step is halved after so many steps without a higher bound, down to leastStep.
	relaxPatience = 5
	leastStep     = 0.01
)

// relax seeks the prices whose cut bounds all plans at once as high as can be: the
// Lagrangian relaxation, by subgradient steps. A plan's own prices bound only plans like it.
func (s *search) relax(ctx context.Context) error {
	weights := s.weights
	// The best plan's prices are the start.
	if _, _, err := s.evaluate(ctx, s.best); err != nil {
		return err
	}
	slope := zeros(len(s.price), len(s.backupFare()))
	var top *cut
	highest, step, stalled := math.Inf(-1), 1.0, 0
	for range relaxSteps {
		c, err := s.cutAt(ctx, weights)
		if err != nil {
			return err
		}
		plan := c.order[:s.open]
		bound := c.at(plan)
		if stalled++; bound > highest {
			top, highest, stalled = c, bound, 0
			s.bound = max(s.bound, bound)
		} else if stalled == relaxPatience {
			step, stalled = step/2, 0
		}
		s.progress(0)
		if step < leastStep || s.bound >= s.target() {
			break
		}
		s.ascend(plan, weights, slope, step*(s.cost-bound))
	}
	s.cuts.add(top)
	return s.try(ctx, slices.Clone(top.order[:s.open]))
}

// ascend moves the prices to raise the plan's bound by about rise: up where the plan's
// sites would leave a need unmet, and down where they would oversupply it.
func (s *search) ascend(plan []int, weights []float64, slope [][]float64, rise float64) {
	backup := s.backupFare()
	sales := make([]sale, len(backup))
	var rate float64
	for scenario, unmet := range slope {
		need, price := s.need[scenario], s.price[scenario]
		if clear(unmet); weights[scenario] == 0 {
			continue
		}
		copy(unmet, need)
		for _, site := range plan {
			for _, sale := range s.bestSales(site, scenario, sales) {
				unmet[sale.city] -= sale.amount
			}
		}
		for city, amount := range unmet {
			if amount == 0 || amount > 0 && price[city] == backup[city] {
				unmet[city] = 0
				continue
			}
			// Prices differ by orders of magnitude, so each moves in proportion to itself.
			unmet[city] = amount / need[city] * (price[city] + 1)
			rate += weights[scenario] * amount * unmet[city]
		}
	}
	if rate == 0 {
		return
	}
	for scenario, price := range s.price {
		for city := range price {
			price[city] = max(0, min(backup[city], price[city]+rise/rate*slope[scenario][city]))
		}
	}
}
