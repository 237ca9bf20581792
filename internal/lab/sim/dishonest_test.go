package sim_test

import (
	"math"
	"slices"
	"testing"

	"github.com/cliquemesh/cliquemesh/internal/core"
	"github.com/cliquemesh/cliquemesh/internal/gossip"
	"github.com/cliquemesh/cliquemesh/internal/lab/sim"
	"github.com/cliquemesh/cliquemesh/internal/matching"
)

func TestFalseRelayedProfilesAndThresholdsChangeNoCliqueAndDoNotLast(t *testing.T) {
	eachSeed(t, sim.Weather{Jitter: 3}, func(tr *trial) {
		tr.settles()
		tr.net.Run(20)
		before, liar := tr.changes(), tr.net.Live()[0]
		for range 30 {
			for _, to := range tr.net.Live()[1:] {
				entry := gossip.Entry{Descriptor: tr.falseDescriptor(), Stamp: 1 << 40, Thresholds: []float64{math.Inf(1)}}
				tr.net.Inject(core.Message{
					From: liar.Peer().Self(), To: to.Peer().Self().Contact(),
					Gossip: &gossip.Message{Kind: gossip.RecommendReply, Pool: tr.Pool.ID, Entries: []gossip.Entry{entry}},
				})
			}
			tr.net.Run(1)
		}
		tr.net.Run(100)
		if tr.changes() != before {
			tr.Fatalf("hearsay caused %d changes", tr.changes()-before)
		}
		for _, h := range tr.net.Live() {
			for _, d := range h.Peer().Known() {
				if d.Fingerprint() != tr.net.Host(d.Name).Peer().Self().Fingerprint() {
					tr.Fatalf("%s still has a false descriptor of %s", h.Name(), d.Name)
				}
			}
		}
	})
}

func TestHonestNodesSettleAroundAPeerThatNeverFollowsUp(t *testing.T) {
	eachSeed(t, sim.Weather{Jitter: 3}, func(tr *trial) {
		stable := tr.Rules.Stable(tr.Nodes)
		if len(stable) == 0 || tr.Pool.UsesRanks() { // it would still count in the others' ranks
			return
		}
		staller := stable[0].Members[0]
		tr.net.Tamper = func(m *core.Message) {
			if m.From.Name == staller && m.Stance != nil {
				m.Stance = &matching.Stance{Seq: m.Stance.Seq, Ack: m.Stance.Ack} // all is well, it says
			}
		}
		honest := slices.Clone(tr.Nodes)
		i := slices.Index(tr.net.Live(), tr.net.Host(staller))
		honest = slices.Delete(honest, i, i+1)
		if rounds := tr.settlesAmong(honest); rounds > 600 {
			tr.Fatalf("the honest nodes took %d rounds", rounds)
		}
		for range 200 { // each tries the peer again, and none leaves its clique for that
			if tr.net.Run(1); tr.settlesAmong(honest) > 0 {
				tr.Fatal("a clique changed")
			}
		}
	})
}
