package notify

import (
	"bytes"
	"encoding/json"
	"slices"

	"google.golang.org/protobuf/encoding/protojson"

	pb "github.com/cliquemesh/cliquemesh/api/proto/cliquemesh/v1"
	"github.com/cliquemesh/cliquemesh/internal/core"
	"github.com/cliquemesh/cliquemesh/internal/core/phrase"
	"github.com/cliquemesh/cliquemesh/internal/node/transport/wire"
	"github.com/cliquemesh/cliquemesh/internal/score"
	"github.com/cliquemesh/cliquemesh/internal/seal"
)

// The kinds of event. Users' scripts rely on these.
const (
	kindState     = "state"
	kindFormed    = "formed"
	kindDissolved = "dissolved"
	kindSealed    = "sealed"
	kindDegraded  = "degraded"
	kindRestored  = "restored"
	kindChanged   = "changed"
	kindRemoved   = "removed"
	kindReleased  = "released"
	kindBackbone  = "backbone"
)

// Line returns an event as one line of JSON.
func Line(event *pb.WatchResponse) ([]byte, error) {
	text, err := protojson.MarshalOptions{UseProtoNames: true, EmitDefaultValues: true}.Marshal(event)
	if err != nil {
		return nil, err
	}
	var line bytes.Buffer
	err = json.Compact(&line, text) // protojson varies its spacing on purpose
	return []byte(phrase.EscapeBidi(line.String()) + "\n"), err
}

func describe(status core.Status) *pb.WatchResponse {
	state := &pb.WatchResponse{Event: kindState, Name: status.Self.Name}
	for _, s := range status.Pools {
		pool, known := &pb.WatchedPool{Pool: s.Pool.Name, State: string(s.State)}, addresses(s.Seals, s.Cliques)
		for _, c := range s.AllCliques() {
			pool.Cliques = append(pool.Cliques, watched(c, known))
		}
		if s.Backbone != nil {
			addPlace(pool, s.Backbone)
		}
		state.Pools = append(state.Pools, pool)
	}
	return state
}

func watched(c core.Clique, addresses map[string]string) *pb.WatchedClique {
	e := wire.Clique(c)
	clique := &pb.WatchedClique{
		Members: c.Members, Addresses: map[string]string{}, Weight: c.Weight, Sealed: c.Sealed, Missing: c.Missing,
		Id: e.Id, Epoch: e.Epoch, Leaving: c.Leaving, Violations: c.Violations, Fields: e.GetFields(), Since: e.GetSince(),
	}
	for _, name := range c.Members {
		clique.Addresses[name] = addresses[name]
	}
	return clique
}

func addresses(seals []core.Seal, cliques []*score.Clique) map[string]string {
	known := map[string]string{}
	for _, st := range seals {
		for _, m := range st.Members {
			if known[m.Name] == "" || st.Phase == seal.Sealed {
				known[m.Name] = m.Addr
			}
		}
	}
	for _, c := range cliques {
		for _, m := range c.Members {
			known[m.Name] = m.Descriptor.Addr
		}
	}
	return known
}

// removals returns, by its ID, each clique that the events have taken the node out of,
// as it is without the node. No later state shows that.
func removals(events []seal.Event) map[string]*pb.WatchedClique {
	cliques := map[string]*pb.WatchedClique{}
	for _, e := range events {
		if s := (core.Seal{Status: e.Status}); e.Kind == seal.EventRemoved {
			cliques[e.ID.String()] = watched(s.Clique(), addresses([]core.Seal{s}, nil))
		}
	}
	return cliques
}

// changes returns the events that lead from one state to another that differs,
// with those that end a clique first.
func changes(before, after *pb.WatchResponse, removed map[string]*pb.WatchedClique) (events []*pb.WatchResponse) {
	emit := func(kind string, pool *pb.WatchedPool, was, c *pb.WatchedClique) {
		event := &pb.WatchResponse{Event: kind, Pool: new(pool.GetPool()), Clique: c, Name: after.GetName(), Pools: after.GetPools()}
		if kind == kindChanged || kind == kindRemoved {
			event.Added, event.Removed = without(c, was), without(was, c)
		}
		events = append(events, event)
	}
	for _, pool := range before.GetPools() {
		for _, was := range pool.GetCliques() {
			switch is := counterpart(after, pool, was); {
			case removed[was.GetId()] != nil:
				emit(kindRemoved, pool, was, removed[was.GetId()])
			case was.GetSealed() && !is.GetSealed():
				emit(kindReleased, pool, was, was)
			case is == nil:
				emit(kindDissolved, pool, was, was)
			}
		}
	}
	for _, pool := range after.GetPools() {
		if moved(before, pool) {
			emit(kindBackbone, pool, nil, nil)
		}
		for _, is := range pool.GetCliques() {
			was := counterpart(before, pool, is)
			for _, kind := range news(was, is) {
				emit(kind, pool, was, is)
			}
		}
	}
	if events == nil {
		return []*pb.WatchResponse{after}
	}
	return events
}

// without names the members of a that b lacks, or has from another epoch.
func without(a, b *pb.WatchedClique) []string {
	return slices.DeleteFunc(slices.Clone(a.GetMembers()), func(name string) bool { return a.GetSince()[name] == b.GetSince()[name] })
}

// news says what has happened to a clique that exists now. was may be nil.
func news(was, is *pb.WatchedClique) (kinds []string) {
	missing := was.GetMissing()
	if was == nil || was.GetSealed() && !is.GetSealed() {
		kinds, missing = append(kinds, kindFormed), nil
	}
	switch {
	case is.GetSealed() && !was.GetSealed():
		kinds = append(kinds, kindSealed)
	case is.GetSealed() && is.GetEpoch() != was.GetEpoch():
		// A missing member that was replaced has not been restored.
		kinds = append(kinds, kindChanged)
		missing = slices.DeleteFunc(slices.Clone(missing), func(name string) bool { return slices.Contains(without(was, is), name) })
	}
	switch {
	case slices.Equal(missing, is.GetMissing()):
		return kinds
	case len(is.GetMissing()) > 0:
		return append(kinds, kindDegraded)
	}
	return append(kinds, kindRestored)
}

// counterpart returns the same clique in another state, or nil. It goes by the ID if both
// have one, and else by the members.
func counterpart(state *pb.WatchResponse, pool *pb.WatchedPool, c *pb.WatchedClique) *pb.WatchedClique {
	for _, p := range state.GetPools() {
		for _, other := range p.GetCliques() {
			same := slices.Equal(other.GetMembers(), c.GetMembers())
			if c.Id != nil && other.Id != nil {
				same = c.GetId() == other.GetId()
			}
			if same && p.GetPool() == pool.GetPool() {
				return other
			}
		}
	}
	return nil
}
