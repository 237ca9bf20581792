package control

import (
	"context"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	pb "github.com/cliquemesh/cliquemesh/api/proto/cliquemesh/v1"
	"github.com/cliquemesh/cliquemesh/internal/core"
	"github.com/cliquemesh/cliquemesh/internal/node/config"
	"github.com/cliquemesh/cliquemesh/internal/node/membership"
	"github.com/cliquemesh/cliquemesh/internal/node/transport/wire"
	"github.com/cliquemesh/cliquemesh/internal/profile"
)

const (
	defaultTimeout = 2 * time.Second
	maxTimeout     = time.Minute
	// maxAsking leaves half of the transport's connections to the protocol.
	maxAsking = 64
)

func (s *service) Cliques(ctx context.Context, req *pb.CliquesRequest) (*pb.CliquesResponse, error) {
	timeout := req.GetTimeout().AsDuration()
	if timeout < 0 || timeout > maxTimeout {
		return nil, status.Errorf(codes.InvalidArgument, "timeout %s is not between 0 and %s", timeout, maxTimeout)
	}
	if timeout == 0 {
		timeout = defaultTimeout
	}
	first, err := s.survey(ctx, req.GetPool(), timeout)
	if err != nil {
		return nil, err
	}
	reply := first.matching()
	if !reply.GetSettled() {
		return reply, nil
	}
	// Nodes answer at different moments. If none has stirred by the time that it
	// is asked again, all were at rest between the two rounds.
	second, err := s.survey(ctx, req.GetPool(), timeout)
	if err != nil {
		return nil, err
	}
	reply = second.matching()
	if !second.repeats(first) {
		reply.Settled, reply.Exact = false, false
	}
	return reply, nil
}

// survey asks each node that may be in the pool once.
func (s *service) survey(ctx context.Context, poolName string, timeout time.Duration) (survey, error) {
	var live *config.Live
	var own core.Status
	var known []*profile.Descriptor
	if err := s.inspect(ctx, func(p *core.Peer) { own, known, live = p.Status(), p.Known(), s.node.Settings() }); err != nil {
		return survey{}, err
	}
	pool, err := choosePool(live, poolName)
	if err != nil {
		return survey{}, err
	}
	others := whomToAsk(pool.ID, known, s.node.Members())
	delete(others, own.Self.Name)
	reports := s.ask(ctx, others, pool.ID, timeout)
	reports[own.Self.Name] = wire.Report(own, pool.ID)
	return survey{pool, reports}, nil
}

// ask returns each node's report by name, or nil for one that is silent.
func (s *service) ask(ctx context.Context, nodes map[string]profile.Contact, pool profile.PoolID, timeout time.Duration) map[string]*pb.ReportResponse {
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	reports := map[string]*pb.ReportResponse{}
	var mu sync.Mutex
	var asking errgroup.Group
	asking.SetLimit(maxAsking)
	for name, to := range nodes {
		asking.Go(func() error {
			report, _ := s.node.Report(ctx, to, pool) // whatever the cause, the node is silent
			mu.Lock()
			defer mu.Unlock()
			reports[name] = report
			return nil
		})
	}
	_ = asking.Wait() // none fails
	return reports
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
