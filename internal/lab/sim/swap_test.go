package sim_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/cliquemesh/cliquemesh/internal/core"
	"github.com/cliquemesh/cliquemesh/internal/lab/pooltest"
	"github.com/cliquemesh/cliquemesh/internal/lab/reference"
	"github.com/cliquemesh/cliquemesh/internal/lab/sim"
	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/score"
	"github.com/cliquemesh/cliquemesh/internal/swap"
)

var goals = []score.Goal{score.Total, score.Balanced, score.Pareto}

// swapping gives a case a goal. Some cases get a size that is too large to open with the
// stable matching.
func swapping(c *pooltest.Case) *pooltest.Case {
	if len(c.Nodes)%4 == 1 {
		c.Rules.Sizes = []int{6}
		for i := range c.Nodes {
			c.Nodes[i].Accept = nil
		}
	}
	return with(c, func(o *score.Options) { o.Goal = string(goals[len(c.Nodes)%3]) })
}

func group(h *sim.Host) *swap.Group {
	g, _ := h.Peer().Group(0)
	return g
}

// groups returns the nodes' groups by their own word, or an error unless the members
// of each group all have it.
func (tr *trial) groups() (groups [][]string, err error) {
	for _, h := range tr.net.Live() {
		if len(h.Peer().Groups(0)) < max(1, h.Config().Pools[0].Quota) {
			return nil, fmt.Errorf("%s has not begun", h.Name())
		}
		for _, g := range h.Peer().Groups(0) {
			for _, name := range g.Names() {
				member, same := tr.net.Host(name), func(other *swap.Group) bool { return other.Version == g.Version }
				if !slices.Contains(tr.net.Live(), member) || !slices.ContainsFunc(member.Peer().Groups(0), same) {
					return nil, fmt.Errorf("%s is in a group with %s, which is not", h.Name(), name)
				}
			}
			if g.Members[0].Name == h.Name() {
				groups = append(groups, slices.Sorted(slices.Values(g.Names())))
			}
		}
	}
	return groups, nil
}

// improvable looks, by the reference's weights, for a change that the goal calls for.
func (tr *trial) improvable(groups [][]string) error {
	worth := map[string]float64{}
	for _, c := range tr.Rules.Cliques(tr.Nodes) {
		if worth[c.Key()] = c.Weight; tr.Pool.Better(0, 1) {
			worth[c.Key()] = -c.Weight
		}
	}
	hasQuota := func(name string) bool { return tr.net.Host(name).Config().Pools[0].Quota > 1 }
	weigh := func(g []string) float64 {
		if w, ok := worth[strings.Join(slices.Sorted(slices.Values(g)), score.Separator)]; ok {
			return w
		}
		return math.Inf(-1)
	}
	// A leader does not learn when a clique that it could not have twice comes free.
	weighNew := func(g []string, out int, in ...string) float64 {
		g = slices.Concat(g[:out], in, g[min(out+1, len(g)):])
		if !slices.ContainsFunc(g, func(name string) bool { return !hasQuota(name) }) {
			return math.Inf(-1)
		}
		return weigh(g)
	}
	for first, a := range groups {
		was := weigh(a)
		full, margin := !math.IsInf(was, -1), tr.Pool.Stickiness+1e-6*max(1, math.Abs(was))
		if !full && len(a) == tr.Pool.Sizes.Max() && !tr.Pool.Whole() && !slices.ContainsFunc(tr.Nodes, func(n reference.Node) bool { return n.Picky || n.Accept != nil }) {
			return fmt.Errorf("%v is not allowed", a)
		}
		for second, b := range groups {
			otherWas := weigh(b)
			otherFull := !math.IsInf(otherWas, -1)
			helps := func(is, otherIs float64) bool {
				if tr.Pool.Goal == score.Balanced {
					return min(is, otherIs)-min(was, otherWas) > margin
				}
				return is-was+otherIs-otherWas > margin && (tr.Pool.Goal != score.Pareto || min(is-was, otherIs-otherWas) >= 1e-6)
			}
			for j := 0; j < len(b) && first != second; j++ {
				grown := weighNew(a, len(a), b[j])
				if !otherFull && !math.IsInf(grown, -1) || full && otherFull && helps(grown, weighNew(b, j)) {
					return fmt.Errorf("%v gains by taking %s from %v", a, b[j], b)
				}
				for i := 0; i < len(a) && full; i++ {
					is := weighNew(a, i, b[j])
					if otherFull && helps(is, weighNew(b, j, a[i])) || !otherFull && !hasQuota(b[j]) && is-was > margin {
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

// watchCliques checks, whenever a node acts, that no node is over its quota, counting
// each clique that its leader takes to be confirmed and unlocked. That holds only while
// no message is lost; swapInvariants has what holds always.
func (tr *trial) watchCliques() {
	tr.net.Served = func(*sim.Host) {
		leaders := map[string][]string{}
		for _, h := range tr.net.Live() {
			g, steady := h.Peer().Group(0)
			if !steady || g.Members[0].Name != h.Name() {
				continue
			}
			for _, d := range g.Members {
				member := fmt.Sprint(d.Name, "/", d.Boot)
				leaders[member] = append(leaders[member], h.Name())
				if host := tr.net.Host(d.Name); len(leaders[member]) > max(1, host.Config().Pools[0].Quota) && slices.Contains(tr.net.Live(), host) {
					tr.Fatalf("round %d: %s is with all of %v", tr.net.Round(), d.Name, leaders[member])
				}
			}
		}
	}
}

// staleRounds is how long a leader may count a member that has left: the protocol's
// timeout of 20 rounds, from a last heartbeat that the network may have delayed.
const staleRounds = 20 + 3

// swapInvariants returns a check, for whenever a node acts, of what holds through any fault:
//   - A version stands for one list of members, wherever it is seen.
//   - No node returns to a group that it has left, or is in one with a node that it avoids,
//     unless it has voted to seal that.
//   - No node is in one group twice, or has one clique twice.
//   - A leader that takes its group to be confirmed is wrong for staleRounds at most. It
//     cannot be right always, since a member that loses touch goes its own way unseen.
func (tr *trial) swapInvariants() func(*sim.Host) {
	type membership struct {
		profile.Contact
		version uint64
	}
	members, present := map[uint64][]string{}, map[profile.Contact][]*swap.Group{}
	left, wrongSince := map[membership]bool{}, map[membership]int{}
	return func(h *sim.Host) {
		self, groups, cliques := h.Peer().Self().Contact(), h.Peer().Groups(0), h.Peer().Cliques(0)
		for _, g := range present[self] {
			left[membership{self, g.Version}] = !slices.Contains(groups, g)
		}
		present[self] = groups
		for in := range wrongSince {
			if g := group(h); in.Contact == self && (g == nil || g.Version != in.version) {
				delete(wrongSince, in)
			}
		}
		for i, g := range groups {
			if known, ok := members[g.Version]; ok && !slices.Equal(known, g.Names()) {
				tr.Fatalf("round %d: %v and %v have one version", tr.net.Round(), known, g.Names())
			}
			if members[g.Version] = g.Names(); left[membership{self, g.Version}] || slices.Contains(groups[:i], g) {
				tr.Fatalf("round %d: %s has entered %v twice", tr.net.Round(), h.Name(), g.Names())
			}
			avoided := func(name string) bool { return slices.Contains(g.Names(), name) }
			if slices.ContainsFunc(h.Config().Pools[0].Avoid, avoided) && len(h.Peer().Status().Pools[0].Seals) == 0 {
				tr.Fatalf("round %d: %s is in %v, with a node that it avoids", tr.net.Round(), h.Name(), g.Names())
			}
		}
		for i, c := range cliques {
			if slices.ContainsFunc(cliques[:i], func(other *score.Clique) bool { return other.Key == c.Key }) {
				tr.Fatalf("round %d: %s has %v twice", tr.net.Round(), h.Name(), c.Names())
			}
		}
		g, steady := h.Peer().Group(0)
		if g == nil {
			return
		}
		in := membership{self, g.Version}
		gone := func(d *profile.Descriptor) bool { return left[membership{d.Contact(), g.Version}] }
		switch since, wrong := wrongSince[in]; {
		case !steady || g.Members[0].Name != h.Name() || !slices.ContainsFunc(g.Members, gone):
			delete(wrongSince, in)
		case !wrong:
			wrongSince[in] = tr.net.Round()
		case tr.net.Round()-since > staleRounds:
			tr.Fatalf("round %d: %s still counts on %v, which a member left by round %d", tr.net.Round(), h.Name(), g.Names(), since)
		}
	}
}

// Leaders meet many vetoes here, while the nodes that cast them keep changing.
func TestVetoesAmidProfileChanges(t *testing.T) {
	avoiding := func(drawn *pooltest.Case) *pooltest.Case {
		seed := profile.Hash(fmt.Sprint(drawn.Nodes))
		c, rng := pooltest.Plain(reference.Pool{Metric: "euclidean", Low: true, Sizes: []int{3}}, 12, seed), rand.New(rand.NewPCG(seed, 0))
		for i := range c.Nodes {
			c.Nodes[i].Avoid = anyOthers(c, rng, c.Nodes[i].Name, 3)
		}
		return with(c, func(o *score.Options) { o.Goal = "total" })
	}
	eachSeedOf(t, avoiding, sim.Weather{Loss: 0.1, Jitter: 10}, func(tr *trial) {
		tr.net.Served = tr.swapInvariants()
		tr.net.Run(60)
		for range 40 {
			tr.net.Run(5)
			n := &tr.Nodes[tr.rng.IntN(len(tr.Nodes))]
			n.Vector = tr.NewNode().Vector
			if err := tr.net.Reconfigure(tr.Config(*n)); err != nil {
				tr.Fatal(err)
			}
		}
		tr.restsAtOptimum()
	})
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
		tr.net.Served = tr.swapInvariants()
		tr.disturbSwaps()
		tr.restsAtOptimum()
	})
}

// disturbSwaps brings churn, partitions and changes of profile, and heals the network.
func (tr *trial) disturbSwaps() {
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

func TestAMemberThatHearsItsLeaderAgainSettles(t *testing.T) {
	c := pooltest.Plain(reference.Pool{Metric: "euclidean", Low: true, Sizes: []int{3}}, 3, 1)
	for silence := 15; silence < 30; silence++ {
		tr := start(t, with(c, func(o *score.Options) { o.Goal = "total" }), 1, sim.Weather{})
		tr.comesToAnyRest()
		members := group(tr.net.Live()[0]).Members
		tr.net.Cut(members[0].Name, members[2].Name)
		tr.net.Run(silence)
		tr.net.Heal()
		if tr.net.Run(300); !sim.Settled(tr.net.Live()) {
			t.Errorf("not settled after a silence of %d rounds", silence)
		}
	}
}
