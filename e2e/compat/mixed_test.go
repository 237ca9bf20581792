//go:build compat

package compat

import (
	"fmt"
	"testing"
)

// startAlternating starts a node at each x, with the versions taking turns.
func (c *cluster) startAlternating(first, second *version, xs ...int) {
	c.t.Helper()
	for i, x := range xs {
		c.start([]*version{first, second}[i%2], fmt.Sprint("n", i), x)
	}
}

// gathers waits until either peerctl, asking through a daemon of either version, hears
// from every node and shows these cliques.
func (c *cluster) gathers(want []clique) {
	c.t.Helper()
	type matching struct {
		Nodes   int
		Cliques []clique
		Silent  []string
	}
	for _, n := range c.live()[:2] {
		for _, peerctl := range []*version{released, current} {
			c.eventually(func() error {
				got := decode[matching](c.t, n.insist(peerctl, "cliques", "--timeout=30s"))
				if got.Nodes != len(c.live()) || len(got.Silent) > 0 || describe(got.Cliques) != describe(want) {
					return fmt.Errorf("%s peerctl at %s shows %+v, and should show %v", peerctl, n, got, want)
				}
				return nil
			})
		}
	}
}

func TestAMixedClusterReachesTheSolversMatching(t *testing.T) {
	eachWayRound(t, func(t *testing.T, first, second *version) {
		c := newCluster(t, "--size=3")
		c.secure(first)
		c.startAlternating(first, second, 0, 7, 10, 12, 25, 41, 45)
		c.reaches(c.solved()...)
		c.gathers(c.solved())

		c.nodes[0].move(second, 43)
		c.reaches(c.solved()...)
		c.nodes[2].stop()
		c.reaches(c.solved()...)
	})
}

// The release sends thresholds without their age, and tries every stranger.
func TestAMixedClusterWithBoundedDirectoriesReachesTheSolversMatching(t *testing.T) {
	eachWayRound(t, func(t *testing.T, first, second *version) {
		c := newCluster(t, "--size=3")
		for i, x := range []int{0, 7, 10, 12, 25, 41, 45, 60, 78, 90, 93, 130, 170} {
			c.start([]*version{first, second}[i%2], fmt.Sprint("n", i), x, fmt.Sprint("--directory=", i%3*2))
		}
		c.reaches(c.solved()...)
		c.nodes[2].kill()
		c.reaches(c.solved()...)
		c.nodes[0].move(second, 150)
		c.reaches(c.solved()...)
	})
}

// On a line, only the pairing of neighbours cannot be improved by a swap, so the daemons
// must end where the solver does. The stable matching, from which they start, is another.
func TestAMixedClusterSwapsToTheSolversMatching(t *testing.T) {
	eachWayRound(t, func(t *testing.T, first, second *version) {
		c := newCluster(t, "--size=2", "--goal=total")
		c.startAlternating(first, second, 0, 10, 18, 29, 70, 82, 89, 102)
		want := c.solved()
		if describe(want) == describe(c.solved("--goal=stable")) {
			t.Fatal("these nodes need no swap")
		}
		c.reaches(want...)
		c.gathers(want)

		// A node that moves to the far end shifts every pair by one.
		c.nodes[0].move(second, 120)
		c.reaches(c.solved()...)
	})
}

// The node at which peerctl seals is the proposer.
func TestEitherVersionSealsAndReleasesAMixedClique(t *testing.T) {
	eachWayRound(t, func(t *testing.T, first, second *version) {
		c := newCluster(t, "--size=3")
		proposer, voter, third := c.start(first, "a", 0), c.start(second, "b", 1), c.start(first, "c", 3)
		for _, releaser := range []*node{proposer, voter} {
			c.reaches(matched(c.nodes...))
			proposer.insist(second, "seal")
			c.reaches(sealed(c.nodes...))
			releaser.ask(first, "release")
		}
		c.reaches(matched(c.nodes...))

		// A member that was down learns of a release from the other version alone.
		proposer.insist(first, "seal")
		c.reaches(sealed(c.nodes...))
		voter.kill()
		c.reaches(sealed(c.nodes...))
		third.ask(second, "release")
		c.reaches()
		voter.restart(second)
		c.reaches(matched(c.nodes...))
	})
}

// Under --seal-after, the first member by name is the proposer.
func TestAMixedCliqueSealsByItself(t *testing.T) {
	eachWayRound(t, func(t *testing.T, first, second *version) {
		c := newCluster(t, "--size=3", "--seal-after=500ms")
		c.startAlternating(first, second, 0, 1, 3)
		c.reaches(sealed(c.nodes...))
		c.gathers([]clique{sealed(c.nodes...)})
	})
}
