package control

import (
	"context"
	"strings"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	pb "github.com/cliquemesh/cliquemesh/api/proto/cliquemesh/v1"
	"github.com/cliquemesh/cliquemesh/internal/membership"
	"github.com/cliquemesh/cliquemesh/internal/peer"
	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/score"
	"github.com/cliquemesh/cliquemesh/internal/transport/wire"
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
	var own peer.Status
	var known []*profile.Descriptor
	if err := s.inspect(ctx, func(p *peer.Peer) { own, known = p.Status(), p.Known() }); err != nil {
		return survey{}, err
	}
	pool, err := choosePool(own, poolName)
	if err != nil {
		return survey{}, err
	}
	reports := map[string]*pb.ReportResponse{own.Self.Name: wire.Report(own, pool.ID)}

	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	var mu sync.Mutex
	var asking errgroup.Group
	asking.SetLimit(maxAsking)
	for name, to := range whomToAsk(pool.ID, known, s.node.Members()) {
		if name == own.Self.Name {
			continue
		}
		asking.Go(func() error {
			report, _ := s.node.Report(ctx, to, pool.ID) // whatever the cause, the node is silent
			mu.Lock()
			defer mu.Unlock()
			reports[name] = report
			return nil
		})
	}
	return survey{pool, reports}, asking.Wait()
}

func choosePool(own peer.Status, name string) (*score.Pool, error) {
	var names []string
	for _, s := range own.Pools {
		if s.Pool.Name == name || name == "" && len(own.Pools) == 1 {
			return s.Pool, nil
		}
		names = append(names, s.Pool.Name)
	}
	list := strings.Join(names, ", ")
	if name == "" {
		return nil, status.Errorf(codes.InvalidArgument, "%s is in several pools: choose one of %s with --pool", own.Self.Name, list)
	}
	return nil, status.Errorf(codes.NotFound, "%s is in no pool named %q; it is in %s", own.Self.Name, name, list)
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
		if m.Protocol == peer.Protocol && m.Boot > boots[m.Name] && profile.CheckName(m.Name) == nil {
			contacts[m.Name] = profile.Contact{Name: m.Name, Addr: m.PeerAddr, Boot: m.Boot}
		}
	}
	return contacts
}
