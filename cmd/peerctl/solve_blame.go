package main

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/cliquemesh/cliquemesh/internal/core"
	"github.com/cliquemesh/cliquemesh/internal/core/phrase"
	"github.com/cliquemesh/cliquemesh/internal/plan/solve"
)

// blameTime bounds each further search that looks for the cause of a result.
const blameTime = 2 * time.Second

// blameOwnOptions names the nodes' own options that keep some of them out of every clique. It
// finds those by solving again without each, as far as the deadline of ctx allows.
func (p population) blameOwnOptions(ctx context.Context, impossible []string) (notes []string) {
	limited := slices.ContainsFunc(p.nodes, func(n solve.Node) bool { return n.AcceptWeight.Set })
	for _, option := range []struct {
		name string
		used bool
		drop func(*core.Own)
	}{
		{"--accept-weight", limited, func(o *core.Own) { o.AcceptWeight = core.WeightLimit{} }},
		{"--history and the avoid lists", p.hasHistory, func(o *core.Own) { o.Avoid = nil }},
	} {
		if !option.used || len(impossible) == 0 {
			continue
		}
		if placed := p.placedWithout(ctx, option.drop, impossible); placed > 0 {
			notes = append(notes, fmt.Sprintf("without %s, there would be a clique for %s that can be in none now", option.name, phrase.Count(placed, "node")))
		}
	}
	return notes
}

// placedWithout counts those of the named nodes that get a clique once an option is dropped.
// It returns 0 if there is no time to find out.
func (p population) placedWithout(ctx context.Context, drop func(*core.Own), names []string) int {
	nodes := make([]solve.Node, len(p.nodes))
	for i, n := range p.nodes {
		if ctx.Err() != nil {
			return 0
		}
		drop(&n.Own)
		nodes[i], _ = solve.NewNode(p.pool, n.Profile(), n.Own) // the profile has been checked
	}
	limit := blameTime
	if deadline, ok := ctx.Deadline(); ok {
		limit = min(limit, time.Until(deadline)/2) // the rest is for its result, and for the next search
	}
	if limit <= 0 { // the solver would take 0 for no limit
		return 0
	}
	result, err := solve.Match(ctx, p.pool, nodes, solve.Options{TimeLimit: limit})
	if err != nil {
		return 0
	}
	placed := result.Report(p.pool).ByMember()
	return len(slices.DeleteFunc(slices.Clone(names), func(name string) bool { return placed[name] == nil }))
}
