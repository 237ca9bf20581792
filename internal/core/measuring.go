package core

import (
	"errors"
	"slices"

	"github.com/cliquemesh/cliquemesh/internal/latency"
	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/score"
	"github.com/cliquemesh/cliquemesh/internal/seal"
)

// This file joins the prober to the pools that read round trips.

// ErrMeasuring means that the node has not had a fair look at its pool yet.
var ErrMeasuring = errors.New("the round trips in the pool are still being measured")

// Measured takes the answer to one of Output.Probes.
func (p *Peer) Measured(s latency.Sample) { p.prober.Receive(s) }

// RoundTrips returns the node's own measurements in ms, by the other's name.
func (p *Peer) RoundTrips() map[string]float64 { return p.prober.Measurements() }

// longestRoundTrips takes one side's figure for a pair whose other side has none.
func (p *Peer) longestRoundTrips(s PoolStatus) map[string]float64 {
	if !s.Pool.ReadsRTT() {
		return nil
	}
	longest := map[string]float64{}
	add := func(key string, members []*score.Member) {
		for _, a := range members {
			for _, b := range members {
				if ms, ok := a.Descriptor.Figure(b.Name); ok {
					longest[key] = max(longest[key], ms)
				}
			}
		}
	}
	for _, c := range s.Cliques {
		add(c.Key, c.Members)
	}
	for _, st := range s.Seals {
		add(st.Key(), p.members(s.Pool, st.Names()))
	}
	return longest
}

// measuredPools returns the pools that read round trips.
func (p *Peer) measuredPools() []*poolState {
	return slices.DeleteFunc(slices.Clone(p.pools), func(ps *poolState) bool { return !ps.pool().ReadsRTT() })
}

func (p *Peer) enrolProber(known []*profile.Descriptor) {
	var pools []latency.Pool
	for _, ps := range p.measuredPools() {
		self, _ := ps.pool().Member(p.self) // Describe has checked it
		pools = append(pools, latency.Pool{Pool: ps.pool(), Self: self, Avoid: ps.own.Avoid, Quota: ps.matcher.Quota})
	}
	p.prober.SetPools(pools, known)
}

func (p *Peer) tickProber() {
	out := p.prober.Tick()
	if out.Probe != nil {
		p.out.Probes = append(p.out.Probes, *out.Probe)
	}
	if !out.Published {
		return
	}
	p.gossip.Publish(*p.describe())
	p.learn()
	if p.gossip.Full() { // neither node of a new pair need be in the other's directory any more
		for _, d := range out.Added {
			p.gossip.Hear(d)
			p.send(Message{To: d.Contact()})
		}
		p.learn()
	}
}

// uninformed reports whether it is too early to seal a clique in a pool.
func (p *Peer) uninformed(ps *poolState) bool { return ps.pool().ReadsRTT() && !p.prober.Informed() }

// proberNode is the node as its prober sees it.
type proberNode struct{ *Peer }

func (p proberNode) Partial() bool { return p.gossip.Full() }

func (p proberNode) IsMember(c profile.Contact) bool {
	return p.config.IsMember == nil || p.config.IsMember(c)
}

func (p proberNode) Standing(i int) latency.Standing {
	ps := p.measuredPools()[i]
	status := ps.status()
	s := latency.Standing{Threshold: ps.thresholdHint(), Partners: status.Group}
	if p.self.SealedIn(ps.pool().ID) {
		s.Threshold = score.Top.Value
	}
	for _, c := range slices.Concat(status.Cliques, ps.matcher.Wanted()) {
		s.Partners = append(s.Partners, c.Names()...)
		if len(status.Missing[c.Key]) > 0 {
			s.Awaited = c.Names()
		}
	}
	for _, record := range p.sealer.Statuses() {
		if record.PoolName != ps.pool().Name || record.Phase.Over() {
			continue
		}
		if s.Partners = append(s.Partners, record.Names()...); record.Phase == seal.Sealed {
			s.Sealed = append(s.Sealed, record.Names()...)
		}
	}
	s.Partners, s.Awaited, s.Sealed = p.others(s.Partners), p.others(s.Awaited), p.others(s.Sealed)
	return s
}

// others sorts names, and leaves out repeats and the node's own.
func (p *Peer) others(names []string) []string {
	return slices.DeleteFunc(union(names), func(name string) bool { return name == p.self.Name })
}
