package main

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"path/filepath"
	"strings"
	"time"

	"github.com/cliquemesh/cliquemesh/internal/plan/place"
	"github.com/cliquemesh/cliquemesh/internal/report/layout"
)

func init() {
	suites = append(suites, suite{"place", "depots for California: 20 cities, 58 sites, 23 epicentres", benchPlace})
}

// placeReference has the optimal costs of 1 to 4 sites, in million person-km.
var placeReference = []struct {
	model string
	costs [4]float64
}{
	{place.Deterministic, [4]float64{36417.729, 724.36174, 154.35165, 110.27117}},
	{place.Stochastic, [4]float64{53778.491, 1937.5529, 272.64200, 176.73655}},
	{place.CVaR, [4]float64{212153.507, 4127.1806, 752.83600, 440.30522}},
}

func benchPlace(ctx context.Context, t *table) error {
	dir, present := publicFile(t, "california")
	if !present {
		return nil
	}
	given, err := readCalifornia(dir)
	if err != nil {
		return err
	}
	for _, reference := range placeReference {
		for i, want := range reference.costs {
			s := given
			s.Model, s.Open = reference.model, i+1
			if err := measurePlace(ctx, t, s, want, 2*time.Second); err != nil {
				return err
			}
		}
	}
	sampled := given
	sampled.Model, sampled.Open, sampled.Scenarios, sampled.Samples, sampled.Seed = place.Stochastic, 3, nil, 1500, 1
	return measurePlace(ctx, t, sampled, 0, time.Minute)
}

func readCalifornia(dir string) (s place.Study, err error) {
	var r place.Reader
	s.Backup, s.Penalty, s.Alpha = layout.Place{Latitude: 40.76078, Longitude: -111.89105}, 100, 0.9
	if s.Cities, err = r.Cities(filepath.Join(dir, "cities.csv")); err != nil {
		return s, err
	}
	if s.Sites, err = r.Sites(filepath.Join(dir, "sites.csv"), 3e6); err != nil {
		return s, err
	}
	if s.Hazards, err = r.Hazards(filepath.Join(dir, "epicentres.csv")); err != nil {
		return s, err
	}
	s.Scenarios, err = r.Scenarios(filepath.Join(dir, "scenarios.csv"), &s.Problem)
	return s, err
}

// measurePlace times a whole study, with its baseline and its checks. A want of 0 takes any proven cost.
func measurePlace(ctx context.Context, t *table, s place.Study, want float64, limit time.Duration) error {
	began := time.Now()
	got, err := s.Run(ctx)
	if err != nil {
		return err
	}
	took, cost := time.Since(began), got.Cost/1e6
	enumeration, err := enumerationTime(ctx, s)
	if err != nil {
		return err
	}
	work := []string{s.Model, fmt.Sprint("k=", s.Open), fmt.Sprintf("to %.7g", want), "proven"}
	if want == 0 {
		work[2] = fmt.Sprint(s.Samples, " samples")
	}
	t.add(row{
		strings.Join(work, ", "), fmt.Sprintf("%.7g in %s", cost, seconds(took)), "every plan, estimated: " + seconds(enumeration),
		fmt.Sprintf("≤ %g s", limit.Seconds()), got.Optimal && took <= limit && (want == 0 || math.Abs(cost/want-1) < 5e-7),
	})
	return nil
}

// enumerationTime estimates how long it would take to cost every plan, from some at random.
func enumerationTime(ctx context.Context, s place.Study) (time.Duration, error) {
	const tried = 50
	random, scenarios := rand.New(rand.NewPCG(1, 1)), s.Scenarios
	if s.Model == place.Deterministic {
		scenarios = s.Average()
	} else if scenarios == nil {
		scenarios = s.Sample(s.Samples, random)
	}
	plans := 1.0
	for i := range s.Open {
		plans *= float64(len(s.Sites)-i) / float64(i+1)
	}
	began := time.Now()
	for range tried {
		if _, err := place.Assess(ctx, &s.Problem, random.Perm(len(s.Sites))[:s.Open], scenarios, s.Options); err != nil {
			return 0, err
		}
	}
	return time.Duration(float64(time.Since(began)) * plans / tried), nil
}
