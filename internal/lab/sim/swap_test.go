package sim_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/cliquemesh/cliquemesh/internal/core"
	"github.com/cliquemesh/cliquemesh/internal/lab/pooltest"
	"github.com/cliquemesh/cliquemesh/internal/lab/reference"
	"github.com/cliquemesh/cliquemesh/internal/lab/sim"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

var goals = []score.Goal{score.Total, score.Balanced, score.Pareto}

// swapping gives a case a goal, and the one size and quota that this needs. Some
// cases get a size that is too large to open with the stable matching.
func swapping(c *pooltest.Case) *pooltest.Case {
	c.Rules.Sizes = c.Rules.Sizes[:1]
	if len(c.Nodes)%4 == 1 {
		c.Rules.Sizes = []int{6}
	}
	for i := range c.Nodes {
		c.Nodes[i].Quota, c.Nodes[i].Accept = 0, nil
	}
	return with(c, func(o *score.Options) { o.Goal = string(goals[len(c.Nodes)%3]) })
}

// groups returns each node's group by its own word, or an error unless the members
// of each group all have the same.
func (tr *trial) groups() (groups [][]string, err error) {
	for _, h := range tr.net.Live() {
		g := h.Peer().Group(0)
		if g == nil {
			return nil, fmt.Errorf("%s has not begun", h.Name())
		}
		var names []string
		for _, d := range g.Members {
			names = append(names, d.Name)
			member := tr.net.Host(d.Name)
			if !slices.Contains(tr.net.Live(), member) || member.Peer().Group(0) == nil || member.Peer().Group(0).Version != g.Version {
				return nil, fmt.Errorf("%s is in a group with %s, which is not", h.Name(), d.Name)
			}
		}
		if names[0] == h.Name() {
			groups = append(groups, slices.Sorted(slices.Values(names)))
		}
	}
	return groups, nil
}

// improvable looks, by the reference's weights, for a change that the goal calls for.
func (tr *trial) improvable(groups [][]string) error {
	size, worth := tr.Rules.Sizes[0], map[string]float64{}
	for _, c := range tr.Rules.Cliques(tr.Nodes) {
		if worth[c.Key()] = c.Weight; tr.Pool.Better(0, 1) {
			worth[c.Key()] = -c.Weight
		}
	}
	weigh := func(g []string, out int, in string) float64 {
		g = slices.Clone(g)
		if out >= 0 {
			g[out] = in
		}
		slices.Sort(g)
		if w, ok := worth[strings.Join(g, score.Separator)]; ok {
			return w
		}
		return math.Inf(-1)
	}
	for _, a := range groups {
		was := weigh(a, -1, "")
		if len(a) == size && math.IsInf(was, -1) {
			return fmt.Errorf("%v is not allowed", a)
		}
		margin := tr.Pool.Stickiness + 1e-6*max(1, math.Abs(was))
		for _, b := range groups {
			for i := 0; i < len(a) && a[0] != b[0]; i++ {
				for j := range b {
					is, otherWas, otherIs := weigh(a, i, b[j]), weigh(b, -1, ""), weigh(b, j, a[i])
					gain := is - was + otherIs - otherWas
					switch {
					case len(a) == size-1 && len(b) < size:
						gain = weigh(append(slices.Clip(a), b[j]), -1, "") + math.MaxFloat64
						margin = 0
					case len(a) < size:
						continue
					case len(b) < size:
						gain = is - was
					case tr.Pool.Goal == score.Balanced:
						gain = min(is, otherIs) - min(was, otherWas)
					case tr.Pool.Goal == score.Pareto && min(is-was, otherIs-otherWas) < 1e-6:
						continue
					}
					if gain > margin {
						return fmt.Errorf("%v and %v gain by %s and %s", a, b, a[i], b[j])
					}
				}
			}
		}
	}
	return nil
}

// restsAtOptimum waits for consistent groups that no single change improves, and
// checks that they last.
func (tr *trial) restsAtOptimum() {
	tr.Helper()
	tr.net.Weather = sim.Weather{}
	tr.net.Run(sim.DetectionRounds + 10)
	for rounds := 0; ; rounds += 10 {
		groups, err := tr.groups()
		if err == nil && !sim.Settled(tr.net.Live()) {
			err = fmt.Errorf("a node is not settled in %v", groups)
		}
		if err == nil {
			err = tr.improvable(groups)
		}
		if err == nil {
			break
		}
		if rounds >= 3000 {
			tr.Fatalf("%+v, goal %s, after %d rounds: %v", tr.Options(), tr.Pool.Goal, rounds, err)
		}
		tr.net.Run(10)
	}
	tr.stays()
}

// watchCliques checks, whenever a node acts, that no node is in two cliques, counting
// each clique that its leader takes to be confirmed and unlocked.
func (tr *trial) watchCliques() {
	tr.net.Served = func(*sim.Host) {
		leaderOf := map[string]string{}
		for _, h := range tr.net.Live() {
			g := h.Peer().Group(0)
			if g == nil || g.Members[0].Name != h.Name() || !h.Peer().Steady(0) {
				continue
			}
			for _, d := range g.Members {
				member := fmt.Sprint(d.Name, "/", d.Boot)
				if other, ok := leaderOf[member]; ok && slices.Contains(tr.net.Live(), tr.net.Host(d.Name)) {
					tr.Fatalf("round %d: %s is with both %s and %s", tr.net.Round(), d.Name, other, h.Name())
				}
				leaderOf[member] = h.Name()
			}
		}
	}
}

func TestSwapsEndWhereNoneHelps(t *testing.T) {
	eachSeedOf(t, swapping, sim.Weather{Duplication: 0.2, Jitter: 10}, func(tr *trial) {
		tr.watchCliques()
		tr.net.Run(60)
		tr.restsAtOptimum()
	})
}

func TestSwapsSurviveLossChurnAndPartitions(t *testing.T) {
	eachSeedOf(t, swapping, sim.Weather{Loss: 0.25, Duplication: 0.1, Jitter: 15, SearchTime: 5}, func(tr *trial) {
		tr.net.Run(20)
		for range 12 {
			tr.net.Steps(tr.rng.IntN(100))
			switch tr.rng.IntN(5) {
			case 0:
				tr.add(tr.NewNode())
				tr.remove()
			case 1:
				tr.net.Partition([]string{tr.anyName(), tr.anyName(), tr.anyName()})
			case 2:
				tr.net.Heal()
			case 3:
				tr.net.Cut(tr.anyName(), tr.anyName())
			case 4:
				tr.reprofile()
			}
		}
		tr.net.Heal()
		tr.restsAtOptimum()
	})
}

// reprofile gives a running node other fields, and sometimes another avoid list.
func (tr *trial) reprofile() {
	n := &tr.Nodes[tr.rng.IntN(len(tr.Nodes))]
	fresh := tr.NewNode()
	n.Vector, n.Zone, n.Avoid = fresh.Vector, fresh.Zone, nil
	if other := tr.anyName(); other != n.Name && tr.rng.IntN(3) == 0 {
		n.Avoid = []string{other}
	}
	if err := tr.net.Reconfigure(tr.Config(*n)); err != nil {
		tr.Fatal(err)
	}
}

// At size 6, twelve nodes first join partial groups and then swap, so the steps
// of a run cover every step of both.
func TestEachPartyCrashesAtEachStepOfJoinsAndSwaps(t *testing.T) {
	t.Parallel()
	begin := func() *trial {
		c := pooltest.Plain(reference.Pool{Metric: "euclidean", Low: true, Sizes: []int{6}}, 13, 1)
		return start(t, with(c, func(o *score.Options) { o.Goal = "total" }), 1, sim.Weather{})
	}
	// Find the steps around the first join and the first swap, and who takes part.
	var moments []int
	for tr, step, full := begin(), 0, 0; len(moments) < 2; step++ {
		tr.net.Steps(1)
		status := func(h *sim.Host) core.PoolStatus { return h.Peer().Status().Pools[0] }
		joined := slices.ContainsFunc(tr.net.Live(), func(h *sim.Host) bool { return len(status(h).Group) > 1 })
		if len(sim.Matching(tr.net.Live(), 0)) == 2 && full == 0 {
			full = int(tr.changes())
		}
		if joined && len(moments) == 0 || full > 0 && int(tr.changes()) > full {
			moments = append(moments, step)
		}
		if step == 2000 {
			t.Fatalf("only %d of a join and a swap have happened", len(moments))
		}
	}
	for _, moment := range moments {
		for step := moment - 2; step <= moment+3; step++ {
			for victim := range 13 {
				tr := begin()
				tr.watchCliques()
				tr.net.Steps(step)
				tr.net.Unplug(tr.Nodes[victim].Name)
				tr.Nodes = slices.Delete(tr.Nodes, victim, victim+1)
				if tr.restsAtOptimum(); len(sim.Matching(tr.net.Live(), 0)) != 2 {
					t.Fatalf("node %d crashed at step %d, and twelve nodes are not in two cliques", victim, step)
				}
			}
		}
	}
}

func TestSwappedCliquesCanBeSealed(t *testing.T) {
	for _, size := range []int{3, 6} {
		c := pooltest.Plain(reference.Pool{Metric: "uniform", Sizes: []int{size}}, 13, 1)
		c = with(c, func(o *score.Options) { o.Goal, o.SealAfter = "balanced", "1s" })
		n := notarise(start(t, c, 1, rough))
		n.until("all are sealed", n.allSealed)
		first := sim.Matching(n.net.Live(), 0)[0]
		if err := n.net.Host(first.Members[1].Name).Peer().Release("default", first.Key); err != nil {
			t.Fatal(err)
		}
		n.net.Run(5)
		n.until("all are sealed again", n.allSealed)
	}
}

func TestMemberThatTookAMateForDeadFindsItsClique(t *testing.T) {
	c := pooltest.Plain(reference.Pool{Metric: "euclidean", Low: true, Sizes: []int{3}}, 4, 1)
	for i, x := range []float64{0, 1, 9, 50} {
		c.Nodes[i].Name, c.Nodes[i].Vector = string(rune('a'+i)), []float64{x, 0, 0, 0}
	}
	tr := start(t, with(c, func(o *score.Options) { o.Goal = "total" }), 1, sim.Weather{})
	tr.net.Run(100)
	doubter, spare := tr.net.Host("b").Peer(), tr.net.Host("d").Peer().Self().Contact()
	doubter.Down(spare)
	tr.net.Stop("c")
	tr.Nodes = slices.Delete(tr.Nodes, 2, 3)
	tr.net.Run(10)
	doubter.Up(spare)
	tr.has(1)
}

func TestExperimentsSettleUnderEveryGoal(t *testing.T) {
	for _, goal := range goals {
		for _, directory := range []int{0, core.DefaultDirectory} {
			c := pooltest.Plain(reference.Pool{Metric: "euclidean", Low: true, Sizes: []int{3}}, 46, 1)
			e := sim.Experiment{Protocol: sim.Wake, Seed: 1, MaxRounds: 1000}
			e.Nodes = with(c, func(o *score.Options) { o.Goal = string(goal) }).Configs()
			for i := range e.Nodes {
				e.Nodes[i].Directory = directory
			}
			o, err := e.Run(t.Context())
			if err != nil || !o.Converged || o.Exact || len(o.Members) != 46 || len(o.Cliques) != 15 {
				t.Errorf("%s, directory %d: converged %v with %d nodes in %d cliques, error %v",
					goal, directory, o.Converged, len(o.Members), len(o.Cliques), err)
			}
		}
	}
}
