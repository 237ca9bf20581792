package wire

import (
	"errors"
	"fmt"
	"slices"
	"testing"

	pb "github.com/cliquemesh/cliquemesh/api/proto/cliquemesh/v1"
	"github.com/cliquemesh/cliquemesh/internal/core"
	"github.com/cliquemesh/cliquemesh/internal/gossip"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

// scenes are the pools in which a message may arrive.
var scenes = []score.Options{
	{}, {SealAfter: "1s"}, {Goal: "total"}, {Goal: "balanced", Size: "2"}, {Goal: "pareto", Size: "6"},
}

// mesh is a few peers whose messages all go through the wire.
type mesh struct {
	t     testing.TB
	peers []*core.Peer
	sent  func(core.Message)
}

func newMesh(t testing.TB, scene score.Options) *mesh {
	m := &mesh{t: t, sent: func(core.Message) {}}
	for _, name := range []string{"a", "b", "c", "d"} {
		p := newPeerWith(t, name, scene)
		for _, other := range m.peers {
			p.Up(other.Self().Contact())
			other.Up(p.Self().Contact())
		}
		m.peers = append(m.peers, p)
	}
	return m
}

func (m *mesh) deliver(messages []core.Message) {
	for _, message := range messages {
		if i := slices.IndexFunc(m.peers, func(p *core.Peer) bool { return p.Self().Name == message.To.Name }); i >= 0 {
			_ = m.peers[i].Receive(message) // it may refuse; it must not panic
		}
	}
}

func (m *mesh) run(rounds int) {
	for range rounds {
		for _, p := range m.peers {
			p.Tick()
			m.flush(p)
		}
	}
}

func (m *mesh) flush(p *core.Peer) {
	out := p.Flush()
	for _, message := range out.Messages {
		m.sent(message)
		decoded, err := unmarshal(marshal(m.t, []core.Message{message}))
		// Outbidding a version at the very limit may pass it, until the clock catches up.
		if err != nil && !errors.Is(err, ErrAhead) {
			m.t.Fatalf("the core sent a malformed message: %v", err)
		}
		m.deliver(decoded)
	}
	for _, search := range out.Searches {
		search.Run()
		p.Finish(search)
	}
	for _, write := range out.Writes {
		p.Stored(write, nil)
	}
}

func (m *mesh) checkReports() {
	for _, p := range m.peers {
		status := p.Status()
		if _, err := DecodeReport(EncodeReport(status.Report(status.Self.Pools[0].ID))); err != nil {
			m.t.Fatalf("the node's report is malformed: %v", err)
		}
	}
}

// addTraffic seeds the first message of each kind that honest peers send in a
// scene, to arrive in the round in which it did.
func addTraffic(f *testing.F, scene int, seen map[string]bool) {
	m := newMesh(f, scenes[scene])
	for round := range uint8(maxWarmUp) {
		m.sent = func(message core.Message) {
			kind := "other"
			switch {
			case message.Swap != nil:
				kind = fmt.Sprint("swap ", scene, message.Swap.Kind, message.Swap.Change != nil)
			case message.Seal != nil:
				kind = fmt.Sprint("seal ", message.Seal.Phase, message.Seal.Terms != nil)
			case message.Stance != nil:
				kind = fmt.Sprint("stance ", scene, len(message.Stance.Offers))
			}
			if !seen[kind] {
				seen[kind] = true
				f.Add(uint8(scene), round, marshal(f, []core.Message{message}))
			}
		}
		m.run(1)
	}
}

const maxWarmUp = 40

// FuzzReceive checks that whatever decodes is safe for the core at any stage of
// its work, and cannot make it send something that its peers would refuse.
func FuzzReceive(f *testing.F) {
	messages := sample(f)
	f.Add(uint8(0), uint8(0), marshal(f, messages))
	f.Add(uint8(0), uint8(0), marshalRequest(f, Compact(Encode(messages))))
	for kind := gossip.Shuffle; kind <= gossip.Page; kind++ {
		messages[1].Gossip.Kind = kind
		f.Add(uint8(0), uint8(3), marshal(f, messages[1:2]))
	}
	seen := map[string]bool{}
	for scene, options := range scenes {
		addTraffic(f, scene, seen)
		for _, m := range slices.Concat(swapSamples(f, options), sealSamples(f, options)) {
			f.Add(uint8(scene), uint8(maxWarmUp-1), marshal(f, []core.Message{m}))
		}
	}
	f.Fuzz(func(t *testing.T, scene, warmUp uint8, data []byte) {
		if size, _ := Footprint(data, (&pb.DeliverRequest{}).ProtoReflect().Descriptor()); size < len(data) {
			t.Fatalf("%d bytes have a footprint of %d", len(data), size)
		}
		messages, err := unmarshal(data)
		if err != nil {
			return
		}
		m := newMesh(t, scenes[int(scene)%len(scenes)])
		m.run(int(warmUp) % maxWarmUp)
		m.deliver(messages)
		m.run(25) // past the timeouts of swaps and seals
		m.checkReports()
	})
}
