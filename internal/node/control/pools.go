package control

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	pb "github.com/cliquemesh/cliquemesh/api/proto/cliquemesh/v1"
	"github.com/cliquemesh/cliquemesh/internal/core"
	"github.com/cliquemesh/cliquemesh/internal/node/config"
	"github.com/cliquemesh/cliquemesh/internal/node/transport/wire"
	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

// minPrefix keeps a mistyped name, such as "a", from passing for the start of an ID.
const minPrefix = 4

func (s *service) invitations(ctx context.Context) (all []core.Invitation, err error) {
	err = s.inspect(ctx, func(p *core.Peer) { all = p.Invitations() })
	return all, err
}

func (s *service) ListPools(ctx context.Context, _ *pb.ListPoolsRequest) (*pb.ListPoolsResponse, error) {
	all, err := s.invitations(ctx)
	reply := &pb.ListPoolsResponse{}
	for _, in := range all {
		reply.Pools = append(reply.Pools, &pb.Pool{
			Pool: in.Name, Id: in.ID.String(), Settings: wire.Settings(in.Definition), Nodes: uint32(in.Nodes), Joined: in.Joined,
		})
	}
	return reply, err
}

func (s *service) JoinPool(ctx context.Context, req *pb.JoinPoolRequest) (*pb.JoinPoolResponse, error) {
	pool, err := s.requestedPool(ctx, req)
	if err != nil {
		return nil, err
	}
	err = s.change(ctx, func(live *config.Live) ([]config.Change, error) {
		if i := live.PoolIndex(pool.Name); i >= 0 && live.Pools[i].Pool.ID != pool.ID {
			return nil, fmt.Errorf("the node is in another pool named %s, with other rules: leave that one first", pool.Name)
		}
		own, err := decodeChanges(req.GetChanges(), func() (*score.Pool, error) { return pool, nil })
		return append([]config.Change{config.Join(pool.Definition)}, own...), err
	})
	return &pb.JoinPoolResponse{Warnings: pool.Warnings()}, err
}

// requestedPool returns the one that a request defines, or else the one that it names.
func (s *service) requestedPool(ctx context.Context, req *pb.JoinPoolRequest) (*score.Pool, error) {
	var settings []profile.Setting
	for _, setting := range req.GetSettings() {
		settings = append(settings, profile.Setting{Key: setting.GetKey(), Value: setting.GetValue()})
	}
	if len(settings) > 0 {
		pool, err := score.ParseSettings(req.GetPool(), settings)
		if err != nil {
			return nil, status.Error(codes.InvalidArgument, err.Error())
		}
		return pool, nil
	}
	all, err := s.invitations(ctx)
	if err != nil {
		return nil, err
	}
	definition, err := chooseInvitation(all, req.GetPool())
	if err != nil {
		return nil, err
	}
	pool, err := score.ParseDefinition(definition)
	if err != nil {
		return nil, status.Errorf(codes.InvalidArgument, "this node cannot run pool %s: %v", definition.Name, err)
	}
	return pool, nil
}

// chooseInvitation finds a pool by its name, or else by the start of its ID.
func chooseInvitation(all []core.Invitation, word string) (profile.Definition, error) {
	found := slices.DeleteFunc(slices.Clone(all), func(in core.Invitation) bool { return in.Name != word })
	if len(found) == 0 && len(word) >= minPrefix {
		found = slices.DeleteFunc(slices.Clone(all), func(in core.Invitation) bool { return !strings.HasPrefix(in.ID.String(), word) })
	}
	switch len(found) {
	case 0:
		return profile.Definition{}, status.Errorf(codes.NotFound,
			"no known pool is named %q, or has an ID that starts so (peerctl pool list shows them; give %d digits or more)", word, minPrefix)
	case 1:
		return found[0].Definition, nil
	}
	var ids []string
	for _, in := range found {
		ids = append(ids, in.ID.String())
	}
	return profile.Definition{}, status.Errorf(codes.InvalidArgument, "%q could mean several pools: give one of the IDs %s", word, strings.Join(ids, ", "))
}

func (s *service) LeavePool(ctx context.Context, req *pb.LeavePoolRequest) (*pb.LeavePoolResponse, error) {
	return &pb.LeavePoolResponse{}, s.change(ctx, func(live *config.Live) ([]config.Change, error) {
		pool, err := choosePool(live, req.GetPool())
		if err != nil {
			return nil, err
		}
		return []config.Change{config.Leave(pool.Name)}, nil
	})
}
