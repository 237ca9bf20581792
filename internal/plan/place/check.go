package place

import (
	"context"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/cliquemesh/cliquemesh/internal/report"
)

// This file costs a plan and its baseline on scenarios that the search did not see.

const (
	// Under a time limit, the check has the time that is left, and at least 1/checkShare of the limit.
	checkShare = 5
	// leastChecked scenarios are checked however late it is. They show how many more there is time for.
	leastChecked = 100
)

// check uses all the scenarios, or as many as fit the time limit of a study that began at some time.
func (s Study) check(ctx context.Context, plan, baseline Plan, scenarios []Scenario, began time.Time) (*report.Validation, error) {
	on := func(n int) (*report.Validation, error) {
		ours, theirs, err := s.compare(ctx, plan, baseline, thin(scenarios, n, rand.New(rand.NewPCG(s.Seed, 1))))
		v := &report.Validation{Scenarios: n, Cost: ours.Cost, BaselineCost: theirs.Cost, Gain: gain(ours, theirs)}
		if s.Scenarios == nil {
			v.StandardError = ours.StandardError
		}
		return v, err
	}
	if s.TimeLimit == 0 || len(scenarios) <= leastChecked {
		return on(len(scenarios))
	}
	allowed, start := max(s.TimeLimit-time.Since(began), s.TimeLimit/checkShare), time.Now()
	v, err := on(leastChecked)
	took := max(1, time.Since(start))
	fit := min(float64(len(scenarios)), leastChecked*float64(allowed-took)/float64(took))
	if err != nil || fit <= leastChecked {
		return v, err
	}
	return on(int(fit))
}

// thin returns n equally likely scenarios that stand for all, or all if there are no more than n.
// It draws one from each nth of the probability, since the first n might all be of one hazard.
func thin(scenarios []Scenario, n int, random *rand.Rand) []Scenario {
	if n >= len(scenarios) {
		return scenarios
	}
	some := make([]Scenario, n)
	s, covered := 0, scenarios[0].Probability
	for i := range some {
		for at := (float64(i) + random.Float64()) / float64(n); covered <= at && s < len(scenarios)-1; {
			s++
			covered += scenarios[s].Probability
		}
		some[i] = scenarios[s]
		some[i].Probability = 1 / float64(n)
	}
	return some
}

func (s Study) compare(ctx context.Context, plan, baseline Plan, scenarios []Scenario) (ours, theirs Outcome, err error) {
	ours, err = Assess(ctx, &s.Problem, plan.Sites, scenarios, s.Options)
	if err != nil || slices.Equal(plan.Sites, baseline.Sites) {
		return ours, ours, err
	}
	theirs, err = Assess(ctx, &s.Problem, baseline.Sites, scenarios, s.Options)
	return ours, theirs, err
}
