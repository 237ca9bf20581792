package wire

import (
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	pb "github.com/cliquemesh/cliquemesh/api/proto/cliquemesh/v1"
	"github.com/cliquemesh/cliquemesh/internal/core"
	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/score"
	"github.com/cliquemesh/cliquemesh/internal/swap"
)

func threeNodes(t testing.TB, options score.Options) (a, b, c *profile.Descriptor) {
	return newPeerWith(t, "a", options).Self(), newPeerWith(t, "b", options).Self(), newPeerWith(t, "c", options).Self()
}

// swapSamples has a full message of each kind, a regrouping, and then a bare message.
func swapSamples(t testing.TB, options score.Options) (messages []core.Message) {
	a, b, c := threeNodes(t, options)
	group := func(version uint64, members ...*profile.Descriptor) *swap.Group {
		return &swap.Group{Version: version, Members: members}
	}
	add := func(m swap.Message) {
		messages = append(messages, core.Message{From: a, To: b.Contact(), Pool: a.Pools[0].ID, Swap: &m})
	}
	for kind := swap.Tell; kind <= swap.Prepare; kind++ {
		add(swap.Message{
			Kind: kind, Version: 5, Group: group(5, a, c), Re: 6, Attempt: 2,
			Regroups: true, Vetoed: 7, Every: true, Seats: []uint64{5, 9}, Cliques: 1,
			Change: &swap.Change{From: []uint64{5, 6}, To: []*swap.Group{group(7, b, a), group(8, c)}},
		})
	}
	add(swap.Message{Kind: swap.Tell, Change: &swap.Change{From: []uint64{4, 5, 6}, To: []*swap.Group{group(7, b, a)}}})
	add(swap.Message{Kind: swap.Ask})
	return messages
}

func expectRoundTrip(t *testing.T, want []core.Message) {
	t.Helper()
	got, err := unmarshal(marshal(t, want))
	if diff := cmp.Diff(want, got); err != nil || diff != "" {
		t.Errorf("%v (-want +got):\n%s", err, diff)
	}
}

func expectRefused(t *testing.T, req *pb.DeliverRequest, want string) {
	t.Helper()
	if _, err := Decode(req, addr); err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("want an error with %q, got %v", want, err)
	}
}

func TestSwapRoundTrip(t *testing.T) {
	expectRoundTrip(t, swapSamples(t, score.Options{Goal: "total"}))
}

func TestMalformedSwapIsRefused(t *testing.T) {
	var s *pb.Swap
	for want, spoil := range map[string]func(){
		"unknown kind":   func() { s.Kind = 0 },
		"has no change":  func() { s.Kind, s.Change = pb.SwapKind_SWAP_KIND_PROPOSE, nil },
		"version 0":      func() { s.Group.Version = 0 },
		"and 0 members":  func() { s.Change.To[1].Members = nil },
		"and 18 members": func() { s.Group.Members = slices.Repeat(s.Group.Members, 9) },
		"member twice":   func() { s.Group.Members[1] = s.Group.Members[0] },
		"3 versions":     func() { s.Change.From = []uint64{1, 2, 3} },
		"4 groups":       func() { s.Change.To = slices.Repeat(s.Change.To, 2) },
		"65 versions":    func() { s.WideChange = &pb.Regrouping{From: make([]uint64, 65)} },
		"65 groups and":  func() { s.Seats = make([]uint64, 65) },
		"65 cliques":     func() { s.Cliques = 65 },
		"a day ahead":    func() { s.Group.Members[1].Version = profile.MaxCounter },
	} {
		req := Encode(swapSamples(t, score.Options{Goal: "total"}))
		s = req.Messages[0].GetSwap()
		spoil()
		expectRefused(t, req, want)
	}
}

// The first release refuses a whole request for a kind that it does not know, or for a change of
// more than two groups.
func TestARegroupingIsHiddenFromTheFirstRelease(t *testing.T) {
	for _, m := range Encode(swapSamples(t, score.Options{Goal: "total"})).GetMessages() {
		if s := m.GetSwap(); s.GetKind() > pb.SwapKind_SWAP_KIND_VETO || len(s.GetChange().GetFrom()) > 2 || s.GetPrepare() && s.GetChange() != nil {
			t.Errorf("the first release would refuse %v, or take it for committed", s)
		}
	}
}
