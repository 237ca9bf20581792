// Package wire converts between the core's messages and protobuf.
//
// Decoding trusts nothing: what it returns is within every limit of the core,
// holds no NaN and no boot or version from the future, and names only addresses
// that need no look-up. Pool IDs and the keys of offers are derived, never read.
// Encoding shares memory with its input, which the core does not change once it is sent.
package wire

import (
	"cmp"
	"errors"
	"fmt"

	"google.golang.org/protobuf/proto"

	pb "github.com/cliquemesh/cliquemesh/api/proto/cliquemesh/v1"
	"github.com/cliquemesh/cliquemesh/internal/core"
	"github.com/cliquemesh/cliquemesh/internal/profile"
)

const (
	// MaxBatch is the most messages in one request.
	MaxBatch = 64
	// batchBytes is the size past which a request takes no further message.
	batchBytes = 256 << 10
)

// Encode packs the first of the messages, and as many of the next as have its
// sender and receiver and fit. The request's length says how many it took.
func Encode(messages []core.Message) *pb.DeliverRequest {
	first := messages[0]
	req := &pb.DeliverRequest{
		Protocol:     core.Protocol,
		Sender:       encodeDescriptor(first.From),
		Receiver:     first.To.Name,
		ReceiverBoot: first.To.Boot,
	}
	size := 0
	for i, m := range messages[:min(len(messages), MaxBatch)] {
		if m.From != first.From || m.To != first.To {
			break
		}
		encoded := encodeMessage(m)
		if size += proto.Size(encoded); i > 0 && size > batchBytes {
			break
		}
		req.Messages = append(req.Messages, encoded)
	}
	return req
}

func encodeMessage(m core.Message) *pb.Message {
	//exhaustive:enforce
	switch m.Kind() {
	case core.KindDescriptor: // the request carries it
	case core.KindCyclon, core.KindVicinity, core.KindDirectory:
		return &pb.Message{Body: &pb.Message_Gossip{Gossip: encodeGossip(m.Gossip)}}
	case core.KindStance:
		return &pb.Message{Body: &pb.Message_Stance{Stance: encodeStance(m.Stance, m.Pool, m.From)}}
	case core.KindSwap:
		return &pb.Message{Body: &pb.Message_Swap{Swap: encodeSwap(m.Swap, m.Pool)}}
	case core.KindBackbone:
		return &pb.Message{Body: &pb.Message_Backbone{Backbone: encodeBackbone(m.Backbone, m.Pool)}}
	case core.KindSeal:
		return &pb.Message{Body: &pb.Message_Seal{Seal: encodeSeal(m.Seal)}}
	case core.KindGoodbye:
		return &pb.Message{Body: &pb.Message_Goodbye{Goodbye: &pb.Goodbye{ForGood: m.Goodbye.ForGood}}}
	}
	return &pb.Message{}
}

// Decode checks a request that arrived at addr, and expands it if it is compact. One bad
// message spoils the batch.
func Decode(req *pb.DeliverRequest, addr string) ([]core.Message, error) {
	if req.GetProtocol() == 0 || len(req.GetMessages()) == 0 {
		return nil, errors.New("the batch has no protocol version or no messages")
	}
	if err := cmp.Or(atMost(MaxBatch, "messages", req.GetMessages()), expand(req)); err != nil {
		return nil, err
	}
	from, err := decodeDescriptor(req.GetSender())
	if err != nil {
		return nil, fmt.Errorf("sender: %w", err)
	}
	to := profile.Contact{Name: req.GetReceiver(), Addr: addr, Boot: req.GetReceiverBoot()}
	return decodeAll(req.GetMessages(), "message", func(in *pb.Message) (m core.Message, err error) {
		m = core.Message{From: from, To: to}
		switch body := in.GetBody().(type) {
		case *pb.Message_Gossip:
			m.Gossip, err = decodeGossip(body.Gossip)
		case *pb.Message_Stance:
			m.Pool = profile.PoolID(body.Stance.GetPool())
			m.Stance, err = decodeStance(body.Stance, from)
		case *pb.Message_Swap:
			m.Pool = profile.PoolID(body.Swap.GetPool())
			m.Swap, err = decodeSwap(body.Swap)
		case *pb.Message_Backbone:
			m.Pool = profile.PoolID(body.Backbone.GetPool())
			m.Backbone, err = decodeBackbone(body.Backbone)
		case *pb.Message_Seal:
			m.Seal, err = decodeSeal(body.Seal)
		case *pb.Message_Goodbye:
			m.Goodbye = &core.Goodbye{ForGood: body.Goodbye.GetForGood()}
		}
		return m, err
	})
}

func encodeAll[In, Out any](items []In, encode func(In) Out) []Out {
	encoded := make([]Out, len(items))
	for i, item := range items {
		encoded[i] = encode(item)
	}
	return encoded
}

func decodeAll[In, Out any](items []In, noun string, decode func(In) (Out, error)) ([]Out, error) {
	if len(items) == 0 {
		return nil, nil
	}
	decoded := make([]Out, len(items))
	for i, item := range items {
		var err error
		if decoded[i], err = decode(item); err != nil {
			return nil, fmt.Errorf("%s %d: %w", noun, i+1, err)
		}
	}
	return decoded, nil
}

func atMost[T any](limit int, nouns string, items []T) error {
	if len(items) > limit {
		return fmt.Errorf("%d %s; the limit is %d", len(items), nouns, limit)
	}
	return nil
}

func checkCounter(name string, value uint64) error {
	if value > profile.MaxCounter {
		return fmt.Errorf("%s %d is out of range", name, value)
	}
	return nil
}
