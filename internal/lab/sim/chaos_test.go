package sim_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/cliquemesh/cliquemesh/internal/core"
	"github.com/cliquemesh/cliquemesh/internal/heuristics"
	"github.com/cliquemesh/cliquemesh/internal/lab/pooltest"
	"github.com/cliquemesh/cliquemesh/internal/lab/reference"
	"github.com/cliquemesh/cliquemesh/internal/lab/sim"
	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

// chaos is a fault run that draws all options and all events together, since most
// bugs need two features at once.
type chaos struct {
	*notary
	down  map[string]bool
	side  *score.Pool // a second pool, which nodes join and leave
	rival *score.Pool // the first pool's name under other rules
}

// anyOptions gives a case any goal, and perhaps stickiness, seals by age and many avoid lists.
func anyOptions(c *pooltest.Case, rng *rand.Rand) *pooltest.Case {
	if rng.IntN(2) == 0 {
		c = swapping(c)
	}
	if avoids := rng.IntN(4); c.Rules.Sizes[0] < 6 {
		for i := range c.Nodes {
			c.Nodes[i].Avoid = anyOthers(c, rng, c.Nodes[i].Name, avoids)
		}
	}
	goal := c.Pool.Goal
	return with(c, func(o *score.Options) {
		o.Goal = string(goal)
		o.Stickiness = []string{"", "", "0.05"}[rng.IntN(3)]
		o.SealAfter = []string{"", "", "400ms", "4s"}[rng.IntN(4)]
	})
}

func anyOthers(c *pooltest.Case, rng *rand.Rand, self string, most int) (names []string) {
	for range most {
		if name := c.Nodes[rng.IntN(len(c.Nodes))].Name; name != self && !slices.Contains(names, name) {
			names = append(names, name)
		}
	}
	return names
}

func TestEveryOptionUnderEveryEvent(t *testing.T) {
	runChaos(t, func(seed uint64) *pooltest.Case { return pooltest.Random(seed, 16) })
}

func TestEveryOptionUnderEveryEventWithMeasuredRoundTrips(t *testing.T) {
	runChaos(t, func(seed uint64) *pooltest.Case { return pooltest.Random(seed, 16).Measured() })
}

func TestEveryOptionUnderEveryEventWithRulesOnTheWholeClique(t *testing.T) { runChaos(t, whole) }

func runChaos(t *testing.T, draw func(seed uint64) *pooltest.Case) {
	eachSeedOfCases(t, func(seed uint64) *pooltest.Case {
		c := draw(seed)
		return anyOptions(c, rand.New(rand.NewPCG(profile.Hash(fmt.Sprint(c.Nodes)), 0)))
	}, rough, func(tr *trial) {
		c := &chaos{notary: notarise(tr), down: map[string]bool{}}
		c.side = poolLike(tr.Pool, func(o *score.Options) { o.Name, o.Goal, o.SealAfter = "side", "", "" })
		c.rival = poolLike(tr.Pool, func(o *score.Options) { o.Stickiness = "0.01" })
		c.then = tr.swapInvariants()
		c.net.Loss = 0.25 * c.rng.Float64()
		c.failingDisks()
		for _, name := range c.liveNames() {
			c.set(func(_ *core.Config, l *core.Lasting) { *l = c.anyLasting() }, name)
		}
		for range 60 {
			c.net.Steps(c.rng.IntN(50))
			c.event(&c.Nodes[c.rng.IntN(len(c.Nodes))])
		}
		c.endFaults()
		c.comesToRest()
	})
}

func (c *chaos) anyLasting() core.Lasting {
	period := func() time.Duration { return time.Duration(c.rng.IntN(3)*c.rng.IntN(5)) * time.Second }
	return core.Lasting{
		ReplaceAfter: period(), Grace: period(), Spare: c.rng.IntN(8) == 0, AwaitConfirm: c.rng.IntN(4) == 0, Share: []string{"zone"}[:c.rng.IntN(2)],
		Cooldown: period(),
	}
}

func poolLike(p *score.Pool, change func(*score.Options)) *score.Pool {
	o := p.Options()
	change(&o)
	like, err := score.NewPool(o)
	if err != nil {
		panic(err)
	}
	return like
}

func (c *chaos) event(n *reference.Node) {
	if c.down[n.Name] {
		if delete(c.down, n.Name); c.rng.IntN(8) == 0 {
			c.wipe(n.Name)
		}
		c.restart(n.Name)
		return
	}
	node := c.net.Host(n.Name).Peer()
	status := node.Status().Pools[0]
	switch event := c.rng.IntN(20); event {
	case 0, 1, 2:
		c.down[n.Name] = true
		[]func(string){c.net.Kill, c.net.Unplug, c.net.Stop}[event](n.Name)
	case 3:
		c.net.Partition([]string{n.Name, c.anyName(), c.anyName()})
	case 4:
		c.net.Cut(n.Name, c.anyName())
	case 5:
		c.net.Heal()
	case 6:
		if len(c.Nodes) < 16 {
			c.add(c.NewNode())
		}
	case 7:
		if len(status.Cliques) > 0 {
			_ = node.Seal("default", status.Cliques[0].Key) // the clique may be changing
		}
	case 8:
		if len(status.Seals) > 0 {
			_ = node.Release("default", status.Seals[0].Key()) // it may be released already
		}
	case 9:
		c.down[n.Name] = true
		c.net.Leave(n.Name)
	case 10:
		c.net.Pause(n.Name, c.rng.IntN(10))
	case 11, 12:
		c.steer(n.Name)
	default:
		c.reconfigure(n)
	}
	c.net.Wake(n.Name)
}

// reconfigure changes a node's profile, its own options or its pools. Its seals may forbid that.
func (c *chaos) reconfigure(n *reference.Node) {
	next, fresh := *n, c.NewNode()
	next.Vector, next.Zone = fresh.Vector, fresh.Zone
	if c.rng.IntN(4) == 0 {
		next.Avoid = anyOthers(c.Case, c.rng, n.Name, c.rng.IntN(4))
	}
	if c.rng.IntN(4) == 0 {
		next.Quota = 1 + c.rng.IntN(3)
	}
	config := c.Config(next)
	config.Pools[0].Lasting = c.anyLasting()
	config.Exclusive = c.rng.IntN(3) == 0
	switch c.rng.IntN(10) {
	case 0:
		config.Pools[0].Pool = c.rival
	case 1, 2:
		config.Pools = append(config.Pools, core.PoolConfig{Pool: c.side})
	case 3:
		config.Directory = c.rng.IntN(6)
	case 4:
		config.Pools[0].Search = heuristics.VNS
	}
	if err := c.net.Reconfigure(config); err == nil {
		*n = next
	} else if !strings.Contains(err.Error(), "release") {
		c.Fatal(err)
	}
}

// endFaults brings every node back into the one pool, with no lasting options. It releases what
// would not be sealed by age, and what only such options would mend.
func (c *chaos) endFaults() {
	c.net.Heal()
	c.net.Weather, c.net.Disk = sim.Weather{}, nil
	for _, n := range c.Nodes {
		if c.down[n.Name] {
			c.restart(n.Name)
		}
	}
	for _, name := range c.liveNames() {
		c.set(func(config *core.Config, l *core.Lasting) { *l, config.Draining = core.Lasting{}, false }, name)
	}
	c.net.Run(sim.DetectionRounds + 20)
	c.until("all are in one pool", func() bool {
		done := true
		for _, n := range c.Nodes {
			_, seals := c.status(n.Name)
			for _, s := range seals {
				if c.Pool.SealAfter == 0 || s.Pool != c.Pool.ID || s.Missing != nil || s.Leaving != "" {
					_ = c.net.Host(n.Name).Peer().Release("default", s.Key()) // it may be released already
					done = false
				}
			}
			done = c.net.Reconfigure(c.Config(n)) == nil && done
		}
		return done
	})
}

func (c *chaos) comesToRest() {
	switch swaps := c.Pool.Goal != score.Stable; {
	case c.Pool.SealAfter > 0 && swaps:
		c.until("every clique is sealed", func() bool {
			unsealed := func(h *sim.Host) bool { return len(h.Peer().Cliques(0)) > 0 }
			return c.nothingOpen() && sim.Settled(c.net.Live()) && !slices.ContainsFunc(c.net.Live(), unsealed)
		})
	case c.Pool.SealAfter > 0:
		c.until("all are sealed", c.allSealed)
	case swaps:
		c.restsAtOptimum()
	case c.Pool.Stickiness > 0:
		c.restsSticky()
	default:
		c.recovers()
	}
	c.until("no rule was broken", func() bool { return true })
}
