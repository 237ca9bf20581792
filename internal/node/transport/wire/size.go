package wire

import (
	"errors"

	"google.golang.org/protobuf/encoding/protowire"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/cliquemesh/cliquemesh/internal/core"
	"github.com/cliquemesh/cliquemesh/internal/gossip"
)

// Roughly what decoding allocates beyond the bytes themselves.
const (
	messageCost  = 160
	mapCost      = 280
	mapEntryCost = 48
	valueCost    = 24
	varintCost   = 8
)

// maxDepth is deeper than any message of ours nests.
const maxDepth = 16

var errNotProtobuf = errors.New("the request is not protobuf")

// Footprint estimates the memory that decoding data would take, and allocates
// nothing. Size alone does not bound it: two bytes can ask for a whole struct.
func Footprint(data []byte, as protoreflect.MessageDescriptor) (int, error) {
	extra, err := overhead(data, as, maxDepth)
	return len(data) + extra, err
}

func overhead(data []byte, as protoreflect.MessageDescriptor, depth int) (total int, err error) {
	var previous protowire.Number
	for len(data) > 0 && err == nil {
		number, kind, tag := protowire.ConsumeTag(data)
		if tag < 0 || depth == 0 || kind == protowire.StartGroupType {
			return total, errNotProtobuf
		}
		size := protowire.ConsumeFieldValue(number, kind, data[tag:])
		if size < 0 {
			return total, errNotProtobuf
		}
		if field := as.Fields().ByNumber(number); field != nil {
			var value []byte
			if kind == protowire.BytesType {
				value, _ = protowire.ConsumeBytes(data[tag:])
			}
			var cost int
			cost, err = fieldOverhead(value, field, depth)
			if total += cost; field.IsMap() && number != previous {
				total += mapCost
			}
		}
		data, previous = data[tag+size:], number
	}
	return total, err
}

func fieldOverhead(value []byte, field protoreflect.FieldDescriptor, depth int) (int, error) {
	switch kind := field.Kind(); {
	case field.IsMap() && field.MapValue().Kind() != protoreflect.MessageKind:
		return mapEntryCost, nil
	case kind == protoreflect.MessageKind:
		inner, err := overhead(value, field.Message(), depth-1)
		return messageCost + inner, err
	case !field.IsList():
		return 0, nil
	case kind == protoreflect.StringKind, kind == protoreflect.DoubleKind, kind == protoreflect.Fixed64Kind, kind == protoreflect.Fixed32Kind:
		return valueCost, nil
	}
	return valueCost + varintCost*len(value), nil
}

// Split cuts each page of descriptors into pages that fit a batch. The core
// counts descriptors, and does not know their size.
func Split(messages []core.Message) []core.Message {
	split := make([]core.Message, 0, len(messages))
	for _, m := range messages {
		if m.Gossip == nil || m.Gossip.Kind != gossip.Page {
			split = append(split, m)
			continue
		}
		all, start, size := m.Gossip.Descriptors, 0, 0
		cut := func(end int) {
			page := *m.Gossip
			page.Descriptors, start, size = all[start:end], end, 0
			m.Gossip = &page
			split = append(split, m)
		}
		for i, d := range all {
			bytes := proto.Size(encodeDescriptor(d))
			if i > start && size+bytes > batchBytes {
				cut(i)
			}
			size += bytes
		}
		cut(len(all))
	}
	return split
}
