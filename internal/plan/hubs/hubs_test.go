package hubs

import (
	"math"
	"slices"
	"testing"
	"time"

	"github.com/cliquemesh/cliquemesh/internal/backbone"
	"github.com/cliquemesh/cliquemesh/internal/lab/pooltest"
	"github.com/cliquemesh/cliquemesh/internal/lab/reference"
	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/report"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

// instance is a random pool, with the reference's view of it.
type instance struct {
	*pooltest.Sites
	reference.Lengths
	pool    *score.Pool
	members []*score.Member
}

func newInstance(t *testing.T, sites *pooltest.Sites, hubs int) instance {
	t.Helper()
	pool, err := score.NewPool(sites.Options(hubs))
	if err != nil {
		t.Fatal(err)
	}
	in := instance{Sites: sites, Lengths: sites.Length, pool: pool}
	for _, name := range sites.Names {
		m, err := pool.Member(&profile.Descriptor{Profile: sites.Profile(name)})
		if err != nil {
			t.Fatal(err)
		}
		in.members = append(in.members, m)
	}
	return in
}

// eachInstance has points, links of any length, and links of which most are missing.
func eachInstance(t *testing.T, check func(seed uint64, in instance, optimum float64)) {
	t.Parallel()
	for seed := range uint64(396) {
		sites := pooltest.NewSites(seed, 1+int(seed%11))
		if seed%3 > 0 {
			sites.Scramble(seed, 0.65*float64(seed%3-1))
		}
		in := newInstance(t, sites, 1+int(seed/33%6))
		check(seed, in, in.BestRange(in.Names, in.pool.Hubs))
	}
}

func (in instance) solve(t *testing.T, o Options) (Result, *report.Backbone) {
	t.Helper()
	r, err := Solve(t.Context(), in.pool, in.members, o)
	if err != nil {
		t.Fatal(err)
	}
	return r, report.OfBackbone(in.pool, in.Names, r.Plan).Backbone
}

func near(a, b float64) bool { return math.Abs(a-b) <= 1e-9*b }

func TestSolveProvesTheOptimumOrThatThereIsNoBackbone(t *testing.T) {
	split, tooFew := 0, 0
	eachInstance(t, func(seed uint64, in instance, optimum float64) {
		r, b := in.solve(t, Options{Seed: seed})
		switch connected := !math.IsInf(in.Range(in.Names, in.Names), 1); {
		case connected != (b.Parts == nil):
			t.Errorf("seed %d: the parts are %q, and connected is %v", seed, b.Parts, connected)
		case !connected:
			split++
			for i, part := range b.Parts {
				if math.IsInf(in.Range(part, part), 1) || i > 0 && !math.IsInf(in.Range(slices.Concat(part, b.Parts[0]), slices.Concat(part, b.Parts[0])), 1) {
					t.Errorf("seed %d: %q is no part", seed, part)
				}
			}
		case math.IsInf(optimum, 1):
			if tooFew++; !r.TooFewHubs || b.Optimal || len(r.Unattached()) == 0 {
				t.Errorf("seed %d: there is no backbone, and the result is %+v", seed, b)
			}
		default:
			if err := in.Check(b, in.Names, in.pool.Hubs); err != nil || !b.Optimal || !near(b.Range, optimum) || !near(b.LowerBound, optimum) {
				t.Errorf("seed %d: %v; the optimum is %v, and the result %+v", seed, err, optimum, b)
			}
		}
	})
	if split < 10 || tooFew < 10 {
		t.Errorf("only %d instances were split, and %d had too few hubs", split, tooFew)
	}
}

// The local search leaves the exact one little to find, so this asks it directly.
func TestTheExactSearchDecidesBothSidesOfTheOptimum(t *testing.T) {
	eachInstance(t, func(seed uint64, in instance, optimum float64) {
		g := backbone.NewProblem(in.pool, in.members).Graph
		if math.IsInf(optimum, 1) || g.Len() == 1 {
			return
		}
		hubs, _ := decide(t.Context(), g.Within(optimum*(1+1e-9)), in.pool.Hubs, math.MaxInt)
		if len(hubs) == 0 || len(hubs) > in.pool.Hubs || !near(g.Range(hubs), optimum) {
			t.Errorf("seed %d: found %v at the optimum", seed, hubs)
		}
		if below := optimum*(1-1e-9) - 1e-9; below >= g.TreeBound() {
			if hubs, decided := decide(t.Context(), g.Within(below), in.pool.Hubs, math.MaxInt); hubs != nil || !decided {
				t.Errorf("seed %d: found %v below the optimum, and decided is %v", seed, hubs, decided)
			}
		}
	})
}

func TestASearchThatIsCutShortProvesNothing(t *testing.T) {
	in := newInstance(t, pooltest.NewSites(2, 60), 9)
	_, best := in.solve(t, Options{})
	at := backbone.NewProblem(in.pool, in.members).Graph.Within(best.Range)
	undecided := 0
	for steps := 1; steps < 1<<24; steps *= 2 {
		if hubs, decided := decide(t.Context(), at, 9, steps); !decided {
			undecided++
		} else if hubs == nil {
			t.Errorf("with %d steps it denies a backbone that exists", steps)
		}
	}
	r, b := in.solve(t, Options{TimeLimit: time.Nanosecond})
	if err := in.Check(b, in.Names, 9); err != nil || undecided == 0 || !r.TimedOut || b.Optimal || b.LowerBound > best.Range {
		t.Errorf("%v; %d undecided; out of time: %+v", err, undecided, b)
	}
}

func TestThePublishedMethodIsWithinSixTimesAndChooseNoWorse(t *testing.T) {
	eachInstance(t, func(seed uint64, in instance, optimum float64) {
		if !in.Metric {
			return
		}
		_, b := in.solve(t, Options{Published: true})
		if err := in.Check(b, in.Names, in.pool.Hubs); err != nil || b.Range > 6*optimum || b.LowerBound > optimum*(1+1e-9) {
			t.Errorf("seed %d: %v; the optimum is %v, and the result %+v", seed, err, optimum, b)
		}
		g := backbone.NewProblem(in.pool, in.members).Graph
		if hubs := g.Choose(in.pool.Hubs); len(hubs) > in.pool.Hubs || g.Range(hubs) > b.Range {
			t.Errorf("seed %d: Choose gives %v, at %v against %v", seed, hubs, g.Range(hubs), b.Range)
		}
	})
}
