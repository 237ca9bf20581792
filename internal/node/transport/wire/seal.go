package wire

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode"

	pb "github.com/cliquemesh/cliquemesh/api/proto/cliquemesh/v1"
	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/seal"
)

func encodeSeal(m *seal.Message) *pb.Seal {
	out := &pb.Seal{
		Proposer: m.ID.Proposer, Boot: m.ID.Boot, Serial: m.ID.Serial,
		Epoch: m.Epoch, Index: m.Index, Token: m.Token, Terms: encodeTerms(m.Terms), Decided: encodeTerms(m.Decided),
		Knowers: m.Knowers, Forgotten: m.Forgotten, Reason: m.Reason, WantReply: m.WantReply,
	}
	if m.Phase > seal.Aborted {
		out.OutsidePhase = pb.SealPhase(m.Phase)
	} else {
		out.Phase = pb.SealPhase(m.Phase)
	}
	if s := m.Step; s != nil {
		out.Step = &pb.SealStep{
			Kind: pb.SealStepKind(s.Kind), Serial: s.Serial,
			Out: s.Change.Out, In: s.Change.In, Handover: s.Change.Handover, Requested: s.Change.Requested,
			Promised: encodeBallot(s.Vote.Promised), Accepted: encodeBallot(s.Vote.Accepted), Value: encodeTerms(s.Vote.Value),
		}
	}
	return out
}

func encodeBallot(b seal.Ballot) *pb.Ballot {
	if b == (seal.Ballot{}) {
		return nil
	}
	return &pb.Ballot{Round: b.Round, Proposer: b.Proposer}
}

func encodeTerms(t *seal.Terms) *pb.SealTerms {
	if t == nil {
		return nil
	}
	return &pb.SealTerms{
		Pool: uint64(t.Pool), PoolName: t.PoolName, Weight: t.Weight, Epoch: t.Epoch, Index: t.Index, Leaving: t.Leaving, Successor: t.Successor,
		Members: encodeAll(t.Members, func(m seal.Member) *pb.Contact {
			return &pb.Contact{Name: m.Name, Addr: m.Addr, Boot: m.Boot, Since: m.Since, Token: m.Token}
		}),
	}
}

func decodeSeal(in *pb.Seal) (*seal.Message, error) {
	phase := cmp.Or(in.GetOutsidePhase(), in.GetPhase())
	switch {
	case phase < 0 || phase > pb.SealPhase_SEAL_PHASE_REMOVED:
		return nil, fmt.Errorf("unknown phase %d", phase)
	case len(in.GetReason()) > seal.MaxReason:
		return nil, errors.New("the reason is too long")
	}
	m := &seal.Message{
		ID:    seal.ID{Proposer: in.GetProposer(), Boot: in.GetBoot(), Serial: in.GetSerial()},
		Phase: seal.Phase(phase), Epoch: in.GetEpoch(), Index: in.GetIndex(), Token: in.GetToken(),
		Knowers: in.GetKnowers(), Forgotten: in.GetForgotten(), Reason: printable(in.GetReason()), WantReply: in.GetWantReply(),
	}
	var errTerms, errDecided, errStep error
	m.Terms, errTerms = decodeFirstTerms(in.GetTerms(), m.ID.Proposer)
	m.Decided, errDecided = decodeTerms(in.GetDecided())
	m.Step, errStep = decodeStep(in.GetStep(), m.Index)
	return m, cmp.Or(
		profile.CheckName(m.ID.Proposer), CheckClock(m.ID.Boot), errTerms, errDecided, errStep,
		atMost(seal.MaxMembers, "forgotten members", m.Forgotten),
	)
}

// printable replaces the control characters in a peer's text.
func printable(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return ' '
		}
		return r
	}, text)
}

func decodeMember(c *pb.Contact) (seal.Member, error) {
	m := seal.Member{Contact: profile.Contact{Name: c.GetName(), Addr: c.GetAddr(), Boot: c.GetBoot()}, Since: c.GetSince(), Token: c.GetToken()}
	return m, cmp.Or(checkAddr(m.Addr), CheckClock(m.Boot))
}

// decodeFirstTerms reads only what every release sends.
func decodeFirstTerms(in *pb.SealTerms, proposer string) (*seal.Terms, error) {
	if in == nil {
		return nil, nil
	}
	founders, err := decodeAll(in.GetMembers(), "member", func(c *pb.Contact) (profile.Contact, error) {
		m, err := decodeMember(c)
		return m.Contact, err
	})
	t := seal.Found(profile.PoolID(in.GetPool()), in.GetPoolName(), founders, in.GetWeight())
	if err == nil && !slices.Contains(t.Names(), proposer) {
		err = errors.New("the proposer is no member")
	}
	return &t, cmp.Or(err, t.Validate())
}

func decodeTerms(in *pb.SealTerms) (*seal.Terms, error) {
	if in == nil {
		return nil, nil
	}
	members, err := decodeAll(in.GetMembers(), "member", decodeMember)
	t := &seal.Terms{
		Pool: profile.PoolID(in.GetPool()), PoolName: in.GetPoolName(), Members: members, Weight: in.GetWeight(),
		Epoch: in.GetEpoch(), Index: in.GetIndex(), Leaving: in.GetLeaving(), Successor: in.GetSuccessor(),
	}
	return t, cmp.Or(err, t.Validate())
}

func decodeStep(in *pb.SealStep, index uint64) (*seal.Step, error) {
	if in == nil {
		return nil, nil
	}
	value, err := decodeTerms(in.GetValue())
	promised, accepted := in.GetPromised(), in.GetAccepted()
	s := &seal.Step{
		Kind: seal.StepKind(in.GetKind()), Serial: in.GetSerial(),
		Change: seal.Change{Out: in.GetOut(), In: in.GetIn(), Handover: in.GetHandover(), Requested: in.GetRequested()},
		Vote: seal.Vote{
			Promised: seal.Ballot{Round: promised.GetRound(), Proposer: promised.GetProposer()},
			Accepted: seal.Ballot{Round: accepted.GetRound(), Proposer: accepted.GetProposer()}, Value: value,
		},
	}
	for _, name := range []string{s.Change.Out, s.Change.In, promised.GetProposer(), accepted.GetProposer()} {
		if name != "" {
			err = cmp.Or(err, profile.CheckName(name))
		}
	}
	switch {
	case in.GetKind() < pb.SealStepKind_SEAL_STEP_KIND_CONSULT || in.GetKind() > pb.SealStepKind_SEAL_STEP_KIND_REPORT:
		return nil, fmt.Errorf("unknown step %d", in.GetKind())
	case value != nil && value.Index != index+1:
		return nil, errors.New("the value is for another decision")
	case value == nil && (s.Kind == seal.Accept || accepted != nil):
		return nil, errors.New("the value is missing")
	}
	return s, cmp.Or(err, checkCounter("a ballot's round", max(promised.GetRound(), accepted.GetRound())))
}
