package place

import (
	"context"
	"slices"
	"time"
)

// Options says what to seek.
type Options struct {
	// Open is how many sites a plan has, if there are that many.
	Open int
	// Alpha makes the cost the mean of the worst 1-Alpha of the scenarios; 0 gives the plain mean.
	Alpha float64
	// TimeLimit ends the search early, unless it is 0.
	TimeLimit time.Duration
	// Progress is told which share of a stage is done. It may be nil.
	Progress func(stage string, share float64)
}

func (o Options) progressOf(stage string) func(float64) {
	return func(share float64) {
		if o.Progress != nil {
			o.Progress(stage, share)
		}
	}
}

// Plan is the outcome of a search.
type Plan struct {
	// Sites has the indices of the open sites, in rising order.
	Sites            []int
	Cost, LowerBound float64
	Optimal          bool
}

// Solve returns the cheapest plan, and the baseline: the cheapest if sites were never
// damaged, with its cost and bound in that case. The search for the plan starts from the
// baseline's sites, so even under a time limit the plan never does worse than they do.
func Solve(ctx context.Context, p *Problem, scenarios []Scenario, o Options) (plan, baseline Plan, err error) {
	began := time.Now()
	seek := func(m *model, stage string, start []int, limit time.Duration) (Plan, error) {
		s := newSearch(m, len(start), o.progressOf(stage))
		// The first plan is evaluated however late it is, so that there is an answer.
		if _, err := s.learn(ctx, start); err != nil {
			return Plan{}, err
		}
		limited, cancel := ctx, func() {}
		if o.TimeLimit > 0 {
			limited, cancel = context.WithDeadline(ctx, began.Add(limit))
		}
		defer cancel()
		proven := s.run(limited)
		return Plan{slices.Sorted(slices.Values(s.best)), s.cost, min(s.bound, s.cost), proven}, ctx.Err()
	}
	m := newModel(p, scenarios, o.Alpha)
	start := m.firstPlan(min(o.Open, len(p.Sites)))
	if baseline, err = seek(m.undamaged(p.Sites), "Seeking the baseline", start, o.TimeLimit/3); err != nil {
		return plan, baseline, err
	}
	plan, err = seek(m, "Seeking the plan", baseline.Sites, o.TimeLimit)
	// Damage makes no plan cheaper, so the baseline's bound holds too.
	plan.LowerBound = max(plan.LowerBound, min(baseline.LowerBound, plan.Cost))
	return plan, baseline, err
}
