package place

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/cliquemesh/cliquemesh/internal/report/layout"
)

// randomCase has ties on purpose: places on a coarse grid, shared names and amounts of 0.
func randomCase(seed uint64) (*Problem, []Scenario, Options) {
	r := rand.New(rand.NewPCG(seed, 0))
	grid := []int{3, 1000}[r.IntN(2)]
	places := func(n int, amount func() float64) (list []Place) {
		for i := range n {
			at := layout.Place{Latitude: 6 * float64(r.IntN(grid)) / float64(grid), Longitude: 6 * float64(r.IntN(grid)) / float64(grid)}
			list = append(list, Place{fmt.Sprint(i), at, amount()})
		}
		return list
	}
	scale, hazards := 20+200*r.Float64(), 1+r.IntN(3)
	p := &Problem{
		Cities:  places(1+r.IntN(5), func() float64 { return 100 * float64(r.IntN(6)) }),
		Sites:   places(1+r.IntN(8), func() float64 { return scale * float64(r.IntN(5)) }),
		Hazards: places(hazards, func() float64 { return 1 / float64(hazards) }),
		Backup:  layout.Place{Latitude: 7, Longitude: 3},
		Penalty: []float64{0.5, 1, 100}[r.IntN(3)],
	}
	scenarios := p.Average()
	if r.IntN(4) > 0 {
		scenarios = p.Sample(2+r.IntN(5), r)
		shift := r.Float64() * scenarios[0].Probability
		scenarios[0].Probability -= shift
		scenarios[1].Probability += shift
	}
	return p, scenarios, Options{Open: 1 + r.IntN(4), Alpha: []float64{0, 0, 0.5, 0.9}[r.IntN(4)]}
}

func near(a, b float64) bool { return math.Abs(a-b) <= 1e-7*max(1, a, b) }

func setOf(sites []int) (set uint) {
	for _, site := range sites {
		set |= 1 << site
	}
	return set
}

func TestSolveAgreesWithBruteForce(t *testing.T) {
	for seed := range uint64(300) {
		p, scenarios, o := randomCase(seed)
		plan, baseline, err := Solve(t.Context(), p, scenarios, o)
		if err != nil || !plan.Optimal || !baseline.Optimal || len(plan.Sites) != min(o.Open, len(p.Sites)) {
			t.Fatalf("seed %d: %+v, %+v, %v", seed, plan, baseline, err)
		}
		assessed, err := Assess(t.Context(), p, baseline.Sites, scenarios, o)
		if err != nil {
			t.Fatal(err)
		}
		optimum := bruteOptimum(p, scenarios, o, true)
		// The heuristics nearly always find the optimum here, so the branching is also tested without them.
		s := newSearch(newModel(p, scenarios, o.Alpha), len(plan.Sites), func(float64) {})
		if _, err := s.learn(t.Context(), upTo(s.open)); err != nil || s.branch(t.Context(), nil, 1) != nil {
			t.Fatal("the search failed")
		}
		for what, pair := range map[string][2]float64{
			"the cost":                    {plan.Cost, optimum},
			"the bound":                   {plan.LowerBound, optimum},
			"the cost by branching alone": {s.cost, optimum},
			"the share of plans settled":  {s.settled, 1},
			"the cost of the sites":       {plan.Cost, bruteCost(p, scenarios, setOf(plan.Sites), o.Alpha, true)},
			"the baseline's assumed cost": {baseline.Cost, bruteOptimum(p, scenarios, o, false)},
			"the baseline's cost":         {assessed.Cost, bruteCost(p, scenarios, setOf(baseline.Sites), o.Alpha, true)},
		} {
			if !near(pair[0], pair[1]) {
				t.Errorf("seed %d: %s is %v, want %v", seed, what, pair[0], pair[1])
			}
		}
	}
}

func TestASearchStoppedAtAnyPointHasAPlanAndATrueBound(t *testing.T) {
	unproven := 0
	for seed := range uint64(80) {
		p, scenarios, o := randomCase(seed)
		optimum := bruteOptimum(p, scenarios, o, true)
		for steps, proven := 1, false; !proven; steps += 1 + steps/4 {
			ctx, stop := context.WithCancel(t.Context())
			left := steps
			s := newSearch(newModel(p, scenarios, o.Alpha), min(o.Open, len(p.Sites)), func(float64) {
				if left--; left == 0 {
					stop()
				}
			})
			if _, err := s.learn(t.Context(), upTo(s.open)); err != nil {
				t.Fatal(err)
			}
			proven = s.run(ctx)
			stop()
			if bound := min(s.bound, s.cost); bound > optimum && !near(bound, optimum) || !near(s.cost, bruteCost(p, scenarios, setOf(s.best), o.Alpha, true)) {
				t.Fatalf("seed %d, %d steps: cost %v and bound %v, but the optimum is %v", seed, steps, s.cost, s.bound, optimum)
			}
			if !proven && s.bound > 0 && !near(s.cost, optimum) {
				unproven++
			}
		}
	}
	if unproven == 0 {
		t.Error("no search was stopped with a bound and before the optimum")
	}
}

// A path that hands one city on twice is limited by a tiny flow that it refills, and so never ends.
func TestShipmentsEndDespiteRoundingAndTinyAmounts(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 0))
	for range 10_000 {
		fare := matrix(5, 4, func(int, int) float64 { return math.Exp(8 * r.Float64()) })
		amounts := matrix(2, 4, func(int, int) float64 { return []float64{0, 1e-13, 0.1, 0.3, 7}[r.IntN(5)] })
		got := newShipment(fare).solve(amounts[0], func(site int) float64 { return amounts[1][site] })
		if want := bruteShip(fare, amounts[1], amounts[0]); !near(got, want) {
			t.Fatalf("fares %v, needs and stocks %v: got %v, want %v", fare, amounts, got, want)
		}
	}
}

func TestSampleFollowsTheProbabilitiesWithIndependentFactors(t *testing.T) {
	p := &Problem{Hazards: []Place{{Amount: 0.25}, {Amount: 0}, {Amount: 0.75}}}
	var hazards [3]int
	var pairs [9]int
	for _, s := range p.Sample(9000, rand.New(rand.NewPCG(1, 0))) {
		hazards[s.Hazard]++
		pairs[int(3*s.Factor("a")+s.Factor("b"))]++
	}
	if hazards != [3]int{2250, 0, 6750} {
		t.Errorf("the hazards were drawn %v times", hazards)
	}
	for _, n := range pairs {
		if n < 880 || n > 1120 {
			t.Fatalf("the pairs of factors were drawn %v times", pairs)
		}
	}
}

func TestStandardError(t *testing.T) {
	costs := []float64{1, 2, 3, 6}
	if got := standardError(costs, []float64{.25, .25, .25, .25}, 0); !near(got, math.Sqrt(14.0/3/4)) {
		t.Errorf("that of the mean is %v", got)
	}
	if got := standardError(costs, []float64{0, 0, .5, .5}, 0.5); !near(got, 1.5) {
		t.Errorf("that of the worse half is %v", got)
	}
}

func TestTheSeedDecidesAStudyAndTheCoresDoNot(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	r, dir := Reader{}, "../../../examples/depots/"
	s := Study{Problem: read(t, r, dir+"towns.csv", dir+"sites.csv", dir+"faults.csv", 5e5), Model: CVaR, Samples: 60}
	s.Options = Options{Open: 3, Alpha: 0.8}
	run := func(cores int, seed uint64) any {
		runtime.GOMAXPROCS(cores)
		s.Seed = seed
		result, err := s.Run(t.Context())
		if err != nil {
			t.Fatal(err)
		}
		result.Seed = nil
		return result
	}
	first := run(1, 1)
	if diff := cmp.Diff(first, run(5, 1)); diff != "" {
		t.Error(diff)
	}
	if cmp.Equal(first, run(1, 2)) {
		t.Error("another seed gives the same result")
	}
}

func read(t *testing.T, r Reader, cities, sites, hazards string, capacity float64) Problem {
	t.Helper()
	must := func(places []Place, err error) []Place {
		if err != nil {
			t.Fatal(err)
		}
		return places
	}
	return Problem{
		Cities: must(r.Cities(cities)), Sites: must(r.Sites(sites, capacity)), Hazards: must(r.Hazards(hazards)),
		Backup: layout.Place{Latitude: 44, Longitude: -24}, Penalty: 100,
	}
}
