package transport

import (
	"bufio"
	"context"
	"io"
	"net"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	pb "github.com/cliquemesh/cliquemesh/api/proto/cliquemesh/v1"
	"github.com/cliquemesh/cliquemesh/internal/core"
)

// frameServer serves the framed connections of a peer port.
type frameServer struct {
	service     *peerService
	open        context.Context // ends when the server stops
	bodyTimeout time.Duration
}

// bufferedConn is a connection whose first bytes have been looked at.
type bufferedConn struct {
	net.Conn
	reader *bufio.Reader
}

func (c bufferedConn) Read(b []byte) (int, error) { return c.reader.Read(b) }

// intercept takes a connection whose caller is known. It returns one that is for gRPC.
// A framed one it serves to its end, and then returns io.EOF, on which gRPC closes it.
func (s *frameServer) intercept(conn net.Conn, sc *serverConn) (net.Conn, error) {
	defer context.AfterFunc(s.open, func() { _ = sc.Close() })()
	c := bufferedConn{conn, bufio.NewReaderSize(conn, buffer)}
	first, err := c.reader.Peek(len(preface))
	if err != nil {
		return nil, err
	}
	if string(first) != preface {
		return c, nil
	}
	_, _ = c.reader.Discard(len(preface)) // it is buffered, so this cannot fail
	_, err = io.WriteString(c, preface)
	for session := (frameSession{frameServer: s, conn: c, caller: sc}); err == nil; {
		err = session.serveFrame()
	}
	return nil, io.EOF
}

// frameSession is the server's end of a framed connection.
type frameSession struct {
	*frameServer
	conn   bufferedConn
	caller *serverConn

	last   *core.Message // what a repeat stands for, if anything
	unread int64         // bytes of the present frame
	broken error         // from reading them
}

// serveFrame returns an error if the connection is of no further use. A refusal does not
// end it, since without TLS a new connection would come with a new allowance.
func (s *frameSession) serveFrame() error {
	if err := s.conn.SetDeadline(time.Now().Add(serverKeepalive.MaxConnectionIdle)); err != nil {
		return err
	}
	b, err := readBytes(s.conn.reader, headerSize)
	if err != nil {
		return err
	}
	h := parseHeader(b)
	if s.unread = int64(h.size); s.unread > int64(s.conn.reader.Buffered()) {
		if err := s.conn.SetDeadline(time.Now().Add(s.bodyTimeout)); err != nil {
			return err
		}
	}
	messages, err := s.receive(h)
	if err == nil {
		err = s.service.accept(s.open, messages)
	}
	if err == nil || s.broken != nil {
		return s.broken
	}
	s.last = nil
	if _, err := s.conn.Write(refusalFrame{max(h.messages, 1), err}.encode()); err != nil {
		return err
	}
	_, err = io.CopyN(io.Discard, s.conn, s.unread)
	return err
}

// receive puts a frame through the checks that a call of Deliver must pass.
func (s *frameSession) receive(h header) (messages []core.Message, err error) {
	if err := s.caller.recheck(); err != nil {
		return nil, s.caller.refuse(Untrusted, err)
	}
	err = s.caller.read(s.open, func() (err error) {
		if h.size > maxMessage {
			return s.caller.refuse(Oversized, errTooLarge)
		}
		var body []byte
		if body, s.broken = readBytes(s.conn.reader, int(h.size)); s.broken != nil {
			return s.broken
		}
		if s.unread = 0; h.messages == 0 {
			messages, err = s.repeat(body)
		} else {
			messages, err = s.request(body)
		}
		return err
	})
	return messages, err
}

func (s *frameSession) request(body []byte) ([]core.Message, error) {
	var req pb.DeliverRequest
	if err := s.caller.decode(body, &req); err != nil {
		return nil, err
	}
	keep := repeatable(&req, len(body)) // before check expands the request
	messages, err := s.service.check(s.caller, &req)
	if s.last = nil; keep && err == nil {
		s.last = new(messages[0])
	}
	return messages, err
}

func (s *frameSession) repeat(body []byte) ([]core.Message, error) {
	if s.last == nil { // a correct caller does this until a refusal reaches it, so it is not counted
		return nil, status.Error(codes.InvalidArgument, errNoRepeat.Error())
	}
	m, err := decodeRepeat(*s.last, body)
	if err != nil {
		return nil, s.caller.refuse(Malformed, err)
	}
	return []core.Message{m}, nil
}
