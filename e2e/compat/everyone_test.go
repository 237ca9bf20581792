//go:build compat

package compat

import (
	"fmt"
	"testing"
)

// restsWithUnmatched waits until the released peerctl finds the pool settled, with so many
// nodes in no clique.
func (c *cluster) restsWithUnmatched(count int) {
	c.t.Helper()
	type matching struct {
		Nodes     int
		Unmatched []string
	}
	c.eventually(func() error {
		r := released.try(c.t, "peerctl", c.live()[0].addressed([]string{"cliques", "--timeout=30s"})...)
		if r.Status != 0 || r.Stderr != "" { // it warns of a pool that has not settled
			return fmt.Errorf("peerctl cliques: %s", r.Stderr)
		}
		if got := decode[matching](c.t, r.Stdout); got.Nodes != len(c.live()) || len(got.Unmatched) != count {
			return fmt.Errorf("the pool rests at %+v, and should have %d unmatched", got, count)
		}
		return nil
	})
}

// The release refuses a quota of its own under this goal, but takes a partner that has one.
func TestReleasedDaemonsSwapWithANodeThatHasAQuota(t *testing.T) {
	t.Parallel()
	c := newCluster(t, "--size=2", "--goal=total", "--require=a.x == 50 || b.x == 50")
	c.start(current, "hub", 50, "--quota=3")
	for i, x := range []int{0, 49, 100, 200} {
		c.start(released, fmt.Sprint("n", i), x)
	}
	c.restsWithUnmatched(1)
}

// Only neighbours may pair, so a and d are placed only if b and c part.
func TestARegroupingWaitsForTheUpgradeOfItsNodes(t *testing.T) {
	t.Parallel()
	c := newCluster(t, "--size=2", "--goal=total", "--require=a.x - b.x <= 3")
	c.start(current, "b", 3)
	old := c.start(released, "c", 4)
	c.restsWithUnmatched(0)
	c.start(current, "a", 0)
	c.start(current, "d", 7)
	c.restsWithUnmatched(2)
	old.stop()
	old.restart(current)
	c.restsWithUnmatched(0)
}
