package wire

import (
	"math/rand/v2"
	"testing"

	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"

	pb "github.com/cliquemesh/cliquemesh/api/proto/cliquemesh/v1"
	"github.com/cliquemesh/cliquemesh/internal/core"
)

// tamperer replaces one field of a request with nothing, or with a value that the
// field had in an earlier one. Unlike a flipped byte, that mostly decodes.
type tamperer struct {
	rng  *rand.Rand
	seen map[protoreflect.FieldDescriptor][]protoreflect.Value
}

type spot struct {
	in    protoreflect.Message
	field protoreflect.FieldDescriptor
}

func spots(m protoreflect.Message) (all []spot) {
	for i := range m.Descriptor().Fields().Len() {
		field := m.Descriptor().Fields().Get(i)
		all = append(all, spot{m, field})
		switch {
		case !m.Has(field) || field.IsMap() || field.Message() == nil || field.Message().Name() == "Setting":
		case field.IsList():
			for j := range m.Get(field).List().Len() {
				all = append(all, spots(m.Get(field).List().Get(j).Message())...)
			}
		default:
			all = append(all, spots(m.Get(field).Message())...)
		}
	}
	return all
}

func (t tamperer) spoil(req *pb.DeliverRequest) *pb.DeliverRequest {
	for _, s := range spots(req.ProtoReflect()) {
		if s.in.Has(s.field) {
			t.seen[s.field] = append(t.seen[s.field], s.in.Get(s.field))
		}
	}
	req = proto.CloneOf(req)
	all := spots(req.GetMessages()[0].ProtoReflect())
	if t.rng.IntN(8) == 0 {
		all = spots(req.ProtoReflect())
	}
	s := all[t.rng.IntN(len(all))]
	if values := t.seen[s.field]; len(values) > 0 && t.rng.IntN(4) > 0 {
		s.in.Set(s.field, values[t.rng.IntN(len(values))])
	} else {
		s.in.Clear(s.field)
	}
	return req
}

// FuzzTamper mixes a spoilt copy of every third message into the traffic of a
// pool, with the same checks as FuzzReceive.
func FuzzTamper(f *testing.F) {
	for scene := range scenes {
		f.Add(uint8(scene), uint64(1))
	}
	f.Fuzz(func(t *testing.T, scene uint8, seed uint64) {
		spoiler := tamperer{rand.New(rand.NewPCG(seed, 0)), map[protoreflect.FieldDescriptor][]protoreflect.Value{}}
		m := newMesh(t, scenes[int(scene)%len(scenes)])
		var spoilt []core.Message
		m.sent = func(message core.Message) {
			if spoiler.rng.IntN(3) == 0 {
				decoded, _ := Decode(spoiler.spoil(Encode([]core.Message{message})), addr) // nothing, if it is refused
				spoilt = append(spoilt, decoded...)
			}
			if spoiler.rng.IntN(2) == 0 { // so some come before the original, and some after
				m.deliver(spoilt)
				spoilt = nil
			}
		}
		m.run(2 * maxWarmUp)
		m.checkReports()
	})
}
