// Package control is the operator's edge of a node: the ControlService.
//
// Everything that leaves here is in users' terms: names, and finite weights in
// the score's own unit. A change is made whole or not at all.
package control

import (
	"context"
	"math"
	"slices"
	"time"

	"google.golang.org/grpc/reflection"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/types/known/structpb"

	pb "github.com/cliquemesh/cliquemesh/api/proto/cliquemesh/v1"
	"github.com/cliquemesh/cliquemesh/internal/core"
	"github.com/cliquemesh/cliquemesh/internal/gossip"
	"github.com/cliquemesh/cliquemesh/internal/matching"
	"github.com/cliquemesh/cliquemesh/internal/node/certs"
	"github.com/cliquemesh/cliquemesh/internal/node/config"
	"github.com/cliquemesh/cliquemesh/internal/node/membership"
	"github.com/cliquemesh/cliquemesh/internal/node/notify"
	"github.com/cliquemesh/cliquemesh/internal/node/transport"
	"github.com/cliquemesh/cliquemesh/internal/node/transport/wire"
	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/score"
	"github.com/cliquemesh/cliquemesh/internal/seal"
)

// Node is the node behind a ControlService. Its functions are called concurrently.
type Node struct {
	Version string
	// Inspect runs a function that reads the peer, at a moment when nothing else uses it.
	Inspect func(context.Context, func(*core.Peer)) error
	Members func() []membership.Member
	Ready   func() bool
	// Settings returns the current ones. Change applies all or none of the changes
	// that a function picks in view of them.
	Settings func() *config.Live
	Change   func(context.Context, func(*config.Live) ([]config.Change, error)) error
	// Report asks another node for its report, as transport.Client.Report does.
	Report func(context.Context, profile.Contact, profile.PoolID, time.Duration) (core.Report, error)
	// Seal and Release act on a clique by its key, and wait for the outcome.
	Seal, Release func(ctx context.Context, pool *score.Pool, key string) error
	// Replace does the same for one of its members.
	Replace func(ctx context.Context, pool *score.Pool, key string, r seal.Request) error
	// Act runs a function that changes the peer, at a moment when nothing else uses it.
	Act func(context.Context, func(*core.Peer) error) error
	// Leave starts the node's shutdown.
	Leave func()
	Feed  *notify.Feed
	// Secrets, if set, admits operators only. Refused is as in transport.Guard.
	Secrets *certs.Secrets
	Refused func(transport.Refusal)
}

// NewServer returns a server that offers the ControlService and reflection.
func NewServer(node Node) *transport.Server {
	s := transport.NewServer(transport.Guard{Secrets: node.Secrets, Role: certs.Operator, Refused: node.Refused})
	pb.RegisterControlServiceServer(s, NewService(node))
	reflection.Register(s)
	return s
}

// NewService returns the service, for callers in the same process.
func NewService(node Node) pb.ControlServiceServer { return &service{node: node} }

type service struct {
	pb.UnimplementedControlServiceServer
	node Node
}

func (s *service) inspect(ctx context.Context, read func(*core.Peer)) error {
	if err := s.node.Inspect(ctx, read); err != nil {
		return transport.Unanswered(ctx, err)
	}
	return nil
}

func (s *service) Status(ctx context.Context, _ *pb.StatusRequest) (*pb.StatusResponse, error) {
	var own core.Status
	var mismatches []core.Mismatch
	if err := s.inspect(ctx, func(p *core.Peer) { own, mismatches = p.Status(), p.Mismatches() }); err != nil {
		return nil, err
	}
	reply := &pb.StatusResponse{
		Name: own.Self.Name, Fields: own.Self.OwnFields(), Draining: own.Draining,
		Members: uint32(len(s.node.Members())), Ready: s.node.Ready(), Version: s.node.Version,
	}
	for _, pool := range own.Pools {
		out := poolStatus(own.Self, pool, mismatches)
		out.PrivateWarnings = AvoidWarnings(s.node.Settings(), pool.Pool.Name, s.node.Members)
		reply.Pools = append(reply.Pools, out)
	}
	return reply, nil
}

// AvoidWarnings points out the entries of a pool's avoid list that seem to be several members' names.
func AvoidWarnings(settings *config.Live, pool string, members func() []membership.Member) []string {
	i := settings.PoolIndex(pool)
	if i < 0 {
		return nil
	}
	return config.AvoidWarnings(settings.Pools[i].Avoid, func() (names []string) {
		for _, m := range members() {
			names = append(names, m.Name)
		}
		return names
	})
}

var states = map[matching.State]pb.State{
	matching.Searching: pb.State_STATE_SEARCHING,
	matching.Matched:   pb.State_STATE_MATCHED,
	matching.Unmatched: pb.State_STATE_UNMATCHED,
	matching.Sealed:    pb.State_STATE_SEALED,
}

func poolStatus(self *profile.Descriptor, s core.PoolStatus, mismatches []core.Mismatch) *pb.PoolStatus {
	out := &pb.PoolStatus{
		Pool: s.Pool.Name, Settings: wire.Settings(s.Pool.Definition), Unit: s.Pool.Unit(),
		State: states[s.State], Cliques: wire.Cliques(s.AllCliques()), Changes: s.Changes, Quota: uint32(s.Quota),
		Settled: s.Settled, Proven: s.Proven, Candidates: uint32(s.Candidates), Unreachable: s.Unreachable,
		Satisfaction: s.Satisfaction(self), Warnings: slices.Clone(s.Pool.Warnings()),
		Group: s.Group, Spare: s.Spare, ExcludedBy: s.ExcludedBy,
	}
	if s.Backbone != nil {
		addPlace(out, s.Backbone)
	}
	for _, st := range s.Seals {
		c := &pb.Clique{Members: st.Names(), Weight: st.Weight, Waiting: st.Waiting, Id: new(st.ID.String()), Epoch: new(uint32(st.Epoch))}
		switch {
		case st.Phase == seal.Released && len(st.Waiting) > 0:
			out.Releasing = append(out.Releasing, c)
		case st.Phase == seal.Joining:
			out.Joining = append(out.Joining, c)
		}
	}
	for _, c := range s.Lost {
		out.Lost = append(out.Lost, wire.Clique(core.Clique{Members: c.Members, Sealed: true, ID: c.ID, Epoch: c.Epoch}))
	}
	for _, problem := range s.Pool.Problems() {
		out.Warnings = append(out.Warnings, problem.Error())
	}
	if !math.IsInf(s.Threshold.Value, 0) {
		out.Threshold = proto.Float64(s.ShownThreshold)
	}
	for _, m := range mismatches {
		if m.Pool != s.Pool.Name {
			continue
		}
		mismatch := &pb.Mismatch{Nodes: m.Nodes}
		for _, d := range m.Differences {
			mismatch.Differences = append(mismatch.Differences, &pb.Difference{Key: d.Key, Ours: d.Ours, Theirs: d.Theirs})
		}
		out.Mismatches = append(out.Mismatches, mismatch)
	}
	return out
}

func addPlace(out *pb.PoolStatus, b *core.Backbone) {
	out.Role, out.Hub, out.Neighbours, out.Planner = string(b.Role), b.Hub, b.Neighbours, b.Planner
	out.Addresses, out.Fields = b.Addresses, map[string]*structpb.Struct{}
	for name, fields := range b.Fields {
		out.Fields[name] = wire.Texts(fields)
	}
	if b.Plan != nil {
		out.Range = new(b.Plan.Longest().Length)
	}
}

func (s *service) Members(ctx context.Context, _ *pb.MembersRequest) (*pb.MembersResponse, error) {
	var self *profile.Descriptor
	var known []*profile.Descriptor
	if err := s.inspect(ctx, func(p *core.Peer) { self, known = p.Self(), p.Known() }); err != nil {
		return nil, err
	}
	pools, mismatched := map[string][]string{}, map[string][]string{}
	for _, d := range append([]*profile.Descriptor{self}, known...) {
		for _, pool := range d.Pools {
			pools[d.Name] = append(pools[d.Name], pool.Name)
			if slices.ContainsFunc(self.Pools, func(ours profile.Enrolment) bool { return ours.Name == pool.Name && ours.ID != pool.ID }) {
				mismatched[d.Name] = append(mismatched[d.Name], pool.Name)
			}
		}
	}
	reply := &pb.MembersResponse{}
	for _, m := range s.node.Members() {
		if profile.CheckName(m.Name) != nil {
			continue // memberlist admits names that are not safe to print
		}
		reply.Members = append(reply.Members, &pb.Member{
			Name: m.Name, GossipAddr: m.GossipAddr, PeerAddr: m.PeerAddr, Boot: m.Boot, Protocol: m.Protocol,
			Self: m.Name == self.Name, Pools: pools[m.Name], MismatchedPools: mismatched[m.Name],
		})
	}
	return reply, nil
}

func (s *service) Views(ctx context.Context, _ *pb.ViewsRequest) (*pb.ViewsResponse, error) {
	var own core.Status
	var views core.Views
	if err := s.inspect(ctx, func(p *core.Peer) { own, views = p.Status(), p.Views() }); err != nil {
		return nil, err
	}
	units := map[string]string{}
	for _, pool := range own.Pools {
		units[pool.Pool.Name] = pool.Pool.Unit()
	}
	reply := &pb.ViewsResponse{Directory: uint32(own.Directory)}
	for _, e := range views.Cyclon {
		reply.Cyclon = append(reply.Cyclon, viewEntry(e, nil))
	}
	for _, view := range views.Vicinity {
		out := &pb.VicinityView{Pool: view.Pool, Unit: units[view.Pool]}
		for _, n := range view.Neighbours {
			out.Entries = append(out.Entries, viewEntry(n.Entry, &n.Score))
		}
		reply.Vicinity = append(reply.Vicinity, out)
	}
	return reply, nil
}

func viewEntry(e gossip.Entry, score *float64) *pb.ViewEntry {
	return &pb.ViewEntry{Name: e.Name, PeerAddr: e.Addr, Age: e.Age, Score: score}
}
