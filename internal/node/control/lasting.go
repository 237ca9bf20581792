package control

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	pb "github.com/cliquemesh/cliquemesh/api/proto/cliquemesh/v1"
	"github.com/cliquemesh/cliquemesh/internal/core"
	"github.com/cliquemesh/cliquemesh/internal/node/config"
	"github.com/cliquemesh/cliquemesh/internal/node/transport"
	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/seal"
)

const (
	pollPause = 50 * time.Millisecond
	// drainPatience is how long an obstacle must last for Drain to report it.
	drainPatience = 3 * time.Second
)

func (s *service) Replace(ctx context.Context, req *pb.ReplaceRequest) (*pb.ReplaceResponse, error) {
	own, err := s.poolStatus(ctx, req.GetPool())
	if err != nil {
		return nil, err
	}
	member := req.GetMember()
	if err := profile.CheckName(member); err != nil {
		return nil, status.Errorf(codes.InvalidArgument, "the member's %v", err)
	}
	sealed, err := s.sealedWithID([]core.PoolStatus{own}, req.GetId())
	if err != nil {
		return nil, err
	}
	having := slices.DeleteFunc(slices.Clone(sealed), func(st core.Seal) bool { return !slices.Contains(st.Names(), member) })
	switch {
	case len(having) == 0:
		return nil, status.Errorf(codes.NotFound, "%s is no member of %s", member, identified(sealed))
	case len(having) > 1:
		return nil, status.Errorf(codes.InvalidArgument, "%s is in several of the node's cliques: choose one of %s with --id", member, identified(having))
	}
	err = s.node.Replace(ctx, own.Pool, having[0].Key(), seal.Request{Member: member, With: req.GetWith(), Force: req.GetForce()})
	return &pb.ReplaceResponse{}, outcome(ctx, "replace "+member+" in "+braced(having[0].Clique()), err)
}

// sealedWithID returns the sealed cliques whose IDs have a given start, or an error for none.
func (s *service) sealedWithID(pools []core.PoolStatus, id string) ([]core.Seal, error) {
	sealed := slices.DeleteFunc(records(pools), func(st core.Seal) bool { return st.Phase != seal.Sealed })
	found := slices.DeleteFunc(slices.Clone(sealed), func(st core.Seal) bool { return !strings.HasPrefix(st.ID.String(), id) })
	switch name := s.node.Settings().Profile.Name; {
	case len(sealed) == 0:
		return nil, status.Errorf(codes.FailedPrecondition, "%s is in no sealed clique (peerctl status shows where it stands)", name)
	case len(found) == 0:
		return nil, status.Errorf(codes.NotFound, "%s is in no clique with the ID %q; it is in %s", name, id, identified(sealed))
	}
	return found, nil
}

// records returns those that have one of the node's slots.
func records(pools []core.PoolStatus) (held []core.Seal) {
	for _, pool := range pools {
		held = append(held, pool.Seals...)
	}
	return slices.DeleteFunc(held, func(st core.Seal) bool { return st.Phase.Over() })
}

func identified(seals []core.Seal) string {
	var shown []string
	for _, st := range seals {
		shown = append(shown, fmt.Sprintf("%s (%s)", braced(st.Clique()), st.ID))
	}
	return strings.Join(shown, ", ")
}

// poll looks at the node's status until done says so, or fails.
func (s *service) poll(ctx context.Context, done func(core.Status) (bool, error)) error {
	for {
		var own core.Status
		if err := s.inspect(ctx, func(p *core.Peer) { own = p.Status() }); err != nil {
			return err
		}
		if ok, err := done(own); ok || err != nil {
			return err
		}
		select {
		case <-ctx.Done():
			return transport.Unanswered(ctx, ctx.Err())
		case <-time.After(pollPause):
		}
	}
}

func (s *service) Drain(ctx context.Context, req *pb.DrainRequest) (*pb.DrainResponse, error) {
	err := s.change(ctx, func(*config.Live) ([]config.Change, error) { return []config.Change{config.Drain(!req.GetUndo())}, nil })
	switch {
	case err != nil:
		return nil, err
	case req.GetUndo():
		return &pb.DrainResponse{}, s.callOffHandovers(ctx)
	}
	// The last tenth of the caller's time is kept to say what is lacking.
	var end time.Time
	if deadline, ok := ctx.Deadline(); ok {
		end = deadline.Add(-min(time.Until(deadline)/10, time.Second))
	}
	hopeful := time.Now()
	return &pb.DrainResponse{}, s.poll(ctx, func(own core.Status) (bool, error) {
		held := records(own.Pools)
		switch {
		case len(held) == 0:
			return true, nil
		case !own.Draining:
			return false, status.Error(codes.Aborted, "the drain was undone meanwhile")
		case slices.ContainsFunc(held, func(st core.Seal) bool { return st.Leaving != "" || st.Hitch.Reason == "" }):
			hopeful = time.Now()
		}
		if time.Since(hopeful) < drainPatience && (end.IsZero() || time.Now().Before(end)) {
			return false, nil
		}
		return false, status.Errorf(codes.FailedPrecondition, "%s still holds %s; it goes on draining, until peerctl drain --undo", own.Self.Name, lacking(held))
	})
}

func lacking(held []core.Seal) string {
	var causes []string
	for _, st := range held {
		cause := st.Hitch.Reason
		if cause == "" {
			cause = "the members have yet to decide"
		}
		causes = append(causes, fmt.Sprintf("a place in %s: %s", braced(st.Clique()), cause))
	}
	return strings.Join(causes, "; and ")
}

// callOffHandovers drops each successor that the node has been given.
func (s *service) callOffHandovers(ctx context.Context) error {
	var own core.Status
	if err := s.inspect(ctx, func(p *core.Peer) { own = p.Status() }); err != nil {
		return err
	}
	for _, pool := range own.Pools {
		for _, st := range pool.Seals {
			if st.Phase != seal.Sealed || st.Leaving != own.Self.Name {
				continue
			}
			if err := s.node.Replace(ctx, pool.Pool, st.Key(), seal.Request{Member: st.Successor}); err != nil {
				return outcome(ctx, "call off the handover to "+st.Successor, err)
			}
		}
	}
	return nil
}

func (s *service) Confirm(ctx context.Context, req *pb.ConfirmRequest) (*pb.ConfirmResponse, error) {
	var chosen []core.Seal
	err := s.act(ctx, func(p *core.Peer) (err error) {
		pools := p.Status().Pools
		if req.GetPool() != "" {
			pool, err := choosePool(s.node.Settings(), req.GetPool())
			if err != nil {
				return err
			}
			pools = pools[p.Self().PoolIndex(pool.ID):][:1]
		}
		if chosen, err = s.sealedWithID(pools, req.GetId()); err != nil {
			return err
		}
		for _, st := range chosen {
			if epoch := uint64(req.GetEpoch()); epoch != 0 && epoch != st.Epoch {
				return status.Errorf(codes.FailedPrecondition, "%s is in epoch %d, not %d", braced(st.Clique()), st.Epoch, epoch)
			}
		}
		for _, st := range chosen {
			_ = p.Confirm(st.PoolName, st.Key()) // a release that is being stored makes it moot
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	return &pb.ConfirmResponse{}, s.poll(ctx, func(own core.Status) (stored bool, _ error) {
		return !slices.ContainsFunc(records(own.Pools), func(st core.Seal) bool {
			asked := slices.ContainsFunc(chosen, func(c core.Seal) bool { return c.ID == st.ID })
			return asked && st.Successor == own.Self.Name && !st.Confirmed
		}), nil
	})
}

func (s *service) Forget(ctx context.Context, req *pb.ForgetRequest) (*pb.ForgetResponse, error) {
	if err := profile.CheckName(req.GetName()); err != nil {
		return nil, status.Errorf(codes.InvalidArgument, "the node's %v", err)
	}
	var dropped int
	err := s.act(ctx, func(p *core.Peer) error {
		if req.GetName() == p.Self().Name {
			return status.Errorf(codes.InvalidArgument, "%s is this node: name the one that is gone", req.GetName())
		}
		dropped = p.Forget(req.GetName())
		return nil
	})
	if err != nil {
		return nil, err
	}
	return &pb.ForgetResponse{Records: uint32(dropped)}, nil
}

// act is inspect for a function that changes the peer. Its errors must have a code.
func (s *service) act(ctx context.Context, change func(*core.Peer) error) error {
	err := s.node.Act(ctx, change)
	if _, coded := status.FromError(err); !coded {
		return transport.Unanswered(ctx, err)
	}
	return err
}
