package sim_test

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/cliquemesh/cliquemesh/internal/heuristics"
	"github.com/cliquemesh/cliquemesh/internal/lab/pooltest"
	"github.com/cliquemesh/cliquemesh/internal/lab/reference"
	"github.com/cliquemesh/cliquemesh/internal/lab/sim"
)

var (
	firstSeed = flag.Uint64("seed", 0, "the first seed of the fault runs")
	seedCount = flag.Uint64("seeds", 48, "how many seeds each fault run tries")
)

// trial is a random pool on a network, with the reference's view of who is alive.
type trial struct {
	*testing.T
	*pooltest.Case
	net *sim.Network
	rng *rand.Rand
}

func start(t *testing.T, c *pooltest.Case, seed uint64, weather sim.Weather) *trial {
	t.Helper()
	tr := &trial{t, c, sim.NewNetwork(sim.Wake, seed), rand.New(rand.NewPCG(seed, 0))}
	tr.net.Weather, tr.net.Routes = weather, c.Rules.RTT
	tr.net.Observe = func(h *sim.Host) {
		if held, quota := len(h.Cliques(0)), max(1, h.Config().Pools[0].Quota); held > quota {
			t.Fatalf("%s holds %d cliques with a quota of %d", h.Name(), held, quota)
		}
	}
	if err := tr.net.Start(c.Configs()...); err != nil {
		t.Fatal(err)
	}
	return tr
}

// eachSeed runs a scenario on random pools, and says how to replay one that fails.
func eachSeed(t *testing.T, weather sim.Weather, scenario func(*trial)) {
	eachSeedOf(t, func(c *pooltest.Case) *pooltest.Case { return c }, weather, scenario)
}

func eachSeedOf(t *testing.T, adapt func(*pooltest.Case) *pooltest.Case, weather sim.Weather, scenario func(*trial)) {
	eachSeedOfCases(t, func(seed uint64) *pooltest.Case { return adapt(pooltest.Random(seed, 16)) }, weather, scenario)
}

// eachSeedOfCases passes over the seeds for which draw returns nil.
func eachSeedOfCases(t *testing.T, draw func(seed uint64) *pooltest.Case, weather sim.Weather, scenario func(*trial)) {
	t.Parallel()
	for seed := *firstSeed; seed < *firstSeed+*seedCount; seed++ {
		c := draw(seed)
		if c == nil {
			continue
		}
		ok := t.Run(fmt.Sprint(seed), func(t *testing.T) { scenario(start(t, c, seed, weather)) })
		if !ok {
			t.Fatalf("replay with: go test ./internal/lab/sim -run '^%s$' -seed %d -seeds 1", t.Name(), seed)
		}
	}
}

func (tr *trial) add(n reference.Node) {
	tr.Helper()
	tr.Nodes = append(tr.Nodes, n)
	if err := tr.net.Start(tr.Config(n)); err != nil {
		tr.Fatal(err)
	}
}

// remove ends a random node in one of the three ways.
func (tr *trial) remove() reference.Node {
	i := tr.rng.IntN(len(tr.Nodes))
	n := tr.Nodes[i]
	tr.Nodes = slices.Delete(tr.Nodes, i, i+1)
	[]func(string){tr.net.Kill, tr.net.Unplug, tr.net.Stop}[tr.rng.IntN(3)](n.Name)
	return n
}

func (tr *trial) anyName() string { return tr.Nodes[tr.rng.IntN(len(tr.Nodes))].Name }

// settles waits for the reference's matching of the live nodes, and returns the
// rounds that this took.
func (tr *trial) settles() int {
	tr.Helper()
	return tr.settlesAmong(tr.Nodes)
}

func (tr *trial) settlesAmong(nodes []reference.Node) int {
	tr.Helper()
	want := tr.Rules.Stable(nodes)
	var hosts []*sim.Host
	for _, n := range nodes {
		hosts = append(hosts, tr.net.Host(n.Name))
	}
	for rounds := 0; ; rounds++ {
		got := sim.Matching(hosts, 0)
		err := tr.Compare(got, want)
		if err == nil && sim.Holds(hosts, 0, got) {
			return rounds
		}
		if rounds == 3000 {
			tr.Fatalf("not settled after %d rounds: %v", rounds, err)
		}
		tr.net.Run(1)
	}
}

func (tr *trial) changes() (total uint64) {
	for _, h := range tr.net.Live() {
		total += h.Peer().Status().Pools[0].Changes
	}
	return total
}

// stays checks that nothing changes for longer than any timeout.
func (tr *trial) stays() {
	tr.Helper()
	before := tr.changes()
	tr.net.Run(60)
	if after := tr.changes(); after != before {
		tr.Fatalf("%d changes to a stable matching", after-before)
	}
}

// recovers checks that the pool ends in the stable matching, under the weather,
// and that it keeps it once that has cleared.
func (tr *trial) recovers() {
	tr.Helper()
	tr.settles()
	tr.net.Weather = sim.Weather{}
	tr.net.Run(sim.DetectionRounds + 10)
	tr.settles()
	tr.stays()
}

var rough = sim.Weather{Loss: 0.1, Duplication: 0.1, Jitter: 15, SearchTime: 5}

func TestColdStart(t *testing.T) {
	eachSeed(t, sim.Weather{}, func(tr *trial) {
		tr.settles()
		tr.stays()
		tr.isQuiet()
	})
}

// isQuiet checks that no stance changes, and that every node knows its cliques to be the best.
func (tr *trial) isQuiet() {
	tr.Helper()
	activity := func() (total uint64) {
		for _, h := range tr.net.Live() {
			s := h.Peer().Status().Pools[0]
			if total += s.Activity + s.Searches; !s.Settled || !s.Proven {
				tr.Fatalf("%s: settled %v, proven %v", h.Name(), s.Settled, s.Proven)
			}
		}
		return total
	}
	before := activity()
	if tr.net.Run(30); activity() != before {
		tr.Fatal("the settled pool is not quiet")
	}
}

func TestRandomisedSearchesAndSmallDirectoriesOutlastFaults(t *testing.T) {
	eachSeed(t, rough, func(tr *trial) {
		for _, n := range tr.Nodes {
			config := tr.Config(n)
			config.Directory = []int{0, 5, 100}[tr.rng.IntN(3)]
			config.Pools[0].Search = []heuristics.Method{heuristics.Exact, heuristics.RandomSubset, heuristics.VNS}[tr.rng.IntN(3)]
			if err := tr.net.Reconfigure(config); err != nil {
				tr.Fatal(err)
			}
		}
		tr.net.Run(tr.rng.IntN(20))
		tr.add(tr.NewNode())
		tr.remove()
		tr.recovers()
	})
}

// The other pools fit in the views, whatever the directory's cap.
func TestPoolsLargerThanTheViewsOutlastFaults(t *testing.T) {
	const maxNodes = 80
	eachSeedOfCases(t, func(seed uint64) *pooltest.Case {
		c := pooltest.Random(seed, maxNodes)
		if slices.Max(c.Rules.Sizes) > 3 || seed%3 > 0 { // the reference cannot list larger cliques, and these runs are long
			return nil
		}
		return c
	}, rough, func(tr *trial) {
		for _, n := range tr.Nodes {
			config := tr.Config(n)
			config.Directory = []int{0, 0, 50}[tr.rng.IntN(3)]
			if err := tr.net.Reconfigure(config); err != nil {
				tr.Fatal(err)
			}
		}
		// After the longer wait, most nodes have gone quiet.
		tr.net.Run([]int{5, 120}[tr.rng.IntN(2)])
		for range 3 {
			tr.add(tr.NewNode())
			tr.remove()
		}
		tr.recovers()
	})
}

func TestHeavyLoss(t *testing.T) {
	eachSeed(t, sim.Weather{Loss: 0.3}, (*trial).recovers)
}

func TestDelayDuplicationAndReordering(t *testing.T) {
	eachSeed(t, sim.Weather{Duplication: 0.3, Jitter: 30, SearchTime: 20}, (*trial).recovers)
}

func TestHalfTheNodesReplacedAtOnce(t *testing.T) {
	eachSeed(t, rough, func(tr *trial) {
		tr.net.Run(tr.rng.IntN(30))
		half := len(tr.Nodes) / 2
		for range half {
			tr.remove()
		}
		for range half {
			tr.add(tr.NewNode())
		}
		tr.recovers()
	})
}

func TestCrashesAndRestarts(t *testing.T) {
	eachSeed(t, rough, func(tr *trial) {
		for range 6 {
			tr.net.Run(tr.rng.IntN(10))
			n := tr.remove()
			tr.net.Run(tr.rng.IntN(3) * tr.rng.IntN(30))
			n.Vector = tr.NewNode().Vector
			config := tr.Config(n)
			if tr.rng.IntN(2) == 0 {
				config.Addr = tr.net.Host(n.Name).Config().Addr
			}
			if err := tr.net.Start(config); err != nil {
				tr.Fatal(err)
			}
			tr.Nodes = append(tr.Nodes, n)
		}
		tr.recovers()
	})
}

func TestPartitionHeals(t *testing.T) {
	eachSeed(t, rough, func(tr *trial) {
		tr.settles()
		tr.net.Run(20)
		cut := tr.rng.IntN(len(tr.Nodes))
		var names []string
		for _, n := range tr.Nodes[:cut] {
			names = append(names, n.Name)
		}
		tr.net.Partition(names)
		if tr.net.Run(tr.rng.IntN(sim.DetectionRounds)); tr.rng.IntN(2) == 0 {
			tr.net.Run(sim.DetectionRounds)
			tr.settlesAmong(tr.Nodes[:cut])
			tr.settlesAmong(tr.Nodes[cut:])
		}
		tr.net.Heal()
		tr.recovers()
	})
}

func TestOneWayLinkFailuresHeal(t *testing.T) {
	eachSeed(t, rough, func(tr *trial) {
		tr.net.Run(tr.rng.IntN(10))
		for range 2 * len(tr.Nodes) {
			tr.net.Cut(tr.anyName(), tr.anyName())
		}
		tr.net.Run(tr.rng.IntN(100))
		tr.net.Heal()
		tr.recovers()
	})
}

func TestLastingOneWayFailureRulesOutOnlyThatPair(t *testing.T) {
	eachSeed(t, sim.Weather{Jitter: 3}, func(tr *trial) {
		tr.settles()
		cliques := tr.Rules.Stable(tr.Nodes)
		if len(cliques) == 0 {
			return
		}
		from, to := cliques[0].Members[0], cliques[0].Members[1]
		tr.net.Cut(from, to)
		i := slices.IndexFunc(tr.Nodes, func(n reference.Node) bool { return n.Name == from })
		tr.Nodes[i].Avoid = append(tr.Nodes[i].Avoid, to) // for the reference alone
		tr.settles()
	})
}
