package sim_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/cliquemesh/cliquemesh/internal/backbone"
	"github.com/cliquemesh/cliquemesh/internal/core"
	"github.com/cliquemesh/cliquemesh/internal/lab/pooltest"
	"github.com/cliquemesh/cliquemesh/internal/lab/reference"
	"github.com/cliquemesh/cliquemesh/internal/lab/sim"
	"github.com/cliquemesh/cliquemesh/internal/report"
	"github.com/cliquemesh/cliquemesh/internal/round"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

// relays is a random pool whose goal is a backbone, on a network.
type relays struct {
	*testing.T
	*pooltest.Sites
	reference.Lengths
	pool *score.Pool
	net  *sim.Network
	rng  *rand.Rand
	// directory is that of each node that starts.
	directory int
}

// eachBackbone runs a scenario on pools that score points, links and round trips, of which
// no node has started yet.
func eachBackbone(t *testing.T, weather sim.Weather, scenario func(*relays)) {
	t.Parallel()
	for seed := *firstSeed; seed < *firstSeed+(*seedCount+1)/2; seed++ {
		rng := rand.New(rand.NewPCG(seed, 9))
		sites := pooltest.NewSites(seed, 5+rng.IntN(6))
		if seed%3 > 0 {
			sites.Scramble(seed, 0)
		}
		ok := t.Run(fmt.Sprint(seed), func(t *testing.T) {
			r := &relays{t, sites, sites.Length, nil, sim.NewNetwork(sim.Wake, seed), rng, 100}
			o := sites.Options(1 + rng.IntN(4))
			if r.net.Weather = weather; seed%3 == 2 {
				o.Score, r.net.Routes = "rtt", sites.Length
			}
			r.define(o)
			scenario(r)
		})
		if !ok {
			t.Fatalf("replay with: go test ./internal/lab/sim -run '^%s$' -seed %d -seeds 1", t.Name(), seed)
		}
	}
}

func (r *relays) define(o score.Options) {
	var err error
	if r.pool, err = score.NewPool(o); err != nil {
		r.Fatal(err)
	}
}

func (r *relays) config(name string) core.Config {
	return core.Config{Profile: r.Profile(name), Directory: r.directory, Pools: []core.PoolConfig{{Pool: r.pool}}}
}

func (r *relays) start(names ...string) {
	r.Helper()
	var configs []core.Config
	for _, name := range names {
		configs = append(configs, r.config(name))
	}
	if err := r.net.Start(configs...); err != nil {
		r.Fatal(err)
	}
}

func (r *relays) live() (names []string) {
	for _, h := range r.net.Live() {
		names = append(names, h.Name())
	}
	return names
}

func (r *relays) hosts(names []string) (hosts []*sim.Host) {
	for _, name := range names {
		hosts = append(hosts, r.net.Host(name))
	}
	return hosts
}

// valid returns the backbone that just these nodes have, or what is wrong with it.
func (r *relays) valid(names []string) (*report.Backbone, error) {
	if due := sim.DuePlan(r.hosts(names), 0); due != "" {
		return nil, fmt.Errorf("round %d: %s", r.net.Round(), due)
	}
	b := report.OfBackbone(r.pool, names, sim.CommonPlan(r.hosts(names), 0)).Backbone
	for _, h := range r.hosts(names) {
		if own := h.Backbone(0); own.Role == backbone.Leaf && own.Hub != b.Attached[h.Name()] {
			r.Fatalf("%s has the hub %s in %+v", h.Name(), own.Hub, b)
		}
	}
	return b, r.Check(b, names, r.pool.Hubs)
}

// settles waits until the named nodes are at rest with a backbone that is near the optimum.
func (r *relays) settles(names ...string) *report.Backbone {
	r.Helper()
	limit := 1.25*r.BestRange(names, r.pool.Hubs) + r.pool.Stickiness + 1e-9
	if r.pool.ReadsRTT() && r.net.Loss > 0 { // a pair whose probes are lost is no link yet
		limit = math.Inf(1)
	}
	var b *report.Backbone
	var err error
	for range 200 {
		r.net.Run(5)
		if b, err = r.valid(names); err == nil && sim.Settled(r.hosts(names)) && b.Range <= limit {
			if tree := r.Range(names, names); b.LowerBound > tree+1e-9 && !r.pool.ReadsRTT() && r.net.Jitter == 0 && r.directory >= len(names) {
				r.Fatalf("the tree bound is %v, below the bound of %+v", tree, b)
			}
			return b
		}
	}
	r.Fatalf("not settled within a range of %v: %v, %+v", limit, err, b)
	return nil
}

func (r *relays) running() *report.Backbone {
	r.Helper()
	r.start(r.Names...)
	r.settles(r.Names...)
	r.net.Run(30) // for the last figures
	return r.settles(r.Names...)
}

// staysQuiet allows only heartbeats and checks, for longer than any timer.
func (r *relays) staysQuiet() {
	r.Helper()
	const rounds = 400
	r.net.Run(100)
	calls := 0
	r.net.Observe = func(h *sim.Host) { r.Fatalf("%s moves in round %d", h.Name(), r.net.Round()) }
	r.net.Tamper = func(m *core.Message) {
		if m.Backbone != nil && (m.Backbone.Plan != nil || m.Backbone.Question != nil || m.Backbone.Answer != nil) {
			r.Fatalf("%s sends %+v in round %d", m.From.Name, m.Backbone, r.net.Round())
		} else if m.Backbone != nil && !m.Backbone.Reply {
			calls++
		}
	}
	r.net.Run(rounds)
	if most := (r.pool.Hubs+2)*(rounds/4+1) + 3*len(r.Names); calls > most {
		r.Fatalf("%d calls at rest; heartbeats and checks make %d", calls, most)
	}
}

// outlastsAnyDeaths reports whether a backbone exists without any one node, and any that come first by name.
func (r *relays) outlastsAnyDeaths() bool {
	for first := range len(r.Names) - 2 {
		names := r.Names[first:]
		for i := range names {
			if rest := slices.Delete(slices.Clone(names), i, i+1); math.IsInf(r.BestRange(names, r.pool.Hubs)+r.BestRange(rest, r.pool.Hubs), 1) {
				return false
			}
		}
	}
	return true
}

func TestBackboneSettlesAndGoesQuiet(t *testing.T) {
	eachBackbone(t, sim.Weather{}, func(r *relays) {
		r.running()
		r.staysQuiet()
	})
}

func TestBackboneIsWholeWithinFiveSecondsOfAHubsDeath(t *testing.T) {
	eachBackbone(t, sim.Weather{}, func(r *relays) {
		if !r.Metric && !r.pool.ReadsRTT() && r.rng.IntN(2) == 0 { // the other hubs may be out of reach
			r.Scramble(r.rng.Uint64(), 0.25)
			if r.define(r.Options(4)); !r.outlastsAnyDeaths() {
				return
			}
		}
		b := r.running()
		// Half of the time the hub is the planner too, once those before it have left.
		hub := b.Hubs[r.rng.IntN(len(b.Hubs))]
		if i := slices.Index(r.Names, hub); r.rng.IntN(2) == 0 && i < len(r.Names)-2 {
			for _, name := range r.Names[:i] {
				r.net.Leave(name)
			}
			b = r.settles(r.live()...)
			hub = b.Hubs[0]
		}
		r.net.Steps(r.rng.IntN(20 * sim.StepsPerRound))
		[]func(string){r.net.Unplug, r.net.Unplug, r.net.Kill, r.net.Stop}[r.rng.IntN(4)](hub)
		r.net.Run(int(round.Of(5 * time.Second)))
		if _, err := r.valid(r.live()); err != nil {
			r.Fatalf("5 s after %s died: %v", hub, err)
		}
	})
}

func TestBackboneOutlastsEveryFault(t *testing.T) {
	eachBackbone(t, sim.Weather{Loss: 0.3, Duplication: 0.1, Jitter: 25, SearchTime: 30}, func(r *relays) {
		r.start(r.Names...)
		r.net.Observe = func(h *sim.Host) {
			wrongLength := func(n backbone.Node) bool {
				return n.Uplink != "" && !r.pool.ReadsRTT() && math.Abs(n.Length-r.Length(n.Name, n.Uplink)) > 1e-9
			}
			if plan := h.Backbone(0).Plan; plan != nil && (plan.Validate() != nil || len(plan.Hubs()) > r.pool.Hubs || slices.ContainsFunc(plan.Nodes, wrongLength)) {
				r.Fatalf("%s has the plan %+v", h.Name(), plan)
			}
		}
		for range 12 {
			r.net.Run(r.rng.IntN(40))
			name, other := r.Names[r.rng.IntN(len(r.Names))], r.Names[r.rng.IntN(3)]
			if !slices.Contains(r.live(), name) {
				r.start(name)
			} else if len(r.live()) > 2 {
				[]func(string){
					r.net.Unplug, r.net.Kill, r.net.Stop,
					func(name string) { r.net.Pause(name, 30) },
					func(name string) { r.net.Partition([]string{name, other}) },
					func(name string) { r.net.Cut(name, other) },
					func(name string) { r.net.Cut(other, name) },
				}[r.rng.IntN(7)](name)
			}
		}
		r.net.Run(sim.DetectionRounds)
		r.net.Heal()
		r.settles(r.live()...)
		r.net.Weather = sim.Weather{}
		r.net.Run(100)
		r.settles(r.live()...)
		r.staysQuiet()
	})
}

func TestBackboneFollowsLinksThatChange(t *testing.T) {
	eachBackbone(t, sim.Weather{Loss: 0.2, Jitter: 15, SearchTime: 10}, func(r *relays) {
		if r.pool.ReadsRTT() {
			return
		}
		r.directory = []int{100, 4}[r.rng.IntN(2)]
		r.running()
		moved := pooltest.NewSites(r.rng.Uint64(), len(r.Names))
		if !r.Metric {
			moved.Scramble(r.rng.Uint64(), 0)
		}
		*r.Sites = *moved
		for _, name := range r.Names {
			if err := r.net.Reconfigure(r.config(name)); err != nil {
				r.Fatal(err)
			}
			r.net.Run(r.rng.IntN(8))
		}
		r.settles(r.Names...)
		r.net.Weather = sim.Weather{}
		r.net.Run(200)
		r.staysQuiet()
	})
}

func TestEachSideOfAPartitionHasABackbone(t *testing.T) {
	eachBackbone(t, sim.Weather{}, func(r *relays) {
		r.running()
		names := slices.Clone(r.Names)
		r.rng.Shuffle(len(names), func(i, j int) { names[i], names[j] = names[j], names[i] })
		r.net.Partition(names[:2])
		r.net.Run(sim.DetectionRounds)
		r.settles(names[:2]...)
		r.settles(names[2:]...)
		r.net.Heal()
		r.settles(names...)
	})
}

func TestALastingCutFromThePlannerLeavesOutOnlyThatNode(t *testing.T) {
	eachBackbone(t, sim.Weather{}, func(r *relays) {
		r.running()
		i := 1 + r.rng.IntN(len(r.Names)-1)
		ends := []string{r.Names[0], r.Names[i], r.Names[0]}[r.rng.IntN(2):]
		r.net.Cut(ends[0], ends[1])
		r.net.Run(400)
		rest := slices.Delete(slices.Clone(r.Names), i, i+1)
		r.settles(rest...)
		if own := r.net.Host(r.Names[i]).Backbone(0); len(own.Neighbours) > 0 {
			r.Fatalf("%s still counts on %q", r.Names[i], own.Neighbours)
		}
		r.net.Observe = func(h *sim.Host) { r.Fatalf("%s moves in round %d", h.Name(), r.net.Round()) }
		r.net.Run(400)
	})
}

func TestNodesThatThePlannerCannotReachHaveABackboneOfTheirOwn(t *testing.T) {
	eachBackbone(t, sim.Weather{}, func(r *relays) {
		r.running()
		others := slices.Clone(r.Names[1:])
		r.rng.Shuffle(len(others), func(i, j int) { others[i], others[j] = others[j], others[i] })
		count := 2 + r.rng.IntN(len(others)-2)
		cut, rest := others[:count], slices.Concat(r.Names[:1], others[count:])
		for _, name := range cut {
			r.net.Cut(r.Names[0], name)
			r.net.Cut(name, r.Names[0])
		}
		r.net.Run(500)
		r.settles(cut...)
		r.settles(rest...)
		r.net.Observe = func(h *sim.Host) { r.Fatalf("%s moves in round %d", h.Name(), r.net.Round()) }
		r.net.Run(400)
		r.net.Observe = nil
		r.net.Heal()
		r.settles(r.Names...)
		r.staysQuiet()
	})
}

func TestBackboneSettlesFromForgedState(t *testing.T) {
	eachBackbone(t, sim.Weather{}, func(r *relays) {
		var asked uint64 // of the planner's last question, so that some forged answers are taken
		r.net.Tamper = func(m *core.Message) {
			if m.Backbone != nil && m.Backbone.Planning && m.From.Name == r.Names[0] {
				asked = m.Backbone.Asked
			}
		}
		r.running()
		coin := func() bool { return r.rng.IntN(2) == 0 }
		for range 60 {
			pair := r.rng.Perm(len(r.Names))
			if coin() {
				pair = slices.Insert(slices.DeleteFunc(pair, func(i int) bool { return i == 0 }), r.rng.IntN(2), 0)
			}
			from, to := r.net.Host(r.Names[pair[0]]).Peer().Self(), r.net.Host(r.Names[pair[1]]).Peer().Self()
			r.net.Inject(core.Message{From: from, To: to.Contact(), Pool: r.pool.ID, Backbone: &backbone.Message{
				Asked: []uint64{asked, r.rng.Uint64()}[r.rng.IntN(2)], Answered: r.rng.Uint64(), Answer: &backbone.Answer{Reach: make([]byte, len(r.Names)-r.rng.IntN(2))},
				Question: &backbone.Question{Nodes: r.Names[r.rng.IntN(3):], Hubs: []string{"ghost"}},
				Reply:    coin(), Follows: coin(), Planning: coin(), Takeover: coin(), Version: r.rng.Uint64(), Seq: math.MaxUint64,
				Hubs: []string{to.Name, "ghost", to.Name}, Nodes: r.rng.IntN(30), Plan: &backbone.Plan{Nodes: []backbone.Node{{Name: to.Name, Hub: true}}},
			}})
			r.net.Steps(r.rng.IntN(3))
		}
		r.net.Run(60)
		r.settles(r.Names...)
		r.staysQuiet()
	})
}

// The node that comes and goes is often the planner, which must then learn the hubs from the others.
func TestALeafThatComesOrGoesMovesNoHubWithinTheStickiness(t *testing.T) {
	eachBackbone(t, sim.Weather{}, func(r *relays) {
		o := r.pool.Options()
		o.Stickiness = []string{"0", "10", "1000"}[r.rng.IntN(3)]
		r.define(o)
		i := r.rng.IntN(2) * r.rng.IntN(len(r.Names))
		leaf, rest := r.Names[i], slices.Delete(slices.Clone(r.Names), i, i+1)
		r.start(rest...)
		r.settles(rest...)
		r.net.Run(30)
		hubs := r.settles(rest...).Hubs
		follow := func(names []string) {
			mustStay := r.Range(names, hubs) <= r.BestRange(names, r.pool.Hubs)+r.pool.Stickiness
			r.net.Observe = func(h *sim.Host) {
				if now := h.Backbone(0).Plan.Hubs(); mustStay && !slices.Equal(now, hubs) {
					r.Fatalf("%s has the hubs %q in place of %q, because of %s", h.Name(), now, hubs, leaf)
				}
			}
			r.net.Run(100)
			hubs = r.settles(names...).Hubs
		}
		r.start(leaf)
		if follow(r.Names); !slices.Contains(hubs, leaf) {
			r.net.Unplug(leaf)
			follow(rest)
		}
	})
}

func TestMissingLinksLeaveOutOnlyTheSmallerParts(t *testing.T) {
	eachBackbone(t, sim.Weather{}, func(r *relays) {
		r.Scramble(r.rng.Uint64(), 0.75)
		r.define(r.Options(len(r.Names)))
		r.net.Routes = nil
		r.start(r.Names...)
		r.net.Run(60)
		plan := sim.CommonPlan(r.net.Live(), 0)
		largest := plan.Parts()[0]
		if err := r.Check(report.OfBackbone(r.pool, largest, plan).Backbone, largest, r.pool.Hubs); err != nil || sim.DuePlan(r.net.Live(), 0) != "" {
			r.Fatalf("%v: %+v", err, plan)
		}
		for _, name := range plan.Unattached() {
			if slices.ContainsFunc(largest, func(other string) bool { return !math.IsInf(r.Length(name, other), 1) }) {
				r.Fatalf("%s has a link to %q, and no place", name, largest)
			}
		}
	})
}

func TestBackboneIsWholeWithinFiveSecondsOfAHubsDeathAfterThePlannersRestart(t *testing.T) {
	eachBackbone(t, sim.Weather{}, func(r *relays) {
		b := r.running()
		hub := b.Hubs[len(b.Hubs)-1]
		if hub == r.Names[0] {
			return
		}
		r.net.Kill(r.Names[0])
		r.start(r.Names[0])
		r.net.Run(5)
		[]func(string){r.net.Stop, r.net.Stop, r.net.Unplug, r.net.Kill}[r.rng.IntN(4)](hub)
		r.net.Run(int(round.Of(5 * time.Second)))
		if r.pool.ReadsRTT() { // the planner itself may still be measuring
			for _, h := range r.net.Live()[1:] {
				if own := h.Backbone(0); own.Hub == "" || own.Hub == hub {
					r.Fatalf("5 s after %s died, %s has the hub %q", hub, h.Name(), own.Hub)
				}
			}
		} else if _, err := r.valid(r.live()); err != nil {
			r.Fatalf("5 s after %s died: %v", hub, err)
		}
	})
}

func TestARestartedLeafIsNotGivenAPlaceThatItThenLoses(t *testing.T) {
	eachBackbone(t, sim.Weather{}, func(r *relays) {
		b := r.running()
		i := slices.IndexFunc(r.Names[1:], func(name string) bool { return b.Attached[name] != "" })
		if i < 0 {
			return
		}
		leaf, placed := r.Names[1+i], false
		r.net.Kill(leaf)
		r.start(leaf)
		r.net.Observe = func(*sim.Host) {
			was := placed
			if placed = r.net.Host(leaf).Backbone(0).Role != backbone.None; was && !placed {
				r.Fatalf("%s loses its place in round %d", leaf, r.net.Round())
			}
		}
		r.settles(r.Names...)
	})
}
