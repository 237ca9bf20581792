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
	out := &pb.Swap{Pool: uint64(pool), Kind: pb.SwapKind(m.Kind), Version: m.Version, Re: m.Re, Attempt: m.Attempt}
	if m.Group != nil {
		out.Group = encodeGroup(m.Group)
	}
	if m.Change != nil {
		out.Change = &pb.Regrouping{From: m.Change.From, To: encodeAll(m.Change.To, encodeGroup)}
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
	m = &swap.Message{Kind: swap.Kind(in.GetKind()), Version: in.GetVersion(), Re: in.GetRe(), Attempt: in.GetAttempt()}
	if in.GetGroup() != nil {
		if m.Group, err = decodeGroup(in.GetGroup()); err != nil {
			return nil, err
		}
	}
	change := in.GetChange()
	if change == nil && (m.Kind == swap.Propose || m.Kind == swap.Consult) {
		return nil, errors.New("a proposal has no change")
	}
	if change == nil {
		return m, nil
	}
	if err := cmp.Or(atMost(swap.MaxGroups, "versions", change.GetFrom()), atMost(swap.MaxGroups, "groups", change.GetTo())); err != nil {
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
