package sim

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"

	"google.golang.org/protobuf/proto"

	"github.com/cliquemesh/cliquemesh/internal/backbone"
	"github.com/cliquemesh/cliquemesh/internal/core"
	"github.com/cliquemesh/cliquemesh/internal/latency"
	"github.com/cliquemesh/cliquemesh/internal/node/transport/wire"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

// This file is an experiment's part in matrices of round trips.

// Slice is what happened while one matrix held. The last lasts until the run ends.
type Slice struct {
	// Rounds is its length.
	Rounds int
	// Cliques is the matching at its end, and Mean its mean weight as users see it.
	Cliques []*score.Clique
	Mean    float64
	// Plan is the backbone at its end, if that is the goal.
	Plan *backbone.Plan
	// Changed counts those that are not among the previous slice's.
	Changed int
	// Formed also counts the cliques that did not last until its end.
	Formed int
	// Probes is the mean that a node sent, and MostProbes the most.
	Probes     float64
	MostProbes int
	// LargestDescriptor is in bytes, at its end.
	LargestDescriptor int
}

func (e Experiment) checkLatency() error {
	switch measured := e.Nodes[0].Pools[0].Pool.ReadsRTT(); {
	case measured && e.Protocol != Wake:
		return fmt.Errorf("protocol %s measures no round trips: use protocol %s", e.Protocol, Wake)
	case measured && len(e.Latency) == 0:
		return errors.New("the pool reads rtt, and the virtual network has no round trips: give it a matrix with --latency FILE")
	}
	return nil
}

// lastSliceEnds is the round until which the run must go on for its matrices' sake.
func (e Experiment) lastSliceEnds() int {
	if len(e.Latency) < 2 {
		return 0
	}
	return len(e.Latency) * e.SliceRounds
}

// reroute puts the next matrix in force at the start of its first round.
func (r *run) reroute(round int) {
	next := len(r.outcome.Slices) + 1
	if next < len(r.Latency) && round == next*r.SliceRounds+1 {
		r.outcome.Slices = append(r.outcome.Slices, r.endSlice())
		r.network.Routes = r.Latency[next]
	}
}

func (r *run) endSlice() Slice {
	live, earlier := r.network.Live(), r.outcome.Slices
	s := Slice{Rounds: r.network.Round() - len(earlier)*r.SliceRounds, Cliques: Matching(live, 0), Plan: CommonPlan(live, 0), Formed: r.formed}
	r.formed = 0
	sealed := map[string]float64{} // these have a stored weight, and may lack figures
	if r.pool.SealAfter > 0 {
		for _, seal := range SealedCliques(live, 0) {
			sealed[seal.Key()] = seal.Weight
		}
	}
	for _, c := range s.Cliques {
		weight, ok := sealed[c.Key]
		if !ok {
			weight = r.pool.Shown(c)
		}
		s.Mean += weight / float64(len(s.Cliques))
	}
	if len(earlier) > 0 {
		s.Changed = countNew(earlier[len(earlier)-1].Cliques, s.Cliques)
	}
	for _, h := range r.network.hosts {
		s.Probes, s.MostProbes = s.Probes+float64(h.probes)/float64(len(r.network.hosts)), max(s.MostProbes, h.probes)
		if d, ok := h.process.(daemon); ok {
			s.LargestDescriptor = max(s.LargestDescriptor, proto.Size(wire.Encode([]core.Message{{From: d.Self()}}).GetSender()))
		}
		h.probes = 0
	}
	return s
}

// countFormed follows a round.
func (r *run) countFormed(live []*Host, round int) {
	if len(r.Latency) > 0 && r.lastChange == round {
		now := Matching(live, 0)
		r.matching, r.formed = now, r.formed+countNew(r.matching, now)
	}
}

func countNew(before, after []*score.Clique) (count int) {
	old := map[string]bool{}
	for _, c := range before {
		old[c.Key] = true
	}
	for _, c := range after {
		if !old[c.Key] {
			count++
		}
	}
	return count
}

// dueMeasurement names something that a node has yet to measure, or returns "".
func (r *run) dueMeasurement(h *Host) string {
	if !r.pool.ReadsRTT() {
		return ""
	}
	status := h.Peer().Status()
	if status.Latency.Peers > 0 && !status.Latency.Informed {
		return h.Name() + " has yet to measure its peers"
	}
	for _, name := range slices.Sorted(maps.Keys(h.Peer().RoundTrips())) {
		figure, published := status.Self.Figure(name)
		if published && r.Weather.Noise == 0 && latency.Differs(figure, r.network.Routes(h.Name(), name)) {
			return fmt.Sprintf("%s has yet to follow a change of its route to %s", h.Name(), name)
		}
	}
	return ""
}

// withTrueFigures returns a member as if it had published its round trips to all the hosts.
func withTrueFigures(m *score.Member, hosts []*Host, routes Routes) *score.Member {
	figures := map[string]float64{}
	for _, h := range hosts {
		if ms := routes(m.Name, h.Name()); !math.IsNaN(ms) {
			figures[h.Name()] = ms
		}
	}
	return m.WithFigures(figures)
}
