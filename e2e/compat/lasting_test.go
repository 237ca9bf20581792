//go:build compat

package compat

import (
	"fmt"
	"strings"
	"testing"
)

// identity is what the release does not show of a sealed clique.
type identity struct {
	ID    string
	Epoch int
}

// sharedIdentity checks that these upgraded nodes give their only clique one ID, in this epoch.
func sharedIdentity(epoch int, nodes ...*node) string {
	t := nodes[0].c.t
	t.Helper()
	var id string
	for _, n := range nodes {
		status := decode[struct {
			Pools []struct{ Cliques []identity }
		}](t, n.insist(current, "status"))
		got := status.Pools[0].Cliques[0]
		if got.ID == "" || got.Epoch != epoch || id != "" && got.ID != id {
			t.Fatalf("%s has %+v, and should have epoch %d of %q", n, got, epoch, id)
		}
		id = got.ID
	}
	return id
}

// refuses waits until a verb fails with the given cause. It must never succeed.
func (n *node) refuses(cause string, args ...string) {
	n.c.t.Helper()
	n.c.eventually(func() error {
		r := current.try(n.c.t, "peerctl", n.addressed(args)...)
		if r.Status == 0 {
			n.c.t.Fatalf("peerctl %q at %s has succeeded: %s", args, n, r.Stdout)
		}
		if !strings.Contains(r.Stderr, cause) {
			return fmt.Errorf("peerctl %q at %s does not say %q: %s", args, n, cause, r.Stderr)
		}
		return nil
	})
}

func TestASealOfTheReleaseChangesItsMembersOnceTheyAreUpgraded(t *testing.T) {
	t.Parallel()
	c := newCluster(t, "--size=3")
	a, b, lost := c.start(released, "a", 0), c.start(released, "b", 1), c.start(released, "c", 3)
	c.reaches(matched(a, b, lost))
	a.insist(released, "seal")
	c.reaches(sealed(a, b, lost))
	newcomer := c.start(released, "d", 50)
	upgrade := func(n *node) {
		t.Helper()
		n.stop()
		n.restart(current)
		c.reaches(sealed(a, b, lost))
	}

	upgrade(a)
	lost.stop()
	c.reaches(sealed(a, b, lost))
	a.refuses("b runs an older release", "replace", "c")
	upgrade(b)
	a.refuses("d runs an older release", "replace", "c", "--with=d")
	id := sharedIdentity(1, a, b)

	upgrade(newcomer)
	a.insist(current, "replace", "c")
	c.reaches(sealed(a, b, newcomer))
	if next := sharedIdentity(2, a, b, newcomer); next != id {
		t.Errorf("the clique %s has become %s", id, next)
	}

	// The replaced member was never upgraded, and still becomes free.
	lost.restart(released)
	c.reaches(sealed(a, b, newcomer))
}
