package membership

import (
	"testing"
	"time"
)

// joinedByAlias returns a, a node that has joined it at an address that a does not advertise, and that address.
func (c *cluster) joinedByAlias() (a, b *node, alias *forwarder) {
	a, alias = c.add("a"), c.newForwarder()
	alias.leadTo(a)
	cfg := c.config("b")
	cfg.Seeds = []string{alias.addr.String()}
	b = c.start(cfg)
	c.awaitExactly(a, b)
	return a, b, alias
}

func TestASeedAtASecondAddressIsJoinedAgainOnlyAfterALoss(t *testing.T) {
	c := newCluster(t)
	c.tuning.leave, c.tuning.forgetLost = deadline, 0 // only the seed can bring a back
	a, b, alias := c.joinedByAlias()
	if c.awaitTries(b, 4); alias.streams.Load() != 1 {
		t.Errorf("the seed was joined %d times", alias.streams.Load())
	}
	z := c.add("z", a)
	c.awaitExactly(a, b, z)
	c.close(a)
	c.awaitEvent(b, a, false)
	c.awaitEvent(c.restart(a), b, true)
}

func TestASeedAtASecondAddressIsLookedAtNowAndThen(t *testing.T) {
	c := newCluster(t)
	c.tuning.rejoin = time.Millisecond
	_, _, alias := c.joinedByAlias()
	c.await("the seed is joined again", func() bool { return alias.streams.Load() > 1 })
}

func TestSeedsCanBeReplaced(t *testing.T) {
	c := newCluster(t)
	a, down := c.add("a"), c.add("down")
	down.crash()
	cfg := c.config("b", down)
	b := c.start(cfg)
	set := func(seeds ...string) {
		t.Helper()
		if err := b.SetSeeds(seeds); err != nil {
			t.Fatal(err)
		}
	}
	if err := b.SetSeeds([]string{a.self.GossipAddr, "127.0.0.1:x"}); err == nil || b.Joined() {
		t.Errorf("a bad seed gave %v; joined: %t", err, b.Joined())
	}
	if set(); !b.Joined() {
		t.Error("a node without seeds waits for one")
	}
	set(a.self.GossipAddr)
	c.awaitExactly(a, b)
	c.awaitTries(b, 2)
	down = c.restart(down)
	c.awaitTries(b, 3)
	c.wantAlone(down)
}

func TestANewSeedThatFailsIsReportedThoughTheNodeHasJoined(t *testing.T) {
	c := newCluster(t)
	a, down := c.add("a"), c.add("down")
	down.crash()
	cfg := c.config("b", a)
	logged := observe(&cfg)
	b := c.start(cfg)
	c.awaitExactly(a, b)
	if err := b.SetSeeds([]string{down.self.GossipAddr}); err != nil {
		t.Fatal(err)
	}
	c.await("b has warned", func() bool { return logged("cannot join a seed") })
}
