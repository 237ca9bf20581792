package transport

import (
	"bufio"
	"encoding/binary"
	"errors"
	"io"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
)

// A framed connection carries the requests of Deliver without gRPC, whose connections and
// calls cost several times the CPU of the small messages on them. It uses the same port and
// the same TLS, and its requests pass the same checks and limits.
//
// Each side begins with the preface. Then the caller sends frames, each with one
// DeliverRequest or a repeat. The server answers only a request that it refuses, with a frame
// that holds a byte of gRPC status code and then the reason as text.
//
// The preface is as long as that of HTTP/2, so a server that knows only gRPC hangs up on it
// at once. The caller then uses gRPC.
const preface = "cliquemesh frames v1\r\n\r\n"

// headerSize is four bytes of size, big-endian, and one of messages.
const headerSize = 5

// header precedes the body of each frame.
type header struct {
	size uint32
	// messages is how many the request holds. A refusal repeats it, so that the caller
	// can count its losses without keeping what it has sent.
	messages uint8
}

func (h header) appendTo(b []byte) []byte {
	return append(binary.BigEndian.AppendUint32(b, h.size), h.messages)
}

func parseHeader(b []byte) header { return header{binary.BigEndian.Uint32(b), b[4]} }

// readBytes returns the next n bytes, which are valid until the next read. It allocates
// only if they do not fit the reader's buffer, and then only as they arrive.
func readBytes(r *bufio.Reader, n int) ([]byte, error) {
	if n > r.Size() {
		b, err := io.ReadAll(io.LimitReader(r, int64(n)))
		if err == nil && len(b) < n {
			err = io.ErrUnexpectedEOF
		}
		return b, err
	}
	b, err := r.Peek(n)
	_, _ = r.Discard(len(b)) // they are buffered, so it cannot fail
	return b, err
}

var errBadRefusal = errors.New("a refusal is empty or too long")

// refusalFrame is a server's answer to a request that it has not taken.
type refusalFrame struct {
	messages uint8
	why      error // a gRPC status
}

func (r refusalFrame) encode() []byte {
	s := status.Convert(r.why)
	body := append([]byte{byte(s.Code())}, s.Message()...)
	body = body[:min(len(body), maxRefusal)]
	return append(header{uint32(len(body)), r.messages}.appendTo(nil), body...)
}

func readRefusal(r io.Reader) (refusalFrame, error) {
	b := make([]byte, headerSize)
	if _, err := io.ReadFull(r, b); err != nil {
		return refusalFrame{}, err
	}
	h := parseHeader(b)
	if h.size == 0 || h.size > maxRefusal {
		return refusalFrame{}, errBadRefusal
	}
	b = make([]byte, h.size)
	if _, err := io.ReadFull(r, b); err != nil {
		return refusalFrame{}, err
	}
	code := max(codes.Code(b[0]), codes.Unknown) // a refusal is never OK
	return refusalFrame{h.messages, status.Error(code, string(b[1:]))}, nil
}
