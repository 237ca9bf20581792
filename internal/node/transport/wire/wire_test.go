package wire

import (
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"

	"google.golang.org/protobuf/proto"

	pb "github.com/cliquemesh/cliquemesh/api/proto/cliquemesh/v1"
	"github.com/cliquemesh/cliquemesh/internal/core"
	"github.com/cliquemesh/cliquemesh/internal/gossip"
	"github.com/cliquemesh/cliquemesh/internal/matching"
	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

const addr = "127.0.0.1:1"

func newPeer(t testing.TB, name string) *core.Peer { return newPeerWith(t, name, score.Options{}) }

func newPeerWith(t testing.TB, name string, options score.Options) *core.Peer {
	options.Score = "euclidean:x"
	pool, err := score.NewPool(options)
	if err != nil {
		t.Fatal(err)
	}
	p, err := core.New(core.Config{
		Profile: profile.Profile{Name: name, Fields: map[string]string{"x": strconv.Itoa(int(name[0]) % 5)}},
		Addr:    addr, Boot: 7, Pools: []core.PoolConfig{{Pool: pool}}, Directory: 100, Durable: true,
	})
	if err != nil {
		t.Fatal(err)
	}
	return p
}

// sample is a batch from a to b: a stance, gossip, a bare message and a goodbye.
func sample(t testing.TB) []core.Message {
	a, b, c, d := newPeer(t, "a").Self(), newPeer(t, "b").Self(), newPeer(t, "c").Self(), newPeer(t, "d").Self()
	pool := a.Pools[0].ID
	messages := []core.Message{
		{Pool: pool, Stance: &matching.Stance{
			Seq: 9, Ack: 4, WantReply: true,
			Offers: []matching.Offer{
				{Weight: score.Weight{Value: -1, Key: "a\x00b\x00c"}, Members: []*profile.Descriptor{a, b, c}},
				{Weight: score.Weight{Value: -2, Key: "a\x00b\x00d"}, Members: []*profile.Descriptor{a, b, d}},
			},
			Declines: []string{"a\x00b"}, Refusal: &score.Weight{Value: -2, Key: "a\x00b\x00d\x00"}, Ask: &score.Top,
		}},
		{Gossip: &gossip.Message{
			Kind: gossip.Recommend, Pool: pool, Digest: &gossip.Digest{1, 2}, Buckets: 5, Fingerprints: []uint64{1, 2},
			Entries:     []gossip.Entry{{Descriptor: c, Age: 1, Stamp: 2, Thresholds: []float64{math.Inf(-1)}}},
			Descriptors: []*profile.Descriptor{d},
		}},
		{},
		{Goodbye: &core.Goodbye{ForGood: true}},
	}
	for i := range messages {
		messages[i].From, messages[i].To = a, b.Contact()
	}
	return messages
}

func marshal(t testing.TB, messages []core.Message) []byte {
	return marshalRequest(t, Encode(messages))
}

func marshalRequest(t testing.TB, req *pb.DeliverRequest) []byte {
	data, err := proto.Marshal(req)
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func unmarshal(data []byte) ([]core.Message, error) {
	var req pb.DeliverRequest
	if err := proto.Unmarshal(data, &req); err != nil {
		return nil, err
	}
	return Decode(&req, addr)
}

func TestRoundTrip(t *testing.T) {
	want := sample(t)
	for kind := gossip.Shuffle; kind <= gossip.Page; kind++ {
		want[1].Gossip.Kind = kind
		expectRoundTrip(t, want)
	}
}

func TestStanceCarriesEachDescriptorOnce(t *testing.T) {
	if got := Encode(sample(t)).GetMessages()[0].GetStance().GetDescriptors(); len(got) != 3 {
		t.Errorf("want b, c and d, got %v", got)
	}
}

func TestBatchEnds(t *testing.T) {
	bare := sample(t)[2]
	newer, large := bare, bare
	newer.From = newPeer(t, "a").Self()
	large.Gossip = &gossip.Message{Kind: gossip.Pull, Fingerprints: make([]uint64, gossip.MaxFingerprints)}
	for name, c := range map[string]struct {
		messages []core.Message
		want     int
	}{
		"at its count":          {slices.Repeat([]core.Message{bare}, MaxBatch+1), MaxBatch},
		"at a new descriptor":   {[]core.Message{bare, bare, newer}, 2},
		"after a large message": {[]core.Message{large, large}, 1},
	} {
		if got := len(Encode(c.messages).GetMessages()); got != c.want {
			t.Errorf("%s: took %d messages, want %d", name, got, c.want)
		}
	}
}

func TestMalformedIsRefused(t *testing.T) {
	var r *pb.DeliverRequest
	var s *pb.Stance
	var g *pb.Gossip
	for want, spoil := range map[string]func(){
		"no protocol":           func() { r.Protocol = 0 },
		"68 messages":           func() { r.Messages = slices.Repeat(r.Messages, 17) },
		"descriptor is missing": func() { r.Sender = nil },
		"control character":     func() { r.Sender.Name = "a\x00b" },
		"not an IP":             func() { r.Sender.Addr = "localhost:1" },
		"a day ahead":           func() { r.Sender.Boot = math.MaxUint64 },
		"accepts a size":        func() { r.Sender.Pools[0].Accept = 1 },
		"seq":                   func() { s.Seq = math.MaxUint64 },
		"ack":                   func() { s.Ack = math.MaxUint64 },
		"weight is not a num":   func() { s.Refusal.Value = math.NaN() },
		"key is too long":       func() { s.Declines[0] = strings.Repeat("x", maxKey+1) },
		"130 offers":            func() { s.Offers = slices.Repeat(s.Offers, 65) },
		"not a finite":          func() { s.Offers[0].Value = math.Inf(1) },
		"has no descriptor":     func() { s.Offers[0].Members[2] = 4 },
		"sorted and distinct":   func() { s.Offers[0].Members[2] = 1 },
		"cannot have 1":         func() { s.Offers[0].Members = []uint32{0} },
		"unknown kind":          func() { g.Kind = 99 },
		"3 buckets":             func() { g.Digest = g.Digest[:3] },
		"prints are not sorted": func() { slices.Reverse(g.Prints) },
		"65 entries":            func() { g.Entries = slices.Repeat(g.Entries, 65) },
		"257 descriptors":       func() { g.Descriptors = slices.Repeat(g.Descriptors, 257) },
		"2 thresholds":          func() { g.Entries[0].Thresholds = []float64{1, 2} },
		"threshold is not":      func() { g.Entries[0].Thresholds[0] = math.NaN() },
		"stamp":                 func() { g.Entries[0].Stamp = math.MaxUint64 },
	} {
		r = Encode(sample(t))
		s, g = r.Messages[0].GetStance(), r.Messages[1].GetGossip()
		spoil()
		expectRefused(t, r, want)
	}
}

func TestReportWithAnUnsafeNameIsRefused(t *testing.T) {
	report := &pb.ReportResponse{Cliques: []*pb.Clique{{Members: []string{"\x1b[2J", "a"}}}}
	if _, err := DecodeReport(report); err == nil {
		t.Error("no error")
	}
}
