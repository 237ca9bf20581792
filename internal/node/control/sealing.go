package control

import (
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

// target is a request that names one of the node's cliques.
type target interface {
	GetPool() string
	GetMembers() []string
}

func (s *service) Seal(ctx context.Context, req *pb.SealRequest) (*pb.SealResponse, error) {
	if s.node.Settings().DataDir == "" {
		return nil, status.Errorf(codes.FailedPrecondition, "%v, and this daemon has none", seal.ErrNotDurable)
	}
	return &pb.SealResponse{}, s.actOn(ctx, req, "seal", s.node.Seal, func(core.Clique) bool { return true })
}

func (s *service) Release(ctx context.Context, req *pb.ReleaseRequest) (*pb.ReleaseResponse, error) {
	held := func(c core.Clique) bool { return c.Sealed || c.InDoubt }
	return &pb.ReleaseResponse{}, s.actOn(ctx, req, "release", s.node.Release, held)
}

// actOn applies an action to the one eligible clique that a request can mean.
func (s *service) actOn(ctx context.Context, req target, verb string, act func(context.Context, *score.Pool, string) error, eligible func(core.Clique) bool) error {
	pool, err := choosePool(s.node.Settings(), req.GetPool())
	if err != nil {
		return err
	}
	var own core.Status
	if err := s.inspect(ctx, func(p *core.Peer) { own = p.Status() }); err != nil {
		return err
	}
	cliques := slices.DeleteFunc(own.Report(pool.ID).Cliques, func(c core.Clique) bool { return !eligible(c) })
	if len(cliques) == 0 {
		return status.Errorf(codes.FailedPrecondition, "%s has no clique to %s in pool %s (peerctl status shows where it stands)", own.Self.Name, verb, pool.Name)
	}
	chosen, err := chooseClique(cliques, req.GetMembers())
	if err != nil {
		return err
	}
	switch err := act(ctx, pool, strings.Join(chosen.Members, score.Separator)); {
	case err == nil:
		return nil
	case ctx.Err() != nil:
		return transport.Unanswered(ctx, err)
	default:
		return status.Errorf(codes.Aborted, "cannot %s %s: %v", verb, braced(chosen), err)
	}
}

// chooseClique finds the clique of just these members, or else the only one that has them.
func chooseClique(cliques []core.Clique, members []string) (core.Clique, error) {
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

func releasing(s core.PoolStatus) (cliques []*pb.Clique) {
	for _, st := range s.Seals {
		if st.Phase == seal.Released {
			cliques = append(cliques, &pb.Clique{Members: st.Names(), Weight: st.Weight, Waiting: st.Waiting})
		}
	}
	return cliques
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
