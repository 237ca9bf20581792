package control

import (
	"context"
	"slices"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	pb "github.com/cliquemesh/cliquemesh/api/proto/cliquemesh/v1"
	"github.com/cliquemesh/cliquemesh/internal/backbone"
	"github.com/cliquemesh/cliquemesh/internal/core"
	"github.com/cliquemesh/cliquemesh/internal/node/membership"
	"github.com/cliquemesh/cliquemesh/internal/node/transport/wire"
	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

const (
	defaultTimeout = 2 * time.Second
	maxTimeout     = time.Minute
	// maxAsking leaves half of the transport's connections to the protocol.
	maxAsking = 64
)

// SurveyLimit is the longest that Cliques spends on asking, given each node's timeout.
// Every maxAsking nodes that hang take one timeout, so it allows for about 1,000.
func SurveyLimit(timeout time.Duration) time.Duration { return 16 * timeout }

func (s *service) Cliques(ctx context.Context, req *pb.CliquesRequest) (*pb.CliquesResponse, error) {
	timeout := req.GetTimeout().AsDuration()
	if timeout < 0 || timeout > maxTimeout {
		return nil, status.Errorf(codes.InvalidArgument, "timeout %s is not between 0 and %s", timeout, maxTimeout)
	}
	if timeout == 0 {
		timeout = defaultTimeout
	}
	pool, err := choosePool(s.node.Settings(), req.GetPool())
	if err != nil {
		return nil, err
	}
	end := surveyEnd(ctx, timeout)
	sum, err := core.Summarize(pool, func() (core.Survey, error) { return s.survey(ctx, pool.Definition, timeout, end) })
	if err != nil {
		return nil, err
	}
	var plan *backbone.Plan
	if pool.Goal == score.Backbone {
		own, err := s.poolStatus(ctx, pool.Name)
		if err != nil {
			return nil, err
		}
		if plan = new(backbone.Plan); own.Backbone != nil && own.Backbone.Plan != nil {
			plan = own.Backbone.Plan
		}
		sum.Place(plan)
	}
	reply := &pb.CliquesResponse{
		Pool: pool.Name, Unit: pool.Unit(), Nodes: uint32(sum.Nodes), Cliques: wire.Cliques(sum.Cliques), Unmatched: sum.Unmatched, Silent: sum.Silent,
		Settled: sum.Settled, Exact: sum.Exact, Partial: sum.Partial, Guessed: sum.Guessed, Satisfaction: sum.Satisfaction, Backbone: wire.Plan(plan),
	}
	for _, c := range sum.Cliques {
		reply.Mean, reply.Worst = reply.Mean+c.Weight, c.Weight
	}
	reply.Mean /= float64(max(1, len(sum.Cliques)))
	return reply, nil
}

// surveyEnd returns when to stop asking. It keeps a tenth of the caller's time for
// the reply, so that a caller in a hurry gets a part of the answer instead of an error.
func surveyEnd(ctx context.Context, timeout time.Duration) time.Time {
	limit := SurveyLimit(timeout)
	if deadline, ok := ctx.Deadline(); ok {
		limit = min(limit, time.Until(deadline)/10*9)
	}
	return time.Now().Add(limit)
}

// survey asks each node that may be in the pool once.
func (s *service) survey(ctx context.Context, pool profile.Definition, timeout time.Duration, end time.Time) (core.Survey, error) {
	var own core.Status
	var known []*profile.Descriptor
	if err := s.inspect(ctx, func(p *core.Peer) { own, known = p.Status(), p.Known() }); err != nil {
		return core.Survey{}, err
	}
	others := whomToAsk(pool.ID, known, s.node.Members())
	// A member of a sealed clique may have other rules for the pool by now.
	for _, d := range known {
		if slices.ContainsFunc(d.Claims(), func(c profile.Claim) bool { return c.Pool == pool.Name }) && others[d.Name].Name == "" {
			others[d.Name] = d.Contact()
		}
	}
	delete(others, own.Self.Name)
	survey := s.ask(ctx, others, pool.ID, timeout, end)
	survey.Reports[own.Self.Name] = own.Report(pool.ID)
	return survey, nil
}

// ask gives each node the whole timeout, from when its turn comes. Those that the
// end cuts short are skipped, not silent.
func (s *service) ask(ctx context.Context, nodes map[string]profile.Contact, pool profile.PoolID, timeout time.Duration, end time.Time) core.Survey {
	ctx, cancel := context.WithDeadline(ctx, end)
	defer cancel()
	survey := core.Survey{Reports: map[string]core.Report{}}
	var mu sync.Mutex
	var asking errgroup.Group
	asking.SetLimit(maxAsking)
	for name, to := range nodes {
		asking.Go(func() error {
			report, err := s.node.Report(ctx, to, pool, timeout)
			mu.Lock()
			defer mu.Unlock()
			switch {
			case err == nil:
				survey.Reports[name] = report
			case time.Now().Before(end):
				survey.Silent = append(survey.Silent, name)
			default:
				survey.Skipped = append(survey.Skipped, name)
			}
			return nil
		})
	}
	_ = asking.Wait() // none fails
	return survey
}

// whomToAsk returns the known nodes of a pool, and the members that might be in
// it because their current descriptor has not arrived.
func whomToAsk(pool profile.PoolID, known []*profile.Descriptor, members []membership.Member) map[string]profile.Contact {
	contacts := map[string]profile.Contact{}
	boots := map[string]uint64{}
	for _, d := range known {
		boots[d.Name] = d.Boot
		if d.PoolIndex(pool) >= 0 {
			contacts[d.Name] = d.Contact()
		}
	}
	for _, m := range members {
		if m.Protocol == core.Protocol && m.Boot > boots[m.Name] && profile.CheckName(m.Name) == nil {
			contacts[m.Name] = profile.Contact{Name: m.Name, Addr: m.PeerAddr, Boot: m.Boot}
		}
	}
	return contacts
}
