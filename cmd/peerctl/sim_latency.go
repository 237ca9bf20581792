package main

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/cliquemesh/cliquemesh/internal/lab/sim"
	"github.com/cliquemesh/cliquemesh/internal/plan/input"
	"github.com/cliquemesh/cliquemesh/internal/plan/solve"
	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

// maxLatencyNodes keeps a matrix in memory small: 100 MB.
const maxLatencyNodes = 5000

// matrixFile is one file of --latency.
type matrixFile struct {
	*sim.Matrix
	path  string
	names []string
}

// latencyFlag is --latency. It also takes the arguments that follow it, so that a shell
// pattern can name its files.
type latencyFlag struct {
	flags *pflag.FlagSet
	paths []string
	after []int // for each of paths, how many arguments came before it
}

func (f *latencyFlag) String() string { return strings.Join(f.paths, " ") }
func (f *latencyFlag) Type() string   { return "FILE" }

func (f *latencyFlag) Set(path string) error {
	f.paths, f.after = append(f.paths, path), append(f.after, f.flags.NArg())
	return nil
}

func (f *latencyFlag) given() bool { return len(f.paths) > 0 }

// split returns the arguments that came before the flag, and all the other files in order.
func (f *latencyFlag) split(args []string) (before, files []string) {
	if !f.given() {
		return args, nil
	}
	ends := append(slices.Clone(f.after[1:]), len(args))
	for i, path := range f.paths {
		files = append(append(files, path), args[f.after[i]:ends[i]]...)
	}
	return args[:f.after[0]], files
}

// readLatency reads the matrices, and returns the FILE of the nodes, if there is one. That
// may also be the last argument, if it is no matrix of the same nodes.
func (s *simulation) readLatency(args []string) (nodeFiles []string, _ error) {
	nodeFiles, paths := s.latency.split(args)
	if len(nodeFiles) == 0 && s.reading.Nodes != "" {
		nodeFiles, s.reading.Nodes = []string{s.reading.Nodes}, ""
	}
	lastMayBeNodes := len(nodeFiles) == 0 && len(args) > s.latency.after[len(s.latency.after)-1]
	reading := input.Options{Notify: s.reading.Notify, Zero: s.reading.Zero}
	if len(nodeFiles) == 0 && !lastMayBeNodes {
		reading = *s.reading
	} else if len(nodeFiles) == 0 {
		if cause := s.whyNoMatrix(paths[0], paths[len(paths)-1]); cause != nil {
			nodeFiles, paths = paths[len(paths)-1:], paths[:len(paths)-1]
			warn(s.cmd, fmt.Sprintf("took %s for the FILE of the nodes; put it before --latency to say so. It is no matrix of their round trips: %v", nodeFiles[0], cause))
		} else {
			reading = *s.reading
		}
	}
	for _, path := range paths {
		g, err := readMatrix(s.cmd, path, reading)
		if err != nil {
			return nil, fmt.Errorf("--latency: %w", err)
		}
		m := matrixFile{sim.NewMatrix(g.Names), path, g.Names}
		for _, e := range g.Edges {
			m.Set(g.Names[e.A], g.Names[e.B], e.Weight)
		}
		s.matrices, s.experiment.Latency = append(s.matrices, m), append(s.experiment.Latency, m.Between)
	}
	return nodeFiles, s.fitSlices()
}

// whyNoMatrix returns nil if a file has a round trip between two nodes of the first matrix.
func (s *simulation) whyNoMatrix(first, path string) error {
	if first == "-" || path == "-" {
		return nil // standard input can be read only once
	}
	reading := *s.reading
	reading.Notify = nil
	known, err := readMatrix(s.cmd, first, reading)
	if err != nil {
		return nil //nolint:nilerr // the first is read again, and refused then
	}
	g, err := readMatrix(s.cmd, path, reading)
	if err != nil {
		return err
	}
	shared := each(g.Names, func(name string) bool { return slices.Contains(known.Names, name) })
	if !slices.ContainsFunc(g.Edges, func(e input.Edge) bool { return shared[e.A] && shared[e.B] }) {
		return errors.New("it has no pair of " + first)
	}
	return nil
}

func readMatrix(cmd *cobra.Command, path string, reading input.Options) (*input.Graph, error) {
	links, err := score.NewPool(score.Options{Score: "links", Prefer: "low"})
	if err != nil {
		return nil, err
	}
	reading.Own.Avoid = nil
	g, err := input.LoadBareGraph(path, cmd.InOrStdin(), links, reading)
	if err != nil {
		return nil, err
	}
	if len(g.Names) > maxLatencyNodes {
		return nil, fmt.Errorf("%s has %d nodes; the limit is %d (--limit takes the first)", path, len(g.Names), maxLatencyNodes)
	}
	for _, e := range g.Edges {
		if e.Weight < 0 || e.Weight > profile.MaxRoundTrip {
			return nil, fmt.Errorf("%s: the round trip between %s and %s is %v, and must be from 0 to %d ms (leave it blank if it is not known)",
				path, g.Names[e.A], g.Names[e.B], e.Weight, profile.MaxRoundTrip)
		}
	}
	return g, nil
}

// fitSlices makes sure that the run can outlast its matrices.
func (s *simulation) fitSlices() error {
	e, given := &s.experiment, s.cmd.Flags().Changed
	switch slices := len(e.Latency); {
	case s.sliceRounds < 1 || s.sliceRounds > math.MaxInt32:
		return fmt.Errorf("--slice-rounds must be from 1 to %d, not %d", math.MaxInt32, s.sliceRounds)
	case slices == 1:
	case !given("max-rounds"):
		e.MaxRounds += slices * s.sliceRounds
	case e.MaxRounds < slices*s.sliceRounds:
		return fmt.Errorf("%d matrices of %d rounds each (--slice-rounds) do not fit in --max-rounds %d", slices, s.sliceRounds, e.MaxRounds)
	}
	e.SliceRounds = s.sliceRounds
	return nil
}

// nameNodes makes a node of each name in the first matrix.
func (s *simulation) nameNodes(p *population) (err error) {
	if len(p.options.Terms) == 0 {
		p.options.Score = cmp.Or(p.options.Score, "rtt")
	}
	if p.pool, err = score.NewPool(p.options); err != nil {
		return err
	}
	const hint = "the nodes of a matrix have only their names: give their profiles in a FILE before --latency"
	if p.pool.UsesLinks() || p.pool.UsesRanks() {
		return errors.New(hint)
	}
	for _, name := range s.matrices[0].names {
		node, err := solve.NewNode(p.pool, profile.Profile{Name: name}, p.own)
		if err != nil {
			return fmt.Errorf("%w (%s)", err, hint)
		}
		p.nodes = append(p.nodes, node)
	}
	return nil
}

// checkRoutes refuses a node that some matrix lacks.
func (s *simulation) checkRoutes(nodes []solve.Node) error {
	for _, m := range s.matrices {
		if j := slices.IndexFunc(nodes, func(n solve.Node) bool { return !m.Has(n.Name) }); j >= 0 {
			return fmt.Errorf("--latency: %s has no node named %q (a matrix without labels numbers its nodes from 1, as --name '#' does)",
				m.path, nodes[j].Name)
		}
	}
	return nil
}
