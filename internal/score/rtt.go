package score

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/cliquemesh/cliquemesh/internal/profile"
)

// This file scores the pools that read round trips. A round trip belongs to a pair and not
// to either point, so it is passed along. Where it is NaN, the two nodes are no pair.

// ReadsRTT reports whether a score or a condition of the pool reads round trips.
func (p *Pool) ReadsRTT() bool { return p.readsRTT }

func (p *Pool) anyReadsRTT() bool {
	return slices.ContainsFunc(p.terms, func(t *term) bool { return t.name == rttMetric || t.formula != nil && t.formula.ReadsRTT() }) ||
		slices.ContainsFunc(p.required, (*rule).ReadsRTT)
}

// Unmeasured reports whether a pair lacks a round trip that the pool needs.
func (p *Pool) Unmeasured(a, b *Member) bool { return math.IsNaN(p.roundTrip(a, b)) }

// roundTrip is 0 in a pool that reads none.
func (p *Pool) roundTrip(a, b *Member) float64 {
	if !p.readsRTT {
		return 0
	}
	return profile.RoundTrip(a.Descriptor, b.Descriptor)
}

// ValueAt is the Value that a pair would have if its round trip were rtt.
func (p *Pool) ValueAt(a, b *Member, rtt float64) float64 {
	if math.IsNaN(rtt) || (a.restricted || b.restricted) && !p.allows(a, b, rtt) {
		return Forbidden
	}
	return p.valueOf(p.scoreAt(a, b, rtt), a, b)
}

// MayAllow reports whether the constraints and the avoid lists allow a pair at some
// round trip, as far as can be told without one.
func (p *Pool) MayAllow(a, b *Member) bool { return p.allows(a, b, math.NaN()) }

func (p *Pool) scoreAt(a, b *Member, rtt float64) float64 {
	if math.IsNaN(rtt) {
		return rtt
	}
	total := 0.0
	for i, t := range p.terms {
		score := rtt
		if t.formula != nil {
			score = t.evaluate(p.part(a, i), p.part(b, i), rtt)
		} else if t.name != rttMetric {
			score = t.score(p.part(a, i), p.part(b, i))
		}
		if total += p.adds(t, score); math.IsNaN(total) {
			break
		}
	}
	return total
}

// Echoing returns the member as if it had published the others' figures for it wherever it
// has none of its own. A vacancy is filled by those, since no node has room to publish a
// figure for every sealed node that may come to need it.
func (m *Member) Echoing(others ...*Member) *Member {
	echoes := map[string]float64{}
	for _, other := range others {
		if ms, ok := other.Descriptor.Figure(m.Name); ok {
			echoes[other.Name] = ms
		}
	}
	if len(echoes) == 0 {
		return m
	}
	if own := m.Descriptor.Latency; own != nil {
		maps.Copy(echoes, own.RTT)
	}
	return m.WithFigures(echoes)
}

// WithFigures returns the member as if it had published these round trips, and no others.
func (m *Member) WithFigures(rtt map[string]float64) *Member {
	copied, d := *m, *m.Descriptor
	d.Latency, copied.Descriptor = &profile.Latency{RTT: rtt}, &d
	return &copied
}

func unmeasuredText(a, b *Member) string {
	_, there := a.Descriptor.Figure(b.Name)
	_, back := b.Descriptor.Figure(a.Name)
	if !there && !back {
		return fmt.Sprintf("neither %s nor %s has published a round trip to the other", a.Name, b.Name)
	}
	if there {
		a, b = b, a
	}
	return fmt.Sprintf("%s has published no round trip to %s, and both must", a.Name, b.Name)
}
