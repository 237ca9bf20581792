package main

import (
	"errors"
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"github.com/cliquemesh/cliquemesh/internal/core/phrase"
	"github.com/cliquemesh/cliquemesh/internal/plan/hubs"
	"github.com/cliquemesh/cliquemesh/internal/plan/solve"
	"github.com/cliquemesh/cliquemesh/internal/report"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

// solveBackbone shows the best backbone that it finds, and fails if that leaves nodes out.
func solveBackbone(cmd *cobra.Command, p population, o hubs.Options, show func(report.Matching) error) error {
	if err := p.checkBackbone(cmd, hubs.MaxNodes); err != nil {
		return err
	}
	bar := newProgress(cmd.ErrOrStderr(), "Gap to the lower bound closed (%)", time.Second)
	o.Progress = bar.set
	result, err := hubs.Solve(cmd.Context(), p.pool, each(p.nodes, func(n solve.Node) *score.Member { return n.Member }), o)
	bar.close()
	if err != nil {
		return err
	}
	m := report.OfBackbone(p.pool, p.names(), result.Plan)
	if err := show(m); err != nil {
		return err
	}
	if result.TimedOut {
		warn(cmd, fmt.Sprintf("the search was cut short to fit --time-limit %s, so more time may give a shorter range, or a proof", o.TimeLimit))
	}
	if result.TooFewHubs && m.Backbone.Parts == nil {
		return fmt.Errorf("there is no backbone: so many links are missing that %s cannot reach every node; raise --hubs", phrase.Count(p.pool.Hubs, "hub"))
	}
	return wholeBackbone(m)
}

// checkBackbone refuses, if the goal is a backbone, what means nothing there and too many nodes.
func (p population) checkBackbone(cmd *cobra.Command, mostNodes int) error {
	if p.pool.Goal != score.Backbone {
		return nil
	}
	err := p.own.CheckBackbone(p.pool)
	if cmd.Flags().Changed("history") {
		err = score.CliqueOptionError("history")
	}
	for _, n := range p.nodes { // a column may give each its own options
		if cause := n.CheckBackbone(p.pool); err == nil && cause != nil {
			err = fmt.Errorf("%s: %w", n.Name, cause)
		}
	}
	if err == nil && len(p.nodes) > mostNodes {
		err = fmt.Errorf("a backbone can have at most %d nodes here, not %d (--limit takes a file's first rows)", mostNodes, len(p.nodes))
	}
	if err != nil {
		return usageError{err}
	}
	return nil
}

// wholeBackbone fails for a result that is a backbone, and that leaves nodes out for want of links.
func wholeBackbone(m report.Matching) error {
	if m.Backbone == nil {
		return nil
	}
	if gap := phrase.Gap(m.Backbone.Plan); gap != "" {
		return errors.New("no backbone reaches every node: " + gap)
	}
	return nil
}
