package sim

import (
	"math"
	"time"

	"github.com/cliquemesh/cliquemesh/internal/latency"
	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/round"
)

const stepMS = float64(round.Length/time.Millisecond) / StepsPerRound

// Routes gives the round trip between two named hosts in ms, or NaN. A pair that has none
// answers no probe, and its messages take one step.
type Routes func(a, b string) float64

// Matrix holds round trips. Its method Between is their Routes.
type Matrix struct {
	index map[string]int
	ms    []float64 // the lower triangle, by rows
}

// NewMatrix returns one that has no round trips yet.
func NewMatrix(names []string) *Matrix {
	m := &Matrix{index: map[string]int{}, ms: make([]float64, len(names)*(len(names)-1)/2)}
	for i, name := range names {
		m.index[name] = i
	}
	for i := range m.ms {
		m.ms[i] = math.NaN()
	}
	return m
}

// Has reports whether a host is among the names.
func (m *Matrix) Has(name string) bool {
	_, ok := m.index[name]
	return ok
}

// Set gives the round trip between two of the names.
func (m *Matrix) Set(a, b string, ms float64) { *m.cell(a, b) = ms }

// Between returns a round trip, or NaN.
func (m *Matrix) Between(a, b string) float64 {
	if cell := m.cell(a, b); cell != nil {
		return *cell
	}
	return math.NaN()
}

func (m *Matrix) cell(a, b string) *float64 {
	i, hasA := m.index[a]
	j, hasB := m.index[b]
	if !hasA || !hasB || i == j {
		return nil
	}
	row := max(i, j)
	return &m.ms[row*(row-1)/2+min(i, j)]
}

// delay is the steps that a message takes, before any jitter.
func (n *Network) delay(r route) int {
	if n.Routes != nil {
		if ms := n.Routes(r.from.Name(), r.to.Name()); ms > 2*stepMS {
			return int(math.Round(ms / 2 / stepMS))
		}
	}
	return 1
}

// probe has a probe answered, unless it or its answer is lost. Its sample is the round trip
// itself, since steps are far too coarse for that.
func (n *Network) probe(from *Host, to profile.Contact) {
	from.probes++
	r, asker := route{from, n.byName[to.Name]}, from.process
	if n.Routes == nil || r.to == nil || n.chance(n.Loss) || n.chance(n.Loss) {
		return
	}
	ms := n.Routes(from.Name(), to.Name)
	if math.IsNaN(ms) || r.to.process == nil || r.to.contact != to || n.severed(r) || n.severed(route{r.to, from}) {
		return
	}
	if n.Noise > 0 {
		ms += n.Noise * n.rng.ExpFloat64()
	}
	held := max(0, r.to.pausedUntil-n.now)
	sample := latency.Sample{From: to, RTT: time.Duration(math.Round((ms + float64(held)*stepMS) * float64(time.Millisecond))), Late: held > 0}
	n.after(held+2*n.delay(r), func() {
		if from.process == asker {
			from.inbox = append(from.inbox, sample)
			n.wake(from)
		}
	})
}
