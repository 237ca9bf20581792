package place

import (
	"context"
	"math/rand/v2"
	"time"

	"github.com/cliquemesh/cliquemesh/internal/report"
)

// The models.
const (
	Stochastic    = "stochastic"
	Deterministic = "deterministic"
	CVaR          = "cvar"
)

// A fresh sample has freshTimes as many scenarios as the plan was made for, and at least leastFresh.
const freshTimes, leastFresh = 10, 10_000

// Study is a search for a plan, and the checks that put its cost in context.
type Study struct {
	Problem
	Options
	Model string
	// Scenarios may be nil, and then Samples of them are drawn by Seed.
	Scenarios []Scenario
	Samples   int
	Seed      uint64
}

// Run finds the plan and the baseline, and costs both on scenarios that the search did not
// see, if there are any: a fresh sample, or those that the deterministic model leaves aside.
func (s Study) Run(ctx context.Context) (report.Placement, error) {
	r, began := report.Placement{Model: s.Model}, time.Now()
	if s.Model != CVaR {
		s.Alpha = 0
	}
	planned, unseen := s.Scenarios, []Scenario(nil)
	switch {
	case s.Scenarios == nil:
		random := rand.New(rand.NewPCG(s.Seed, 0))
		planned = s.Sample(s.Samples, random)
		unseen, r.Seed = s.Sample(max(leastFresh, freshTimes*s.Samples), random), &s.Seed
	case s.Model == Deterministic:
		unseen = s.Scenarios
	}
	if s.Model == Deterministic {
		planned = s.Average()
	}
	plan, baseline, err := Solve(ctx, &s.Problem, planned, s.Options)
	if err != nil {
		return r, err
	}
	ours, theirs, err := s.compare(ctx, plan, baseline, planned)
	if err != nil {
		return r, err
	}
	r.Alpha, r.Scenarios, r.Gain = s.Alpha, len(planned), gain(ours, theirs)
	r.SitePlan, r.Baseline = s.describe(plan, ours), s.describe(baseline, theirs)
	r.Baseline.AssumedCost = &baseline.Cost
	r.Map = s.chart(plan, ours)
	if unseen != nil {
		r.Validation, err = s.check(ctx, plan, baseline, unseen, began)
	}
	return r, err
}

// gain is the share of the baseline's cost that the plan saves.
func gain(plan, baseline Outcome) float64 {
	if baseline.Cost == 0 {
		return 0
	}
	return 1 - plan.Cost/baseline.Cost
}

func (s Study) describe(plan Plan, o Outcome) report.SitePlan {
	d := report.SitePlan{Cost: o.Cost, MeanCost: o.Mean, LowerBound: plan.LowerBound, Optimal: plan.Optimal}
	shipped, all := make([]float64, len(o.Shipped)), 0.0
	for source, row := range o.Shipped {
		for _, amount := range row {
			shipped[source] += amount
		}
		all += shipped[source]
	}
	if all == 0 {
		all = 1 // nothing is ever needed, so every share is 0
	}
	for i, site := range pick(s.Sites, plan.Sites) {
		d.Sites = append(d.Sites, site.Name)
		d.Depots = append(d.Depots, report.Depot{
			Name: site.Name, Latitude: site.Latitude, Longitude: site.Longitude, Capacity: site.Amount, Share: shipped[i] / all,
		})
	}
	d.BackupShare = shipped[len(plan.Sites)] / all
	return d
}

func (s Study) chart(plan Plan, o Outcome) report.PlacementMap {
	marks := func(places []Place) (marks []report.Mark) {
		for _, p := range places {
			marks = append(marks, report.Mark(p))
		}
		return marks
	}
	return report.PlacementMap{
		Cities: marks(s.Cities), Sites: marks(s.Sites), Hazards: marks(s.Hazards), Backup: s.Backup, Open: plan.Sites, Shipped: o.Shipped,
	}
}
