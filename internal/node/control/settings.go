package control

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"strings"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	pb "github.com/cliquemesh/cliquemesh/api/proto/cliquemesh/v1"
	"github.com/cliquemesh/cliquemesh/internal/core"
	"github.com/cliquemesh/cliquemesh/internal/heuristics"
	"github.com/cliquemesh/cliquemesh/internal/node/config"
	"github.com/cliquemesh/cliquemesh/internal/node/transport"
	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

func (s *service) GetProfile(ctx context.Context, _ *pb.GetProfileRequest) (*pb.GetProfileResponse, error) {
	var self *profile.Descriptor
	var live *config.Live
	if err := s.inspect(ctx, func(p *core.Peer) { self, live = p.Self(), s.node.Settings() }); err != nil {
		return nil, err
	}
	reply := &pb.GetProfileResponse{
		Name: self.Name, Fields: live.Profile.Fields, Published: slices.Sorted(maps.Keys(self.OwnFields())),
		Links: live.Profile.Links, Ranks: live.Profile.Ranks,
	}
	for _, p := range live.Pools {
		reply.Pools = append(reply.Pools, &pb.OwnOptions{
			Pool: p.Pool.Name, Quota: uint32(max(1, p.Quota)), AcceptSize: cmp.Or(p.Accept&p.Pool.Sizes, p.Pool.Sizes).String(),
			Avoid: p.Avoid, Search: string(cmp.Or(p.Search, heuristics.Exact)),
			ReplaceAfter: durationText(p.ReplaceAfter), Grace: durationText(p.Grace), Spare: p.Spare, AwaitConfirm: p.AwaitConfirm, Share: p.Share,
			Cooldown: durationText(p.Cooldown), AcceptWeight: p.AcceptWeight.String(), Waited: durationText(p.Waited),
		})
	}
	for _, o := range live.Overlay {
		reply.Changed = append(reply.Changed, o.String())
	}
	return reply, nil
}

func durationText(d time.Duration) string {
	if d == 0 {
		return ""
	}
	return d.String()
}

func (s *service) SetProfile(ctx context.Context, req *pb.SetProfileRequest) (*pb.SetProfileResponse, error) {
	return &pb.SetProfileResponse{}, s.change(ctx, func(live *config.Live) ([]config.Change, error) {
		return decodeChanges(req.GetChanges(), func() (*score.Pool, error) { return choosePool(live, req.GetPool()) })
	})
}

// change makes a refusal the caller's fault, unless it has a code of its own.
func (s *service) change(ctx context.Context, decide func(*config.Live) ([]config.Change, error)) error {
	err := s.node.Change(ctx, decide)
	if _, coded := status.FromError(err); coded {
		return err
	}
	if ctx.Err() != nil {
		return transport.Unanswered(ctx, err)
	}
	return status.Errorf(codes.InvalidArgument, "%v; nothing was changed", err)
}

// EncodeChanges prepares changes for a request, which names their pool itself.
func EncodeChanges(changes []config.Change) (encoded []*pb.Change) {
	for _, ch := range changes {
		encoded = append(encoded, &pb.Change{Kind: ch.Kind, Name: ch.Name, Values: ch.Values})
	}
	return encoded
}

// decodeChanges asks for the pool only if an own option needs one.
func decodeChanges(encoded []*pb.Change, choose func() (*score.Pool, error)) (changes []config.Change, err error) {
	for _, in := range encoded {
		ch := config.Change{Kind: in.GetKind(), Name: in.GetName(), Values: in.GetValues()}
		if ch.IsPool() {
			return nil, status.Error(codes.InvalidArgument, "pools change through JoinPool and LeavePool")
		}
		if ch.IsOwn() {
			pool, err := choose()
			if err != nil {
				return nil, err
			}
			ch.Name = pool.Name
		}
		changes = append(changes, ch)
	}
	return changes, nil
}

// choosePool returns the node's pool of a name, or its only one for no name.
func choosePool(live *config.Live, name string) (*score.Pool, error) {
	var names []string
	for _, p := range live.Pools {
		if p.Pool.Name == name || name == "" && len(live.Pools) == 1 {
			return p.Pool, nil
		}
		names = append(names, p.Pool.Name)
	}
	node, list := live.Profile.Name, strings.Join(names, ", ")
	switch {
	case len(names) == 0:
		return nil, status.Errorf(codes.NotFound, "%s is in no pool (peerctl pool list shows those that it could join)", node)
	case name == "":
		return nil, status.Errorf(codes.InvalidArgument, "%s is in several pools: choose one of %s with --pool", node, list)
	}
	return nil, status.Errorf(codes.NotFound, "%s is in no pool named %q; it is in %s", node, name, list)
}
