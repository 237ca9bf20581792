package wire

import (
	"math"
	"slices"
	"strings"
	"testing"

	pb "github.com/cliquemesh/cliquemesh/api/proto/cliquemesh/v1"
	"github.com/cliquemesh/cliquemesh/internal/core"
	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/score"
	"github.com/cliquemesh/cliquemesh/internal/seal"
)

// sealSamples has a message of each phase with terms, one without, and last a step of a change.
func sealSamples(t testing.TB, options score.Options) (messages []core.Message) {
	a, b, c := threeNodes(t, options)
	terms := new(seal.Found(a.Pools[0].ID, a.Pools[0].Name, []profile.Contact{a.Contact(), b.Contact(), c.Contact()}, 1.5))
	next := *terms
	next.Epoch, next.Index, next.Leaving, next.Successor = 2, 1, a.Name, c.Name
	id := seal.ID{Proposer: a.Name, Boot: a.Boot, Serial: 1}
	for phase := seal.Unknown; phase <= seal.Removed; phase++ {
		for _, m := range []seal.Message{{ID: id, Phase: phase, Terms: terms, WantReply: true}, {ID: id, Phase: phase, Knowers: 5, Reason: "why"}} {
			messages = append(messages, core.Message{From: a, To: b.Contact(), Seal: &m})
		}
	}
	ballot := seal.Ballot{Round: 1, Proposer: a.Name}
	return append(messages, core.Message{From: a, To: b.Contact(), Seal: &seal.Message{
		ID: id, Phase: seal.Sealed, Epoch: 1, Decided: terms,
		Step: &seal.Step{Kind: seal.Report, Change: seal.Change{Out: a.Name}, Vote: seal.Vote{Promised: ballot, Accepted: ballot, Value: &next}},
	}})
}

func TestSealRoundTrip(t *testing.T) { expectRoundTrip(t, sealSamples(t, score.Options{})) }

func TestMalformedSealIsRefused(t *testing.T) {
	var s *pb.Seal
	for want, spoil := range map[string]func(){
		"unknown phase":       func() { s.Phase = 9 },
		"reason is too long":  func() { s.Reason = strings.Repeat("x", seal.MaxReason+1) },
		"name is empty":       func() { s.Proposer = "" },
		"is no member":        func() { s.Proposer = "z" },
		"a day ahead":         func() { s.Terms.Members[1].Boot = math.MaxUint64 },
		"not an IP":           func() { s.Terms.Members[1].Addr = "localhost:1" },
		"control character":   func() { s.Terms.PoolName = "\x1b" },
		"sorted and distinct": func() { slices.Reverse(s.Terms.Members) },
		"not a finite":        func() { s.Terms.Weight = math.NaN() },
	} {
		req := Encode(sealSamples(t, score.Options{}))
		s = req.Messages[0].GetSeal()
		spoil()
		expectRefused(t, req, want)
	}
}

func TestMalformedChangeIsRefused(t *testing.T) {
	var s *pb.Seal
	for want, spoil := range map[string]func(){
		"unknown phase":          func() { s.OutsidePhase = 9 },
		"unknown step":           func() { s.Step.Kind = 0 },
		"control character":      func() { s.Step.Out = "\x1b" },
		"for another decision":   func() { s.Step.Value.Index = 7 },
		"value is missing":       func() { s.Step.Value = nil },
		"out of range":           func() { s.Step.Promised.Round = math.MaxUint64 },
		"cannot follow":          func() { s.Decided.Epoch = 3 },
		"cannot have joined":     func() { s.Decided.Members[0].Since = 2 },
		"not between two":        func() { s.Step.Value.Successor = "z" },
		"cannot have 1 members":  func() { s.Decided.Members = s.Decided.Members[:1] },
		"forgotten members; the": func() { s.Forgotten = make([]string, seal.MaxMembers+1) },
	} {
		req := Encode(sealSamples(t, score.Options{}))
		s = req.Messages[len(req.Messages)-1].GetSeal()
		spoil()
		expectRefused(t, req, want)
	}
}

// A daemon of the first release drops a whole batch for a phase above "aborted".
func TestNewPhasesLookLikeNoRecordToAnOlderRelease(t *testing.T) {
	for _, m := range Encode(sealSamples(t, score.Options{})).GetMessages() {
		if phase := m.GetSeal().GetPhase(); phase > pb.SealPhase_SEAL_PHASE_ABORTED {
			t.Errorf("phase %v is sent as such", phase)
		}
	}
}
