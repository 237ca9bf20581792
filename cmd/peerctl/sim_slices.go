package main

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/cliquemesh/cliquemesh/internal/lab/sim"
	"github.com/cliquemesh/cliquemesh/internal/round"
)

// simSlice is what happened while one matrix held.
type simSlice struct {
	Rounds  int     `json:"rounds"`
	Cliques int     `json:"cliques"`
	Changed int     `json:"cliques_changed"`
	Formed  int     `json:"cliques_formed"`
	Mean    float64 `json:"mean"`
	// These are for each node and second: the mean of all nodes, and the busiest.
	Probes     float64 `json:"probes_per_second"`
	MostProbes float64 `json:"most_probes_per_second"`
	Descriptor int     `json:"largest_descriptor_bytes"`
	// This is nil unless the goal is a backbone.
	*sliceBackbone
}

// sliceBackbone is the backbone at the end of a slice.
type sliceBackbone struct {
	Hubs int `json:"hubs"`
	// HubsChanged counts those that are not among the previous slice's.
	HubsChanged int     `json:"hubs_changed"`
	Range       float64 `json:"range"`
}

func addBackbones(shown []simSlice, list []sim.Slice) {
	for i, s := range list {
		before := list[max(0, i-1)].Plan.Hubs()
		fresh := slices.DeleteFunc(s.Plan.Hubs(), func(hub string) bool { return slices.Contains(before, hub) })
		shown[i].sliceBackbone = &sliceBackbone{len(s.Plan.Hubs()), len(fresh), s.Plan.Longest().Length}
	}
}

func newSimSlice(s sim.Slice) simSlice {
	rate := func(probes float64) float64 {
		return math.Round(100*probes/(float64(max(1, s.Rounds))*round.Length.Seconds())) / 100
	}
	return simSlice{
		Rounds: s.Rounds, Cliques: len(s.Cliques), Changed: s.Changed, Formed: s.Formed, Mean: s.Mean,
		Probes: rate(s.Probes), MostProbes: rate(float64(s.MostProbes)), Descriptor: s.LargestDescriptor,
	}
}

func sliceTable(list []simSlice) string {
	rows := [][]string{{"MATRIX", "ROUNDS", "CLIQUES", "CHANGED", "FORMED", "MEAN", "PROBES/S", "LARGEST DESCRIPTOR"}}
	if list[0].sliceBackbone != nil {
		rows[0] = slices.Replace(rows[0], 2, 6, "HUBS", "CHANGED", "RANGE")
	}
	for i, s := range list {
		result := []string{strconv.Itoa(s.Cliques), strconv.Itoa(s.Changed), strconv.Itoa(s.Formed), fmt.Sprintf("%.4g", s.Mean)}
		if s.sliceBackbone != nil {
			result = []string{strconv.Itoa(s.Hubs), strconv.Itoa(s.HubsChanged), fmt.Sprintf("%.4g", s.Range)}
		}
		rows = append(rows, slices.Concat(
			[]string{strconv.Itoa(i + 1), strconv.Itoa(s.Rounds)}, result, []string{fmt.Sprintf("%.2f", s.Probes), fmt.Sprintf("%d bytes", s.Descriptor)}))
	}
	return columns(rows)
}
