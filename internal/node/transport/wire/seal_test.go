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

// sealSamples has a message of each phase with terms, and one without.
func sealSamples(t testing.TB, options score.Options) (messages []core.Message) {
	a, b, c := threeNodes(t, options)
	terms := &seal.Terms{
		Pool: a.Pools[0].ID, PoolName: a.Pools[0].Name, Weight: 1.5,
		Members: []profile.Contact{a.Contact(), b.Contact(), c.Contact()},
	}
	id := seal.ID{Proposer: a.Name, Boot: a.Boot, Serial: 1}
	for phase := seal.Unknown; phase <= seal.Aborted; phase++ {
		for _, m := range []seal.Message{{ID: id, Phase: phase, Terms: terms, WantReply: true}, {ID: id, Phase: phase, Knowers: 5, Reason: "why"}} {
			messages = append(messages, core.Message{From: a, To: b.Contact(), Seal: &m})
		}
	}
	return messages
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
