package control

import (
	"context"
	"maps"
	"math"
	"slices"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	pb "github.com/cliquemesh/cliquemesh/api/proto/cliquemesh/v1"
	"github.com/cliquemesh/cliquemesh/internal/core"
	"github.com/cliquemesh/cliquemesh/internal/profile"
)

func (s *service) Rtt(ctx context.Context, req *pb.RttRequest) (*pb.RttResponse, error) {
	var own core.Status
	var known []*profile.Descriptor
	reply := &pb.RttResponse{}
	if err := s.inspect(ctx, func(p *core.Peer) { own, known, reply.Rtt = p.Status(), p.Known(), p.RoundTrips() }); err != nil {
		return nil, err
	}
	measured := slices.DeleteFunc(own.Pools, func(p core.PoolStatus) bool { return !p.Pool.ReadsRTT() })
	reply.Name, reply.Measures = own.Self.Name, len(measured) > 0
	if !req.GetAll() {
		return reply, nil
	}
	name := req.GetPool()
	if name == "" && len(measured) == 1 {
		name = measured[0].Pool.Name
	}
	pool, err := choosePool(s.node.Settings(), name)
	if err != nil {
		return nil, err
	}
	if !pool.ReadsRTT() {
		return nil, status.Errorf(codes.InvalidArgument, "pool %s does not read rtt, so its nodes publish no round trips", pool.Name)
	}
	nodes := map[string]*profile.Descriptor{}
	for _, d := range append(known, own.Self) {
		if d.PoolIndex(pool.ID) >= 0 {
			nodes[d.Name] = d
		}
	}
	reply.Pool, reply.Partial, reply.Nodes = pool.Name, own.Partial, slices.Sorted(maps.Keys(nodes))
	for _, name := range reply.Nodes {
		reply.Pairs = append(reply.Pairs, laterPairs(nodes[name], nodes)...)
	}
	return reply, nil
}

// laterPairs returns a node's pairs with those that come after it by name.
func laterPairs(a *profile.Descriptor, nodes map[string]*profile.Descriptor) (pairs []*pb.Pair) {
	if a.Latency == nil {
		return nil
	}
	for _, name := range slices.Sorted(maps.Keys(a.Latency.RTT)) {
		if b := nodes[name]; b != nil && a.Name < name && !math.IsNaN(profile.RoundTrip(a, b)) {
			pairs = append(pairs, &pb.Pair{A: a.Name, B: name, Score: profile.RoundTrip(a, b)})
		}
	}
	return pairs
}
