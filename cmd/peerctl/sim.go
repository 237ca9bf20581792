package main

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"os"
	"runtime/debug"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/cliquemesh/cliquemesh/internal/backbone"
	"github.com/cliquemesh/cliquemesh/internal/core"
	"github.com/cliquemesh/cliquemesh/internal/lab/sim"
	"github.com/cliquemesh/cliquemesh/internal/plan/input"
	"github.com/cliquemesh/cliquemesh/internal/plan/solve"
	"github.com/cliquemesh/cliquemesh/internal/report/plot"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

// The directories of a large run take gigabytes, and by default the collector would let
// the heap double.
const (
	largeRun       = 5000 * 5000 // entries in all directories
	largeGCPercent = 20
)

// simulation is one use of the verb.
type simulation struct {
	*simFlags
	cmd        *cobra.Command
	experiment sim.Experiment
	show       func(simResult) error
	reading    *input.Options
	matrices   []matrixFile
}

func newSim() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "sim [FILE]",
		Short: "Run the protocol on a virtual network",
		Long: "Run the daemon's own protocol on a virtual network, and report the matching and what\n" +
			"it cost. The same seed gives the same run. The exit status is 1 if it does not converge.\n\n" +
			"With --nodes, a metric without fields uses them all, and the default score is euclidean.\n" +
			"With --latency and no FILE, the matrix names the nodes, and the default score is rtt.\n\n" + fileHelp,
		Example: `  peerctl sim examples/datacentres.csv --score geo:latitude,longitude --plot run.svg
  peerctl sim --nodes 500 --dims 20 --score pearson --protocol broadcast
  peerctl sim --nodes 200 --loss 0.3 --churn 0.5 --partition 0.5@40-100
  peerctl sim --nodes 20 --spares 2 --seal-after 2s --replace-after 10s --fail 0.1
  peerctl sim examples/latency/servers.csv --score rtt --distinct zone --latency examples/latency/rtt.csv`,
	}
	s := &simulation{simFlags: newSimFlags(cmd), cmd: cmd, show: printer[simResult](cmd), reading: new(input.Options)}
	readingVerb(cmd, s.reading, s.generate, withLasting(cmd, s.run, "replace-after", "grace"))
	checkArgs, run := cmd.Args, cmd.RunE
	cmd.Args = func(_ *cobra.Command, args []string) (err error) {
		args, _ = s.latency.split(args)
		if err := cmp.Or(checkArgs(cmd, args), s.checkSource(cmd, len(args) > 0)); err != nil {
			return err
		}
		s.experiment, err = s.settings()
		return err
	}
	cmd.RunE = func(_ *cobra.Command, args []string) (err error) {
		if s.latency.given() {
			if args, err = s.readLatency(args); err != nil {
				return usageError{err}
			}
		}
		return run(cmd, args)
	}
	return cmd
}

func (s *simulation) generate(p *population) (err error) {
	if s.latency.given() {
		return s.nameNodes(p)
	}
	generator := sim.NewGenerator(s.dims, s.seed)
	s.experiment.Successor = generator.Successor
	if p.pool, err = score.NewPool(overFields(p.options, generator.Fields)); err != nil {
		return err
	}
	if p.pool.UsesLinks() || p.pool.UsesRanks() {
		return fmt.Errorf("made-up nodes have only the fields x1 to x%d: links and ranks need a FILE", s.dims)
	}
	for range s.nodes {
		node, err := solve.NewNode(p.pool, generator.Next(), p.own)
		if err != nil {
			return fmt.Errorf("%w (made-up nodes have the fields x1 to x%d)", err, s.dims)
		}
		p.nodes = append(p.nodes, node)
	}
	return nil
}

// overFields gives the fields to each metric that names none.
func overFields(o score.Options, fields []string) score.Options {
	if o.Score == "" && len(o.Terms) == 0 {
		o.Score = "euclidean"
	}
	o.Score, o.Terms = score.WithFields(o.Score, fields), slices.Clone(o.Terms)
	for i, term := range o.Terms {
		if head, metric, ok := strings.Cut(term, "score="); ok {
			o.Terms[i] = head + "score=" + score.WithFields(metric, fields)
		}
	}
	return o
}

func (s *simulation) run(p population) error {
	if err := s.checkRoutes(p.nodes); err != nil {
		return usageError{err}
	}
	if err := p.checkBackbone(s.cmd, backbone.MaxNodes); err != nil {
		return err
	}
	e := s.experiment
	for _, n := range p.nodes {
		n.AwaitConfirm, n.Share = false, nil // a file may have these, and no service runs here to use them
		e.Nodes = append(e.Nodes, core.Config{Profile: n.Profile(), Directory: p.directory, Pools: []core.PoolConfig{{Pool: p.pool, Own: n.Own}}})
	}
	if nodes := len(e.Nodes); nodes*min(nodes, p.directory) >= largeRun && os.Getenv("GOGC") == "" && os.Getenv("GOMEMLIMIT") == "" {
		debug.SetGCPercent(largeGCPercent)
	}
	bar := newProgress(s.cmd.ErrOrStderr(), "Nodes settled", time.Second)
	e.Progress = func(_ int, share float64) { bar.set(int(math.Round(share*float64(len(e.Nodes)))), len(e.Nodes)) }
	missed := watchFaults(&e)
	outcome, err := e.Run(s.cmd.Context())
	bar.close()
	if err != nil {
		return usageError{err} // only a node that cannot start stops a run
	}
	warn(s.cmd, missed()...)

	if path, _ := s.cmd.Flags().GetString("report"); path != "" { // churn may have brought other nodes
		p.nodes = each(slices.Concat(outcome.Members, outcome.Absent), func(m *score.Member) solve.Node { return solve.Node{Member: m} })
		requestPage(s.cmd, page{path, p})
	}
	r := newSimResult(e, outcome)
	if err := s.show(r); err != nil {
		return err
	}
	if err := s.draw(r); err != nil {
		return fmt.Errorf("--plot: %w", err)
	}
	switch {
	case r.Converged:
		return wholeBackbone(r.Matching)
	case r.Due != "":
		return fmt.Errorf("the run did not converge by round %d (--max-rounds): %s", e.MaxRounds, printable(r.Due))
	}
	return fmt.Errorf("the run did not converge by round %d (--max-rounds)", e.MaxRounds)
}

// watchFaults returns a function that, after the run, warns of each fault that struck no node.
func watchFaults(e *sim.Experiment) func() []string {
	faults := map[string]*sim.Episode{
		"churn": &e.Churn, "partition": &e.Partition, "fail": &e.Fail, "restart": &e.Restart, "wipe": &e.Wipe, "drain": &e.Drain,
	}
	for _, fault := range faults {
		fault.Struck = new(int)
	}
	return func() (warnings []string) {
		for _, flag := range slices.Sorted(maps.Keys(faults)) {
			if fault := faults[flag]; fault.Share > 0 && *fault.Struck == 0 {
				warnings = append(warnings, fmt.Sprintf("--%s struck no node: a share of %v of the running nodes, %d at the start, is rounded at random; "+
					"try another share, more nodes or another --seed", flag, fault.Share, len(e.Nodes)))
			}
		}
		return warnings
	}
}

func (s *simulation) draw(r simResult) error {
	if s.plot == "" {
		return nil
	}
	format, _ := plot.FormatOf(s.plot) // settings has checked it
	image, err := r.figure().Render(format)
	if err != nil {
		return err
	}
	return os.WriteFile(s.plot, image, 0o644) //nolint:gosec // a picture is no secret
}
