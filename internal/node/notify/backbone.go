package notify

import (
	"slices"

	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/types/known/structpb"

	pb "github.com/cliquemesh/cliquemesh/api/proto/cliquemesh/v1"
	"github.com/cliquemesh/cliquemesh/internal/core"
	"github.com/cliquemesh/cliquemesh/internal/node/transport/wire"
)

// addPlace leaves out the rest of the plan, so that a change elsewhere runs no command here.
func addPlace(pool *pb.WatchedPool, b *core.Backbone) {
	pool.Role, pool.Hub = new(string(b.Role)), new(b.Hub)
	pool.Neighbours, pool.Addresses = &structpb.ListValue{}, wire.Texts(b.Addresses)
	pool.Fields = &structpb.Struct{Fields: map[string]*structpb.Value{}}
	for _, name := range b.Neighbours {
		pool.Neighbours.Values = append(pool.Neighbours.Values, structpb.NewStringValue(name))
	}
	for name, fields := range b.Fields {
		pool.Fields.Fields[name] = structpb.NewStructValue(wire.Texts(fields))
	}
}

// moved reports whether the node had another place in a pool's backbone in an earlier state.
func moved(before *pb.WatchResponse, pool *pb.WatchedPool) bool {
	return slices.ContainsFunc(before.GetPools(), func(was *pb.WatchedPool) bool {
		same := was.GetHub() == pool.GetHub() && proto.Equal(was.GetNeighbours(), pool.GetNeighbours())
		return was.GetPool() == pool.GetPool() && !same
	})
}
