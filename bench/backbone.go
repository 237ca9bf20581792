package main

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"
)

func init() {
	suites = append(suites, suite{"backbone", "the 12 reference cases, beside the published algorithm", benchBackbone})
}

// backboneCase has an optimum that was proven independently, to two decimals.
type backboneCase struct {
	name, file, flags string
	hubs              int
	optimum           float64
}

func backboneCases() (cases []backboneCase) {
	add := func(name, file, flags string, hubs [3]int, optima ...float64) {
		for i, k := range hubs {
			cases = append(cases, backboneCase{fmt.Sprintf("%s, %d hubs", name, k), file, flags, k, optima[i]})
		}
	}
	const servers, geo = "wonder-servers.csv", "--score geo:latitude,longitude"
	add("PlanetLab", "planetlab-rtt.tsv", "--score links --prefer low", [3]int{6, 12, 30}, 207.46, 207.46, 207.46)
	add("242 servers", servers, geo, [3]int{6, 12, 30}, 6084.55, 4293.89, 3851.01)
	add("30 servers", servers, geo+" --limit 30", [3]int{3, 5, 8}, 8693.36, 7483.05, 7483.05)
	add("50 servers", servers, geo+" --limit 50", [3]int{3, 5, 8}, 8835.54, 7483.05, 6211.43)
	return cases
}

// run returns a verb's result, and its range over the optimum: exactly 1 if they agree to two
// decimals, and infinite if the result is no whole backbone.
func (c backboneCase) run(ctx context.Context, path string, verb ...string) (result, float64, error) {
	r, err := peerctl(ctx, slices.Concat(verb, []string{path}, strings.Fields(fmt.Sprintf("%s --goal backbone --hubs %d", c.flags, c.hubs)))...)
	switch {
	case err != nil || r.Backbone == nil || len(r.Unmatched) > 0 || len(r.Backbone.Hubs) > c.hubs || verb[0] == "sim" && !r.Converged:
		return r, math.Inf(1), err
	case math.Abs(r.Backbone.Range-c.optimum) <= 0.006:
		return r, 1, nil
	case r.Backbone.Range < c.optimum:
		return r, 0, fmt.Errorf("%s: the range %v is below the optimum", c.name, r.Backbone.Range)
	}
	return r, r.Backbone.Range / c.optimum, nil
}

func benchBackbone(ctx context.Context, t *table) error {
	var worstSolve, worstSim, worstPublished float64
	var slowest time.Duration
	equal, proven := 0, 0
	for _, c := range backboneCases() {
		path, present := publicFile(t, c.file)
		if !present {
			return nil
		}
		_, published, err := c.run(ctx, path, "solve", "--method", "published")
		if err != nil {
			return err
		}
		solved, bySolve, err := c.run(ctx, path, "solve")
		if err != nil {
			return err
		}
		simulated, bySim, err := c.run(ctx, path, "sim")
		if err != nil {
			return err
		}
		t.add(row{work: c.name + ": solve", measured: fmt.Sprintf("%.3f times, %s", bySolve, seconds(solved.took)), baseline: fmt.Sprintf("published: %.3f times", published)})
		t.add(row{work: c.name + ": sim", measured: fmt.Sprintf("%.3f times", bySim), baseline: fmt.Sprintf("in %.0f rounds, %.0f messages a node", simulated.Rounds, simulated.Messages)})
		worstSolve, worstSim, worstPublished, slowest = max(worstSolve, bySolve), max(worstSim, bySim), max(worstPublished, published), max(slowest, solved.took)
		if bySolve == 1 {
			if equal++; solved.Backbone.Optimal {
				proven++
			}
		}
	}
	baseline := fmt.Sprintf("published: %.3f times", worstPublished)
	t.add(row{"solve: worst range over the optimum", fmt.Sprintf("%.3f times", worstSolve), baseline, "≤ 1.05", worstSolve <= 1.05})
	t.add(row{"solve: cases at the optimum", fmt.Sprintf("%d, %d proven", equal, proven), "-", "≥ 10", equal >= 10})
	t.within("solve: slowest case", slowest, 10*time.Second, "-")
	t.add(row{"sim: worst range over the optimum", fmt.Sprintf("%.3f times", worstSim), baseline, "≤ 1.25", worstSim <= 1.25})
	return nil
}
