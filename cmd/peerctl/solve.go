package main

import (
	"context"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/cliquemesh/cliquemesh/internal/core/phrase"
	"github.com/cliquemesh/cliquemesh/internal/plan/hubs"
	"github.com/cliquemesh/cliquemesh/internal/plan/input"
	"github.com/cliquemesh/cliquemesh/internal/plan/solve"
	"github.com/cliquemesh/cliquemesh/internal/report"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

// fewestToCompare is how many cliques it takes before one far from their mean deserves a warning.
const fewestToCompare = 5

func newSolve() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "solve FILE",
		Short: "Compute the matching here",
		Long: "Compute the matching that daemons with these profiles would reach. It knows every node\n" +
			"and has its own search, so --search and --directory change nothing here. For a --goal\n" +
			"other than stable it searches harder than they do, and its cliques may differ.\n" +
			"For --goal backbone it also gives a lower bound, and searches for a few seconds or for\n" +
			"--time-limit, unless it proves the optimum sooner.\n\n" + fileHelp,
		Example: "  peerctl solve examples/datacentres.csv --size 3 --score geo:latitude,longitude",
	}
	show := printer[report.Matching](cmd)
	seed := cmd.Flags().Uint64("seed", 1, "the `NUMBER` that decides the search for a goal other than stable")
	var limit timeout
	cmd.Flags().Var(&limit, "time-limit", "search for at most this long, and print the best matching so far")
	cmd.Flags().Lookup("time-limit").DefValue = "" // so that the help shows none
	method := choiceFlag(cmd, "method", "", "for --goal backbone, our search or the published algorithm to compare it with", "search", "published")
	read := func(p *population, cmd *cobra.Command, path string, reading input.Options) error {
		switch {
		case p.pool.Goal == score.Backbone:
			return p.readNodes(cmd, path, reading)
		case cmd.Flags().Changed("method"):
			return fmt.Errorf("--method goes with --goal backbone, and the goal is %s", p.pool.Goal)
		}
		return p.readNodesOrGraph(cmd, path, reading)
	}
	return loadingVerb(cmd, new(input.Options), nil, read, func(p population) error {
		if p.pool.Goal == score.Backbone {
			return solveBackbone(cmd, p, hubs.Options{Published: method.value == "published", Seed: *seed, TimeLimit: limit.Duration}, show)
		}
		// Most files are solved before progress would be worth showing.
		bar := newProgress(cmd.ErrOrStderr(), "Solving", time.Second)
		m, notes, timedOut, err := p.match(cmd.Context(), solve.Options{Seed: *seed, TimeLimit: limit.Duration, Progress: bar.set})
		bar.close()
		if err != nil {
			return err
		}
		if err := show(m); err != nil {
			return err
		}
		warn(cmd, notes...)
		if timedOut {
			warn(cmd, fmt.Sprintf("the search was cut short to fit --time-limit %s, so more time may give better cliques, or more", limit.Duration))
		}
		if len(m.Cliques) >= fewestToCompare && p.pool.Goal == score.Stable && worstIsOutlier(p.pool, m) {
			warn(cmd, fmt.Sprintf("the worst clique, at %s, is far worse than the mean of %s; --goal balanced lifts the worst where it can",
				phrase.Weight(m.Worst, m.Unit), phrase.Weight(m.Mean, m.Unit)))
		}
		return nil
	})
}

// match also returns notes on why nodes are left over. The searches for those count towards
// the time limit.
func (p population) match(ctx context.Context, o solve.Options) (m report.Matching, notes []string, timedOut bool, err error) {
	if p.graph != nil {
		result, err := solve.MatchGraph(ctx, p.pool, p.graph, p.own, o)
		return result.Matching, sentences(result.Remedy), result.TimedOut, err
	}
	blaming := ctx
	if o.TimeLimit > 0 {
		var stop context.CancelFunc
		blaming, stop = context.WithTimeout(ctx, o.TimeLimit)
		defer stop()
	}
	result, err := solve.Match(ctx, p.pool, p.nodes, o)
	if err != nil {
		return m, nil, false, err
	}
	m, notes = result.Report(p.pool), sentences(result.Unmet(p.pool), result.Remedy)
	return m, append(notes, p.blameOwnOptions(blaming, result.Impossible)...), result.TimedOut, nil
}

// sentences leaves out the empty ones.
func sentences(texts ...string) []string {
	return slices.DeleteFunc(texts, func(text string) bool { return text == "" })
}

// worstIsOutlier reports whether the worst weight is under half of the mean, or over twice
// it where low is better.
func worstIsOutlier(pool *score.Pool, m report.Matching) bool {
	allowed := math.Abs(m.Mean)
	if pool.Better(1, 0) {
		allowed /= 2
	}
	return math.Abs(m.Worst-m.Mean) > allowed
}
