package transport

import (
	"bytes"
	"context"
	"errors"
	"io"
	"net"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/proto"

	pb "github.com/cliquemesh/cliquemesh/api/proto/cliquemesh/v1"
	"github.com/cliquemesh/cliquemesh/internal/core"
	"github.com/cliquemesh/cliquemesh/internal/node/transport/wire"
	"github.com/cliquemesh/cliquemesh/internal/profile"
)

// dialFrames returns a plain connection on which the prefaces have been exchanged.
func (r *remote) dialFrames(t *testing.T) net.Conn {
	t.Helper()
	conn, err := net.Dial("tcp", r.Addr)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { conn.Close() })
	_ = conn.SetDeadline(time.Now().Add(patience))
	write(t, conn, []byte(preface))
	if _, err := io.ReadFull(conn, make([]byte, len(preface))); err != nil {
		t.Fatal(err)
	}
	return conn
}

func write(t *testing.T, conn net.Conn, b []byte) {
	t.Helper()
	if _, err := conn.Write(b); err != nil {
		t.Fatal(err)
	}
}

func frameOf(t testing.TB, req proto.Message) []byte {
	t.Helper()
	body, err := proto.Marshal(req)
	if err != nil {
		t.Fatal(err)
	}
	return append(header{uint32(len(body)), 1}.appendTo(nil), body...)
}

func stanceFrame(t testing.TB, to profile.Contact, seq uint64) []byte {
	return frameOf(t, wire.Encode([]core.Message{stance(to, seq)}))
}

// refusalOf sends a frame, and returns why it is refused.
func refusalOf(t *testing.T, conn net.Conn, frame []byte) error {
	t.Helper()
	write(t, conn, frame)
	r, err := readRefusal(conn)
	if err != nil {
		t.Fatal(err)
	}
	return r.why
}

func expectHangUp(t *testing.T, conn net.Conn) {
	t.Helper()
	if _, err := io.Copy(io.Discard, conn); errors.Is(err, os.ErrDeadlineExceeded) {
		t.Error("the connection stays open")
	}
}

// mockPeer returns the server's end of a connection on which a client has sent one frame.
// It has answered with the preface, and reads no further.
func mockPeer(t *testing.T, c *Client) (profile.Contact, net.Conn) {
	t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { listener.Close() })
	peer := profile.Contact{Name: "mock", Addr: listener.Addr().String()}
	c.Send(stance(peer, 1))
	conn, err := listener.Accept()
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { conn.Close() })
	_ = conn.SetDeadline(time.Now().Add(patience))
	write(t, conn, []byte(preface))
	awaitRest(t, c, 1)
	return peer, conn
}

func TestGRPCIsUsedOnlyForAPeerThatTakesNoFrames(t *testing.T) {
	eachWay(t, func(t *testing.T, w way) {
		r := newRemote(t, "r", w)
		c, losses := startClient(t, nil)
		var seqs []uint64
		for seq := range uint64(3 * wire.MaxBatch) {
			c.Send(stance(r.Contact, seq))
			seqs = append(seqs, seq)
		}
		r.expect(t, seqs...)
		awaitRest(t, c, 1)
		conn, released := c.usable[r.Contact], r.server.guard.frames == nil
		if conn.noFrames != released || (conn.rpc != nil) != released || len(losses)+len(r.refusals) > 0 {
			t.Errorf("no frames: %t; gRPC: %t; %d losses, %d refusals", conn.noFrames, conn.rpc != nil, len(losses), len(r.refusals))
		}
	})
}

func TestAFrameLargerThanTheBufferArrives(t *testing.T) {
	r := newRemote(t, "r", byFrames)
	req := wire.Encode([]core.Message{stance(r.Contact, 1)})
	padding, _ := proto.Marshal(&pb.DeliverRequest{Receiver: strings.Repeat("x", 10*buffer)})
	body := slices.Concat(padding, frameOf(t, req)[headerSize:]) // of two values of a field, the last counts
	write(t, r.dialFrames(t), slices.Concat(header{uint32(len(body)), 1}.appendTo(nil), body, stanceFrame(t, r.Contact, 2)))
	r.expect(t, 1, 2)
}

func TestARefusalCountsItsMessagesAndSparesTheConnection(t *testing.T) {
	r := newRemote(t, "r", byFrames)
	c, losses := startClient(t, nil)
	c.Send(stance(r.Contact, 1), stance(r.Contact, 2), stance(r.Contact, profile.MaxCounter+1))
	if loss := next(t, losses); loss.Cause != Rejected || loss.Messages != 3 || !strings.Contains(loss.Err.Error(), "out of range") {
		t.Errorf("got %+v", loss)
	}
	awaitRest(t, c, 1)
	first := c.usable[r.Contact].framed
	c.Send(stance(r.Contact, 4))
	r.expect(t, 4)
	if awaitRest(t, c, 1); c.usable[r.Contact].framed != first {
		t.Error("the client dialled again")
	}
}

func TestAPeerThatStopsReadingTimesOut(t *testing.T) {
	c, losses := startClient(t, nil)
	peer, _ := mockPeer(t, c)
	c.limits.call = 50 * time.Millisecond
	large := stance(peer, 2)
	large.Stance.Declines = []string{strings.Repeat("x", 1<<20)}
	for len(losses) == 0 {
		c.Send(large)
		c.senders.Wait()
	}
	expectLoss(t, losses, TimedOut)
}

func TestAFrameThatStallsIsCutOff(t *testing.T) {
	r := newRemote(t, "r", func(s *Server) { s.guard.frames.bodyTimeout = time.Millisecond })
	conn := r.dialFrames(t)
	write(t, conn, header{maxMessage, 1}.appendTo(nil))
	expectHangUp(t, conn)
}

func TestFramedConnectionsEndWithTheServer(t *testing.T) {
	r := newRemote(t, "r", byFrames)
	idle, busy := r.dialFrames(t), r.dialFrames(t)
	write(t, busy, stanceFrame(t, r.Contact, 1))
	next(t, r.called)
	r.server.Shutdown(time.Hour)
	expectHangUp(t, idle)
	expectHangUp(t, busy)
	if open := r.server.guard.open.Load(); open != 0 {
		t.Errorf("%d connections count as open", open)
	}
}

func TestAClientHangsUpOnBadRefusals(t *testing.T) {
	one := refusalFrame{1, status.Error(codes.InvalidArgument, "no")}.encode()
	for name, c := range map[string]struct {
		answer []byte
		losses int
	}{
		"empty":            {header{0, 1}.appendTo(nil), 0},
		"too long":         {header{maxRefusal + 1, 1}.appendTo(nil), 0},
		"more than frames": {slices.Repeat(one, 100), 1},
	} {
		t.Run(name, func(t *testing.T) {
			client, losses := startClient(t, nil)
			_, conn := mockPeer(t, client)
			write(t, conn, c.answer)
			if expectHangUp(t, conn); len(losses) != c.losses {
				t.Errorf("%d losses, want %d", len(losses), c.losses)
			}
		})
	}
}

// scriptedConn is a connection whose caller sends some bytes and hangs up.
type scriptedConn struct {
	net.Conn
	in  io.Reader
	out bytes.Buffer
}

func (c *scriptedConn) Read(b []byte) (int, error)  { return c.in.Read(b) }
func (c *scriptedConn) Write(b []byte) (int, error) { return c.out.Write(b) }
func (*scriptedConn) SetDeadline(time.Time) error   { return nil }
func (*scriptedConn) RemoteAddr() net.Addr          { return &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1)} }

func FuzzFrames(f *testing.F) {
	self := profile.Contact{Name: "r"}
	request := stanceFrame(f, self, 1)
	f.Add(slices.Concat(request, request[:9]))
	f.Add(slices.Concat(request, repeatFrame(self, 2), repeatFrame(self, 1<<63), repeatFrame(self, 3)))
	f.Add(slices.Concat(header{1<<32 - 1, 255}.appendTo(nil), request))
	f.Fuzz(func(t *testing.T, data []byte) {
		g := newGuard(Guard{})
		g.frames = &frameServer{open: t.Context(), service: &peerService{node: Receiver{
			Self: self,
			Accept: func(_ context.Context, messages []core.Message) error {
				if _, err := wire.Decode(wire.Encode(messages), self.Addr); err != nil || messages[0].To.Name != self.Name {
					t.Errorf("the node was given %+v: %v", messages, err)
				}
				return nil
			},
		}}}
		conn := &scriptedConn{in: strings.NewReader(preface + string(data))}
		if _, _, err := g.ServerHandshake(&serverConn{Conn: conn, guard: g}); !errors.Is(err, io.EOF) {
			t.Errorf("the connection ended with %v", err)
		}
		for conn.out.Next(len(preface)); conn.out.Len() > 0; {
			if _, err := readRefusal(&conn.out); err != nil {
				t.Fatalf("the server's answer: %v", err)
			}
		}
	})
}

func FuzzRefusal(f *testing.F) {
	f.Add(refusalFrame{3, status.Error(codes.NotFound, strings.Repeat("x", 2*maxRefusal))}.encode())
	f.Add(append(header{1, 0}.appendTo(nil), byte(codes.OK)))
	f.Fuzz(func(t *testing.T, data []byte) {
		if r, err := readRefusal(bytes.NewReader(data)); err == nil && (r.why == nil || len(status.Convert(r.why).Message()) > maxRefusal) {
			t.Errorf("got %+v", r)
		}
	})
}
