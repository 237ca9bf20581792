package control

import (
	"context"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	pb "github.com/cliquemesh/cliquemesh/api/proto/cliquemesh/v1"
	"github.com/cliquemesh/cliquemesh/internal/core"
	"github.com/cliquemesh/cliquemesh/internal/core/explain"
)

func (s *service) Explain(ctx context.Context, req *pb.ExplainRequest) (*pb.ExplainResponse, error) {
	pool, err := choosePool(s.node.Settings(), req.GetPool())
	if err != nil {
		return nil, err
	}
	var outlook core.Outlook
	var enrolled bool
	if err := s.inspect(ctx, func(p *core.Peer) { outlook, enrolled = p.Outlook(pool.Name) }); err != nil {
		return nil, err
	}
	if !enrolled {
		return nil, status.Errorf(codes.NotFound, "the node has just left pool %s", pool.Name)
	}
	if req.GetPeer() == outlook.Self.Name {
		return nil, status.Errorf(codes.InvalidArgument, "%s is this node: name another, or none", req.GetPeer())
	}
	query := explain.NewQuery(outlook, req.GetPeer())
	e := query.Explain(s.ask(ctx, query.Concerned(), pool.ID, defaultTimeout, surveyEnd(ctx, defaultTimeout)).Reports)
	return &pb.ExplainResponse{
		Name: outlook.Self.Name, Pool: pool.Name, Unit: pool.Unit(), Peer: req.GetPeer(),
		Verdict: string(e.Verdict), Sentences: e.Sentences, Cliques: explained(e.Cliques), Wanted: explained(e.Wanted),
	}, nil
}

func explained(cliques []explain.Clique) (out []*pb.ExplainedClique) {
	for _, c := range cliques {
		encoded := &pb.ExplainedClique{Members: c.Members, Weight: c.Weight, Sealed: c.Sealed, Obstacle: string(c.Obstacle)}
		for _, p := range c.Pairs {
			encoded.Pairs = append(encoded.Pairs, &pb.Pair{A: p.A, B: p.B, Score: p.Score})
		}
		for _, h := range c.Holds {
			encoded.Holds = append(encoded.Holds, &pb.Hold{Node: h.Node, Clique: &pb.Clique{Members: h.By.Members, Weight: h.By.Weight, Sealed: h.By.Sealed}})
		}
		out = append(out, encoded)
	}
	return out
}
