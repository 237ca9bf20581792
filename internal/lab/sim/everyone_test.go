package sim_test

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/cliquemesh/cliquemesh/internal/core"
	"github.com/cliquemesh/cliquemesh/internal/lab/pooltest"
	"github.com/cliquemesh/cliquemesh/internal/lab/reference"
	"github.com/cliquemesh/cliquemesh/internal/lab/sim"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

func crowded(seed uint64) *pooltest.Case { return pooltest.Crowded(seed).Running() }

// placesTheMost checks that the pool rests with as many nodes placed as brute force places.
func (tr *trial) placesTheMost() {
	tr.Helper()
	tr.net.Weather = sim.Weather{}
	tr.net.Run(40) // until all waits are at their longest
	tr.restsAtOptimum()
	cliques := sim.Matching(tr.net.Live(), 0)
	if got, want := pooltest.Placement(cliques), tr.Rules.MostPlaced(tr.Nodes); got != want {
		groups, _ := tr.groups()
		tr.Fatalf("%+v, goal %s: placed %+v in %v, want %+v", tr.Options(), tr.Pool.Goal, got, groups, want)
	}
	allowed := tr.Rules.Cliques(tr.Nodes)
	for _, c := range cliques {
		if !slices.ContainsFunc(allowed, func(a reference.Clique) bool { return a.Key() == c.Key }) {
			tr.Fatalf("%+v: %v is not allowed", tr.Options(), c.Names())
		}
	}
}

func TestSwapsPlaceAsManyNodesAsBruteForce(t *testing.T) {
	eachSeedOfCases(t, crowded, sim.Weather{Duplication: 0.2, Jitter: 10}, func(tr *trial) {
		tr.watchCliques()
		tr.net.Run(60)
		tr.placesTheMost()
	})
}

func TestTheMostArePlacedAfterLossChurnAndPartitions(t *testing.T) {
	eachSeedOfCases(t, crowded, sim.Weather{Loss: 0.25, Duplication: 0.1, Jitter: 15, SearchTime: 5}, func(tr *trial) {
		tr.net.Served = tr.swapInvariants()
		tr.disturbSwaps()
		tr.placesTheMost()
	})
}

// unevenZones has zones of 4, 4, 2 and 2 for distinct threes. Each small zone's nodes are nearest
// to the other's, so the stable matching spends them on two cliques, and leaves six nodes over.
func unevenZones(goal score.Goal) *pooltest.Case {
	c := pooltest.Plain(reference.Pool{Metric: "euclidean", Low: true, Sizes: []int{3}, DistinctZones: true}, 12, 1)
	for i, zone := range "aaaabbbbccdd" {
		c.Nodes[i].Name, c.Nodes[i].Zone = fmt.Sprint(string(zone), i), string(zone)
		c.Nodes[i].Vector[3] = map[rune]float64{'a': -10, 'b': 11}[zone]
	}
	return with(c, func(o *score.Options) { o.Goal = string(goal) })
}

func TestDaemonsBreakUpCliquesToPlaceMoreNodes(t *testing.T) {
	for _, goal := range goals {
		tr := start(t, unevenZones(goal), 1, sim.Weather{})
		if tr.placesTheMost(); len(tr.Rules.Stable(tr.Nodes)) != 2 || len(sim.Matching(tr.net.Live(), 0)) != 4 {
			t.Errorf("%s: the two stable cliques have not become four", goal)
		}
	}
}

func TestEachPartyCrashesAtEachStepOfARegrouping(t *testing.T) {
	t.Parallel()
	begin := func() *trial { return start(t, unevenZones(score.Pareto), 1, sim.Weather{}) }
	moment := 0
	for tr := begin(); len(sim.Matching(tr.net.Live(), 0)) < 3; moment++ {
		if tr.net.Steps(1); moment == 2000 {
			t.Fatal("no third clique has formed")
		}
	}
	for step := moment - 5; step <= moment; step++ {
		for victim := range 12 {
			tr := begin()
			tr.watchCliques()
			tr.net.Steps(step)
			tr.net.Unplug(tr.Nodes[victim].Name)
			tr.Nodes = slices.Delete(tr.Nodes, victim, victim+1)
			tr.placesTheMost()
		}
	}
}

func TestDaemonsMakeTeamsOfEqualSkill(t *testing.T) {
	c := pooltest.Plain(reference.Pool{Metric: "uniform", Sizes: []int{4}}, 24, 1)
	tr := start(t, with(c, func(o *score.Options) { o.Score, o.Goal = "group:mean(members.map(m, m.x0))", "balanced" }), 1, sim.Weather{})
	tr.comesToAnyRest()
	teams := sim.Matching(tr.net.Live(), 0)
	if len(teams) != 6 || tr.Pool.Shown(teams[0])-tr.Pool.Shown(teams[5]) > 0.02 {
		t.Errorf("%d teams of skills from 0 to 1 have means from %v to %v", len(teams), tr.Pool.Shown(teams[len(teams)-1]), tr.Pool.Shown(teams[0]))
	}
}

// hub is a node with a quota of 3, and six without, for groups of three.
func hub(change func(*score.Options)) *pooltest.Case {
	c := pooltest.Plain(reference.Pool{Metric: "uniform", Sizes: []int{3}}, 7, 1)
	c.Nodes[0].Name, c.Nodes[0].Quota = "hub", 3
	return with(c, func(o *score.Options) {
		o.Goal = "total"
		change(o)
	})
}

func TestAQuotaRisesAndFalls(t *testing.T) {
	tr := start(t, hub(func(*score.Options) {}), 1, sim.Weather{})
	for _, quota := range []int{3, 1, 3, 2} {
		tr.Nodes[0].Quota = quota
		if err := tr.net.Reconfigure(tr.Config(tr.Nodes[0])); err != nil {
			t.Fatal(err)
		}
		tr.placesTheMost()
	}
}

func TestEverySeatOfAQuotaIsSealed(t *testing.T) {
	n := notarise(start(t, hub(func(o *score.Options) { o.SealAfter = "8s" }), 1, rough))
	n.until("all are sealed", n.allSealed)
	if _, seals := n.status("hub"); len(seals) != 3 {
		t.Fatalf("the hub has %d seals, want 3", len(seals))
	}
	if err := n.net.Host("hub").Peer().Release("default", n.net.Host("hub").Cliques(0)[0].Key); err != nil {
		t.Fatal(err)
	}
	n.net.Run(5)
	n.until("all are sealed again", n.allSealed)
}

// Six nodes with a quota of 2 could fill all their seats with each other. The six others share a
// zone, so each of those needs two of the seats.
func TestNodesWithAQuotaSealNothingDuringTheOpening(t *testing.T) {
	c := pooltest.Plain(reference.Pool{Metric: "uniform", Sizes: []int{3}, DistinctZones: true}, 12, 1)
	for i := range c.Nodes {
		if c.Nodes[i].Zone = "edge"; i < 6 {
			c.Nodes[i].Zone, c.Nodes[i].Quota = fmt.Sprint("zone", i), 2
		}
	}
	tr := start(t, with(c, func(o *score.Options) { o.Goal, o.SealAfter = "balanced", "2s" }), 1, sim.Weather{})
	tr.net.Run(150)
	for _, h := range tr.net.Live() {
		if len(h.Peer().Status().Pools[0].Seals) == 0 {
			t.Errorf("%s has no seal", h.Name())
		}
	}
}

func TestGraceKeepsEveryCliqueOfAQuota(t *testing.T) {
	for _, name := range []string{"hub", "other"} {
		c := hub(func(*score.Options) {})
		c.Nodes[1].Name = "other"
		n := notarise(start(t, c, 1, sim.Weather{}))
		n.set(func(_ *core.Config, l *core.Lasting) { l.Grace = time.Minute }, n.liveNames()...)
		n.placesTheMost()
		before := sim.Matching(n.net.Live(), 0)
		n.net.Stop(name)
		n.net.Run(30)
		n.restart(name)
		if n.placesTheMost(); !sim.Holds(n.net.Live(), 0, before) {
			t.Errorf("a restart of %s has changed the cliques", name)
		}
	}
}
