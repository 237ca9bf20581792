package sim_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/cliquemesh/cliquemesh/internal/core"
	"github.com/cliquemesh/cliquemesh/internal/lab/pooltest"
	"github.com/cliquemesh/cliquemesh/internal/lab/reference"
	"github.com/cliquemesh/cliquemesh/internal/lab/sim"
	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/score"
	"github.com/cliquemesh/cliquemesh/internal/seal"
)

func whole(seed uint64) *pooltest.Case { return pooltest.Whole(seed, 12).Running() }

func TestRulesOnTheWholeCliqueOutlastFaults(t *testing.T) {
	eachSeedOfCases(t, whole, rough, func(tr *trial) {
		tr.net.Run(tr.rng.IntN(20))
		tr.add(tr.NewNode())
		tr.remove()
		tr.recovers()
	})
}

func TestRulesOnTheWholeCliqueEndProvenAndQuiet(t *testing.T) {
	eachSeedOfCases(t, whole, sim.Weather{}, func(tr *trial) {
		tr.net.Run(40) // past the longest wait
		tr.settles()
		tr.stays()
		tr.isQuiet()
	})
}

// queue is a pool of players, each with a skill and some seats.
type queue struct {
	*notary
	pools []*score.Pool
}

func newQueue(t *testing.T, seed uint64, weather sim.Weather, options ...score.Options) *queue {
	q := &queue{notary: notarise(start(t, pooltest.Plain(reference.Pool{Metric: "uniform", Sizes: []int{2}}, 0, seed), seed, weather))}
	q.net.Observe, q.net.Served = nil, nil // these know of one pool only
	for _, o := range options {
		o.Score = "euclidean:skill"
		pool, err := score.NewPool(o)
		if err != nil {
			t.Fatal(err)
		}
		q.pools = append(q.pools, pool)
	}
	return q
}

func (q *queue) join(name string, skill, seats int, change ...func(*core.Config)) {
	q.Helper()
	c := core.Config{Directory: core.DefaultDirectory}
	c.Profile = profile.Profile{Name: name, Fields: map[string]string{"skill": fmt.Sprint(skill), "seats": fmt.Sprint(seats)}}
	for _, pool := range q.pools {
		c.Pools = append(c.Pools, core.PoolConfig{Pool: pool})
	}
	for _, change := range change {
		change(&c)
	}
	if err := q.net.Start(c); err != nil {
		q.Fatal(err)
	}
}

// clique returns the members of a node's clique in the first pool, sealed or not.
func (q *queue) clique(name string) string {
	if cliques := q.net.Host(name).Peer().Status().Pools[0].AllCliques(); len(cliques) > 0 {
		return strings.Join(cliques[0].Members, " ")
	}
	return ""
}

func (q *queue) forms(members string) {
	q.Helper()
	q.until(members+" are together", func() bool {
		return !slices.ContainsFunc(strings.Fields(members), func(name string) bool { return q.clique(name) != members })
	})
}

func (q *queue) seals(members string) {
	q.Helper()
	q.forms(members)
	q.until(members+" are sealed", func() bool {
		return q.sealedAt(reference.Clique{Members: strings.Fields(members)}) == len(strings.Fields(members))
	})
}

func (q *queue) staysAlone(name string, rounds int) {
	q.Helper()
	for round := range rounds {
		if q.net.Run(1); q.clique(name) != "" {
			q.Fatalf("after %d rounds %s is in %s", round+1, name, q.clique(name))
		}
	}
}

const widening = "abs(a.skill - b.skill) <= 10 * min(waited(a), waited(b))"

func TestARangeWidensInStepsAndStartsAgainAfterARelease(t *testing.T) {
	q := newQueue(t, 1, sim.Weather{}, score.Options{Size: "2", Require: []string{widening}, WaitStep: "4s", WaitMax: "20s", SealAfter: "1s"})
	q.join("a", 0, 1)
	q.join("b", 90, 1) // 9 s would do, and the step after that is 12 s
	q.join("far", 1000, 1)
	for _, spent := range []int{0, 10} { // the rounds that a release runs for
		q.staysAlone("a", 57-spent)
		q.net.Run(8)
		if q.clique("a") != "a b" {
			t.Fatal("the range has not widened after 13 s")
		}
		q.seals("a b")
		q.net.Unplug("b")
		q.restart("b")
		q.until("b knows its partner", func() bool { return q.sealAt("b").Missing == nil })
		if violations := slices.Concat(q.sealAt("a").Violations, q.sealAt("b").Violations); violations != nil {
			t.Fatal(violations)
		}
		q.release("a")
	}
	q.until("all are at rest", func() bool { return sim.Settled(q.net.Live()) })
	version := q.net.Host("far").Peer().Status().Self.Version
	if q.net.Run(200); q.net.Host("far").Peer().Status().Self.Version != version || q.clique("far") != "" {
		t.Error("the outlier goes on changing past the longest wait")
	}
}

func TestACooldownKeepsReleasedPartnersApartForItsTime(t *testing.T) {
	for _, goal := range []string{"stable", "total"} {
		q := newQueue(t, 1, sim.Weather{}, score.Options{Size: "2", SealAfter: "1s", Goal: goal})
		q.join("a", 0, 1, func(c *core.Config) { c.Pools[0].Cooldown = 30 * time.Second })
		q.join("b", 1, 1)
		q.seals("a b")
		q.release("b")
		q.until("a is free", func() bool { return q.clique("a") == "" })
		q.staysAlone("a", 135)
		q.seals("a b")

		q.join("c", 500, 1)
		q.release("a")
		q.until("one of the two takes the stranger", func() bool { return q.clique("c") != "" })
	}
}

// sealedPools counts the pools in which a node has a seal.
func sealedPools(h *sim.Host) int {
	pools := map[string]bool{}
	for _, r := range h.Disk() {
		if r.Phase == seal.Sealed {
			pools[r.PoolName] = true
		}
	}
	return len(pools)
}

// sealInTwoPools returns the most pools that one node was ever sealed in at once.
func sealInTwoPools(t *testing.T, seed uint64, exclusive bool) (most int) {
	goals := []string{"stable", "stable", "total"}
	q := newQueue(t, seed, rough,
		score.Options{Name: "duel", Size: "2", SealAfter: "400ms", Goal: goals[seed%3]},
		score.Options{Name: "trio", Size: "3", SealAfter: "400ms", Goal: goals[seed/3%3], Prefer: "high"})
	q.net.ObserveSeal, q.net.Served = nil, func(h *sim.Host) { most = max(most, sealedPools(h)) }
	for i := range 9 {
		q.join(fmt.Sprint("p", i), q.rng.IntN(1000), 1, func(c *core.Config) {
			c.Exclusive = exclusive
			c.Pools[0].ReplaceAfter, c.Pools[1].ReplaceAfter = time.Second, time.Second
		})
	}
	for range 12 {
		q.net.Run(q.rng.IntN(30))
		h := q.net.Host(fmt.Sprint("p", q.rng.IntN(9)))
		for _, pool := range h.Peer().Status().Pools {
			if len(pool.Seals) > 0 && q.rng.IntN(2) == 0 {
				_ = h.Peer().Release(pool.Pool.Name, pool.Seals[0].Key()) // it may be released already
			}
		}
		if q.net.Wake(h.Name()); q.rng.IntN(2) == 0 {
			q.net.Unplug(h.Name())
			q.net.Run(q.rng.IntN(60))
			q.restart(h.Name())
		}
	}
	q.net.Weather = sim.Weather{}
	q.until("at most one is left out", func() bool {
		return len(slices.DeleteFunc(q.net.Live(), func(h *sim.Host) bool { return sealedPools(h) > 0 })) <= 1
	})
	return most
}

func TestAnExclusiveNodeIsNeverSealedInTwoPools(t *testing.T) {
	t.Parallel()
	for seed := *firstSeed; seed < *firstSeed+*seedCount; seed++ {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			if most := sealInTwoPools(t, seed, true); most != 1 {
				t.Errorf("a node was sealed in %d pools", most)
			}
		})
	}
	if sealInTwoPools(t, 0, false) != 2 {
		t.Error("the run does not show what happens without the option")
	}
}

func TestANewcomerMustSuitTheWholeClique(t *testing.T) {
	const full = "sum(members.map(m, m.seats)) == 4"
	q := newQueue(t, 1, sim.Weather{}, score.Options{Size: "3", RequireGroup: []string{full}, SealAfter: "1s"})
	replacing := func(c *core.Config) { c.Pools[0].ReplaceAfter = time.Second }
	q.join("a", 0, 1, replacing)
	q.join("b", 1, 1, replacing)
	q.join("party", 2, 2, replacing)
	q.seals("a b party")
	q.join("solo", 3, 1)
	q.join("picky", 50, 2, func(c *core.Config) { c.Pools[0].AcceptWeight = core.WeightLimit{Worst: 20, Set: true} })
	q.net.Kill("party")
	q.until("the vacancy is explained", func() bool { return strings.Contains(q.sealAt("a").Hitch.Reason, "solo") })
	s := q.sealAt("a")
	for _, want := range []string{
		`solo breaks a rule: require-group ` + full + ` is false for a (seats "1"), b (seats "1") and solo (seats "1")`,
		"picky breaks a rule: a, b and picky would weigh 33.3333, and picky takes no clique worse than 20",
	} {
		if !strings.Contains(s.Hitch.Reason, want) || s.Violations != nil {
			t.Errorf("%q lacks %q, or there are violations: %v", s.Hitch.Reason, want, s.Violations)
		}
	}
	q.join("duo", 900, 2)
	q.seals("a b duo")

	q.set(func(c *core.Config, _ *core.Lasting) {
		c.Profile.Fields = map[string]string{"skill": "900", "seats": "3"}
	}, "duo")
	q.until("the violation shows", func() bool {
		violations := q.sealAt("a").Violations
		return len(violations) == 1 && strings.Contains(violations[0], `duo (seats "3")`)
	})
}

func TestACooldownHoldsWhenAnotherMemberProposesTheNewcomer(t *testing.T) {
	q := newQueue(t, 1, sim.Weather{}, score.Options{Size: "3", SealAfter: "1s"})
	q.join("a", 0, 1, func(c *core.Config) { c.Pools[0].Cooldown = time.Hour })
	q.join("b", 1, 1)
	q.join("c", 2, 1)
	q.seals("a b c")
	q.set(func(_ *core.Config, l *core.Lasting) { l.Spare = true }, "b", "c")
	q.release("b")
	q.join("e", 10, 1)
	q.join("f", 11, 1)
	q.seals("a e f")
	if err := q.net.Host("e").Peer().Replace("default", q.sealAt("e").Key(), seal.Request{Member: "f"}); err != nil {
		t.Fatal(err)
	}
	q.net.Wake("e")
	if q.net.Run(100); q.clique("a") != "a e f" {
		t.Errorf("a is in %s", q.clique("a"))
	}
}
