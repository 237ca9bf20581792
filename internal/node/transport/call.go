package transport

import (
	"context"
	"errors"
	"fmt"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/encoding"
	"google.golang.org/grpc/mem"
	grpcpeer "google.golang.org/grpc/peer"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/proto"

	pb "github.com/cliquemesh/cliquemesh/api/proto/cliquemesh/v1"
	"github.com/cliquemesh/cliquemesh/internal/node/transport/wire"
)

var (
	errTooFrequent = errors.New("the caller is sending too much: it must slow down")
	errTooMany     = fmt.Errorf("one caller may have %d calls open", maxStreams)
	errTooLarge    = fmt.Errorf("a request may have %d bytes", maxMessage)
)

// guarded returns a service whose every call passes the guard. Its unary methods
// become streams, which look the same on the wire, because gRPC reads and decodes
// a unary request before any interceptor can refuse it.
func guarded(desc *grpc.ServiceDesc) *grpc.ServiceDesc {
	out := *desc
	out.Methods, out.Streams = nil, nil
	for _, stream := range desc.Streams {
		stream.Handler = admit(stream.Handler)
		out.Streams = append(out.Streams, stream)
	}
	for _, method := range desc.Methods {
		unary := func(service any, stream grpc.ServerStream) error {
			reply, err := method.Handler(service, stream.Context(), stream.RecvMsg, nil)
			if err != nil {
				return err
			}
			return stream.SendMsg(reply)
		}
		out.Streams = append(out.Streams, grpc.StreamDesc{StreamName: method.MethodName, Handler: admit(unary)})
	}
	return &out
}

func serverConnOf(ctx context.Context) *serverConn {
	p, _ := grpcpeer.FromContext(ctx)
	return p.AuthInfo.(*serverConn)
}

func admit(handle grpc.StreamHandler) grpc.StreamHandler {
	return func(service any, stream grpc.ServerStream) error {
		sc := serverConnOf(stream.Context())
		account := sc.account.Load()
		defer account.calls.Add(-1)
		if account.calls.Add(1) > maxStreams {
			return sc.refuse(TooFrequent, errTooMany)
		}
		if err := sc.recheck(); err != nil {
			return sc.refuse(Untrusted, err)
		}
		return handle(service, call{stream, sc})
	}
}

// call is a stream that reads within its caller's means.
type call struct {
	grpc.ServerStream
	conn *serverConn
}

func (c call) RecvMsg(into any) error {
	return c.conn.read(c.Context(), func() error {
		var data undecoded
		if err := c.ServerStream.RecvMsg(&data); status.Code(err) == codes.ResourceExhausted {
			return c.conn.refuse(Oversized, errTooLarge)
		} else if err != nil {
			return err
		}
		return c.conn.decode(data, into.(proto.Message))
	})
}

// read runs the reading and decoding of one request, if the caller can afford that.
func (sc *serverConn) read(ctx context.Context, request func() error) error {
	account := sc.account.Load()
	select {
	case account.reading <- struct{}{}:
		defer func() { <-account.reading }()
	case <-ctx.Done():
		return status.FromContextError(ctx.Err()).Err()
	}
	if account.inDebt() {
		return sc.refuse(TooFrequent, errTooFrequent)
	}
	charge(account.messages, 1)
	return request()
}

func (sc *serverConn) decode(data []byte, into proto.Message) error {
	footprint, err := wire.Footprint(data, into.ProtoReflect().Descriptor())
	if err == nil && footprint <= maxFootprint {
		err = proto.UnmarshalOptions{DiscardUnknown: true}.Unmarshal(data, into)
	}
	if req, ok := into.(*pb.DeliverRequest); ok && err == nil {
		footprint += wire.Expansion(req)
	}
	charge(sc.account.Load().bytes, min(footprint, maxFootprint))
	if footprint > maxFootprint {
		return sc.refuse(Oversized, fmt.Errorf("the request would decode to more than %d bytes", maxFootprint))
	}
	if err != nil {
		return sc.refuse(Malformed, err)
	}
	return nil
}

// undecoded is a request as it arrived.
type undecoded []byte

// lazyCodec leaves the decoding of requests to call.
type lazyCodec struct{ encoding.CodecV2 }

func (lazyCodec) Unmarshal(data mem.BufferSlice, into any) error {
	*into.(*undecoded) = data.Materialize()
	return nil
}
