//go:build wan && linux

package wan

import (
	"testing"
	"time"
)

func TestDaemonsGroupByRoundTripIgnoreGlitchesAndFollowNewRoutes(t *testing.T) {
	s := newScenario(t, acrossZones("rtt"))
	s.setRoutes(initial)
	start := time.Now()
	s.startDaemons()
	t.Logf("the daemons listened after %v", time.Since(start).Round(time.Millisecond))
	formed := s.converges(initial.solve(t), start, 30*time.Second)
	t.Logf("they had the solver's cliques %v after the start", formed)

	s.holds("on a steady network", 10*time.Second)
	s.setRoutes(congested)
	s.holds("while one pair was slow", 10*time.Second)
	s.setRoutes(initial)
	s.holds("after one pair was slow", 15*time.Second)
	paused := s.cluster.Daemon("a2")
	paused.Pause()
	time.AfterFunc(time.Second, paused.Resume)
	s.holds("after a2 was paused", 25*time.Second)
	t.Log("no clique changed for a minute, in which one pair was slow and one daemon paused")

	rerouted := initial.with(slower).with(faster)
	s.setRoutes(rerouted)
	followed := s.converges(rerouted.solve(t), time.Now(), 2*time.Minute)
	t.Logf("they had the solver's new cliques %v after the routes changed", followed)
}
