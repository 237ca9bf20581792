package control

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	pb "github.com/cliquemesh/cliquemesh/api/proto/cliquemesh/v1"
	"github.com/cliquemesh/cliquemesh/internal/core"
	"github.com/cliquemesh/cliquemesh/internal/core/phrase"
	"github.com/cliquemesh/cliquemesh/internal/node/transport"
	"github.com/cliquemesh/cliquemesh/internal/score"
	"github.com/cliquemesh/cliquemesh/internal/seal"
)

// watchBacklog is how many events wait for a slow reader before the oldest go.
const watchBacklog = 64

func (s *service) Seal(ctx context.Context, req *pb.SealRequest) (*pb.SealResponse, error) {
	own, err := s.poolStatus(ctx, req.GetPool())
	if s.node.Settings().DataDir == "" && own.Backbone == nil { // no directory would let a backbone seal
		return nil, status.Errorf(codes.FailedPrecondition, "%v, and this daemon has none", seal.ErrNotDurable)
	}
	if err != nil {
		return nil, err
	}
	chosen, err := s.chooseClique(own, "seal", own.AllCliques(), req.GetMembers())
	if err != nil {
		return nil, err
	}
	return &pb.SealResponse{}, outcome(ctx, "seal "+braced(chosen), s.node.Seal(ctx, own.Pool, keyOf(chosen)))
}

func (s *service) Release(ctx context.Context, req *pb.ReleaseRequest) (*pb.ReleaseResponse, error) {
	own, err := s.poolStatus(ctx, req.GetPool())
	if err != nil {
		return nil, err
	}
	var held []core.Clique
	for _, st := range own.Seals {
		if !st.Phase.Over() && strings.HasPrefix(st.ID.String(), req.GetId()) {
			held = append(held, st.Clique())
		}
	}
	purpose := "release"
	if req.GetId() != "" {
		purpose = fmt.Sprintf("release with the ID %q", req.GetId())
	}
	chosen, err := s.chooseClique(own, purpose, held, req.GetMembers())
	if err == nil {
		return &pb.ReleaseResponse{}, outcome(ctx, "release "+braced(chosen), s.node.Release(ctx, own.Pool, keyOf(chosen)))
	}
	repeated := false
	if status.Code(err) != codes.InvalidArgument { // which means that several cliques fit
		_ = s.inspect(ctx, func(p *core.Peer) { repeated = p.WasReleased(own.Pool.Name, req.GetId(), req.GetMembers()) }) // or else the first error stands
	}
	if repeated {
		return &pb.ReleaseResponse{}, nil
	}
	return nil, err
}

// poolStatus returns the node's status in the pool of a name, or in its only one.
func (s *service) poolStatus(ctx context.Context, name string) (own core.PoolStatus, err error) {
	unanswered := s.inspect(ctx, func(p *core.Peer) {
		var pool *score.Pool
		if pool, err = choosePool(s.node.Settings(), name); err == nil {
			own = p.Status().Pools[p.Self().PoolIndex(pool.ID)]
		}
	})
	return own, cmp.Or(unanswered, err)
}

func keyOf(c core.Clique) string { return strings.Join(c.Members, score.Separator) }

// outcome gives the result of an action, such as "seal {a, b}", its code.
func outcome(ctx context.Context, action string, err error) error {
	switch {
	case err == nil:
		return nil
	case ctx.Err() != nil:
		return transport.Unanswered(ctx, err)
	}
	return status.Errorf(codes.Aborted, "cannot %s: %v", action, err)
}

// chooseClique finds the clique of just these members, or else the only one that has them.
func (s *service) chooseClique(own core.PoolStatus, verb string, cliques []core.Clique, members []string) (core.Clique, error) {
	if own.Backbone != nil {
		return core.Clique{}, status.Errorf(codes.FailedPrecondition, "pool %s has the goal backbone, which forms no clique to %s", own.Pool.Name, verb)
	}
	if len(cliques) == 0 {
		return core.Clique{}, status.Errorf(codes.FailedPrecondition,
			"%s has no clique to %s in pool %s (peerctl status shows where it stands)", s.node.Settings().Profile.Name, verb, own.Pool.Name)
	}
	var found []core.Clique
	for _, c := range cliques {
		if slices.Equal(c.Members, slices.Sorted(slices.Values(members))) {
			return c, nil
		}
		if !slices.ContainsFunc(members, func(name string) bool { return !slices.Contains(c.Members, name) }) {
			found = append(found, c)
		}
	}
	switch len(found) {
	case 0:
		return core.Clique{}, status.Errorf(codes.NotFound, "no such clique has %s; the choice is %s", phrase.Names(members), braced(cliques...))
	case 1:
		return found[0], nil
	}
	return core.Clique{}, status.Errorf(codes.InvalidArgument, "the node has several cliques: name the members of one of %s", braced(found...))
}

func braced(cliques ...core.Clique) string {
	var shown []string
	for _, c := range cliques {
		shown = append(shown, fmt.Sprintf("{%s}", phrase.Names(c.Members)))
	}
	return strings.Join(shown, ", ")
}

func (s *service) Leave(context.Context, *pb.LeaveRequest) (*pb.LeaveResponse, error) {
	s.node.Leave()
	return &pb.LeaveResponse{}, nil
}

func (s *service) Watch(_ *pb.WatchRequest, stream grpc.ServerStreamingServer[pb.WatchResponse]) error {
	for event := range s.node.Feed.Events(stream.Context(), watchBacklog) {
		if err := stream.Send(event); err != nil {
			return err
		}
	}
	return nil
}
