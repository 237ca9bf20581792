//go:build compat

package compat

import (
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"
)

// settings is what peerctl profile get says of the changes that the test makes.
type settings struct {
	Fields map[string]string
	Pools  []struct {
		Pool  string
		Quota int
		Avoid []string
	}
}

func (n *node) settings() settings {
	n.c.t.Helper()
	return decode[settings](n.c.t, n.insist(n.version, "profile", "get"))
}

// The pool has no --seal-after, so a seal that is lost cannot come back unnoticed.
func TestASealedClusterUpgradesNodeByNode(t *testing.T) {
	t.Parallel()
	c := newCluster(t, "--size=3")
	c.startAlternating(released, released, 0, 1, 3, 50, 52, 55)
	west, east := c.nodes[:3], c.nodes[3:]
	c.reaches(matched(west...), matched(east...))
	west[0].insist(released, "seal")
	east[1].insist(released, "seal")
	c.reaches(sealed(west...), sealed(east...))

	// Two nodes trade places, so that only the seals hold the cliques together.
	west[2].move(released, 56)
	east[2].move(released, 4)
	for _, n := range []*node{west[0], east[0]} {
		n.ask(released, "pool", "create", "spare", "--size=2", "--score=uniform", "--quota=2", "--avoid=nobody")
		n.ask(released, "profile", "set", "note=kept")
	}
	spare := matched(west[0], east[0])
	c.reachesIn("spare", spare)

	// No node may be without its seal at any moment, even just after it starts.
	keepSeals := func() {
		t.Helper()
		for _, n := range c.live() {
			members := west
			if !slices.Contains(west, n) {
				members = east
			}
			if got := n.cliques("default"); len(got) != 1 || !got[0].Sealed || !slices.Equal(got[0].Members, names(members)) {
				t.Fatalf("%s has lost its seal, and has %v", n, got)
			}
		}
	}
	for i, n := range c.nodes {
		before := n.settings()
		if i%2 == 0 {
			n.stop()
		} else {
			n.kill()
		}
		keepSeals()
		n.restart(current)
		c.eventually(func() error {
			keepSeals()
			return c.has("default", sealed(west...), sealed(east...))
		})
		if diff := cmp.Diff(before, n.settings()); diff != "" {
			t.Errorf("the settings of %s (-before +after):\n%s", n, diff)
		}
		c.reachesIn("spare", spare)
	}

	if sharedIdentity(1, west...) == sharedIdentity(1, east...) {
		t.Error("two cliques have one ID")
	}

	// The seals that the release stored can be released, and the stored moves then count.
	west[1].ask(current, "release", "--pool=default")
	east[2].ask(current, "release", "--pool=default")
	c.reaches(c.solved()...)
}
