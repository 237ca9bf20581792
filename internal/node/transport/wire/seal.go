package wire

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	pb "github.com/cliquemesh/cliquemesh/api/proto/cliquemesh/v1"
	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/seal"
)

func encodeSeal(m *seal.Message) *pb.Seal {
	out := &pb.Seal{
		Proposer: m.ID.Proposer, Boot: m.ID.Boot, Serial: m.ID.Serial,
		Phase: pb.SealPhase(m.Phase), Knowers: m.Knowers, Reason: m.Reason, WantReply: m.WantReply,
	}
	if t := m.Terms; t != nil {
		out.Terms = &pb.SealTerms{Pool: uint64(t.Pool), PoolName: t.PoolName, Weight: t.Weight, Members: Contacts(t.Members)}
	}
	return out
}

// Contacts encodes where nodes listen.
func Contacts(contacts []profile.Contact) []*pb.Contact {
	return encodeAll(contacts, func(c profile.Contact) *pb.Contact {
		return &pb.Contact{Name: c.Name, Addr: c.Addr, Boot: c.Boot}
	})
}

func decodeSeal(in *pb.Seal) (*seal.Message, error) {
	switch {
	case in.GetPhase() < 0 || in.GetPhase() > pb.SealPhase_SEAL_PHASE_ABORTED:
		return nil, fmt.Errorf("unknown phase %d", in.GetPhase())
	case len(in.GetReason()) > seal.MaxReason:
		return nil, errors.New("the reason is too long")
	}
	m := &seal.Message{
		ID:    seal.ID{Proposer: in.GetProposer(), Boot: in.GetBoot(), Serial: in.GetSerial()},
		Phase: seal.Phase(in.GetPhase()), Knowers: in.GetKnowers(), Reason: in.GetReason(), WantReply: in.GetWantReply(),
	}
	if err := cmp.Or(profile.CheckName(m.ID.Proposer), CheckClock(m.ID.Boot)); err != nil || in.GetTerms() == nil {
		return m, err
	}
	t := in.GetTerms()
	members, err := decodeAll(t.GetMembers(), "member", func(c *pb.Contact) (profile.Contact, error) {
		return profile.Contact{Name: c.GetName(), Addr: c.GetAddr(), Boot: c.GetBoot()}, cmp.Or(checkAddr(c.GetAddr()), CheckClock(c.GetBoot()))
	})
	if err != nil {
		return nil, err
	}
	m.Terms = &seal.Terms{Pool: profile.PoolID(t.GetPool()), PoolName: t.GetPoolName(), Members: members, Weight: t.GetWeight()}
	if !slices.Contains(m.Terms.Names(), m.ID.Proposer) {
		return nil, errors.New("the proposer is no member")
	}
	return m, cmp.Or(profile.CheckName(t.GetPoolName()), checkClique(m.Terms.Names(), t.GetWeight()))
}
