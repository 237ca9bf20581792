package sim_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/cliquemesh/cliquemesh/internal/lab/pooltest"
	"github.com/cliquemesh/cliquemesh/internal/lab/reference"
	"github.com/cliquemesh/cliquemesh/internal/lab/sim"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

func TestMatchingFollowsChangesToRunningNodes(t *testing.T) {
	eachSeed(t, rough, func(tr *trial) {
		for range 6 {
			tr.net.Run(tr.rng.IntN(10))
			n := &tr.Nodes[tr.rng.IntN(len(tr.Nodes))]
			n.Quota = 1 + tr.rng.IntN(3)
			slices.Reverse(n.Ranks)
			if err := tr.net.Reconfigure(tr.Config(*n)); err != nil {
				tr.Fatal(err)
			}
			tr.reprofile()
		}
		tr.recovers()
	})
}

func TestNewcomerThatChangesNothingDisturbsNobody(t *testing.T) {
	eachSeed(t, sim.Weather{Jitter: 5}, func(tr *trial) {
		tr.settles()
		tr.net.Run(20)
		newcomer, before := tr.NewNode(), tr.changes()
		same := func(a, b reference.Clique) bool { return a.Key() == b.Key() && a.Weight == b.Weight }
		if !slices.EqualFunc(tr.Rules.Stable(tr.Nodes), tr.Rules.Stable(append(slices.Clip(tr.Nodes), newcomer)), same) {
			return
		}
		tr.add(newcomer)
		if tr.net.Run(60); tr.changes() != before {
			tr.Fatalf("the newcomer caused %d changes", tr.changes()-before)
		}
	})
}

// inZones returns a pool of triples from distinct zones, with so many nodes in each.
func inZones(t *testing.T, counts ...int) *trial {
	c := pooltest.Plain(reference.Pool{Metric: "euclidean", Low: true, Sizes: []int{3}, DistinctZones: true}, 0, 1)
	for zone, count := range counts {
		for range count {
			n := c.NewNode()
			n.Zone = fmt.Sprint(zone)
			c.Nodes = append(c.Nodes, n)
		}
	}
	return start(t, c, 1, sim.Weather{Jitter: 5})
}

func (tr *trial) has(cliques int) {
	tr.Helper()
	tr.settles()
	tr.stays()
	if got := sim.Matching(tr.net.Live(), 0); len(got) != cliques || !sim.Settled(tr.net.Live()) {
		tr.Fatalf("%d cliques, want %d and rest", len(got), cliques)
	}
}

func TestUnevenZonesSettleAndStaySettled(t *testing.T) { inZones(t, 4, 2, 1).has(1) }

func TestRestRegroupWhenAWholeZoneDies(t *testing.T) {
	tr := inZones(t, 3, 3, 3, 3)
	tr.settles()
	for _, n := range tr.Nodes[:3] {
		tr.net.Unplug(n.Name)
	}
	tr.Nodes = tr.Nodes[3:]
	tr.has(3)
}

func TestAvoidListHoldsAgainstAThirdNodeThatLikesBoth(t *testing.T) {
	c := pooltest.Plain(reference.Pool{Metric: "euclidean", Low: true, Sizes: []int{3}}, 4, 1)
	for i, x := range []float64{0, 2, 1, 50} {
		c.Nodes[i].Vector = []float64{x, 0, 0, 0}
	}
	a, b := c.Nodes[0].Name, c.Nodes[1].Name
	c.Nodes[0].Avoid = []string{b}
	tr := start(t, c, 1, sim.Weather{Jitter: 5})
	tr.net.Observe = func(h *sim.Host) {
		if slices.ContainsFunc(h.Cliques(0), func(c *score.Clique) bool { return c.Has(a) && c.Has(b) }) {
			t.Fatalf("%s is in a clique with both", h.Name())
		}
	}
	tr.has(1)
	for _, h := range tr.net.Live() {
		if !h.Peer().Status().Pools[0].Proven {
			t.Errorf("%s does not take the veto as final", h.Name())
		}
	}
}

// a, b and c each prefer the next, and all rank d last: whoever is with d would
// leave, so no matching is stable in the classical sense.
func TestCycleOfPreferencesSettles(t *testing.T) {
	c := pooltest.Plain(reference.Pool{Metric: "ranks", Sizes: []int{2}}, 4, 1)
	for i, list := range [][]string{{"b", "c", "d"}, {"c", "a", "d"}, {"a", "b", "d"}, {"a", "b", "c"}} {
		c.Nodes[i].Name, c.Nodes[i].Ranks, c.Nodes[i].Links = string(rune('a'+i)), list, nil
	}
	start(t, c, 1, rough).has(2)
}

func TestTwentySevenInFoursLeaveThree(t *testing.T) {
	start(t, pooltest.Plain(reference.Pool{Metric: "uniform", Sizes: []int{4}}, 27, 1), 1, sim.Weather{}).has(6)
}

func TestStickyPoolSettlesWithNoCliqueThatAllPreferByMore(t *testing.T) {
	sticky := func(c *pooltest.Case) *pooltest.Case {
		return with(c, func(o *score.Options) {
			if o.Stickiness = "0.1"; c.Rules.Metric == "geo" {
				o.Stickiness = "1000"
			}
		})
	}
	eachSeedOf(t, sticky, rough, func(tr *trial) {
		for range 5 {
			tr.net.Run(tr.rng.IntN(10))
			tr.add(tr.NewNode())
			tr.remove()
		}
		tr.restsSticky()
	})
}

// restsSticky checks that the pool settles where no clique is worth a move to all its members.
func (tr *trial) restsSticky() {
	tr.Helper()
	tr.net.Weather = sim.Weather{}
	tr.net.Run(sim.DetectionRounds + 100)
	// Bad weather can get a correct peer left out for stalling, for longer than that.
	leavesOut := func(h *sim.Host) bool { return len(h.Peer().Status().Pools[0].Unreachable) > 0 }
	for tries := 0; tries < 10 && slices.ContainsFunc(tr.net.Live(), leavesOut); tries++ {
		tr.net.Run(100)
	}
	tr.stays()
	cliques := sim.Matching(tr.net.Live(), 0)
	if !sim.Holds(tr.net.Live(), 0, cliques) {
		tr.Fatal("the nodes disagree")
	}
	for _, c := range tr.Rules.Cliques(tr.Nodes) {
		if !slices.ContainsFunc(c.Members, func(name string) bool { return !tr.wouldMove(name, c) }) {
			tr.Fatalf("all of %v would move for %v", c.Members, c.Weight)
		}
	}
}

func (tr *trial) wouldMove(name string, to reference.Clique) bool {
	h := tr.net.Host(name)
	held := h.Cliques(0)
	if slices.ContainsFunc(held, func(c *score.Clique) bool { return c.Key == to.Key() }) {
		return false
	}
	if len(held) < max(1, h.Config().Pools[0].Quota) {
		return true
	}
	lightest := tr.Pool.Shown(held[len(held)-1])
	return tr.Pool.Better(to.Weight, lightest) && math.Abs(to.Weight-lightest) > tr.Pool.Stickiness*(1+1e-6)
}

func TestStickyNodeMovesOnlyForAGainAboveTheStickiness(t *testing.T) {
	for position, moves := range map[float64]bool{19: false, 17: false, 16.9: true} {
		c := pooltest.Plain(reference.Pool{Metric: "euclidean", Low: true, Sizes: []int{2}}, 2, 1)
		c.Nodes[0].Vector, c.Nodes[1].Vector = []float64{0, 0, 0, 0}, []float64{10, 0, 0, 0}
		tr := start(t, with(c, func(o *score.Options) { o.Stickiness = "3" }), 1, sim.Weather{})
		tr.settles()
		newcomer := tr.NewNode()
		newcomer.Vector = []float64{position, 0, 0, 0}
		tr.add(newcomer)
		tr.net.Run(30)
		if got := len(tr.net.Host(newcomer.Name).Cliques(0)) > 0; got != moves {
			t.Errorf("a gain of %.1f: moved is %v", 20-position, got)
		}
	}
}
