package sim_test

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/cliquemesh/cliquemesh/internal/core"
	"github.com/cliquemesh/cliquemesh/internal/lab/pooltest"
	"github.com/cliquemesh/cliquemesh/internal/lab/reference"
	"github.com/cliquemesh/cliquemesh/internal/lab/sim"
	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

const graceRounds = 150

func withGrace(_ *core.Config, l *core.Lasting) { l.Grace = graceRounds * 200 * time.Millisecond }

// anyGoal gives a case any goal, or stickiness.
func anyGoal(c *pooltest.Case) *pooltest.Case {
	switch profile.Hash(fmt.Sprint(c.Nodes)) % 4 {
	case 0:
		return swapping(c)
	case 1:
		return with(c, func(o *score.Options) { o.Stickiness = "0.1" })
	}
	return c
}

func (tr *trial) keysAt(name string) (keys []string) {
	for _, c := range tr.net.Host(name).Cliques(0) {
		keys = append(keys, c.Key)
	}
	slices.Sort(keys)
	return keys
}

func (tr *trial) comesToAnyRest() {
	for calm, before := 0, tr.changes(); calm < 100; calm++ {
		if tr.net.Run(1); tr.net.Round() > 20_000 {
			tr.Fatal("the pool does not come to rest")
		}
		if now := tr.changes(); now != before || !sim.Settled(tr.net.Live()) {
			calm, before = 0, now
		}
	}
}

// allFree reports whether there is a clique, and none of its members had one before.
func allFree(cliques []*score.Clique, before map[string][]string) bool {
	return len(cliques) == 1 && !slices.ContainsFunc(cliques[0].Names(), func(name string) bool { return before[name] != nil })
}

func TestARollingRestartUnderGraceMovesNoOtherNodesClique(t *testing.T) {
	rollingRestart(t, anyGoal)
}

func TestARollingRestartUnderGraceMovesNoCliqueOfMeasuredRoundTrips(t *testing.T) {
	rollingRestart(t, measured(anyGoal))
}

func rollingRestart(t *testing.T, adapt func(*pooltest.Case) *pooltest.Case) {
	eachSeedOf(t, adapt, sim.Weather{Jitter: 3}, func(tr *trial) {
		n := notarise(tr)
		tr.comesToAnyRest()
		tr.set(withGrace, tr.liveNames()...)
		tr.comesToAnyRest()
		before, away := map[string][]string{}, ""
		for _, name := range tr.liveNames() {
			before[name] = tr.keysAt(name)
		}
		tr.net.Observe = func(h *sim.Host) {
			if now := tr.keysAt(h.Name()); h.Name() != away && !slices.Equal(now, before[h.Name()]) {
				if tr.Pool.Goal != score.Stable && before[away] == nil && allFree(h.Cliques(0), before) {
					tr.Skip("swapping can miss a clique among those left over, and they have found one")
				}
				tr.Fatalf("round %d, with %s away: %s has gone from %q to %q", tr.net.Round(), away, h.Name(), before[h.Name()], now)
			}
		}
		for _, away = range tr.liveNames() {
			absence := tr.rng.IntN(2 * sim.DetectionRounds)
			if way := tr.rng.IntN(4); way == 3 {
				tr.net.Pause(away, absence)
				tr.net.Run(absence)
			} else {
				[]func(string){tr.net.Kill, tr.net.Unplug, tr.net.Stop}[way](away)
				tr.net.Run(absence)
				n.restart(away)
			}
			tr.net.Run(60)
			if now := tr.keysAt(away); !slices.Equal(now, before[away]) {
				tr.Fatalf("%s has come back to %q, and had %q", away, now, before[away])
			}
		}
	})
}

func TestGraceRunsOutAndLeavingEndsItAtOnce(t *testing.T) {
	for _, goal := range []string{"stable", "total"} {
		for _, forGood := range []bool{false, true} {
			c := pooltest.Plain(reference.Pool{Metric: "euclidean", Low: true, Sizes: []int{3}}, 4, 1)
			tr := start(t, with(c, func(o *score.Options) { o.Goal = goal }), 1, sim.Weather{})
			tr.set(withGrace, tr.liveNames()...)
			tr.comesToAnyRest()
			clique := sim.Matching(tr.net.Live(), 0)[0]
			gone, stays := clique.Members[1].Name, clique.Members[2].Name
			if forGood {
				tr.net.Leave(gone)
			} else {
				tr.net.Stop(gone)
				tr.net.Run(graceRounds - 5)
				if got := tr.net.Host(stays).Peer().Status().Pools[0].AllCliques(); len(got) != 1 || !slices.Equal(got[0].Missing, []string{gone}) {
					t.Errorf("%s: in its grace, %s has %+v", goal, stays, got)
				}
			}
			tr.net.Run(40)
			if now := sim.Matching(tr.net.Live(), 0); len(now) != 1 || now[0].Has(gone) || !sim.Settled(tr.net.Live()) {
				t.Errorf("%s, for good %v: %s has %q", goal, forGood, stays, tr.keysAt(stays))
			}
		}
	}
}
