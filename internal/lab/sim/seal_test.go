package sim_test

import (
	"errors"
	"fmt"
	"slices"
	"testing"

	"github.com/cliquemesh/cliquemesh/internal/core"
	"github.com/cliquemesh/cliquemesh/internal/lab/pooltest"
	"github.com/cliquemesh/cliquemesh/internal/lab/reference"
	"github.com/cliquemesh/cliquemesh/internal/lab/sim"
	"github.com/cliquemesh/cliquemesh/internal/matching"
	"github.com/cliquemesh/cliquemesh/internal/score"
	"github.com/cliquemesh/cliquemesh/internal/seal"
)

// with changes the options of a case's pool that the reference knows nothing of.
func with(c *pooltest.Case, change func(*score.Options)) *pooltest.Case {
	o := c.Options()
	change(&o)
	var err error
	if c.Pool, err = score.NewPool(o); err != nil {
		panic(err)
	}
	return c
}

// notary checks the safety rules of sealing each time that any node acts.
type notary struct {
	*trial
	events  map[seal.ID]map[string][]seal.EventKind // by member
	history map[epochID]seal.Terms
	// lossy means that a record may be gone although its clique lives on.
	lossy      bool
	violations []string
	then       func(*sim.Host) // after each check
}

type epochID struct {
	seal.ID
	epoch uint64
}

func (n *notary) wipe(name string) {
	n.net.Wipe(name)
	n.lossy = true
}

func notarise(tr *trial) *notary {
	n := &notary{trial: tr, events: map[seal.ID]map[string][]seal.EventKind{}, history: map[epochID]seal.Terms{}}
	tr.net.ObserveSeal = func(h *sim.Host, e seal.Event) {
		if n.events[e.ID] == nil {
			n.events[e.ID] = map[string][]seal.EventKind{}
		}
		n.events[e.ID][h.Name()] = append(n.events[e.ID][h.Name()], e.Kind)
		if e.Phase == seal.Sealed {
			n.record(e.ID, e.Terms)
		}
		if n.seen(e.ID, seal.EventSealed) && n.seen(e.ID, seal.EventAborted) && !n.seen(e.ID, seal.EventReleased) && n.asFounded(e.ID) {
			n.violations = append(n.violations, fmt.Sprintf("%v is both sealed and aborted", e.Names()))
		}
		if e.Kind == seal.EventSealed && e.Epoch == 1 && slices.Contains(n.events[e.ID][h.Name()][:len(n.events[e.ID][h.Name()])-1], e.Kind) {
			n.violations = append(n.violations, fmt.Sprintf("%s was told twice that %v is sealed", h.Name(), e.Names()))
		}
	}
	tr.net.Served = func(h *sim.Host) {
		if n.check(h); n.then != nil {
			n.then(h)
		}
	}
	return n
}

// asFounded reports whether each founder of a sealed clique must still have its record.
func (n *notary) asFounded(id seal.ID) bool {
	_, changed := n.history[epochID{id, 2}]
	return !changed && !n.lossy
}

// record checks that a clique has one history, in which each epoch changes one place.
func (n *notary) record(id seal.ID, t seal.Terms) {
	if known, ok := n.history[epochID{id, t.Epoch}]; ok {
		if known.Without(t) != nil || t.Without(known) != nil || known.Leaving != t.Leaving {
			n.violations = append(n.violations, fmt.Sprintf("two histories: epoch %d has %v and %v", t.Epoch, known.Names(), t.Names()))
		}
		return
	}
	n.history[epochID{id, t.Epoch}] = t
	before, ok := n.history[epochID{id, t.Epoch - 1}]
	if came, went := len(t.Without(before)), len(before.Without(t)); ok && (came > 1 || went > 1 || came+went == 0 || len(t.Staying("")) != len(before.Staying(""))) {
		n.violations = append(n.violations, fmt.Sprintf("%v has become %v in one epoch", before.Names(), t.Names()))
	}
}

func (n *notary) seen(id seal.ID, kind seal.EventKind) bool {
	for _, kinds := range n.events[id] {
		if slices.Contains(kinds, kind) {
			return true
		}
	}
	return false
}

func (n *notary) check(h *sim.Host) {
	sealed := 0
	for _, r := range h.Disk() {
		if r.Epoch > 1 {
			n.record(r.ID, r.Terms)
		}
		if r.Phase != seal.Sealed {
			continue
		}
		sealed++
		if n.record(r.ID, r.Terms); !n.asFounded(r.ID) {
			continue
		}
		released := slices.ContainsFunc(r.Names(), func(name string) bool { return phase(n.net.Host(name), r.ID) == seal.Released })
		for _, name := range r.Names() {
			if phase(n.net.Host(name), r.ID) == seal.Unknown && !released && !n.seen(r.ID, seal.EventReleased) {
				n.violations = append(n.violations, fmt.Sprintf("%s is sealed in %v, and %s has no vote on disk", h.Name(), r.Names(), name))
			}
		}
	}
	if quota := max(1, h.Config().Pools[0].Quota); sealed > quota {
		n.violations = append(n.violations, fmt.Sprintf("%s is sealed %d times with a quota of %d", h.Name(), sealed, quota))
	}
}

// hasRecords reports whether a node's disk has more than tombstones.
func hasRecords(h *sim.Host) bool {
	return slices.ContainsFunc(h.Disk(), func(r seal.Record) bool { return r.Tombstone == 0 })
}

func phase(h *sim.Host, id seal.ID) seal.Phase {
	for _, r := range h.Disk() {
		if r.ID == id {
			return r.Phase
		}
	}
	return seal.Unknown
}

func (n *notary) status(name string) (matching.State, []core.Seal) {
	s := n.net.Host(name).Peer().Status().Pools[0]
	return s.State, s.Seals
}

// until runs the network until a condition holds, and fails on any violation.
func (n *notary) until(what string, holds func() bool) {
	n.Helper()
	for rounds := 0; len(n.violations) == 0 && !holds(); rounds++ {
		if rounds == 3000 {
			for _, h := range n.net.Live() {
				n.Log(n.status(h.Name()))
			}
			n.Fatalf("not after %d rounds: %s", rounds, what)
		}
		n.net.Run(1)
	}
	if len(n.violations) > 0 {
		n.Fatal(n.violations[0])
	}
}

// allSealed reports whether every clique is sealed at all its members, with nothing
// open, and whether no clique is left to form.
func (n *notary) allSealed() bool {
	holders, free := map[seal.ID]int{}, []reference.Node{}
	taken := map[string]bool{}
	for _, node := range n.Nodes {
		_, seals := n.status(node.Name)
		for _, s := range seals {
			if s.Phase != seal.Sealed || !s.Done || s.Missing != nil {
				return false
			}
			holders[s.ID]++
			if taken[s.Key()] = true; holders[s.ID] == len(s.Members) {
				delete(holders, s.ID)
			}
		}
		if len(seals) < max(1, node.Quota) {
			free = append(free, node)
		}
	}
	formable := slices.ContainsFunc(n.Rules.Cliques(free), func(c reference.Clique) bool { return !taken[c.Key()] })
	return len(holders) == 0 && !formable
}

func (n *notary) restart(name string) {
	config := n.net.Host(name).Config()
	config.Addr = ""
	if err := n.net.Start(config); err != nil {
		n.Fatal(err)
	}
}

// sealingPool is a matched pool in which nothing is sealed unless the test says so.
func sealingPool(t *testing.T, nodes int, seed uint64) (*notary, reference.Clique) {
	c := pooltest.Plain(reference.Pool{Metric: "euclidean", Low: true, Sizes: []int{3}}, nodes, seed)
	n := notarise(start(t, c, seed, sim.Weather{}))
	n.settles()
	n.net.Run(10)
	return n, c.Rules.Stable(c.Nodes)[0]
}

func (n *notary) seal(name string, c reference.Clique) {
	n.Helper()
	if err := n.net.Host(name).Peer().Seal("default", c.Key()); err != nil {
		n.Fatal(err)
	}
	n.net.Wake(name)
}

func (n *notary) sealedAt(c reference.Clique) (count int) {
	for _, name := range c.Members {
		if state, _ := n.status(name); state == matching.Sealed {
			count++
		}
	}
	return count
}

func (n *notary) nothingOpen() bool {
	return !slices.ContainsFunc(n.net.Live(), func(h *sim.Host) bool {
		_, seals := n.status(h.Name())
		return slices.ContainsFunc(seals, func(s core.Seal) bool { return s.Phase != seal.Sealed || !s.Done })
	})
}

// crashAt has one member crash at the given step of a commit and come back. It
// returns how many members end sealed.
func crashAt(t *testing.T, victim, step, downtime int, disk func(*sim.Host, seal.Write) (bool, error)) (*notary, int) {
	n, c := sealingPool(t, 4, 1)
	n.net.Disk = disk
	n.seal(c.Members[0], c)
	n.net.Steps(step)
	n.net.Unplug(c.Members[victim])
	n.net.Run(downtime)
	n.restart(c.Members[victim])
	n.net.Run(100)
	return n, n.sealedAt(c)
}

const stepsOfACommit = 20

func TestCommitIsAtomicWhereverAMemberCrashes(t *testing.T) {
	t.Parallel()
	outcomes := map[int]int{}
	for victim := range 3 {
		for step := range stepsOfACommit {
			for _, downtime := range []int{0, 60} {
				n, sealed := crashAt(t, victim, step, downtime, nil)
				n.until("the outcome is known", n.nothingOpen)
				if outcomes[sealed]++; sealed != 0 && sealed != 3 {
					t.Fatalf("member %d crashed at step %d, and %d of 3 are sealed", victim, step, sealed)
				}
			}
		}
	}
	if outcomes[0] == 0 || outcomes[3] == 0 {
		t.Errorf("the crashes do not span the commit: %v", outcomes)
	}
}

func TestCheckerCatchesACommitWithoutItsWrite(t *testing.T) {
	t.Parallel()
	for _, skipped := range []seal.Phase{seal.Voted, seal.Sealed} {
		caught := false
		for step := 0; step < stepsOfACommit && !caught; step++ {
			n, _ := crashAt(t, 0, step, 0, func(h *sim.Host, w seal.Write) (bool, error) {
				proposes := h.Name() == w.ID.Proposer
				return w.Phase != skipped || proposes != (skipped == seal.Sealed), nil
			})
			caught = len(n.violations) > 0
		}
		if !caught {
			t.Errorf("the write of phase %d can be left out unnoticed", skipped)
		}
	}
}

func TestMemberThatLeavesBeforeTheCommitFreesTheOthers(t *testing.T) {
	for _, end := range []func(*sim.Network, string){(*sim.Network).Stop, (*sim.Network).Unplug} {
		n, c := sealingPool(t, 4, 1)
		n.seal(c.Members[0], c)
		n.net.Steps(3)
		end(n.net, c.Members[2])
		n.Nodes = slices.DeleteFunc(n.Nodes, func(node reference.Node) bool { return node.Name == c.Members[2] })
		n.settles()
		n.until("no vote is open", n.nothingOpen)
		if state, seals := n.status(c.Members[1]); state != matching.Matched || seals != nil {
			t.Fatalf("the voter is %s with %v", state, seals)
		}
	}
}

func TestMembersThatProposeAtOnceGetOneSealedEventEach(t *testing.T) {
	n, c := sealingPool(t, 3, 1)
	for _, name := range c.Members {
		n.seal(name, c)
	}
	n.until("all are sealed", n.allSealed)
	if len(n.events) != 1 {
		t.Fatalf("events of %d attempts: %v", len(n.events), n.events)
	}
	for _, events := range n.events {
		for _, name := range c.Members {
			if !slices.Equal(events[name], []seal.EventKind{seal.EventSealed}) {
				t.Errorf("%s got %v", name, events[name])
			}
		}
	}
}

func TestNodeCourtedByTwoEndsInOneClique(t *testing.T) {
	for step := range 30 {
		c := pooltest.Plain(reference.Pool{Metric: "euclidean", Low: true, Sizes: []int{2}}, 3, 1)
		for i, x := range []float64{0, 2, 3} {
			c.Nodes[i].Vector = []float64{x, 0, 0, 0}
		}
		late := c.Nodes[2]
		c.Nodes = c.Nodes[:2]
		n := notarise(start(t, c, 1, sim.Weather{}))
		n.settles()
		// Whenever an end of the line has the middle, it tries to seal that.
		n.add(late)
		n.net.Steps(step)
		n.then = func(h *sim.Host) {
			if cliques := h.Peer().Cliques(0); h.Name() != c.Nodes[1].Name && len(cliques) > 0 {
				_ = h.Peer().Seal("default", cliques[0].Key) // it may be trying already
			}
		}
		n.until("the middle is sealed", n.allSealed)
		if _, seals := n.status(c.Nodes[1].Name); len(seals) != 1 {
			t.Fatalf("step %d: the middle has %v", step, seals)
		}
	}
}

func TestMemberInDoubtNamesWhomItAwaitsAndAsksTheOthers(t *testing.T) {
	n, c := sealingPool(t, 3, 1)
	proposer, told, doubter := c.Members[0], c.Members[1], c.Members[2]
	n.seal(proposer, c)
	n.net.Steps(6)
	n.net.Cut(proposer, doubter)
	n.net.Cut(told, doubter)
	n.net.Run(5)
	if _, seals := n.status(doubter); len(seals) != 1 || seals[0].Phase != seal.Voted || !slices.Equal(seals[0].Waiting, []string{proposer}) {
		t.Fatalf("the doubter shows %+v", seals)
	}
	n.net.Unplug(proposer)
	n.net.Heal()
	n.until("the doubter is sealed, without the proposer", func() bool {
		_, seals := n.status(doubter)
		return seals[0].Phase == seal.Sealed && slices.Equal(seals[0].Missing, []string{proposer})
	})
}

func TestReleaseReachesAMemberThatWasDown(t *testing.T) {
	n, c := sealingPool(t, 4, 1)
	n.seal(c.Members[1], c)
	n.until("all are sealed", n.allSealed)
	n.net.Unplug(c.Members[0])
	n.until("the clique is degraded", func() bool {
		state, seals := n.status(c.Members[2])
		return state == matching.Sealed && slices.Equal(seals[0].Missing, c.Members[:1])
	})
	if err := n.net.Host(c.Members[2]).Peer().Release("default", c.Key()); err != nil {
		t.Fatal(err)
	}
	n.settlesAmong(slices.DeleteFunc(slices.Clone(n.Nodes), func(node reference.Node) bool { return node.Name == c.Members[0] }))
	n.net.Run(100)
	n.net.Kill(c.Members[2]) // the release must not depend on the member that began it
	n.restart(c.Members[0])
	n.until("the member has heard", func() bool {
		state, _ := n.status(c.Members[0])
		return state != matching.Sealed
	})
	n.restart(c.Members[2])
	n.until("all records are gone", func() bool { return !slices.ContainsFunc(n.net.Live(), hasRecords) })
	n.settles()
}

func TestFullDiskFailsTheVote(t *testing.T) {
	for full := range 3 {
		n, c := sealingPool(t, 3, 1)
		n.net.Disk = func(h *sim.Host, _ seal.Write) (bool, error) {
			if h.Name() == c.Members[full] {
				return false, errors.New("no space left on device")
			}
			return true, nil
		}
		n.seal(c.Members[0], c)
		n.net.Run(3)
		if n.sealedAt(c) != 0 || !n.nothingOpen() || len(n.events) != 1 {
			t.Fatalf("%d are sealed; events: %v", n.sealedAt(c), n.events)
		}
		n.stays()
		n.net.Disk = nil
		n.seal(c.Members[0], c)
		n.until("all are sealed", n.allSealed)
	}
}

func TestSealsAreSafeUnderFaultsAndCompleteAfterThem(t *testing.T) {
	sealing := func(c *pooltest.Case) *pooltest.Case {
		return with(c, func(o *score.Options) { o.SealAfter = "400ms" })
	}
	eachSeedOf(t, sealing, sim.Weather{Loss: 0.2, Duplication: 0.1, Jitter: 15, SearchTime: 5}, func(tr *trial) {
		n := notarise(tr)
		n.failingDisks()
		var down []string
		for range 40 {
			n.net.Steps(tr.rng.IntN(40))
			switch name, action := n.anyName(), tr.rng.IntN(8); {
			case slices.Contains(down, name):
				down = slices.DeleteFunc(down, func(other string) bool { return other == name })
				n.restart(name)
			case action < 3:
				down = append(down, name)
				[]func(string){n.net.Kill, n.net.Unplug, n.net.Stop}[action](name)
			case action == 3:
				n.net.Partition([]string{name, n.anyName()})
			case action == 4:
				n.net.Heal()
			case action == 5:
				if _, seals := n.status(name); len(seals) > 0 {
					_ = n.net.Host(name).Peer().Release("default", seals[0].Key()) // it may be released already
				}
			}
		}
		n.net.Heal()
		n.net.Weather, n.net.Disk = sim.Weather{}, nil
		for _, name := range down {
			n.restart(name)
		}
		n.until("all are sealed", n.allSealed)
	})
}
