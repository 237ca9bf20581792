package place

import (
	"context"
	"math"
	"slices"
)

// tolerance is the share of the cost by which a plan must be cheaper to count as better.
const tolerance = 1e-9

// search looks for the cheapest plan of a number of sites. One more site never costs more,
// so smaller plans need no look.
type search struct {
	*model
	open int
	cuts cutPool
	// best is the cheapest plan so far, and weights is each scenario's weight in its cost.
	best    []int
	cost    float64
	weights []float64
	// bound is what the plans not yet ruled out cost at least.
	bound float64
	// barred marks the sites that the present branch may not add.
	barred []bool
	// settled is the share of all plans that are evaluated or ruled out.
	settled  float64
	progress func(share float64)
}

func newSearch(m *model, open int, progress func(float64)) *search {
	return &search{model: m, open: open, cost: math.Inf(1), bound: m.firstBound(), barred: make([]bool, len(m.stock)), progress: progress}
}

// run improves on the best plan, of which there must be one, until it is proven or ctx ends.
func (s *search) run(ctx context.Context) (proven bool) {
	defer func() {
		if !proven {
			clear(s.barred)
			s.raiseBound()
		}
	}()
	for _, step := range []func(context.Context) error{s.addGreedily, s.swap, s.relax, s.swap} {
		if step(ctx) != nil {
			return false
		}
	}
	if s.branch(ctx, make([]int, 0, s.open), 1) != nil {
		return false
	}
	s.bound = s.cost
	return true
}

// target is the bound at which a plan is not worth evaluating.
func (s *search) target() float64 { return s.cost * (1 - tolerance) }

// learn evaluates some sites, which may be fewer than a plan has, and adds their cut.
func (s *search) learn(ctx context.Context, sites []int) (*cut, error) {
	cost, weights, err := s.evaluate(ctx, sites)
	if err != nil {
		return nil, err
	}
	s.progress(s.settled)
	if len(sites) == s.open && cost < s.target() {
		s.best, s.cost, s.weights = slices.Clone(sites), cost, weights
	}
	c, err := s.cutAt(ctx, weights)
	if err == nil {
		s.cuts.add(c)
	}
	return c, err
}

// try evaluates a plan, unless a cut rules it out.
func (s *search) try(ctx context.Context, plan []int) error {
	if target := s.target(); target == 0 || s.cuts.any(func(c *cut) bool { return c.at(plan) >= target }) {
		return ctx.Err()
	}
	_, err := s.learn(ctx, plan)
	return err
}

// addGreedily builds a plan by adding the site that promises to save most.
func (s *search) addGreedily(ctx context.Context) error {
	var plan []int
	for len(plan) < s.open {
		c, err := s.learn(ctx, plan)
		if err != nil {
			return err
		}
		plan = append(plan, c.order[slices.IndexFunc(c.order, func(site int) bool { return !slices.Contains(plan, site) })])
	}
	return s.try(ctx, plan)
}

// swap exchanges one site of the best plan at a time, for as long as that helps.
func (s *search) swap(ctx context.Context) error {
	for before := math.Inf(1); s.cost < before; {
		before = s.cost
		for slot := range s.open {
			rest := slices.Delete(slices.Clone(s.best), slot, slot+1)
			c, err := s.learn(ctx, rest)
			if err != nil {
				return err
			}
			for _, site := range c.order {
				if slices.Contains(rest, site) {
					continue
				}
				if err := s.try(ctx, slices.Insert(slices.Clone(rest), slot, site)); err != nil {
					return err
				}
			}
		}
	}
	return nil
}
