package sim

import (
	"slices"

	"google.golang.org/protobuf/encoding/protowire"
	"google.golang.org/protobuf/proto"

	"github.com/cliquemesh/cliquemesh/internal/core"
	"github.com/cliquemesh/cliquemesh/internal/gossip"
	"github.com/cliquemesh/cliquemesh/internal/lab/baseline"
	"github.com/cliquemesh/cliquemesh/internal/matching"
	"github.com/cliquemesh/cliquemesh/internal/node/transport/wire"
	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/score"
	"github.com/cliquemesh/cliquemesh/internal/seal"
)

// Traffic counts what was sent, whether or not it arrived.
type Traffic struct {
	// Messages counts requests and replies of every kind.
	Messages int64
	// Pages counts those among them that are pages of descriptors.
	Pages int64
	// Bytes is their size as protobuf, to within a few per cent.
	Bytes int64
}

// The sizes of encoded fields, with their tags. Encoding every message for real
// would take longer than the rest of a simulation, so only descriptors are, once.
const (
	framing = 2 // around a string or a nested message
	counter = 3 // a small integer
	fixed64 = 9
)

type meter struct {
	Traffic
	whole       bool // the message being counted has no layouts, as in the baselines' papers
	descriptors map[*profile.Descriptor]descriptorSize
	layouts     map[string]*layout // by their encoding
}

// descriptorSize is the bytes of a descriptor, whole and beside its layout.
type descriptorSize struct {
	whole, compact int
	layout         *layout
}

type layout struct {
	size   int
	sentIn int64 // the number of the last message that had it
}

func (m *meter) count(body any) {
	m.Messages++
	_, m.whole = body.(*baseline.Message)
	switch body := body.(type) {
	case *core.Message:
		if body.Gossip != nil && body.Gossip.Kind == gossip.Page {
			m.Pages++
		}
		m.Bytes += int64(m.message(body))
	case *baseline.Message:
		m.Bytes += int64(m.published(body))
	}
}

func (m *meter) message(msg *core.Message) int {
	header := counter + m.descriptor(msg.From) + framing + len(msg.To.Name) + fixed64 + 2*framing
	switch msg.Kind() {
	case core.KindDescriptor:
		return header
	case core.KindCyclon, core.KindVicinity, core.KindDirectory:
		return header + m.gossip(msg.Gossip)
	case core.KindStance:
		return header + m.stance(msg.Stance, msg.From)
	case core.KindSwap:
		return header + m.swap(msg.Swap)
	case core.KindBackbone:
		return header + m.backbone(msg.Backbone)
	case core.KindSeal:
		return header + sealSize(msg.Seal)
	default: // only a frequent kind needs an estimate
		return proto.Size(wire.Compact(wire.Encode([]core.Message{*msg})))
	}
}

func (m *meter) gossip(g *gossip.Message) int {
	if g == nil {
		return 0
	}
	size := counter + 8*len(g.Fingerprints)
	if g.Digest != nil {
		size += framing + 4*len(g.Digest)
	}
	for _, e := range g.Entries {
		size += framing + m.descriptor(e.Descriptor) + 2*counter + fixed64*len(e.Thresholds)
		if e.HintAge > 0 {
			size += 2
		}
	}
	for _, d := range g.Descriptors {
		size += m.descriptor(d)
	}
	return size
}

func (m *meter) stance(s *matching.Stance, from *profile.Descriptor) int {
	size := fixed64 + 2*counter + weight(s.Refusal) + weight(s.Ask)
	for _, offer := range s.Offers {
		size += 2*framing + fixed64 + len(offer.Members)
		for _, d := range offer.Members {
			if d != from {
				size += m.descriptor(d)
			}
		}
	}
	for _, key := range slices.Concat(s.Declines, s.Vetoes) {
		size += framing + len(key)
	}
	return size
}

func sealSize(s *seal.Message) int {
	if s.Step != nil || s.Decided != nil || s.Forgotten != nil || s.Token != 0 { // these are rare
		return proto.Size(wire.Encode([]core.Message{{From: new(profile.Descriptor), Seal: s}}).GetMessages()[0].GetSeal())
	}
	size := framing + len(s.ID.Proposer) + fixed64 + 4*counter + len(s.Reason)
	if s.Terms != nil {
		size += 3*framing + 2*fixed64 + len(s.Terms.PoolName)
		for _, c := range s.Terms.Members {
			size += 4*framing + len(c.Name) + len(c.Addr) + fixed64
		}
	}
	return size
}

// published sizes a baseline's message as if it had an encoding as lean as it
// could be: a name stands for a node wherever its profile is not needed.
func (m *meter) published(msg *baseline.Message) int {
	size := framing + len(msg.From.Name) + m.gossip(msg.Gossip)
	for _, item := range msg.Items {
		size += 2*framing + len(item.Name) + fixed64 + counter
	}
	for _, c := range msg.Offers {
		for _, member := range c.Members {
			size += m.descriptor(member.Descriptor)
		}
	}
	return size
}

func weight(w *score.Weight) int {
	if w == nil {
		return 0
	}
	return 2*framing + fixed64 + len(w.Key)
}

// descriptor counts a layout with the first descriptor of a message that has it.
func (m *meter) descriptor(d *profile.Descriptor) int {
	size, ok := m.descriptors[d]
	if !ok {
		size = m.measure(d)
	}
	switch {
	case m.whole:
		return size.whole
	case size.layout.sentIn == m.Messages:
		return size.compact
	}
	size.layout.sentIn = m.Messages
	return size.compact + size.layout.size
}

func (m *meter) measure(d *profile.Descriptor) descriptorSize {
	if m.descriptors == nil {
		m.descriptors, m.layouts = map[*profile.Descriptor]descriptorSize{}, map[string]*layout{}
	}
	asField := func(m proto.Message) int { return 1 + protowire.SizeBytes(proto.Size(m)) }
	req := wire.Encode([]core.Message{{From: d}})
	whole := asField(req.GetSender())
	shared := wire.Compact(req).GetLayouts()[0]
	key, _ := proto.Marshal(shared) // it fails only for text that is not UTF-8, which no profile has
	if m.layouts[string(key)] == nil {
		m.layouts[string(key)] = &layout{size: asField(shared), sentIn: -1}
	}
	m.descriptors[d] = descriptorSize{whole, asField(req.GetSender()), m.layouts[string(key)]}
	return m.descriptors[d]
}
