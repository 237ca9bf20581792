package profile

import (
	"cmp"
	"encoding/json"
	"maps"
	"math"
	"slices"
	"strconv"
)

// MaxRoundTrip is the longest round trip that a node may publish, in ms.
const MaxRoundTrip = 10_000

// Latency is the note in which a node publishes what it has measured. It never changes.
type Latency struct {
	// RTT has round trips in ms, by the other node's name.
	RTT map[string]float64 `json:"ms,omitempty"`
	// Learning means that the node's first look at its peers is still under way.
	Learning bool `json:"learning,omitempty"`
	// Hints is by the name of a pool, for those with more peers than RTT has room for.
	Hints map[string]LatencyHint `json:"hints,omitempty"`
	// Dropped counts the figures that were malformed or out of range. It is never sent.
	Dropped int `json:"-"`
}

// LatencyHint helps others to choose which of their figures to publish.
type LatencyHint struct {
	// Threshold is the value of the node's threshold, or nil while it has room for a clique.
	Threshold *float64 `json:"threshold,omitempty"`
	// Group asks these nodes to publish their figures with each other and with the node.
	// One that is asked by many goes by Priority, highest first.
	Group    []string `json:"group,omitempty"`
	Priority float64  `json:"priority,omitempty"`
}

// SetLatency publishes a note. If the profile leaves too little room, the hints go
// first, and then the longest round trips.
func (d *Descriptor) SetLatency(l Latency) {
	room := MaxBytes - d.Size() - len(latencyField)
	text := noteText(l)
	if len(text) > room {
		l.Hints, l.RTT = nil, maps.Clone(l.RTT)
		names := slices.SortedFunc(maps.Keys(l.RTT), func(a, b string) int { return cmp.Or(cmp.Compare(l.RTT[b], l.RTT[a]), cmp.Compare(a, b)) })
		for text = noteText(l); len(text) > room && len(names) > 0; text = noteText(l) {
			delete(l.RTT, names[0])
			names = names[1:]
		}
	}
	if len(text) <= room {
		d.Fields[latencyField] = text
	}
}

// readLatency keeps the good figures of a note that has bad ones.
func (d *Descriptor) readLatency() *Latency {
	text, ok := d.Fields[latencyField]
	if !ok {
		return nil
	}
	var note struct {
		Latency
		Figures map[string]json.RawMessage `json:"ms"`
	}
	if json.Unmarshal([]byte(text), &note) != nil {
		return &Latency{Dropped: 1}
	}
	l := note.Latency
	l.RTT = make(map[string]float64, len(note.Figures))
	for name, figure := range note.Figures {
		ms, err := strconv.ParseFloat(string(figure), 64)
		if err != nil || math.Signbit(ms) || ms > MaxRoundTrip || name == d.Name || CheckName(name) != nil {
			l.Dropped++
		} else {
			l.RTT[name] = ms
		}
	}
	maps.DeleteFunc(l.Hints, func(_ string, h LatencyHint) bool { return len(h.Group) >= MaxSize })
	return &l
}

// Figure returns the round trip that the node publishes for another, in ms.
func (d *Descriptor) Figure(name string) (ms float64, ok bool) {
	if d.Latency != nil {
		ms, ok = d.Latency.RTT[name]
	}
	return ms, ok
}

// RoundTrip returns a pair's round trip in ms, or NaN unless both nodes publish one.
// It is the longer of the two figures, so that neither can make the pair look near.
func RoundTrip(a, b *Descriptor) float64 {
	if there, ok := a.Figure(b.Name); ok {
		if back, ok := b.Figure(a.Name); ok {
			return max(there, back)
		}
	}
	return math.NaN()
}
