package notify

import (
	"bytes"
	"encoding/json"
	"slices"

	"google.golang.org/protobuf/encoding/protojson"

	pb "github.com/cliquemesh/cliquemesh/api/proto/cliquemesh/v1"
	"github.com/cliquemesh/cliquemesh/internal/core"
)

// The kinds of event. Users' scripts rely on these.
const (
	kindState     = "state"
	kindFormed    = "formed"
	kindDissolved = "dissolved"
	kindSealed    = "sealed"
	kindDegraded  = "degraded"
	kindRestored  = "restored"
	kindReleased  = "released"
)

// Line returns an event as one line of JSON.
func Line(event *pb.WatchResponse) ([]byte, error) {
	text, err := protojson.MarshalOptions{UseProtoNames: true, EmitDefaultValues: true}.Marshal(event)
	if err != nil {
		return nil, err
	}
	var line bytes.Buffer
	err = json.Compact(&line, text) // protojson varies its spacing on purpose
	return append(line.Bytes(), '\n'), err
}

func describe(status core.Status) *pb.WatchResponse {
	state := &pb.WatchResponse{Event: kindState, Name: status.Self.Name}
	for _, s := range status.Pools {
		pool, known := &pb.WatchedPool{Pool: s.Pool.Name, State: string(s.State)}, addresses(s)
		for _, c := range s.AllCliques() {
			clique := &pb.WatchedClique{
				Members: c.Members, Addresses: map[string]string{}, Weight: c.Weight, Sealed: c.Sealed, Missing: c.Missing,
			}
			for _, name := range c.Members {
				clique.Addresses[name] = known[name]
			}
			pool.Cliques = append(pool.Cliques, clique)
		}
		state.Pools = append(state.Pools, pool)
	}
	return state
}

func addresses(s core.PoolStatus) map[string]string {
	known := map[string]string{}
	for _, st := range s.Seals {
		for _, m := range st.Members {
			known[m.Name] = m.Addr
		}
	}
	for _, c := range s.Cliques {
		for _, m := range c.Members {
			known[m.Name] = m.Descriptor.Addr
		}
	}
	return known
}

// changes returns the events that lead from one state to another that differs,
// with those that end a clique first.
func changes(before, after *pb.WatchResponse) (events []*pb.WatchResponse) {
	emit := func(kind string, pool *pb.WatchedPool, c *pb.WatchedClique) {
		events = append(events, &pb.WatchResponse{Event: kind, Pool: new(pool.GetPool()), Clique: c, Name: after.GetName(), Pools: after.GetPools()})
	}
	for _, pool := range before.GetPools() {
		for _, was := range pool.GetCliques() {
			switch is := counterpart(after, pool, was); {
			case was.GetSealed() && !is.GetSealed():
				emit(kindReleased, pool, was)
			case is == nil:
				emit(kindDissolved, pool, was)
			}
		}
	}
	for _, pool := range after.GetPools() {
		for _, is := range pool.GetCliques() {
			for _, kind := range news(counterpart(before, pool, is), is) {
				emit(kind, pool, is)
			}
		}
	}
	if events == nil {
		return []*pb.WatchResponse{after}
	}
	return events
}

// news says what has happened to a clique that exists now. was may be nil.
func news(was, is *pb.WatchedClique) (kinds []string) {
	if was == nil || was.GetSealed() && !is.GetSealed() {
		kinds = append(kinds, kindFormed)
	}
	if is.GetSealed() && !was.GetSealed() {
		kinds = append(kinds, kindSealed)
	}
	switch {
	case !is.GetSealed() || slices.Equal(was.GetMissing(), is.GetMissing()):
		return kinds
	case len(is.GetMissing()) > 0:
		return append(kinds, kindDegraded)
	}
	return append(kinds, kindRestored)
}

// counterpart returns the clique of the same pool and members in another state, or nil.
func counterpart(state *pb.WatchResponse, pool *pb.WatchedPool, c *pb.WatchedClique) *pb.WatchedClique {
	for _, p := range state.GetPools() {
		for _, other := range p.GetCliques() {
			if p.GetPool() == pool.GetPool() && slices.Equal(other.GetMembers(), c.GetMembers()) {
				return other
			}
		}
	}
	return nil
}
