package main

import (
	"errors"
	"fmt"
	"runtime"

	"github.com/spf13/cobra"

	"github.com/cliquemesh/cliquemesh/internal/core"
	"github.com/cliquemesh/cliquemesh/internal/core/phrase"
	"github.com/cliquemesh/cliquemesh/internal/node/config"
	"github.com/cliquemesh/cliquemesh/internal/plan/input"
	"github.com/cliquemesh/cliquemesh/internal/plan/solve"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

const fileHelp = `FILE is a table with a header and one row a node: CSV, TSV, JSON, JSON Lines,
Markdown or xlsx. With --score links it is a matrix, an edge list, METIS, Matrix
Market, DIMACS, GML, GraphML, node-link JSON or, with --input adjacency, an
adjacency list. With --score ranks each row is a name, then its choices. It may
be gzipped, and - is standard input.`

// population is a pool and its nodes, both checked.
type population struct {
	options score.Options
	pool    *score.Pool
	// own is what the flags give all nodes. Each node has its own quota, sizes and avoid list.
	own        core.Own
	directory  int
	hasHistory bool
	nodes      []solve.Node
	// graph stands in for the nodes, where readNodesOrGraph has found that it can.
	graph *input.Graph
}

func (p population) names() []string {
	if p.graph != nil {
		return p.graph.Names
	}
	return each(p.nodes, func(n solve.Node) string { return n.Name })
}

// generator makes up nodes in place of a FILE. It gets options and own, may
// amend the options, and fills in pool and nodes. Its errors are of usage.
type generator func(*population) error

// fileVerb completes a verb that works on the nodes of a file.
func fileVerb(cmd *cobra.Command, work func(population) error) *cobra.Command {
	return readingVerb(cmd, new(input.Options), nil, work)
}

// readingVerb is fileVerb for a verb that has a say in how FILE is read, or that,
// given no FILE, generates its nodes.
func readingVerb(cmd *cobra.Command, reading *input.Options, generate generator, work func(population) error) *cobra.Command {
	return loadingVerb(cmd, reading, generate, (*population).readNodes, work)
}

// loader reads FILE into a population whose pool is set.
type loader func(p *population, cmd *cobra.Command, path string, reading input.Options) error

// loadingVerb is readingVerb for a verb that also decides what FILE is read into.
func loadingVerb(cmd *cobra.Command, reading *input.Options, generate generator, read loader, work func(population) error) *cobra.Command {
	flags := cmd.Flags()
	config.PlanFlags(flags)
	configPath := flags.String("config", "", "take the pool from this peerd YAML `FILE`; flags override it")
	reading.Notify = func(note string) { warn(cmd, note) }
	reading.Flags(flags)
	pagePath := flags.String("report", "", "also write a self-contained page about the matching to `FILE.html`")

	cmd.Args = func(_ *cobra.Command, args []string) error {
		switch {
		case len(args) == 0 && generate == nil:
			return errors.New("a FILE is required, or - for standard input")
		case len(args) > 1:
			return fmt.Errorf("expected one FILE, and got %q", args)
		case flags.Changed("limit") && reading.Limit < 1:
			return fmt.Errorf("--limit must be 1 or more, not %d", reading.Limit)
		case flags.Changed("report"):
			return checkPagePath(*pagePath)
		}
		return nil
	}
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		var p population
		var err error
		if p.options, p.own, p.directory, err = config.ReadPool(*configPath, flags); err != nil {
			return usageError{err}
		}
		if len(args) == 0 {
			err = generate(&p)
		} else {
			err = p.load(cmd, args[0], *reading, read)
		}
		if err != nil {
			return usageError{err}
		}
		if *pagePath != "" {
			requestPage(cmd, page{*pagePath, p})
		}
		warn(cmd, p.pool.Warnings()...)
		if (p.own.Waited > 0 || reading.WaitedColumn != "") && !p.pool.ReadsWait() {
			warn(cmd, "the time waited has no effect, since no expression of the pool has waited()")
		}
		warn(cmd, config.AvoidWarnings(p.own.Avoid, p.names)...)
		err = work(p)
		warn(cmd, each(p.pool.Problems(), error.Error)...) // those that scoring has met
		return err
	}
	return cmd
}

// runsNodes is the annotation of a verb that runs nodes, real or simulated.
const runsNodes = "runs-nodes"

// withLasting is for a verb that runs nodes. It gives the verb --spares and the named
// lasting options, and checks those before the work. Other verbs never read core.Lasting.
func withLasting(cmd *cobra.Command, work func(population) error, names ...string) func(population) error {
	cmd.Annotations = map[string]string{runsNodes: "yes"}
	config.LastingFlags(cmd.Flags(), names...)
	spares := cmd.Flags().Int("spares", 0, "make the last `N` nodes spares, which only fill vacancies in sealed cliques")
	return func(p population) error {
		if err := p.checkLasting(*spares); err != nil {
			return usageError{err}
		}
		for i := len(p.nodes) - *spares; i < len(p.nodes); i++ {
			p.nodes[i].Spare = true
		}
		return work(p)
	}
}

func (p *population) checkLasting(spares int) error {
	const needsSeals = "%s is for sealed cliques, and this pool seals none: add --seal-after"
	switch seals := p.pool.SealAfter > 0; {
	case p.own.Spare:
		return errors.New("--config: spare would hold for every node, and no clique would form: take it out, and use --spares N")
	case spares < 0:
		return fmt.Errorf("--spares must be 0 or more, not %d", spares)
	case spares > 0 && spares >= len(p.nodes):
		return fmt.Errorf("--spares %d leaves no node to form a clique: the spares are among the %s", spares, phrase.Count(len(p.nodes), "node"))
	case spares > 0 && p.pool.Goal == score.Backbone:
		return score.CliqueOptionError("spares")
	case spares > 0 && !seals:
		return fmt.Errorf(needsSeals, "--spares")
	case p.own.ReplaceAfter > 0 && !seals:
		return fmt.Errorf(needsSeals, "--replace-after")
	}
	return nil
}

func (p *population) load(cmd *cobra.Command, path string, reading input.Options, read loader) (err error) {
	p.options.Distinct = each(p.options.Distinct, score.FieldName) // a column's title may be longer than a field's name
	if p.pool, err = score.NewPool(p.options); err != nil {
		return err
	}
	if p.pool.ReadsRTT() && cmd.Annotations[runsNodes] == "" {
		return fmt.Errorf("rtt is measured by running daemons, so %s has none: give it a matrix of round trips, with --score links --prefer low "+
			"(peerctl rtt --all -o csv writes one, and sim --latency runs the daemons' protocol on it)", cmd.Name())
	}
	if err := p.own.CheckBackbone(p.pool); err != nil {
		return err
	}
	if accept := p.own.Accept; accept != 0 && accept&p.pool.Sizes == 0 {
		return fmt.Errorf("--accept-size %s leaves none of the pool's sizes, %s", accept, p.pool.Sizes)
	}
	reading.Own, p.hasHistory = p.own, len(reading.History) > 0
	return read(p, cmd, path, reading)
}

// readNodesOrGraph makes no nodes where a graph says it all, unless a page has to draw them.
func (p *population) readNodesOrGraph(cmd *cobra.Command, path string, reading input.Options) (err error) {
	if !input.IsBareGraph(p.pool, reading) || cmd.Flags().Changed("report") {
		return p.readNodes(cmd, path, reading)
	}
	p.graph, err = input.LoadBareGraph(path, cmd.InOrStdin(), p.pool, reading)
	if err == nil {
		p.own.Avoid = input.ResolveNames(p.own.Avoid, p.graph.Names, reading)
	}
	// The file's text is garbage now. Left to its own pace, the collector would free it only
	// after the solver has taken as much again.
	runtime.GC()
	return err
}

func (p *population) readNodes(cmd *cobra.Command, path string, reading input.Options) (err error) {
	p.nodes, err = input.Load(path, cmd.InOrStdin(), p.pool, reading)
	return err
}

func warn(cmd *cobra.Command, texts ...string) {
	for _, text := range texts {
		cmd.PrintErrln("peerctl: warning:", phrase.EscapeBidi(text))
	}
}
