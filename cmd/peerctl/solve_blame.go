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
// finds those by solving again without each.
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
func (p population) placedWithout(ctx context.Context, drop func(*core.Own), names []string) int {
	nodes := make([]solve.Node, len(p.nodes))
	for i, n := range p.nodes {
		drop(&n.Own)
		nodes[i], _ = solve.NewNode(p.pool, n.Profile(), n.Own) // the profile has been checked
	}
	result, err := solve.Match(ctx, p.pool, nodes, solve.Options{TimeLimit: blameTime})
	if err != nil {
		return 0
	}
	placed := result.Report(p.pool).ByMember()
	return len(slices.DeleteFunc(slices.Clone(names), func(name string) bool { return placed[name] == nil }))
}
