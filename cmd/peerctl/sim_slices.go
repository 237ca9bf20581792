package main

import (
	"fmt"
	"math"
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
	for i, s := range list {
		rows = append(rows, []string{
			strconv.Itoa(i + 1), strconv.Itoa(s.Rounds), strconv.Itoa(s.Cliques), strconv.Itoa(s.Changed), strconv.Itoa(s.Formed),
			fmt.Sprintf("%.4g", s.Mean), fmt.Sprintf("%.2f", s.Probes), fmt.Sprintf("%d bytes", s.Descriptor),
		})
	}
	return columns(rows)
}
