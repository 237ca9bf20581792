package transport

import (
	"cmp"
	"context"
	"errors"
	"io"
	"net"
	"sync/atomic"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/proto"

	"github.com/cliquemesh/cliquemesh/internal/core"
	"github.com/cliquemesh/cliquemesh/internal/node/certs"
	"github.com/cliquemesh/cliquemesh/internal/node/transport/wire"
	"github.com/cliquemesh/cliquemesh/internal/profile"
)

var errNoFrames = errors.New("the peer takes no frames")

// frame is a request that is ready to be sent.
type frame struct {
	bytes      []byte
	messages   int
	repeatable *core.Message
}

// encodeFrame takes as much of a queue as fits one request. A peer that knows only gRPC never
// decodes a frame.
func encodeFrame(cluster string, queue []core.Message) (frame, error) {
	req := wire.Compact(wire.Encode(queue)) // all that read frames read layouts
	req.Cluster = cluster
	size, taken := proto.Size(req), len(req.GetMessages())
	b := header{uint32(size), uint8(taken)}.appendTo(make([]byte, 0, headerSize+size))
	b, err := proto.MarshalOptions{UseCachedSize: true}.MarshalAppend(b, req)
	if err != nil {
		return frame{}, status.Error(codes.Internal, err.Error())
	}
	f := frame{bytes: b, messages: taken}
	if repeatable(req, size) {
		f.repeatable = new(queue[0])
	}
	return f, nil
}

// framedConn is the caller's end of a framed connection. One goroutine sends on it, and
// another reads its refusals.
type framedConn struct {
	raw       net.Conn // closing this never waits, whereas closing TLS writes a last record
	conn      net.Conn
	last      atomic.Pointer[core.Message] // what a repeat would stand for, if anything
	unrefused atomic.Int64                 // frames sent, less refusals read
}

// dialFramed connects to a peer and sends it a frame. It returns errNoFrames if the peer
// answers with anything but the preface.
func dialFramed(ctx context.Context, to profile.Contact, secrets *certs.Secrets, first frame) (_ *framedConn, err error) {
	dialer := net.Dialer{KeepAlive: -1, Control: limitRetransmission} // both ends close an idle connection
	f := &framedConn{}
	if f.raw, err = dialer.DialContext(ctx, "tcp", to.Addr); err != nil {
		return nil, err
	}
	err = f.within(ctx, func() (err error) {
		if f.conn, _, err = certs.Credentials(secrets, to.Name).ClientHandshake(ctx, to.Addr, f.raw); err != nil {
			return err
		}
		return f.greet(first)
	})
	if err != nil {
		return nil, err
	}
	return f, nil
}

func (f *framedConn) greet(first frame) error {
	f.note(first)
	if _, err := f.conn.Write(append([]byte(preface), first.bytes...)); err != nil {
		return errNoFrames
	}
	answer := make([]byte, len(preface))
	if _, err := io.ReadFull(f.conn, answer); err != nil || string(answer) != preface {
		return errNoFrames
	}
	return nil
}

// note must come before a frame is written, since its refusal may follow at once.
func (f *framedConn) note(next frame) {
	f.last.Store(next.repeatable)
	f.unrefused.Add(1)
}

// send returns once the kernel has the frame.
func (f *framedConn) send(ctx context.Context, next frame) error {
	f.note(next)
	return f.within(ctx, func() error {
		_, err := f.conn.Write(next.bytes)
		return err
	})
}

// repeat sends a queue as a repeat if it can, and reports whether it has.
func (f *framedConn) repeat(ctx context.Context, queue []core.Message) bool {
	next, ok := encodeRepeat(f.last.Load(), queue)
	return ok && f.send(ctx, next) == nil
}

// within runs some I/O until ctx ends. A failure closes the connection, which may be in
// the middle of a frame.
func (f *framedConn) within(ctx context.Context, do func() error) error {
	defer context.AfterFunc(ctx, f.close)()
	err := do()
	if err == nil {
		return nil
	}
	f.close()
	return cmp.Or(ctx.Err(), err)
}

// readRefusals reports each refusal until the connection ends, and then closes it, so that
// the next send fails instead of going nowhere. It hangs up on a peer that refuses more frames
// than it was sent.
func (f *framedConn) readRefusals(refused func(messages int, err error)) {
	defer f.close()
	for {
		r, err := readRefusal(f.conn)
		if err != nil || f.unrefused.Add(-1) < 0 {
			return
		}
		f.last.Store(nil)
		if causeOf(r.why) == Failed {
			f.close() // before anyone hears of it and sends again
		}
		refused(int(r.messages), r.why)
	}
}

func (f *framedConn) close() { _ = f.raw.Close() }
