package sim_test

import (
	"context"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"testing"

	"github.com/cliquemesh/cliquemesh/internal/core"
	"github.com/cliquemesh/cliquemesh/internal/gossip"
	"github.com/cliquemesh/cliquemesh/internal/heuristics"
	"github.com/cliquemesh/cliquemesh/internal/lab/pooltest"
	"github.com/cliquemesh/cliquemesh/internal/lab/sim"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

var (
	uniformScores = score.Options{Score: "uniform"}
	nearScores    = score.Options{Score: "euclidean:x1,x2,x3,x4"}
	farScores     = score.Options{Score: nearScores.Score, Prefer: "high"}
)

// generated returns an experiment on random points, whose successors are new ones.
func generated(t *testing.T, nodes int, options score.Options, search heuristics.Method, directory int) sim.Experiment {
	t.Helper()
	pool, err := score.NewPool(options)
	if err != nil {
		t.Fatal(err)
	}
	generator := sim.NewGenerator(4, 1)
	e := sim.Experiment{Protocol: sim.Wake, Seed: 1, MaxRounds: 5000, Successor: generator.Successor}
	for range nodes {
		e.Nodes = append(e.Nodes, generator.Successor(core.Config{Directory: directory, Pools: []core.PoolConfig{{Pool: pool, Own: core.Own{Search: search}}}}))
	}
	return e
}

func outcome(t *testing.T, e sim.Experiment) sim.Outcome {
	t.Helper()
	o, err := e.Run(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	return o
}

func endsStable(t *testing.T, e sim.Experiment) sim.Outcome {
	t.Helper()
	o := outcome(t, e)
	if !o.Converged || !o.Exact {
		t.Fatalf("%s: converged %v and exact %v after %d rounds", e.Protocol, o.Converged, o.Exact, len(o.Trace)-1)
	}
	return o
}

func TestEveryProtocolReachesTheReferenceMatching(t *testing.T) {
	t.Parallel()
	for _, protocol := range sim.Protocols {
		for seed := range uint64(24) {
			c := pooltest.Random(seed, 16)
			for i := 0; i < len(c.Nodes) && protocol != sim.Wake; i++ {
				c.Nodes[i].Avoid = nil // which the baselines refuse
			}
			t.Run(fmt.Sprint(protocol, "/", seed), func(t *testing.T) {
				o := endsStable(t, sim.Experiment{Nodes: c.Configs(), Protocol: protocol, Seed: seed, MaxRounds: 2000})
				if err := c.Compare(o.Cliques, c.Rules.Stable(c.Nodes)); err != nil {
					t.Error(err)
				}
			})
		}
	}
}

func TestEveryProtocolOutlastsFaultsAndReplaysFromItsSeed(t *testing.T) {
	t.Parallel()
	for _, protocol := range sim.Protocols {
		run := func(seed uint64) sim.Outcome {
			e := generated(t, 24, nearScores, heuristics.Exact, core.DefaultDirectory)
			e.Protocol, e.Seed, e.Weather.Loss = protocol, seed, 0.3
			e.Churn, e.Partition = sim.Episode{Share: 0.5, First: 10, Last: 10}, sim.Episode{Share: 0.5, First: 20, Last: 70}
			return endsStable(t, e)
		}
		first := run(1)
		if first.Rounds < 70 {
			t.Errorf("%s: the last change came in round %d, before the partition healed", protocol, first.Rounds)
		}
		if !reflect.DeepEqual(first.Trace, run(1).Trace) {
			t.Errorf("%s: one seed gave two runs", protocol)
		}
		if reflect.DeepEqual(first.Trace, run(2).Trace) {
			t.Errorf("%s: two seeds gave one run", protocol)
		}
	}
}

// network starts an experiment's nodes, for a test that looks inside them.
func network(t *testing.T, e sim.Experiment) *sim.Network {
	t.Helper()
	net := sim.NewNetwork(e.Protocol, e.Seed)
	if err := net.Start(e.Nodes...); err != nil {
		t.Fatal(err)
	}
	return net
}

func TestEverySearchEndsInAConsistentMatching(t *testing.T) {
	for _, search := range heuristics.Methods {
		for _, protocol := range []sim.Protocol{sim.Wake, sim.Broadcast} {
			t.Run(fmt.Sprint(search, "/", protocol), func(t *testing.T) {
				t.Parallel()
				for _, options := range []score.Options{uniformScores, nearScores, farScores} {
					e := generated(t, 25, options, search, core.DefaultDirectory)
					e.Protocol = protocol
					if search.Complete() || search.Random() {
						endsStable(t, e)
						continue
					}
					o, net := outcome(t, e), network(t, e)
					net.Run(len(o.Trace))
					if !o.Converged || len(o.Cliques) == 0 || !sim.Holds(net.Live(), 0, o.Cliques) {
						t.Errorf("%v: converged %v, and the nodes do not hold just the %d cliques reported", options, o.Converged, len(o.Cliques))
					}
				}
			})
		}
	}
}

func TestSmallDirectoriesReachTheStableMatchingInBoundedMemory(t *testing.T) {
	for _, directory := range []int{0, 50} {
		for _, options := range []score.Options{uniformScores, nearScores} {
			t.Run(fmt.Sprint(directory, "/", options.Score), func(t *testing.T) {
				t.Parallel()
				e := generated(t, 90, options, heuristics.Exact, directory)
				endsStable(t, e)
				net := network(t, e)
				for range 30 {
					net.Run(1)
					for _, h := range net.Live() {
						if known := h.Peer().Status().Directory; known > max(directory, 2*gossip.ViewSize) {
							t.Fatalf("%s knows %d nodes in round %d", h.Name(), known, net.Round())
						}
					}
				}
			})
		}
	}
}

func TestBoundedViewsFinishAndGoQuiet(t *testing.T) {
	for _, directory := range []int{0, 60} {
		t.Run(fmt.Sprint(directory), func(t *testing.T) {
			t.Parallel()
			e := generated(t, 300, uniformScores, heuristics.Exact, directory)
			e.MaxRounds = 45
			endsStable(t, e)
		})
	}
	for name, options := range map[string]score.Options{
		"quiet":              uniformScores,
		"quiet when sealed":  {Score: nearScores.Score, SealAfter: "1s"},
		"quiet under a goal": {Score: nearScores.Score, Goal: "total"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			idle := func(directory int) int64 {
				net := network(t, generated(t, 100, options, heuristics.Exact, directory))
				net.Run(300)
				before := net.Traffic().Messages
				net.Run(100)
				return net.Traffic().Messages - before
			}
			if bounded, whole := idle(45), idle(core.DefaultDirectory); float64(bounded) > 1.1*float64(whole) {
				t.Errorf("settled nodes send %d messages with full directories, and %d with room for all", bounded, whole)
			}
		})
	}
}

func TestCyclonStaysBalancedAndDeadPeersLeaveAllViews(t *testing.T) {
	t.Parallel()
	for _, directory := range []int{0, core.DefaultDirectory} {
		net := network(t, generated(t, 80, nearScores, heuristics.Exact, directory))
		net.Run(30)
		dead := map[string]bool{}
		for i, h := range net.Live()[:20] {
			dead[h.Name()] = true
			[]func(string){net.Kill, net.Unplug, net.Stop}[i%3](h.Name())
		}
		net.Run(sim.DetectionRounds + 30)
		for _, h := range net.Live() {
			views := h.Peer().Views()
			var names []string
			for _, e := range views.Cyclon {
				names = append(names, e.Name)
			}
			for _, n := range views.Vicinity[0].Neighbours {
				names = append(names, n.Name)
			}
			for _, d := range h.Peer().Known() {
				names = append(names, d.Name)
			}
			if i := slices.IndexFunc(names, func(name string) bool { return dead[name] }); i >= 0 {
				t.Errorf("directory %d: %s still knows %s", directory, h.Name(), names[i])
			}
		}
		if directory == 0 {
			// Only the nodes that lost a partner have gossiped at full pace, and so are in more views.
			net.Run(150)
		}
		inDegree := map[string]int{}
		for _, h := range net.Live() {
			for _, e := range h.Peer().Views().Cyclon {
				inDegree[e.Name]++
			}
		}
		for _, h := range net.Live() {
			if degree := inDegree[h.Name()]; degree < gossip.ViewSize/4 || degree > 2*gossip.ViewSize {
				t.Errorf("directory %d: %s is in %d Cyclon views of %d places each", directory, h.Name(), degree, gossip.ViewSize)
			}
		}
	}
}

func TestRoundsAndCostsFollowTheTrace(t *testing.T) {
	const nodes = 30
	e := generated(t, nodes, farScores, heuristics.Exact, 0)
	e.Protocol = sim.Broadcast
	var shares []float64
	e.Progress = func(_ int, share float64) { shares = append(shares, share) }
	o := endsStable(t, e)
	if o.Trace[o.Rounds].Final != 1 || o.Trace[o.Rounds-1].Final == 1 || o.Trace[o.Rounds80].Final < 0.8 || o.Trace[o.Rounds80-1].Final >= 0.8 {
		t.Errorf("rounds %d and %d do not fit the trace %+v", o.Rounds80, o.Rounds, o.Trace)
	}
	if got, want := o.Trace[o.Rounds].Messages, int64(o.Rounds*nodes*(nodes-1)); got != want {
		t.Errorf("%d messages, want %d: all to all in each round", got, want)
	}
	if len(shares) != len(o.Trace)-1 || shares[len(shares)-1] != 1 {
		t.Errorf("progress was %v", shares)
	}
}

func TestARunThatIsCutShortSaysSo(t *testing.T) {
	e := generated(t, 60, farScores, heuristics.Exact, core.DefaultDirectory)
	e.MaxRounds = 2
	if o := outcome(t, e); o.Converged || o.Exact || len(o.Trace) != 3 {
		t.Errorf("converged %v, exact %v, %d samples", o.Converged, o.Exact, len(o.Trace))
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := e.Run(ctx); !errors.Is(err, context.Canceled) {
		t.Errorf("a cancelled run returned %v", err)
	}
}
