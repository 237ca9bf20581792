package e2e

import (
	"math/rand/v2"
	"testing"

	"github.com/cliquemesh/cliquemesh/internal/lab/localcluster"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

func TestStartInAnyOrder(t *testing.T) {
	t.Parallel()
	for seed, pool := range []score.Options{near, far, {Score: "uniform", Size: "2-4"}} {
		t.Run(pool.Score+" "+pool.Prefer, func(t *testing.T) {
			s := newScenario(t, pool, 10)
			random := rand.New(rand.NewPCG(uint64(seed), 0))
			for _, i := range random.Perm(len(s.nodes)) {
				spec := localcluster.Spec{Node: s.nodes[i]}
				if live := s.Live(); len(live) > 0 {
					spec.Join = []string{live[random.IntN(len(live))].Addrs.Gossip}
				}
				s.start(spec)
			}
			s.settles()
		})
	}
}

func TestFewerNodesThanTheSizeWaitForMore(t *testing.T) {
	s := newScenario(t, near, 3)
	for _, node := range s.nodes {
		s.start(localcluster.Spec{Node: node})
		s.settles()
	}
}

func TestASeedThatComesUpLate(t *testing.T) {
	s := newScenario(t, near, 6)
	// A short first run finds the seed an address.
	seed := s.start(localcluster.Spec{Node: s.nodes[0]})
	seed.Kill()
	for _, node := range s.nodes[1:] {
		s.start(localcluster.Spec{Node: node, Join: []string{seed.Addrs.Gossip}})
	}
	s.start(localcluster.Spec{Node: seed.Node, Addrs: localcluster.Addrs{Gossip: seed.Addrs.Gossip}, Join: []string{}})
	s.settles()
}

func TestSIGKILL(t *testing.T) {
	s, victim := running(t, far, 8)
	victim.Kill()
	s.reaches()
	s.settles()
}

func TestSIGTERM(t *testing.T) {
	s, leaver := running(t, near, 8)
	leaver.Terminate()
	must(t, leaver.Wait(deadline(t)))
	s.settles()
}

func TestRestartAtTheSameAddress(t *testing.T) {
	s, victim := running(t, near, 7)
	victim.Kill()
	s.start(localcluster.Spec{Node: victim.Node, Addrs: victim.Addrs})
	s.reaches()
	s.settles()
}

func TestRestartAtANewAddress(t *testing.T) {
	s, victim := running(t, near, 7)
	victim.Kill()
	s.start(localcluster.Spec{Node: victim.Node})
	s.reaches()
	s.settles()
}
