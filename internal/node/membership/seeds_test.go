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
