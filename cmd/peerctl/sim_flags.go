package main

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/cliquemesh/cliquemesh/internal/lab/sim"
	"github.com/cliquemesh/cliquemesh/internal/plan/input"
	"github.com/cliquemesh/cliquemesh/internal/report/plot"
)

// Limits on made-up nodes, so that a typo does not exhaust the machine.
const (
	maxSimNodes = 100_000
	maxSimDims  = 1000
)

// The partition outlasts the rounds in which each side declares the other dead.
var (
	defaultChurn     = sim.Episode{Share: 0.01, First: 30, Last: 30}
	defaultPartition = sim.Episode{Share: 0.5, First: 20, Last: 80}
	// The faults that try lasting cliques come once a pool has had time to seal.
	defaultStrike = sim.Episode{Share: 0.01, First: 100, Last: 100}
	defaultOutage = sim.Episode{Share: 0.01, First: 100, Last: 125}
)

// simFlags is the options that only sim has.
type simFlags struct {
	nodes, dims, maxRounds     int
	latency                    latencyFlag
	sliceRounds                int
	seed                       uint64
	protocol                   *choice
	loss                       float64
	churn, partition, plot     string
	fail, restart, wipe, drain string
}

func newSimFlags(cmd *cobra.Command) *simFlags {
	f, flags := new(simFlags), cmd.Flags()
	flags.IntVar(&f.nodes, "nodes", 0, "make up `N` nodes, in place of a FILE")
	flags.IntVar(&f.dims, "dims", 4, "give made-up nodes `D` fields, x1 to xD, each between 0 and 1")
	flags.Uint64Var(&f.seed, "seed", 1, "the `NUMBER` that decides made-up nodes, timing and faults")
	f.protocol = choiceFlag(cmd, "protocol", "", "the daemon's protocol, or a published one to compare it with",
		each(sim.Protocols, func(p sim.Protocol) string { return string(p) })...)
	flags.Float64Var(&f.loss, "loss", 0, "lose each message with probability `P`")
	flags.StringVar(&f.churn, "churn", "",
		"replace a `SHARE` of the nodes: 0.5 in round 30, 0.5@10 in round 10, 0.01@10-100 in each of those rounds")
	flags.StringVar(&f.partition, "partition", "",
		"cut off a `SHARE` of the nodes: 0.5 from round 20 to 80, 0.5@10-50 for those rounds; a whole number cuts off half for so many rounds")
	flags.StringVar(&f.fail, "fail", "", "lose a `SHARE` of the nodes for good: 0.1 in round 100, or in rounds given as for --churn")
	flags.StringVar(&f.restart, "restart", "", "stop a `SHARE` of the nodes and start them again: 0.1 from round 100 to 125, 0.1@50-200 for those rounds")
	flags.StringVar(&f.wipe, "wipe", "", "like --restart, but this `SHARE` of the nodes returns with empty disks")
	flags.StringVar(&f.drain, "drain", "", "drain a `SHARE` of the nodes: 0.1 in round 100, or in rounds given as for --churn")
	f.latency.flags = flags
	flags.Var(&f.latency, "latency", "delay messages and answer probes by the matrix of round trips in `FILE…`, in ms; several take turns")
	flags.IntVar(&f.sliceRounds, "slice-rounds", 900, "each of several matrices lasts `N` rounds")
	flags.IntVar(&f.maxRounds, "max-rounds", 10_000, "give up after `N` rounds")
	flags.StringVar(&f.plot, "plot", "", "draw the run by round in a `FILE` that ends in .svg or .png")
	return f
}

// checkSource checks that the nodes come either from files or from --nodes.
func (f *simFlags) checkSource(cmd *cobra.Command, hasFile bool) error {
	given, forFile := cmd.Flags().Changed, fileFlagNames()
	switch i := slices.IndexFunc(forFile, given); {
	case f.latency.given() && (given("nodes") || given("dims")):
		return errors.New("--nodes and --dims make up nodes, so they do not go with --latency, whose matrix names them (--limit takes the first)")
	case given("slice-rounds") && !f.latency.given():
		return errors.New("--slice-rounds goes with the matrices of --latency")
	case hasFile && (given("nodes") || given("dims")):
		return errors.New("--nodes and --dims make up nodes, so they do not go with a FILE (--limit takes its first rows)")
	case hasFile, f.latency.given():
	case !given("nodes"):
		return errors.New("a FILE or --nodes N is required")
	case i >= 0:
		return fmt.Errorf("--%s is for a FILE, and does not go with --nodes", forFile[i])
	case f.nodes < 1 || f.nodes > maxSimNodes:
		return fmt.Errorf("--nodes must be from 1 to %d, not %d", maxSimNodes, f.nodes)
	case f.dims < 1 || f.dims > maxSimDims:
		return fmt.Errorf("--dims must be from 1 to %d, not %d", maxSimDims, f.dims)
	}
	return nil
}

func fileFlagNames() (names []string) {
	var flags pflag.FlagSet
	new(input.Options).Flags(&flags)
	flags.VisitAll(func(f *pflag.Flag) { names = append(names, f.Name) })
	return names
}

// settings checks the other flags, and returns an experiment with no nodes yet.
func (f *simFlags) settings() (e sim.Experiment, err error) {
	e = sim.Experiment{Protocol: sim.Protocol(f.protocol.value), Seed: f.seed, Weather: sim.Weather{Loss: f.loss}, MaxRounds: f.maxRounds}
	if !(f.loss >= 0 && f.loss < 1) {
		return e, fmt.Errorf("--loss must be at least 0 and below 1, such as 0.3 for 30%%, not %v", f.loss)
	}
	if f.maxRounds < 1 {
		return e, fmt.Errorf("--max-rounds must be 1 or more, not %d", f.maxRounds)
	}
	if err := f.checkPlot(); err != nil {
		return e, fmt.Errorf("--plot: %w", err)
	}
	for _, fault := range []struct {
		episode    *sim.Episode
		flag, text string
		fallback   sim.Episode
	}{
		{&e.Churn, "--churn", f.churn, defaultChurn},
		{&e.Fail, "--fail", f.fail, defaultStrike},
		{&e.Restart, "--restart", f.restart, defaultOutage},
		{&e.Wipe, "--wipe", f.wipe, defaultOutage},
		{&e.Drain, "--drain", f.drain, defaultStrike},
	} {
		if *fault.episode, err = f.episode(fault.flag, fault.text, fault.fallback); err != nil {
			return e, err
		}
	}
	if e.Fail.Share == 1 {
		return e, errors.New("--fail: a share of 1 leaves no node; use one such as 0.1")
	}
	partition := f.partition
	if length, err := strconv.ParseInt(partition, 10, 32); err == nil && length > 1 {
		partition = fmt.Sprintf("%d-%d", defaultPartition.First, int64(defaultPartition.First)+length)
	}
	if e.Partition, err = f.episode("--partition", partition, defaultPartition); e.Partition.Share == 1 {
		return e, errors.New("--partition: a share of 1 leaves nobody on the other side; use one such as 0.5")
	}
	return e, err
}

// checkPlot finds a wrong name before the run, which may take minutes.
func (f *simFlags) checkPlot() error {
	if f.plot == "" {
		return nil
	}
	if info, err := os.Stat(filepath.Dir(f.plot)); err != nil || !info.IsDir() {
		return fmt.Errorf("there is no directory %s", filepath.Dir(f.plot))
	}
	_, err := plot.FormatOf(f.plot)
	return err
}

func (f *simFlags) episode(flag, text string, fallback sim.Episode) (sim.Episode, error) {
	if text == "" {
		return sim.Episode{}, nil
	}
	e, err := sim.ParseEpisode(text, fallback)
	switch {
	case err != nil:
		return e, fmt.Errorf("%s: %w", flag, err)
	case e.First > f.maxRounds:
		return e, fmt.Errorf("%s starts in round %d, after --max-rounds %d", flag, e.First, f.maxRounds)
	}
	return e, nil
}
