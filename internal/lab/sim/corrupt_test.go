package sim_test

import (
	"slices"
	"testing"

	"github.com/cliquemesh/cliquemesh/internal/core"
	"github.com/cliquemesh/cliquemesh/internal/gossip"
	"github.com/cliquemesh/cliquemesh/internal/lab/sim"
	"github.com/cliquemesh/cliquemesh/internal/matching"
	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

// Every node is fed stances and descriptors that nobody sent, numbered so far
// ahead that they outrank the true ones.
func TestRecoversFromCorruptedState(t *testing.T) {
	eachSeed(t, rough, func(tr *trial) {
		tr.net.Run(tr.rng.IntN(10))
		for range 3 {
			for _, from := range tr.net.Live() {
				for _, to := range tr.net.Live() {
					if from != to && tr.rng.IntN(2) == 0 {
						tr.corrupt(from, to)
					}
				}
			}
			tr.net.Run(tr.rng.IntN(2))
		}
		// The corruption may not show yet; a turn of the rotation goes over all of it.
		tr.net.Run(20 * len(tr.Nodes))
		tr.recovers()
	})
}

func (tr *trial) corrupt(from, to *sim.Host) {
	m := core.Message{From: from.Peer().Self(), To: to.Peer().Self().Contact()}
	if tr.rng.IntN(10) == 0 {
		m.Gossip = &gossip.Message{Kind: gossip.Page, Descriptors: []*profile.Descriptor{tr.falseDescriptor()}}
		tr.net.Inject(m)
		return
	}
	s := &matching.Stance{Seq: tr.rng.Uint64N(1 << 40), Ack: tr.rng.Uint64N(1 << 40)}
	for range tr.rng.IntN(3) {
		s.Offers = append(s.Offers, tr.falseOffer(from.Name(), to.Name()))
	}
	if tr.rng.IntN(3) == 0 {
		s.Declines = []string{tr.falseOffer(from.Name(), to.Name()).Key}
	}
	weights := []*score.Weight{nil, &score.Top, new(tr.falseOffer(from.Name(), to.Name()).Weight)}
	s.Refusal, s.Ask = weights[tr.rng.IntN(3)], weights[tr.rng.IntN(3)]
	m.Stance, m.Pool = s, tr.Pool.ID
	tr.net.Inject(m)
}

func (tr *trial) falseDescriptor() *profile.Descriptor {
	d := *tr.net.Host(tr.anyName()).Peer().Self()
	d.Fields = tr.Config(tr.NewNode()).Profile.Fields
	d.Version += tr.rng.Uint64N(2) * tr.rng.Uint64N(1000)
	d.Boot += tr.rng.Uint64N(2)
	if tr.rng.IntN(3) == 0 {
		d.Addr = "127.0.0.1:9"
	}
	d.Checksum()
	return &d
}

func (tr *trial) falseOffer(names ...string) matching.Offer {
	for len(names) < min(tr.Pool.Sizes.Max(), len(tr.Nodes)) {
		if name := tr.anyName(); !slices.Contains(names, name) {
			names = append(names, name)
		}
	}
	slices.Sort(names)
	var offer matching.Offer
	var members []*score.Member
	for _, name := range names {
		d := tr.net.Host(name).Peer().Self()
		member, _ := tr.Pool.Member(d)
		offer.Members, members = append(offer.Members, d), append(members, member)
	}
	offer.Key = string(score.AppendKey(nil, members))
	if offer.Value = tr.Pool.Weigh(members); offer.Value == score.Forbidden || tr.rng.IntN(2) == 0 {
		offer.Value = 1e4 * tr.rng.NormFloat64()
	}
	return offer
}
