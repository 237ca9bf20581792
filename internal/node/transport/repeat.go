package transport

import (
	"encoding/binary"
	"errors"
	"reflect"

	pb "github.com/cliquemesh/cliquemesh/api/proto/cliquemesh/v1"
	"github.com/cliquemesh/cliquemesh/internal/core"
	"github.com/cliquemesh/cliquemesh/internal/node/transport/wire"
	"github.com/cliquemesh/cliquemesh/internal/profile"
)

// A repeat is a frame that stands for the last request on its connection, with new counters.
// Nearly all that a settled node sends is heartbeats, each the same stance as the one before
// with the same profiles in it, and a repeat spares both ends their encoding and checking.
//
// Its header counts no messages. Its body is the stance's Seq and Ack, eight bytes each and
// big-endian, and then 1 if it wants a reply or else 0.
const repeatSize = 8 + 8 + 1

var (
	errBadRepeat = errors.New("a repeat has the wrong size, or a counter that is out of range")
	errNoRepeat  = errors.New("the last request was refused, or cannot be repeated")
)

// repeatable reports whether a request, not yet expanded and of some encoded size, may be
// repeated. Only a small one may be, since each connection holds on to its message.
func repeatable(req *pb.DeliverRequest, size int) bool {
	messages := req.GetMessages()
	return len(messages) == 1 && messages[0].GetStance() != nil && size+wire.Expansion(req) <= maxRepeated
}

// encodeRepeat reports false unless the queue is one message that repeats last.
func encodeRepeat(last *core.Message, queue []core.Message) (frame, bool) {
	m, s := queue[0], queue[0].Stance
	if last == nil || len(queue) > 1 || s == nil || !reflect.DeepEqual(m, withCounters(*last, s.Seq, s.Ack, s.WantReply)) {
		return frame{}, false
	}
	b := header{size: repeatSize}.appendTo(make([]byte, 0, headerSize+repeatSize))
	b = binary.BigEndian.AppendUint64(binary.BigEndian.AppendUint64(b, s.Seq), s.Ack)
	var wantReply byte
	if s.WantReply {
		wantReply = 1
	}
	return frame{append(b, wantReply), 1, last}, true
}

func decodeRepeat(last core.Message, body []byte) (core.Message, error) {
	if len(body) != repeatSize {
		return core.Message{}, errBadRepeat
	}
	seq, ack := binary.BigEndian.Uint64(body), binary.BigEndian.Uint64(body[8:])
	if max(seq, ack) > profile.MaxCounter {
		return core.Message{}, errBadRepeat
	}
	return withCounters(last, seq, ack, body[16] != 0), nil
}

func withCounters(m core.Message, seq, ack uint64, wantReply bool) core.Message {
	m.Stance = new(*m.Stance)
	m.Stance.Seq, m.Stance.Ack, m.Stance.WantReply = seq, ack, wantReply
	return m
}
