package sim_test

import (
	"fmt"
	"maps"
	"math"
	"slices"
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

const twoMinutes = 600

// measured has a case read round trips before it is adapted.
func measured(adapt func(*pooltest.Case) *pooltest.Case) func(*pooltest.Case) *pooltest.Case {
	return func(c *pooltest.Case) *pooltest.Case { return adapt(c.Measured()) }
}

// byRTT is threes by their round trips, which follow no geometry.
func byRTT(nodes int, seed uint64) *pooltest.Case {
	return pooltest.Plain(reference.Pool{Metric: "rtt", Low: true, Sizes: []int{3}, RTT: pooltest.RoundTrips(seed)}, nodes, seed)
}

func (tr *trial) reroute(routes sim.Routes) { tr.Rules.RTT, tr.net.Routes = routes, routes }

// unchangedFor runs the network, and fails if any clique changes.
func (tr *trial) unchangedFor(rounds int, while string) {
	tr.Helper()
	before := tr.changes()
	if tr.net.Run(rounds); tr.changes() != before {
		tr.Fatalf("%d changes while %s", tr.changes()-before, while)
	}
}

func (tr *trial) versions() (sum uint64) {
	for _, h := range tr.net.Live() {
		sum += h.Peer().Self().Version
	}
	return sum
}

func TestMeasuredPoolsReachTheReferencesMatching(t *testing.T) {
	eachSeedOf(t, (*pooltest.Case).Measured, rough, (*trial).recovers)
}

func TestNoiseMovesNoCliqueAndALastingChangeOfRouteDoes(t *testing.T) {
	eachSeedOfCases(t, func(seed uint64) *pooltest.Case { return byRTT(12, seed) }, sim.Weather{}, func(tr *trial) {
		tr.settles()
		tr.comesToAnyRest()
		usual := tr.Rules.RTT
		tr.net.Weather = sim.Weather{Loss: 0.01, Noise: 1}
		tr.unchangedFor(twoMinutes, "probes were lost or queued")

		// Every pair that is faster than 100 ms turns slow, and every other pair fast.
		reversed := func(a, b string) float64 {
			if usual(a, b) < 100 {
				return 2*usual(a, b) + 200
			}
			return math.Round(1000*usual(a, b)/3) / 1000
		}
		tr.reroute(reversed)
		tr.unchangedFor(150, "the routes had changed for 30 s at most")
		tr.reroute(usual)
		tr.unchangedFor(twoMinutes, "the routes were back")

		tr.net.Noise = 0
		tr.reroute(reversed)
		if rounds := tr.settles(); rounds > twoMinutes {
			tr.Errorf("the cliques took %d rounds to follow the routes", rounds)
		}
	})
}

func TestNoCliqueIsSealedBeforeAFairLook(t *testing.T) {
	draw := func(seed uint64) *pooltest.Case {
		return with(byRTT(6+int(seed%20), seed), func(o *score.Options) { o.SealAfter = "200ms" })
	}
	eachSeedOfCases(t, draw, sim.Weather{Jitter: 3}, func(tr *trial) {
		notarise(tr).rests()
		var got, want []string
		for _, s := range sim.SealedCliques(tr.net.Live(), 0) {
			got = append(got, s.Key())
		}
		for _, c := range tr.Rules.Stable(tr.Nodes) {
			want = append(want, c.Key())
		}
		if !slices.Equal(slices.Sorted(slices.Values(got)), slices.Sorted(slices.Values(want))) {
			tr.Errorf("sealed %q, and the reference has %q", got, want)
		}
	})
}

func TestSteadyArrivalsDoNotKeepAPoolFromSealing(t *testing.T) {
	n := notarise(start(t, with(byRTT(3, 1), func(o *score.Options) { o.SealAfter = "1s" }), 1, sim.Weather{}))
	for range 45 {
		n.arrive("", core.Lasting{})
		n.net.Run(10)
	}
	if sealed := len(n.sealed()); sealed < 5 {
		t.Errorf("%d cliques are sealed after 90 s with an arrival every 2 s", sealed)
	}
}

// forge has a node present a descriptor with other figures to all its peers.
func (tr *trial) forge(liar, figures string) {
	d := *tr.net.Host(liar).Peer().Self()
	d.Fields, d.Version = maps.Clone(d.Fields), d.Version+1
	d.Fields["cliquemesh:rtt"] = `{"ms":{` + figures + `}}`
	d.Checksum()
	tr.net.Tamper = func(m *core.Message) {
		if m.From.Name == liar {
			m.From = &d
		}
		if m.To.Name == liar {
			m.Gossip = nil // or it would outbid the forgery
		}
	}
	for _, h := range tr.net.Live() {
		if h.Name() != liar {
			tr.net.Inject(core.Message{From: &d, To: h.Peer().Self().Contact()})
		}
	}
}

func TestOneSideCannotMakeAPairLookNear(t *testing.T) {
	tr := start(t, byRTT(10, 1), 1, sim.Weather{})
	tr.comesToAnyRest()
	names := tr.liveNames()
	liar := names[slices.IndexFunc(names, func(name string) bool { return tr.keysAt(name) == nil })]
	figures := `"x":-1,"y":1e9,"z":"near"`
	for _, name := range slices.DeleteFunc(slices.Clone(names), func(name string) bool { return name == liar }) {
		figures += fmt.Sprintf(",%q:0.001", name)
	}
	tr.forge(liar, figures)
	tr.unchangedFor(100, liar+" claimed to be next to all")
	for _, h := range tr.net.Live() {
		if h.Name() == liar {
			continue
		}
		known := h.Peer().Known()
		forged := known[slices.IndexFunc(known, func(d *profile.Descriptor) bool { return d.Name == liar })]
		if ms, _ := forged.Figure(h.Name()); ms != 0.001 || profile.RoundTrip(forged, h.Peer().Self()) != tr.Rules.RTT(liar, h.Name()) {
			t.Errorf("%s has the claim %v, and goes by %v", h.Name(), ms, profile.RoundTrip(forged, h.Peer().Self()))
		}
		if dropped := h.Peer().Status().Latency.Dropped; dropped != 3 {
			t.Errorf("%s has counted %d bad figures of 3", h.Name(), dropped)
		}
	}
}

func TestOnlyAPoolThatReadsRoundTripsProbes(t *testing.T) {
	c := pooltest.Plain(reference.Pool{Metric: "euclidean", Low: true, Sizes: []int{3}, RTT: pooltest.RoundTrips(1)}, 6, 1)
	tr := start(t, c, 1, sim.Weather{})
	first := tr.net.Live()[0].Peer()
	if tr.net.Run(100); first.Status().Latency.Probes > 0 {
		t.Fatal("a pool of distances probes")
	}
	side := poolLike(c.Pool, func(o *score.Options) { o.Name, o.Score = "side", "rtt" })
	tr.set(func(c *core.Config, _ *core.Lasting) { c.Pools = append(c.Pools, core.PoolConfig{Pool: side}) }, tr.liveNames()[:3]...)
	if tr.net.Run(100); len(first.Cliques(1)) != 1 || len(first.RoundTrips()) != 2 {
		t.Fatalf("in a pool of three it has %v, by %v", first.Cliques(1), first.RoundTrips())
	}
	tr.set(func(c *core.Config, _ *core.Lasting) { c.Pools = c.Pools[:1] }, first.Self().Name)
	before := first.Status().Latency.Probes
	if tr.net.Run(100); first.Status().Latency.Probes != before || first.Self().Latency != nil {
		t.Errorf("after leaving it has sent %d probes, and publishes %v", first.Status().Latency.Probes-before, first.Self().Latency)
	}
}

// onPlane gives round trips between places that the names decide, up to 280 ms apart.
func onPlane(a, b string) float64 {
	at := func(name string, axis uint64) float64 {
		return float64(profile.Mix(profile.Hash(name)+axis)%200_000) / 1000
	}
	return math.Round(1000*math.Hypot(at(a, 1)-at(b, 1), at(a, 2)-at(b, 2))) / 1000
}

// large returns more nodes than a node has room for, in as many zones as a clique has members.
func large(nodes, size int) *pooltest.Case {
	c := pooltest.Plain(reference.Pool{Metric: "rtt", Low: true, Sizes: []int{size}, RTT: onPlane}, nodes, 1)
	for i := range c.Nodes {
		c.Nodes[i].Zone = fmt.Sprint(i % size)
	}
	return c
}

// zoned puts each zone in one place, the last far from the rest, and has the zones distinct.
func zoned(c *pooltest.Case) *pooltest.Case {
	zones, last := map[string]string{}, fmt.Sprint(c.Rules.Sizes[0]-1)
	for _, n := range c.Nodes {
		zones[n.Name] = n.Zone
	}
	c.Rules.DistinctZones, c.Rules.RTT = true, func(a, b string) float64 {
		jitter := math.Round(pooltest.RoundTrips(1)(a, b)) / 1000
		switch {
		case zones[a] == zones[b]:
			return jitter
		case zones[a] == last || zones[b] == last:
			return 150 + jitter
		}
		return 10 + jitter
	}
	return with(c, func(*score.Options) {})
}

func TestLargePoolsPlaceEveryNodeAndGoQuiet(t *testing.T) {
	far := large(75, 3)
	far.Rules.Low = false
	rack := large(56, 8)
	rack.Rules.RTT = func(a, b string) float64 { return math.Round(200+pooltest.RoundTrips(1)(a, b)) / 1000 }
	for name, run := range map[string]struct {
		c         *pooltest.Case
		directory int
		within    float64 // of the reference's mean, as a share; 0 where that takes too long to find
	}{
		"near":                         {large(75, 3), core.DefaultDirectory, 0.05},
		"far":                          {with(far, func(*score.Options) {}), core.DefaultDirectory, 0.1},
		"the nearest are forbidden":    {zoned(large(105, 3)), core.DefaultDirectory, 0.01},
		"six zones that are all alike": {zoned(large(84, 6)), core.DefaultDirectory, 0},
		"eights in one rack":           {with(rack, func(*score.Options) {}), core.DefaultDirectory, 0},
		"swaps":                        {with(large(75, 3), func(o *score.Options) { o.Goal = "total" }), core.DefaultDirectory, 0.05},
		"a small directory":            {large(75, 3), 40, 0.1},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			tr := start(t, run.c, 1, sim.Weather{Noise: 0.1})
			tr.set(func(c *core.Config, _ *core.Lasting) { c.Directory = run.directory }, tr.liveNames()...)
			tr.comesToAnyRest()
			t.Logf("at rest in round %d", tr.net.Round())
			cliques, mean := sim.Matching(tr.net.Live(), 0), 0.0
			for _, c := range cliques {
				mean += tr.Pool.Shown(c) / float64(len(cliques))
			}
			if want := len(tr.Nodes) / tr.Rules.Sizes[0]; len(cliques) != want {
				t.Errorf("%d cliques of %d", len(cliques), want)
			}
			if run.within > 0 {
				want := 0.0
				for _, c := range tr.Rules.Stable(tr.Nodes) {
					want += c.Weight / float64(len(cliques))
				}
				if t.Logf("mean %.2f, and the reference %.2f", mean, want); tr.Pool.Better(want, mean) && math.Abs(mean-want) > run.within*want {
					t.Error("the mean is too far from the reference's")
				}
			}
			tr.net.Run(twoMinutes / 2)
			versions, probes := tr.versions(), tr.net.Live()[0].Peer().Status().Latency.Probes
			tr.unchangedFor(twoMinutes, "nothing happened")
			status := tr.net.Live()[0].Peer().Status()
			if more, sent := tr.versions()-versions, status.Latency.Probes-probes; more > 0 || sent > 120 || status.Latency.Published > 32 {
				t.Errorf("in two minutes at rest: %d new descriptors, and at one node %d probes and %d figures", more, sent, status.Latency.Published)
			}
		})
	}
}

func TestAVacancyInALargePoolGoesToTheNearestSpare(t *testing.T) {
	t.Parallel()
	n := notarise(start(t, with(large(60, 3), func(o *score.Options) { o.SealAfter = "1s" }), 1, sim.Weather{}))
	n.rests()
	for range 50 {
		n.arrive("", core.Lasting{Spare: true})
	}
	n.rests()
	n.set(func(_ *core.Config, l *core.Lasting) { l.ReplaceAfter = time.Second }, n.liveNames()...)
	s := n.sealAt(n.Nodes[0].Name)
	out, stays := s.Members[0].Name, s.Members[1].Name
	n.net.Kill(out)
	n.Nodes = slices.DeleteFunc(n.Nodes, func(node reference.Node) bool { return node.Name == out })
	want := n.bestNewcomers(s, out)
	n.until("the clique has healed", func() bool { return n.sealAt(stays).Epoch == 2 && n.sealAt(stays).Phase == seal.Sealed })
	healed := n.sealAt(stays)
	names := healed.Names()
	weight := (onPlane(names[0], names[1]) + onPlane(names[0], names[2]) + onPlane(names[1], names[2])) / 3
	if got := healed.Without(s.Terms); !slices.Equal(got, want) || math.Abs(healed.Weight-weight) > 1e-9 || healed.Violations != nil {
		t.Errorf("%v has gained %v at %v with %q, and the reference has %v at %v", s.Names(), got, healed.Weight, healed.Violations, want, weight)
	}
}
