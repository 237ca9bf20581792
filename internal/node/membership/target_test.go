package membership

import (
	"bytes"
	"testing"
)

// succeed starts a node of another name at a crashed node's address, with no seeds.
func (c *cluster) succeed(old *node, name string) *node {
	c.Helper()
	cfg := c.config(name)
	cfg.BindAddr = old.self.GossipAddr
	return c.start(cfg)
}

func (c *cluster) wantAlone(nodes ...*node) {
	c.Helper()
	for _, n := range nodes {
		if !n.table.alone() {
			c.Fatalf("%s has met %v", n.self.Name, n.table.peers())
		}
	}
}

func TestAStrangerAtALostMembersAddressIsNotJoined(t *testing.T) {
	c := newCluster(t).detectingDeaths()
	a := c.add("a")
	b := c.add("b", a)
	c.awaitExactly(a, b)
	b.crash()
	c.awaitEvent(a, b, false)
	stranger := c.succeed(b, "x")
	c.awaitTries(a, 3)
	c.wantAlone(a, stranger)

	stranger.crash()
	c.awaitExactly(a, c.restart(b))
}

func TestAStrangerIsNotJoinedForHavingAFellowOfTheLostName(t *testing.T) {
	c := newCluster(t)
	stranger := c.add("x")
	c.awaitExactly(c.add("b", stranger), stranger)
	cfg := c.config("a")
	cfg.Remembered = []Peer{{"b", stranger.self.GossipAddr}}
	a := c.start(cfg)
	c.awaitTries(a, 3)
	c.wantAlone(a)
	if _, met := stranger.table.get("a"); met || !a.Joined() {
		t.Errorf("the stranger lists %v; a has no seed to wait for: %t", stranger.Members(), a.Joined())
	}
}

func TestARememberedPeerIsJoinedByItsNameOrWithoutOne(t *testing.T) {
	for _, name := range []string{"b", ""} {
		t.Run("name="+name, func(t *testing.T) {
			c := newCluster(t)
			cfgA, cfgB := c.config("a"), c.config("b")
			cfgA.Keys = [][]byte{bytes.Repeat([]byte{1}, 32)}
			cfgB.Keys = cfgA.Keys
			b := c.start(cfgB)
			cfgA.Remembered = []Peer{{name, b.self.GossipAddr}}
			c.awaitExactly(c.start(cfgA), b)
		})
	}
}

func TestAnAddressWithoutANameGainsOneOrIsGivenUp(t *testing.T) {
	c := newCluster(t)
	c.tuning.forgetLost, c.tuning.leave = 0, deadline
	b, gone := c.add("b"), c.add("gone")
	gone.crash()
	cfg := c.config("a")
	cfg.Remembered = []Peer{{"", b.self.GossipAddr}, {"", gone.self.GossipAddr}}
	a := c.start(cfg)
	c.awaitExactly(a, b)
	c.close(b)
	c.awaitEvent(a, b, false)
	c.awaitTries(a, 1)
	x, y := c.succeed(b, "x"), c.succeed(gone, "y")
	c.awaitTries(a, 3)
	c.wantAlone(a, x, y)
	x.crash()
	c.awaitExactly(a, c.restart(b))
}
