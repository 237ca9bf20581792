//go:build compat

package compat

import (
	"fmt"
	"strings"
	"testing"
)

// revive starts a stopped node as version v at its gossip address, with no seeds.
func (n *node) revive(v *version, dataDir string) {
	n.c.t.Helper()
	spec := n.daemon.Spec
	spec.Join, spec.DataDir = []string{}, dataDir
	spec.Addrs.Peer, spec.Addrs.Control, spec.Addrs.HTTP = "", "", ""
	daemon, err := n.c.launchers[v].Start(deadline(n.c.t), spec)
	must(n.c.t, err)
	n.version, n.daemon, n.up = v, daemon, true
}

// lists waits until the node lists another, or no longer does.
func (n *node) lists(other *node, want bool) {
	n.c.t.Helper()
	n.c.eventually(func() error {
		if members := n.insist(n.version, "members", "-o", "json"); strings.Contains(members, `"`+other.name+`"`) != want {
			return fmt.Errorf("%s lists %s", n, members)
		}
		return nil
	})
}

func TestALostMemberIsFoundAgainWhateverItRunsNow(t *testing.T) {
	eachWayRound(t, func(t *testing.T, first, second *version) {
		c := newCluster(t, "--size=2")
		c.secure(current)
		lost := c.start(first, "lost", 0)
		seeker := c.start(current, "seeker", 1)
		seeker.lists(lost, true)
		// A seed is joined whoever answers, so the seeker starts again without one.
		seeker.stop()
		seeker.revive(current, seeker.daemon.DataDir)
		seeker.lists(lost, true)

		lost.kill()
		seeker.lists(lost, false)
		lost.revive(second, t.TempDir())
		lost.lists(seeker, true)
		seeker.lists(lost, true)
	})
}

func TestPeersThatTheReleaseRememberedAreJoined(t *testing.T) {
	t.Parallel()
	c := newCluster(t, "--size=2")
	a, b := c.start(released, "a", 0), c.start(released, "b", 1)
	a.lists(b, true)
	b.lists(a, true)
	for range 2 { // the second time from what the new version has stored
		a.stop()
		b.stop()
		a.revive(current, a.daemon.DataDir)
		b.revive(current, b.daemon.DataDir)
		a.lists(b, true)
		b.lists(a, true)
	}
}
