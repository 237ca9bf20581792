package wire

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	pb "github.com/cliquemesh/cliquemesh/api/proto/cliquemesh/v1"
	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/swap"
)

func encodeSwap(m *swap.Message, pool profile.PoolID) *pb.Swap {
	out := &pb.Swap{
		Pool: uint64(pool), Kind: pb.SwapKind(m.Kind), Version: m.Version, Re: m.Re, Attempt: m.Attempt,
		Regroups: m.Regroups, Vetoed: m.Vetoed, Every: m.Every, Seats: m.Seats, Cliques: uint32(m.Cliques),
	}
	if m.Kind == swap.Prepare {
		out.Kind, out.Prepare = pb.SwapKind_SWAP_KIND_ASK, true
	}
	if m.Group != nil {
		out.Group = encodeGroup(m.Group)
	}
	if c := m.Change; c != nil {
		out.Change = &pb.Regrouping{From: c.From, To: encodeAll(c.To, encodeGroup)}
		if out.Prepare || max(len(c.From), len(c.To)) > swap.MaxTraded {
			out.Change, out.WideChange = nil, out.Change
		}
	}
	return out
}

func encodeGroup(g *swap.Group) *pb.Group {
	return &pb.Group{Version: g.Version, Members: encodeAll(g.Members, encodeDescriptor)}
}

func decodeSwap(in *pb.Swap) (m *swap.Message, err error) {
	if in.GetKind() < pb.SwapKind_SWAP_KIND_TELL || in.GetKind() > pb.SwapKind_SWAP_KIND_VETO {
		return nil, fmt.Errorf("unknown kind of swap %d", in.GetKind())
	}
	if len(in.GetSeats()) > profile.MaxQuota || in.GetCliques() > profile.MaxQuota {
		return nil, fmt.Errorf("no quota allows %d groups and %d cliques", len(in.GetSeats()), in.GetCliques())
	}
	m = &swap.Message{
		Kind: swap.Kind(in.GetKind()), Version: in.GetVersion(), Re: in.GetRe(), Attempt: in.GetAttempt(),
		Regroups: in.GetRegroups(), Vetoed: in.GetVetoed(), Every: in.GetEvery(), Seats: in.GetSeats(), Cliques: int(in.GetCliques()),
	}
	if in.GetPrepare() {
		m.Kind = swap.Prepare
	}
	if in.GetGroup() != nil {
		if m.Group, err = decodeGroup(in.GetGroup()); err != nil {
			return nil, err
		}
	}
	change, limit := in.GetChange(), swap.MaxTraded
	if in.GetWideChange() != nil {
		change, limit = in.GetWideChange(), swap.MaxRegrouped
	}
	if change == nil && m.Kind.Proposes() {
		return nil, errors.New("a proposal has no change")
	}
	if change == nil {
		return m, nil
	}
	if err := cmp.Or(atMost(limit, "versions", change.GetFrom()), atMost(limit, "groups", change.GetTo())); err != nil {
		return nil, err
	}
	m.Change = &swap.Change{From: change.GetFrom()}
	m.Change.To, err = decodeAll(change.GetTo(), "group", decodeGroup)
	return m, err
}

func decodeGroup(in *pb.Group) (*swap.Group, error) {
	if n := len(in.GetMembers()); in.GetVersion() == 0 || n == 0 || n > profile.MaxSize {
		return nil, fmt.Errorf("a group cannot have version %d and %d members", in.GetVersion(), n)
	}
	members, err := decodeAll(in.GetMembers(), "member", decodeDescriptor)
	for i, d := range members {
		if slices.ContainsFunc(members[:i], func(other *profile.Descriptor) bool { return other.Name == d.Name }) {
			return nil, errors.New("a group has a member twice")
		}
	}
	return &swap.Group{Version: in.GetVersion(), Members: members}, err
}
