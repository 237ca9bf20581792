package sim_test

import (
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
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

// sealsSoon gives a case any goal, and has its cliques sealed.
func sealsSoon(c *pooltest.Case) *pooltest.Case {
	if profile.Hash(fmt.Sprint(c.Nodes))%3 == 0 {
		c = swapping(c)
	}
	goal := c.Pool.Goal
	return with(c, func(o *score.Options) { o.Goal, o.SealAfter = string(goal), "1s" })
}

// set changes the lasting options of running nodes.
func (tr *trial) set(change func(*core.Config, *core.Lasting), names ...string) {
	tr.Helper()
	for _, name := range names {
		config := tr.net.Host(name).Config()
		config.Pools = slices.Clone(config.Pools)
		change(&config, &config.Pools[0].Lasting)
		if err := tr.net.Reconfigure(config); err != nil {
			tr.Fatal(err)
		}
	}
}

func (tr *trial) liveNames() (names []string) {
	for _, h := range tr.net.Live() {
		names = append(names, h.Name())
	}
	return names
}

func replaceAfter(d time.Duration) func(*core.Config, *core.Lasting) {
	return func(_ *core.Config, l *core.Lasting) { l.ReplaceAfter = d }
}

// sealed returns the latest epoch of each clique that a live node is sealed in, by its ID.
func (n *notary) sealed() map[seal.ID]core.Seal {
	latest := map[seal.ID]core.Seal{}
	for _, name := range n.liveNames() {
		_, seals := n.status(name)
		for _, s := range seals {
			if s.Phase == seal.Sealed && s.Epoch > latest[s.ID].Epoch {
				latest[s.ID] = s
			}
		}
	}
	return latest
}

func (n *notary) atRest() bool {
	unsealed := func(h *sim.Host) bool { return len(h.Peer().Cliques(0)) > 0 }
	return n.nothingOpen() && sim.Settled(n.net.Live()) && !slices.ContainsFunc(n.net.Live(), unsealed)
}

func (n *notary) rests() {
	n.Helper()
	for range 2 { // a pool looks at rest before its nodes have met, too
		n.net.Run(60)
		n.until("every clique is sealed", n.atRest)
	}
}

// bestNewcomers returns the reference's choices for a place, of which any may tie with the first.
func (n *notary) bestNewcomers(s core.Seal, out string) (names []string) {
	staying, held, keys := s.Staying(out), map[string]int{}, map[string]bool{}
	for _, other := range n.sealed() {
		keys[other.Key()] = true
		for _, name := range other.Names() {
			held[name]++
		}
	}
	best := 0.0
	for _, c := range n.Rules.Cliques(n.Nodes) { // best first
		rest := slices.DeleteFunc(slices.Clone(c.Members), func(name string) bool { return slices.Contains(staying, name) })
		if len(rest) != 1 || len(c.Members) != len(s.Members) || keys[c.Key()] {
			continue
		}
		if held[rest[0]] < max(1, n.net.Host(rest[0]).Config().Pools[0].Quota) && (names == nil || c.Weight == best) {
			names, best = append(names, rest[0]), c.Weight
		}
	}
	return names
}

func TestTheNewcomerIsTheReferencesBestAndNothingElseMoves(t *testing.T) {
	replaceOne(t, func(seed uint64) *pooltest.Case { return sealsSoon(pooltest.Random(seed, 16)) })
}

func TestTheNewcomerIsTheBestByMeasuredRoundTrips(t *testing.T) {
	replaceOne(t, func(seed uint64) *pooltest.Case { return measured(sealsSoon)(pooltest.Random(seed, 16)) })
}

func TestTheNewcomerIsTheBestUnderRulesOnTheWholeClique(t *testing.T) {
	replaceOne(t, func(seed uint64) *pooltest.Case { return sealsSoon(whole(seed)) })
}

func replaceOne(t *testing.T, draw func(seed uint64) *pooltest.Case) {
	eachSeedOfCases(t, draw, sim.Weather{Jitter: 3}, func(tr *trial) {
		n := notarise(tr)
		n.rests()
		for range 3 {
			spare := n.NewNode()
			config := n.Config(spare)
			config.Pools[0].Spare, n.Nodes = true, append(n.Nodes, spare)
			if err := n.net.Start(config); err != nil {
				n.Fatal(err)
			}
		}
		n.rests()
		before := n.sealed()
		var s core.Seal
		for _, other := range before {
			if len(other.Members) > 2 && other.Key() > s.Key() {
				s = other
			}
		}
		if s.Members == nil {
			return
		}
		out, asker := s.Members[0].Name, s.Members[1].Name
		n.net.Kill(out)
		n.Nodes = slices.DeleteFunc(n.Nodes, func(node reference.Node) bool { return node.Name == out })
		n.net.Run(sim.DetectionRounds + 40)
		before, want := n.sealed(), n.bestNewcomers(s, out)
		err := n.net.Host(asker).Peer().Replace("default", s.Key(), seal.Request{Member: out})
		n.net.Wake(asker)
		n.net.Run(30)
		after := n.sealed()
		if got := after[s.ID].Without(s.Terms); len(got) != min(1, len(want)) || got != nil && !slices.Contains(want, got[0]) {
			n.Fatalf("%v has gained %v for %s (%v), and the reference has %v", s.Names(), got, out, err, want)
		}
		for id, other := range before {
			if id != s.ID && after[id].Epoch != other.Epoch {
				n.Errorf("%v has changed too", other.Names())
			}
		}
	})
}

// fleet is sealed triples in distinct zones, with no node left over.
func fleet(t *testing.T, cliques int) (*notary, core.Seal) {
	c := pooltest.Plain(reference.Pool{Metric: "euclidean", Low: true, Sizes: []int{3}, DistinctZones: true}, 3*cliques, 1)
	for i := range c.Nodes {
		c.Nodes[i].Zone = fmt.Sprint(i % 3)
	}
	n := notarise(start(t, with(c, func(o *score.Options) { o.SealAfter = "400ms" }), 1, sim.Weather{}))
	n.rests()
	return n, n.sealAt(n.Nodes[0].Name)
}

func (n *notary) sealAt(name string) core.Seal {
	_, seals := n.status(name)
	if i := slices.IndexFunc(seals, func(s core.Seal) bool { return s.Phase == seal.Sealed }); i >= 0 {
		return seals[i]
	}
	return core.Seal{}
}

func (n *notary) zoneOf(name string) string { return n.net.Host(name).Config().Profile.Fields["zone"] }

// arrive starts a new node in a zone.
func (n *notary) arrive(zone string, l core.Lasting) string {
	node := n.NewNode()
	node.Zone = zone
	config := n.Config(node)
	config.Pools[0].Lasting, n.Nodes = l, append(n.Nodes, node)
	if err := n.net.Start(config); err != nil {
		n.Fatal(err)
	}
	return node.Name
}

func TestAVacancyIsExplainedAndThenFilledBeforeAnythingElseIsSealed(t *testing.T) {
	n, s := fleet(t, 1)
	out, stays := s.Members[2].Name, s.Members[0].Name
	n.set(replaceAfter(time.Second), n.liveNames()...)
	misfit := n.arrive(n.zoneOf(stays), core.Lasting{})
	n.net.Kill(out)
	n.until("the cause is shown", func() bool { return n.sealAt(stays).Unfilled() })
	if reason := n.sealAt(stays).Hitch.Reason; !strings.Contains(reason, misfit+" breaks a rule") || !strings.Contains(reason, "must be distinct") {
		t.Errorf("the reason is %q", reason)
	}
	// The three could seal among themselves before the members hear of any of them.
	n.net.Tamper = func(m *core.Message) {
		if m.Seal != nil && m.Seal.Step != nil && m.Seal.Step.Kind == seal.Invite {
			m.Seal = nil
		}
	}
	fits := n.arrive(n.zoneOf(out), core.Lasting{})
	n.arrive(n.zoneOf(s.Members[1].Name), core.Lasting{})
	n.net.Run(25)
	n.net.Tamper = nil
	n.until("the clique has healed", func() bool { return n.sealAt(fits).Phase == seal.Sealed })
	if healed := n.sealAt(fits); healed.ID != s.ID || healed.Epoch != 2 || healed.Hitch.Reason != "" {
		t.Errorf("got %+v", healed)
	}
}

func TestAWipedMemberShowsAsMissingAndSealsNothingElse(t *testing.T) {
	n, s := fleet(t, 1)
	wiped, stays := s.Members[2].Name, s.Members[0].Name
	others := []string{n.arrive(n.zoneOf(stays), core.Lasting{}), n.arrive(n.zoneOf(s.Members[1].Name), core.Lasting{})}
	n.net.Kill(wiped)
	n.wipe(wiped)
	n.restart(wiped)
	n.net.Run(100)
	if got := n.sealAt(stays); !slices.Equal(got.Wiped, []string{wiped}) || len(n.net.Host(wiped).Disk()) > 0 {
		t.Fatalf("%s has %+v, and %s has %+v", stays, got, wiped, n.net.Host(wiped).Disk())
	}
	sum, _ := core.Summarize(n.Pool, func() (core.Survey, error) {
		survey := core.Survey{Reports: map[string]core.Report{}}
		for _, h := range n.net.Live() {
			survey.Reports[h.Name()] = h.Peer().Status().Report(n.Pool.ID)
		}
		return survey, nil
	})
	slices.Sort(others)
	if len(sum.Cliques) != 1 || !slices.Equal(sum.Cliques[0].Missing, []string{wiped}) || !slices.Equal(sum.Unmatched, others) || !sum.Settled {
		t.Errorf("the survey finds %+v", sum)
	}
	n.set(replaceAfter(time.Second), n.liveNames()...)
	n.until("it has filled its own place", func() bool { return n.sealAt(wiped).Epoch == 2 })
	if m, _ := n.sealAt(wiped).Member(wiped); m.Since != 2 || n.sealAt(wiped).ID != s.ID {
		t.Errorf("got %+v", n.sealAt(wiped))
	}
}

func TestAReplacedMemberLearnsSoWhenAllWhomItKnewAreGone(t *testing.T) {
	n, s := fleet(t, 1)
	n.set(replaceAfter(time.Second), n.liveNames()...)
	for i, m := range s.Members {
		spare := n.arrive(n.zoneOf(m.Name), core.Lasting{Spare: true, ReplaceAfter: time.Second})
		n.net.Unplug(m.Name)
		n.until("the spare is in", func() bool { return n.sealAt(spare).Epoch == uint64(i+2) })
	}
	n.net.Run(20)
	n.net.Tamper = func(m *core.Message) {
		if _, old := s.Member(m.To.Name); old && m.Seal != nil {
			t.Fatalf("%s still calls %s", m.From.Name, m.To.Name)
		}
	}
	n.net.Run(100)
	n.net.Tamper = nil
	first := s.Members[0].Name
	n.restart(first)
	n.until("the first member is free", func() bool { return !hasRecords(n.net.Host(first)) })
	if !slices.Contains(n.events[s.ID][first], seal.EventRemoved) {
		t.Errorf("its events are %v", n.events[s.ID][first])
	}
}

// Its claim would otherwise make its old partners think that they had lost their disks.
func TestAReplacedMemberThatReturnsAfterAReleaseTakesNobodysSlot(t *testing.T) {
	n, s := fleet(t, 1)
	a, b, c := s.Members[0].Name, s.Members[1].Name, s.Members[2].Name
	n.set(replaceAfter(time.Second), a, b)
	spare := n.arrive(n.zoneOf(c), core.Lasting{Spare: true})
	n.net.Kill(c)
	n.until("the spare is in", func() bool { return n.sealAt(spare).Epoch == 2 })
	n.net.Run(10)
	n.release(a)
	for _, name := range []string{a, b} {
		n.net.Kill(name)
		n.restart(name)
	}
	if !n.net.Host(a).Peer().WasReleased("default", s.ID.String(), []string{b}) {
		t.Error("a second release would be an error")
	}
	n.restart(c)
	for range 100 {
		if n.net.Run(1); n.net.Host(a).Peer().Status().Pools[0].Lost != nil {
			t.Fatalf("%s keeps a slot for the released clique", a)
		}
	}
	if !slices.Contains(n.events[s.ID][c], seal.EventReleased) {
		t.Errorf("the events of %s are %v", c, n.events[s.ID][c])
	}
}

// release dissolves a node's sealed clique, and gives its members time to hear of that.
func (n *notary) release(name string) {
	n.Helper()
	if err := n.net.Host(name).Peer().Release("default", n.sealAt(name).Key()); err != nil {
		n.Fatal(err)
	}
	n.net.Wake(name)
	n.net.Run(10)
}

func TestOnlyTheLastTombstonesAreKept(t *testing.T) {
	n, s := fleet(t, 1)
	name := s.Members[0].Name
	var released []seal.ID
	for i := range 20 {
		n.until("it is sealed again", func() bool { return n.sealAt(name).Done })
		released = append(released, n.sealAt(name).ID)
		if n.release(name); i%3 == 0 {
			n.net.Kill(name)
			n.restart(name)
		}
	}
	var kept []seal.ID
	for _, r := range n.net.Host(name).Disk() {
		if r.Tombstone > 0 {
			kept = append(kept, r.ID)
		}
	}
	if !slices.Equal(kept, released[4:]) {
		t.Errorf("of %v it keeps %v", released, kept)
	}
}

func TestASealOutlivesItsRulesAndShowsWhatItBreaks(t *testing.T) {
	n, s := fleet(t, 1)
	a, b := s.Members[0].Name, s.Members[1].Name
	n.net.Stop(a)
	config := n.net.Host(a).Config()
	config.Addr, config.Pools = "", []core.PoolConfig{{Pool: poolLike(n.Pool, func(o *score.Options) { o.SealAfter = "3s" })}}
	if err := n.net.Start(config); err != nil {
		t.Fatal(err)
	}
	n.net.Run(30)
	if got := n.sealAt(a); got.ID != s.ID || got.Missing != nil || got.Violations != nil {
		t.Fatalf("after a harmless change: %+v", got)
	}
	config = n.Config(n.Nodes[slices.IndexFunc(n.Nodes, func(node reference.Node) bool { return node.Name == b })])
	config.Profile.Fields["zone"] = n.zoneOf(a)
	if err := n.net.Reconfigure(config); err != nil {
		t.Fatal(err)
	}
	n.net.Run(10)
	for _, name := range s.Names() {
		if got := n.sealAt(name).Violations; len(got) != 1 || !strings.Contains(got[0], "must be distinct") {
			t.Errorf("%s shows %q", name, got)
		}
	}
}

// refuses checks that a member will not have another replaced with a node, and why.
func (n *notary) refuses(asker, out, with, cause string) {
	n.Helper()
	err := n.net.Host(asker).Peer().Replace("default", n.sealAt(asker).Key(), seal.Request{Member: out, With: with})
	if err == nil || !strings.Contains(err.Error(), cause) {
		n.Errorf("replacing %s with %s: got %v, want %q", out, with, err, cause)
	}
}

func TestTheRulesHoldForAMissingMemberAfterTheOthersRestart(t *testing.T) {
	n, s := fleet(t, 1)
	a, b, c := s.Members[0].Name, s.Members[1].Name, s.Members[2].Name
	for _, name := range s.Names() {
		n.net.Kill(name)
	}
	n.restart(a)
	n.restart(b)
	misfit := n.arrive(n.zoneOf(c), core.Lasting{Spare: true})
	n.net.Run(40)
	n.refuses(a, b, misfit, "must be distinct")
}

// The handover may yet be called off.
func TestTheRulesHoldForAMemberThatIsLeaving(t *testing.T) {
	n, s := fleet(t, 1)
	a, b, c := s.Members[0].Name, s.Members[1].Name, s.Members[2].Name
	successor := n.arrive("new", core.Lasting{Spare: true, AwaitConfirm: true})
	n.set(func(c *core.Config, _ *core.Lasting) { c.Draining = true }, a)
	n.until("the handover has begun", func() bool { return n.sealAt(successor).Leaving == a })
	misfit := n.arrive(n.zoneOf(a), core.Lasting{Spare: true})
	n.net.Kill(b)
	n.net.Run(40)
	n.refuses(a, b, misfit, "must be distinct")
	n.refuses(c, b, misfit, "must be distinct")
}

func TestNoNewcomerIsTakenWhileANewRuleCannotBeChecked(t *testing.T) {
	n, s := fleet(t, 1)
	a, b, c := s.Members[0].Name, s.Members[1].Name, s.Members[2].Name
	spare := n.arrive(n.zoneOf(c), core.Lasting{Spare: true})
	racked := poolLike(n.Pool, func(o *score.Options) { o.Distinct = []string{"zone", "rack"} })
	putIn := func(rack, name string) {
		n.set(func(c *core.Config, _ *core.Lasting) {
			c.Profile.Fields = maps.Clone(c.Profile.Fields)
			c.Pools[0].Pool, c.Profile.Fields["rack"] = racked, rack
		}, name)
		n.net.Run(20)
	}
	putIn("1", a)
	putIn("2", spare)
	n.refuses(a, c, spare, b+" has yet to take the pool's present rules")
	putIn("2", b)
	n.refuses(a, c, spare, "must be distinct")
}

func TestARecordOfAReleaseIsNotKeptForEver(t *testing.T) {
	r := seal.Record{ID: seal.ID{Proposer: "a"}, Terms: seal.Found(0, "default", []profile.Contact{{Name: "a"}, {Name: "b"}}, 0), Phase: seal.Released}
	r.Hours = 7*24 - 1
	c := pooltest.Plain(reference.Pool{Metric: "euclidean", Sizes: []int{2}}, 1, 1)
	config := c.Config(c.Nodes[0])
	config.Profile.Name, config.Addr, config.Durable, config.Seals = "a", "127.0.0.1:1", true, []seal.Record{r}
	node, err := core.New(config)
	if err != nil {
		t.Fatal(err)
	}
	const hour = 18_000
	for range hour {
		if len(node.Status().Pools[0].Seals) != 1 {
			t.Fatal("the record has gone early")
		}
		node.Tick()
		for _, w := range node.Flush().Writes {
			node.Stored(w, nil)
		}
	}
	if seals := node.Status().Pools[0].Seals; seals != nil {
		t.Errorf("after a week: %+v", seals)
	}
}

// steer does something that an operator or a service might. Any of it may be refused.
func (n *notary) steer(name string) {
	node := n.net.Host(name).Peer()
	_, seals := n.status(name)
	switch action := n.rng.IntN(6); {
	case action == 0:
		n.set(func(c *core.Config, _ *core.Lasting) { c.Draining = !c.Draining }, name)
	case action == 1:
		node.Forget(n.anyName())
		n.lossy = true
	case len(seals) == 0:
	case action == 2:
		_ = node.Confirm("default", seals[0].Key())
	default:
		// Two members ask at once, and perhaps a third releases the clique meanwhile.
		s := seals[n.rng.IntN(len(seals))]
		anyMember := func() string { return s.Members[n.rng.IntN(len(s.Members))].Name }
		for i, asker := range []string{name, anyMember(), anyMember()} {
			switch r := (seal.Request{Member: anyMember(), With: []string{"", n.anyName()}[n.rng.IntN(2)]}); {
			case !slices.Contains(n.liveNames(), asker):
			case i < 2:
				_ = n.net.Host(asker).Peer().Replace("default", s.Key(), r)
			case n.rng.IntN(6) == 0:
				_ = n.net.Host(asker).Peer().Release("default", s.Key())
			}
			n.net.Wake(asker)
			n.net.Steps(n.rng.IntN(8))
		}
	}
	n.net.Wake(name)
}

func (n *notary) failingDisks() {
	n.net.Disk = func(*sim.Host, seal.Write) (bool, error) {
		if n.rng.IntN(10) == 0 {
			return n.rng.IntN(2) == 0, errors.New("input/output error")
		}
		return true, nil
	}
}

// lastingCase has any size from 2 to 5, any goal, quotas, and rules that a fresh node meets.
func lastingCase(drawn *pooltest.Case) *pooltest.Case {
	seed := profile.Hash(fmt.Sprint(drawn.Nodes))
	rng, size := rand.New(rand.NewPCG(seed, 0)), drawn.Rules.Sizes[0]
	c := pooltest.Plain(reference.Pool{Metric: "euclidean", Low: true, Sizes: []int{size}}, 2*size+rng.IntN(3), seed)
	goal := []score.Goal{score.Stable, score.Stable, score.Stable, score.Total, score.Balanced, score.Pareto}[rng.IntN(6)]
	for i := range c.Nodes {
		if c.Nodes[i].Avoid = anyOthers(c, rng, c.Nodes[i].Name, rng.IntN(8)/7); goal == score.Stable {
			c.Nodes[i].Quota = 1 + rng.IntN(4)/3
		}
	}
	return with(c, func(o *score.Options) { o.Goal, o.SealAfter = string(goal), "400ms" })
}

// underFaults runs sealed cliques through every fault at once, and returns who is down at the end.
func (n *notary) underFaults() (down []string) {
	n.net.Run(80)
	options := func() core.Lasting {
		return core.Lasting{ReplaceAfter: time.Duration(1+n.rng.IntN(5)) * 200 * time.Millisecond, AwaitConfirm: n.rng.IntN(3) == 0}
	}
	n.set(func(_ *core.Config, l *core.Lasting) { *l = options() }, n.liveNames()...)
	for range 3 {
		spare := options()
		spare.Spare = true
		n.arrive("", spare)
	}
	for range 50 {
		n.net.Steps(n.rng.IntN(1 + 100*n.rng.IntN(3)))
		switch name, action := n.anyName(), n.rng.IntN(12); {
		case slices.Contains(down, name):
			if down = slices.DeleteFunc(down, func(other string) bool { return other == name }); action < 3 {
				n.wipe(name)
			}
			n.restart(name)
		case action < 3:
			down = append(down, name)
			[]func(string){n.net.Kill, n.net.Unplug, n.net.Stop}[action](name)
		case action == 3:
			n.net.Partition([]string{name, n.anyName(), n.anyName()})
		case action == 4:
			n.net.Cut(name, n.anyName())
		case action < 7:
			n.net.Heal()
		default:
			n.steer(name)
		}
	}
	return down
}

// mended reports whether each clique that has a majority is whole, and all its members agree.
func (n *notary) mended() bool {
	for id, s := range n.sealed() {
		holders, current := 0, 0
		for _, m := range s.Members {
			if !slices.Contains(n.liveNames(), m.Name) {
				continue
			}
			_, seals := n.status(m.Name)
			for _, own := range seals {
				if own.ID == id && own.Successor == m.Name {
					_ = n.net.Host(m.Name).Peer().Confirm("default", own.Key()) // it may have been released
				}
				if listed, _ := own.Member(m.Name); own.ID == id && own.Phase == seal.Sealed && listed.Token == m.Token {
					holders++
					if own.Index == s.Index && own.Missing == nil && own.Leaving == "" && !own.Changing {
						current++
					}
				}
			}
		}
		if holders > len(s.Members)/2 && current < len(s.Members) {
			return false
		}
	}
	return true
}

func TestOneHistoryUnderFaultsAndProgressAfterThem(t *testing.T) {
	eachSeedOf(t, lastingCase, sim.Weather{Loss: 0.1, Duplication: 0.1, Jitter: 15, SearchTime: 5}, func(tr *trial) {
		n := notarise(tr)
		n.failingDisks()
		down := n.underFaults()
		n.net.Heal()
		n.net.Weather, n.net.Disk = sim.Weather{}, nil
		for _, name := range down[min(1, len(down)):] { // the first is gone for good
			n.restart(name)
		}
		n.set(func(c *core.Config, _ *core.Lasting) { c.Draining = false }, n.liveNames()...)
		n.net.Run(sim.DetectionRounds + 20)
		rounds := 0
		n.until("every clique with a majority is whole", func() bool {
			if rounds++; rounds%25 == 0 && rounds < 500 {
				n.arrive("", core.Lasting{Spare: true, ReplaceAfter: time.Second})
			}
			return n.mended()
		})
	})
}

func TestCheckerCatchesAChangeWithoutAMajorityOrWithoutItsWrite(t *testing.T) {
	for name, force := range map[string]bool{"no majority": true, "no write": false} {
		n, s := fleet(t, 1)
		a, b, c := s.Members[0].Name, s.Members[1].Name, s.Members[2].Name
		x, y := n.arrive(n.zoneOf(c), core.Lasting{Spare: true}), n.arrive(n.zoneOf(a), core.Lasting{Spare: true})
		n.net.Run(20)
		n.net.Disk = func(h *sim.Host, _ seal.Write) (bool, error) { return force || h.Name() != b, nil }
		replace := func(asker, out, with string, side ...string) {
			n.net.Partition(append(side, asker, with))
			n.net.Run(sim.DetectionRounds - 5)
			if err := n.net.Host(asker).Peer().Replace("default", s.Key(), seal.Request{Member: out, With: with, Force: force}); err != nil {
				t.Fatal(err)
			}
			n.net.Run(3)
		}
		if force {
			replace(a, c, x)
			replace(c, a, y)
		} else {
			replace(a, c, x, b)
			n.net.Kill(b)
			n.net.Partition([]string{b, c, y})
			n.restart(b)
			n.net.Run(10)
			replace(c, a, y, b)
		}
		if !slices.ContainsFunc(n.violations, func(v string) bool { return strings.Contains(v, "two histories") }) {
			t.Errorf("%s: the checker has found %q", name, n.violations)
		}
	}
}

func TestAStrangerCannotRewriteACliqueThatHasItsMajority(t *testing.T) {
	n, s := fleet(t, 1)
	stranger := n.net.Host(n.arrive("9", core.Lasting{})).Peer().Self()
	forged := s.Terms
	forged.Epoch, forged.Index, forged.Members = 2, 1, []seal.Member{s.Members[0], {Contact: stranger.Contact(), Since: 2, Token: 1}}
	for _, m := range s.Members {
		n.net.Inject(core.Message{From: stranger, To: m.Contact, Seal: &seal.Message{ID: s.ID, Phase: seal.Sealed, Epoch: 2, Index: 1, Token: 1, Decided: &forged}})
	}
	n.net.Run(10)
	for _, name := range s.Names() {
		if got := n.sealAt(name); got.Epoch != 1 {
			t.Errorf("%s has %v in epoch %d", name, got.Names(), got.Epoch)
		}
	}
}
