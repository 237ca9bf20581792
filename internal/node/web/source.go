package web

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"
	"google.golang.org/protobuf/types/known/durationpb"

	pb "github.com/cliquemesh/cliquemesh/api/proto/cliquemesh/v1"
	"github.com/cliquemesh/cliquemesh/internal/core"
	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/report"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

const (
	localTTL = 500 * time.Millisecond
	// A survey asks each node twice, so it is cached for longer in a larger pool. That
	// keeps the page below 100 requests a second.
	surveyTTL        = 1500 * time.Millisecond
	surveyTTLPerNode = 20 * time.Millisecond
	askTimeout       = time.Second
)

// Control is the part of the control service that the page shows. It changes nothing.
type Control interface {
	Status(context.Context, *pb.StatusRequest) (*pb.StatusResponse, error)
	Views(context.Context, *pb.ViewsRequest) (*pb.ViewsResponse, error)
	Rtt(context.Context, *pb.RttRequest) (*pb.RttResponse, error)
	Explain(context.Context, *pb.ExplainRequest) (*pb.ExplainResponse, error)
	Cliques(context.Context, *pb.CliquesRequest) (*pb.CliquesResponse, error)
}

// localState is what the node knows by itself.
type localState struct {
	Status *pb.StatusResponse
	Views  *pb.ViewsResponse
	Rtt    *pb.RttResponse
}

// survey is what the node must ask the others.
type survey struct {
	Time     time.Time
	Why      []string
	Matching report.Matching
	// Cliques has those of Matching, each with its missing members.
	Cliques []*pb.Clique
	Settled bool
	Picture *picture
}

// source reads the node on behalf of all viewers.
type source struct {
	node Node
	own  cache[localState]

	mu      sync.Mutex
	surveys map[string]*cache[*survey] // by pool
}

func (s *source) localState(ctx context.Context) (localState, error) {
	return s.own.get(ctx, localTTL, func(ctx context.Context) (own localState, err error) {
		if own.Status, err = s.node.Control.Status(ctx, &pb.StatusRequest{}); err != nil {
			return own, err
		}
		s.keepOnly(own.Status.GetPools())
		if own.Rtt, err = s.node.Control.Rtt(ctx, &pb.RttRequest{}); err != nil {
			return own, err
		}
		own.Views, err = s.node.Control.Views(ctx, &pb.ViewsRequest{})
		return own, err
	})
}

func (s *source) keepOnly(pools []*pb.PoolStatus) {
	s.mu.Lock()
	defer s.mu.Unlock()
	maps.DeleteFunc(s.surveys, func(name string, _ *cache[*survey]) bool { return poolNamed(pools, name) == nil })
}

func poolNamed(pools []*pb.PoolStatus, name string) *pb.PoolStatus {
	if i := slices.IndexFunc(pools, func(p *pb.PoolStatus) bool { return p.GetPool() == name }); i >= 0 {
		return pools[i]
	}
	return nil
}

func (s *source) survey(ctx context.Context, pool *pb.PoolStatus) (*survey, error) {
	name := pool.GetPool()
	s.mu.Lock()
	if s.surveys[name] == nil {
		s.surveys[name] = new(cache[*survey])
	}
	cached := s.surveys[name]
	s.mu.Unlock()
	ttl := surveyTTL + time.Duration(pool.GetCandidates())*surveyTTLPerNode
	return cached.get(ctx, ttl, func(ctx context.Context) (*survey, error) { return s.ask(ctx, name) })
}

func (s *source) ask(ctx context.Context, pool string) (*survey, error) {
	result := &survey{Time: time.Now()}
	asking, ctx := errgroup.WithContext(ctx)
	asking.Go(func() error {
		why, err := s.node.Control.Explain(ctx, &pb.ExplainRequest{Pool: pool})
		result.Why = why.GetSentences()
		return err
	})
	asking.Go(func() error {
		cliques, err := s.node.Control.Cliques(ctx, &pb.CliquesRequest{Pool: pool, Timeout: durationpb.New(askTimeout)})
		if err != nil {
			return err
		}
		result.Matching, result.Cliques, result.Settled = report.Gathered(cliques), cliques.GetCliques(), cliques.GetSettled()
		result.Picture, err = s.draw(ctx, result.Matching)
		return err
	})
	return result, asking.Wait()
}

func (s *source) draw(ctx context.Context, m report.Matching) (*picture, error) {
	var own core.Status
	var known []*profile.Descriptor
	if err := s.node.Inspect(ctx, func(p *core.Peer) { own, known = p.Status(), p.Known() }); err != nil {
		return nil, err
	}
	i := slices.IndexFunc(own.Pools, func(p core.PoolStatus) bool { return p.Pool.Name == m.Pool })
	if i < 0 {
		return nil, fmt.Errorf("the node has just left pool %s", m.Pool)
	}
	pool := own.Pools[i].Pool
	var members []*score.Member
	for _, d := range append(known, own.Self) {
		if d.PoolIndex(pool.ID) < 0 {
			continue
		}
		if member, err := pool.Member(d); err == nil { // a node with unusable fields has no place
			members = append(members, member)
		}
	}
	slices.SortFunc(members, score.ByName) // so that every node draws the same picture
	return draw(pool, members, m, own.Self.Name), nil
}
