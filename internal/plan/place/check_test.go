package place

import (
	"math/rand/v2"
	"testing"
	"time"
)

func TestATimeLimitShrinksTheCheckAndEqualPlansAreCostedOnce(t *testing.T) {
	dir := "../../../examples/depots/"
	s := Study{Problem: read(t, Reader{}, dir+"towns.csv", dir+"sites.csv", dir+"faults.csv", 5e5), Model: Stochastic, Samples: 20}
	checks := 0
	s.Options = Options{Open: 2, TimeLimit: time.Nanosecond, Progress: func(stage string, share float64) {
		if stage == "Checking a plan" && share == 0 {
			checks++
		}
	}}
	// With no time to search, the plan is the baseline: one check on the sample, and one on fresh scenarios.
	if r, err := s.Run(t.Context()); err != nil || r.Validation.Scenarios != leastChecked || checks != 2 {
		t.Errorf("%v; %d checks, and the last is %+v", err, checks, r.Validation)
	}
	s.TimeLimit = 1000 * time.Hour
	if r, err := s.Run(t.Context()); err != nil || r.Validation.Scenarios != leastFresh {
		t.Errorf("%v; with ample time the check is %+v", err, r.Validation)
	}
}

func TestThinKeepsEachHazardsProbability(t *testing.T) {
	p, random := &Problem{Hazards: []Place{{Amount: 0.25}, {Amount: 0.75}}}, rand.New(rand.NewPCG(1, 0))
	var shares [2]float64
	for _, s := range thin(p.Sample(1000, random), 100, random) {
		shares[s.Hazard] += s.Probability
	}
	if !near(shares[0], 0.25) || !near(shares[1], 0.75) {
		t.Errorf("the hazards have %v", shares)
	}
}
