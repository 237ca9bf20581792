package main

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/cliquemesh/cliquemesh/internal/node/config"
	"github.com/cliquemesh/cliquemesh/internal/plan/graph"
	"github.com/cliquemesh/cliquemesh/internal/plan/input"
	"github.com/cliquemesh/cliquemesh/internal/plan/solve"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

const networkHelp = `FILE is a matrix, an edge list, METIS, Matrix Market, DIMACS, GML, GraphML or
node-link JSON; weights are ignored. With a pool's options, such as --score,
--distinct or --require, it is read as solve reads it, and the graph is the
pairs that the pool allows.`

// maxAllPairs is the most nodes whose every pair is tried; that makes 12.5 million.
const maxAllPairs = 5000

// pairFlags make FILE a pool's nodes rather than a graph.
var pairFlags = []string{"score", "term", "config", "distinct", "require", "avoid", "avoid-column", "nodes-file", "name", "choices"}

// network is a graph and the names of its nodes.
type network struct {
	*graph.Graph
	names   []string
	ceiling int // no clique is larger
}

// networkVerb completes a verb that checks a graph file or a pool's allowed pairs.
func networkVerb[R result](cmd *cobra.Command, check func(context.Context, network) (R, error)) *cobra.Command {
	cmd.Long = cmd.Short + ".\n\n" + networkHelp
	show := printer[R](cmd)
	limit := timeoutFlag(cmd, 5*time.Minute, "give up after this long")
	run := func(load func(context.Context) (network, error)) error {
		ctx, cancel := context.WithTimeoutCause(cmd.Context(), limit.Duration, limit.expired())
		defer cancel()
		n, err := load(ctx)
		if err != nil {
			return err
		}
		r, err := check(ctx, n)
		if err != nil {
			return err
		}
		return show(r)
	}
	var reading input.Options
	onPool := readingVerb(cmd, &reading, nil, func(p population) error { return run(p.allowedPairs) }).RunE
	flags := cmd.Flags()
	// Options that rule out no pair are accepted, so that solve's arguments can be reused, but not listed.
	for _, name := range append(config.PoolOptionNames(), "quota-column", "accept-size-column", "directory", "standardize", "report") {
		flags.Lookup(name).Hidden = name != score.NameOption && !slices.Contains(pairFlags, name)
	}
	cmd.RunE = func(_ *cobra.Command, args []string) error {
		if flags.Changed("report") {
			return usageError{errors.New("--report describes a matching, so it goes with solve")}
		}
		if !slices.ContainsFunc(pairFlags, flags.Changed) {
			return run(func(context.Context) (network, error) { return loadNetwork(cmd, args[0], reading) })
		}
		if slices.ContainsFunc([]string{"score", "term", "config"}, flags.Changed) {
			return onPool(cmd, args)
		}
		reading.Unweighted = true
		if err := flags.Set("score", impliedScore(flags, reading)); err != nil {
			return err
		}
		err := onPool(cmd, args)
		if errors.As(err, new(input.GraphError)) && reading.Form == "" && reading.Nodes == "" {
			return readAsGraph(err, "--input table")
		}
		return err
	}
	return cmd
}

// readAsGraph adds to an error that FILE was assumed to be a graph, and which flags say otherwise.
func readAsGraph(err error, flags string) error {
	return usageError{fmt.Errorf("%w\nFILE was read as a graph; %s reads it as a pool's nodes", err, flags)}
}

// impliedScore is the score, for a pool that has only rules, that rules out no more than its file does.
func impliedScore(flags *pflag.FlagSet, reading input.Options) string {
	switch form := reading.Form; {
	case form == "ranks", reading.Choices != "":
		return "ranks"
	case form != "" && form != "table", reading.Nodes != "", form == "" && !readsColumns(flags):
		return "links"
	}
	return "uniform"
}

// readsColumns reports whether the rules need a table. Those that go by names alone,
// such as --avoid, leave FILE the graph that it is without them.
func readsColumns(flags *pflag.FlagSet) bool {
	if slices.ContainsFunc([]string{"distinct", "avoid-column", "name"}, flags.Changed) {
		return true
	}
	conditions, _ := flags.GetStringArray("require")
	pool, err := score.NewPool(score.Options{Score: "uniform", Require: conditions})
	return err != nil || len(pool.Fields()) > 0
}

func loadNetwork(cmd *cobra.Command, path string, reading input.Options) (network, error) {
	file, err := input.LoadGraph(path, cmd.InOrStdin(), reading)
	if err != nil {
		return network{}, readAsGraph(err, "--score, --distinct or --require")
	}
	edges := each(file.Edges, func(e input.Edge) graph.Edge { return graph.Edge{A: e.A, B: e.B} })
	return network{graph.New(len(file.Names), edges), file.Names, len(file.Names)}, nil
}

// allowedPairs is the graph of the pairs that may share a clique.
func (p population) allowedPairs(ctx context.Context) (network, error) {
	sparse := p.pool.Sparse()
	if len(p.nodes) > maxAllPairs && !sparse {
		return network{}, usageError{fmt.Errorf("the pool has %d nodes, and all pairs can be checked for at most %d; --limit takes the first rows",
			len(p.nodes), maxAllPairs)}
	}
	members, err := solve.Enrol(p.pool, p.nodes)
	if err != nil {
		return network{}, usageError{err}
	}
	names := each(members, func(m *score.Member) string { return m.Name })
	number := make(map[string]int, len(names))
	for i, name := range names {
		number[name] = i
	}
	var edges []graph.Edge
	try := func(a, b int) {
		if a < b && p.pool.Value(members[a], members[b]) != score.Forbidden {
			edges = append(edges, graph.Edge{A: int32(a), B: int32(b)})
		}
	}
	for b, m := range members {
		if ctx.Err() != nil {
			return network{}, context.Cause(ctx)
		}
		for _, name := range slices.Sorted(maps.Keys(p.pool.Stated(m))) {
			if a, ok := number[name]; ok {
				try(a, b)
			}
		}
		for a := 0; !sparse && a < b; a++ {
			try(a, b)
		}
	}
	return network{graph.New(len(names), edges), names, p.ceiling()}, nil
}

// ceiling is the fewest values that a distinct field has, since no two members share one.
func (p population) ceiling() int {
	ceiling := len(p.nodes)
	for _, field := range p.pool.Options().Distinct {
		values := map[string]bool{}
		for _, n := range p.nodes {
			values[n.Descriptor.Fields[field]] = true
		}
		ceiling = min(ceiling, len(values))
	}
	return ceiling
}
