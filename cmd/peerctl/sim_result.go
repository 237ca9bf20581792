package main

import (
	"fmt"
	"io"
	"math"
	"strconv"

	"github.com/cliquemesh/cliquemesh/internal/core/phrase"
	"github.com/cliquemesh/cliquemesh/internal/lab/sim"
	"github.com/cliquemesh/cliquemesh/internal/report"
	"github.com/cliquemesh/cliquemesh/internal/report/plot"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

// simResult is a matching and what it cost to reach. It holds nothing that
// depends on the machine, so one seed always prints the same.
type simResult struct {
	report.Matching
	Protocol  sim.Protocol `json:"protocol"`
	Seed      uint64       `json:"seed"`
	Converged bool         `json:"converged"`
	// Due is something that a run that did not converge was waiting for.
	Due      string `json:"due,omitempty"`
	Rounds   int    `json:"rounds"`
	Rounds80 int    `json:"rounds_80"`
	// This is nil unless the pool seals.
	*simSeals
	Messages    float64 `json:"messages_per_node"`
	Pages       float64 `json:"pages_per_node"`
	Bytes       float64 `json:"bytes_per_node"`
	Evaluations float64 `json:"evaluations_per_node"`
	Changes     float64 `json:"changes_per_node"`
	// Slices has one for each matrix of --latency.
	Slices []simSlice `json:"slices,omitempty"`

	trace []sim.Sample
}

func newSimResult(e sim.Experiment, o sim.Outcome) simResult {
	perNode := func(total int64) float64 { return math.Round(100*float64(total)/float64(max(1, len(o.Members)))) / 100 }
	cost := o.Trace[o.Rounds]
	r := simResult{
		Matching: report.New(e.Nodes[0].Pools[0].Pool, o.Members, o.Cliques, o.Exact),
		Protocol: e.Protocol, Seed: e.Seed, Converged: o.Converged, Due: o.Due, Rounds: o.Rounds, Rounds80: o.Rounds80,
		Messages: perNode(cost.Messages), Pages: perNode(cost.Pages), Bytes: perNode(cost.Bytes),
		Evaluations: perNode(int64(cost.Evaluations)), Changes: perNode(int64(o.Changes)),
		trace: o.Trace,
	}
	r.Slices = each(o.Slices, newSimSlice)
	if pool := e.Nodes[0].Pools[0].Pool; pool.Goal == score.Backbone {
		r.Matching = report.OfBackbone(pool, each(o.Members, func(m *score.Member) string { return m.Name }), o.Plan)
		addBackbones(r.Slices, o.Slices)
	}
	if pool := e.Nodes[0].Pools[0].Pool; pool.SealAfter > 0 {
		r.simSeals = newSimSeals(o)
		markSealed(&r.Matching, pool, o.Sealed)
	}
	return r
}

func (r simResult) WriteTable(w io.Writer) error {
	if err := r.Matching.WriteTable(w); err != nil {
		return err
	}
	converged := "yes"
	if !r.Converged {
		converged = "no, stopped after " + phrase.Count(len(r.trace)-1, "round")
	}
	rows := [][]string{
		{"Protocol", fmt.Sprintf("%s, seed %d", r.Protocol, r.Seed)},
		{"Converged", converged},
		{"Rounds", fmt.Sprintf("%d (80%% of the nodes: %d)", r.Rounds, r.Rounds80)},
		{"Messages a node", fmt.Sprintf("%.0f (pages of descriptors: %.0f)", r.Messages, r.Pages)},
		{"Bytes a node", strconv.FormatFloat(r.Bytes, 'f', 0, 64)},
		{"Evaluations a node", strconv.FormatFloat(r.Evaluations, 'f', 0, 64)},
		{"Clique changes a node", strconv.FormatFloat(r.Changes, 'f', 1, 64)},
	}
	if r.Backbone != nil { // it has no search for cliques to count
		rows = append(rows[:len(rows)-2], []string{"Changes of place a node", strconv.FormatFloat(r.Changes, 'f', 1, 64)})
	}
	tables := ""
	if r.simSeals != nil {
		tables, rows = r.sealTable(r.Cliques), append(rows, r.sealRows(r.Cliques)...)
	}
	if len(r.Slices) > 0 {
		tables += "\n" + sliceTable(r.Slices)
	}
	_, err := fmt.Fprint(w, tables, "\n", columns(rows))
	return err
}

func (r simResult) figure() plot.Figure {
	final, all, pages := plot.Series{}, plot.Series{Name: "all"}, plot.Series{Name: "pages of descriptors"}
	var before sim.Sample
	nodes := float64(max(1, r.Nodes))
	for _, now := range r.trace {
		final.Values = append(final.Values, 100*now.Final)
		all.Values = append(all.Values, float64(now.Messages-before.Messages)/nodes)
		pages.Values = append(pages.Values, float64(now.Pages-before.Pages)/nodes)
		before = now
	}
	messages := []plot.Series{all, pages}
	if before.Pages == 0 {
		messages = []plot.Series{{Values: all.Values}}
	}
	title := fmt.Sprintf("Pool %s: %s, protocol %s, seed %d", r.Pool, phrase.Count(r.Nodes, "node"), r.Protocol, r.Seed)
	if !r.Converged {
		title += ", not converged"
	}
	label := "In final cliques (%)"
	if r.Backbone != nil {
		label = "In final places (%)"
	}
	return plot.Figure{Title: title, Panels: []plot.Panel{
		{Label: label, Top: 100, Series: []plot.Series{final}},
		{Label: "Messages a node", Series: messages},
	}}
}
