package main

import (
	"context"
	"fmt"
	"slices"

	"github.com/cliquemesh/cliquemesh/internal/lab/sim"
	"github.com/cliquemesh/cliquemesh/internal/plan/input"
	"github.com/cliquemesh/cliquemesh/internal/report"
)

const (
	planetSlices = 10
	sliceRounds  = 900
)

func init() {
	suites = append(suites, suite{"latency", "490 PlanetLab hosts in threes, by measured round trips; ms are by each pair's median", benchLatency})
}

// slice is what sim says of one matrix.
type slice struct {
	Changed    float64 `json:"cliques_changed"`
	Formed     float64 `json:"cliques_formed"`
	MostProbes float64 `json:"most_probes_per_second"`
	Descriptor float64 `json:"largest_descriptor_bytes"`
}

// history is the same hosts at successive times.
type history []*sim.Matrix

func readHistory(paths []string) (h history, _ error) {
	for _, path := range paths {
		g, err := input.LoadGraph(path, nil, input.Options{})
		if err != nil {
			return nil, err
		}
		m := sim.NewMatrix(g.Names)
		for _, e := range g.Edges {
			m.Set(g.Names[e.A], g.Names[e.B], e.Weight)
		}
		h = append(h, m)
	}
	return h, nil
}

// judge returns the mean and the median weight of cliques, by each pair's median over time.
func (h history) judge(cliques []report.Clique) (mean, middle float64) {
	var weights []float64
	for _, c := range cliques {
		total, pairs := 0.0, 0.0
		for i, a := range c.Members {
			for _, b := range c.Members[:i] {
				var samples []float64
				for _, m := range h {
					samples = append(samples, m.Between(a, b))
				}
				total, pairs = total+midpoint(samples), pairs+1
			}
		}
		weights, mean = append(weights, total/pairs), mean+total/pairs/float64(len(cliques))
	}
	return mean, midpoint(weights)
}

// midpoint is the median: of an even number of values, the mean of the middle two.
func midpoint(values []float64) float64 {
	slices.Sort(values)
	return (values[(len(values)-1)/2] + values[len(values)/2]) / 2
}

// solveAfresh returns the solver's cliques for each matrix, and how many of them are new in all.
func solveAfresh(ctx context.Context, paths []string) (matchings [][]report.Clique, changed int, _ error) {
	for i, path := range paths {
		r, err := peerctl(ctx, "solve", path, "--score", "links", "--prefer", "low")
		if err != nil {
			return nil, 0, err
		}
		for _, c := range r.Cliques {
			if i > 0 && !slices.ContainsFunc(matchings[i-1], func(old report.Clique) bool { return slices.Equal(old.Members, c.Members) }) {
				changed++
			}
		}
		matchings = append(matchings, r.Cliques)
	}
	return matchings, changed, nil
}

func benchLatency(ctx context.Context, t *table) error {
	var paths []string
	for i := range planetSlices {
		path, present := publicFile(t, fmt.Sprintf("planetlab/%02d.tsv.gz", i+1))
		if !present {
			return nil
		}
		paths = append(paths, path)
	}
	truth, err := readHistory(paths)
	if err != nil {
		return err
	}
	solved, changedAfresh, err := solveAfresh(ctx, paths)
	if err != nil {
		return err
	}
	run := func(paths []string) (result, error) {
		args := []string{"sim", "--slice-rounds", fmt.Sprint(sliceRounds), "--max-rounds", fmt.Sprint(sliceRounds * len(paths)), "--latency"}
		return peerctl(ctx, append(args, paths...)...)
	}
	limit := func(work string, measured, most float64, baseline string) {
		t.add(row{work, fmt.Sprintf("%.2f", measured), baseline, fmt.Sprint("≤ ", most), measured <= most})
	}

	cold, err := run(paths[:1])
	if err != nil {
		return err
	}
	mean, middle := truth.judge(cold.Cliques)
	bestMean, bestMiddle := truth.judge(solved[0])
	t.holds("one slice: all 163 cliques, and at rest", len(cold.Cliques) == 163 && cold.Converged, fmt.Sprint("full knowledge: ", len(solved[0])))
	t.atMost("one slice: rounds", cold.Rounds, sliceRounds, fmt.Sprintf("80%% of the nodes: %.0f", cold.Rounds80))
	limit("one slice: mean ms", mean, 14, fmt.Sprintf("full knowledge: %.2f", bestMean))
	limit("one slice: median ms", middle, 3, fmt.Sprintf("full knowledge: %.2f", bestMiddle))
	limit("one slice: probes a second, busiest node", cold.Slices[0].MostProbes, 5, "-")
	t.add(row{work: "one slice: messages, kB a node", measured: fmt.Sprintf("%.0f, %.0f", cold.Messages, cold.Bytes/1e3), baseline: "-"})

	all, err := run(paths)
	if err != nil {
		return err
	}
	later := slice{Descriptor: all.Slices[0].Descriptor}
	for _, s := range all.Slices[1:] {
		later = slice{later.Changed + s.Changed, later.Formed + s.Formed, max(later.MostProbes, s.MostProbes), max(later.Descriptor, s.Descriptor)}
	}
	mean, _ = truth.judge(all.Cliques)
	bestMean, _ = truth.judge(solved[len(solved)-1])
	t.atMost("nine more: cliques that change", later.Changed, 60, fmt.Sprint("solving afresh: ", changedAfresh))
	t.add(row{work: "nine more: the same, with passing ones", measured: fmt.Sprint(later.Formed), baseline: "-"})
	limit("nine more: mean ms", mean, 14, fmt.Sprintf("full knowledge: %.2f", bestMean))
	limit("nine more: probes a second, busiest node", later.MostProbes, 1, "-")
	t.atMost("largest descriptor in bytes", later.Descriptor, 1999, "-")
	return nil
}
