package membership

import (
	"context"
	"errors"
	"slices"
	"sync/atomic"
	"testing"
	"time"
)

func (c *cluster) awaitConflict(loser, holder *node) {
	c.Helper()
	c.await("the conflict is reported", func() bool { return len(loser.Fatal()) == 1 })
	var got *ConflictError
	if err := <-loser.Fatal(); !errors.As(err, &got) || *got != (ConflictError{holder.self.Name, holder.self.GossipAddr}) {
		c.Errorf("error = %v, want a conflict with %v", err, holder.Self())
	}
	if len(holder.Fatal()) != 0 {
		c.Errorf("the holder yielded too: %v", <-holder.Fatal())
	}
}

func TestANewcomerYieldsATakenNameAndDisturbsNobody(t *testing.T) {
	for name, tc := range map[string]struct {
		viaHolder bool
		boot      uint64
	}{
		"through a bystander":  {false, 100},
		"through the holder":   {true, 100},
		"with an earlier boot": {true, 0},
	} {
		t.Run(name, func(t *testing.T) {
			c := newCluster(t)
			a := c.add("a")
			holder := c.add("x", a)
			c.awaitExactly(a, holder)
			a.Events()

			cfg := c.config("x", a)
			if tc.viaHolder {
				cfg = c.config("x", holder)
			}
			cfg.Boot = tc.boot
			newcomer := c.start(cfg)
			c.awaitConflict(newcomer, holder)
			if newcomer.nameConflict.met || !newcomer.table.alone() || len(newcomer.Events()) > 0 {
				t.Errorf("the newcomer met %v", newcomer.Members())
			}
			c.close(newcomer)

			z := c.add("z", a)
			c.awaitExactly(a, holder, z)
			if got := a.Events(); !slices.Equal(got, []Event{{z.Self(), true}}) {
				t.Errorf("the bystander heard %v", got)
			}
		})
	}
}

func TestOfTwoEstablishedNodesTheLaterBootYields(t *testing.T) {
	c := newCluster(t)
	a, b := c.add("a"), c.add("b")
	early, late := c.add("x", a), c.add("x", b)
	c.awaitExactly(a, early)
	c.awaitExactly(b, late)
	a.Events()

	c.add("bridge", a, b)
	c.awaitConflict(late, early)
	c.close(late)
	z := c.add("z", a)
	c.awaitEvent(a, z, true)
	if slices.ContainsFunc(a.heard, func(e Event) bool { return e.Name == "x" }) {
		t.Errorf("the holder was disturbed: %v", a.heard)
	}
}

func TestARestartAtANewAddressIsReadmitted(t *testing.T) {
	c := newCluster(t).detectingDeaths()
	c.tuning.patience = 50 * time.Millisecond
	a := c.add("a")
	b, old := c.add("b", a), c.add("x", a)
	c.awaitExactly(a, b, old)
	old.crash()
	again := c.add("x", a)
	c.awaitExactly(a, b, again)
	c.awaitEvent(a, old, false)
	c.awaitEvent(a, again, true)
}

func TestANodeAwaitingReadmissionHearsEventsAndEvictsNobody(t *testing.T) {
	c := newCluster(t)
	c.tuning.patience = 50 * time.Millisecond
	a := c.add("a")
	silent := c.add("x", a)
	c.awaitExactly(a, silent)
	silent.cutOff.Store(true)

	again := c.add("x", a)
	c.awaitEvent(again, a, true)
	c.close(again)

	c.awaitEvent(a, c.add("z", a), true)
	if slices.Contains(a.heard, Event{silent.Self(), false}) {
		t.Error("the silent holder was evicted")
	}
}

func TestAHolderThatWasOnlySlowKeepsItsName(t *testing.T) {
	c := newCluster(t)
	c.tuning.patience = 50 * time.Millisecond
	a := c.add("a")
	holder := c.add("x", a)
	c.awaitExactly(a, holder)
	holder.cutOff.Store(true)
	newcomer := c.add("x", a)
	c.awaitEvent(newcomer, a, true)
	holder.cutOff.Store(false)
	c.awaitConflict(newcomer, holder)
}

func TestAClaimThatIsNotConfirmedIsIgnored(t *testing.T) {
	c := newCluster(t)
	a := c.add("a")
	rival := c.add("x", a)
	c.awaitExactly(a, rival)
	c.tuning.patience = 50 * time.Millisecond
	var asked atomic.Bool
	cfg := c.config("x", a)
	cfg.Confirm = func(_ context.Context, m Member) bool {
		asked.Store(m.PeerAddr == rival.self.PeerAddr && m.Boot == rival.self.Boot)
		return false
	}
	claimed := c.start(cfg)
	c.await("the node has asked, and carried on", func() bool { return asked.Load() && claimed.nameConflict.admitted() })
	if len(claimed.Fatal()) != 0 {
		t.Errorf("the node yielded: %v", <-claimed.Fatal())
	}
}
