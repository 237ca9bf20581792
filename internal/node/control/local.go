package control

import (
	"context"
	"path"
	"slices"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/metadata"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/proto"

	pb "github.com/cliquemesh/cliquemesh/api/proto/cliquemesh/v1"
	"github.com/cliquemesh/cliquemesh/internal/node/remote"
)

// Local returns a connection to the service for a client in the same process. It needs no
// port and no closing. Messages are copied, as they would be on the way.
func Local(node Node) grpc.ClientConnInterface { return localConn{&service{node: node}} }

type localConn struct{ service *service }

func (c localConn) Invoke(ctx context.Context, method string, req, reply any, _ ...grpc.CallOption) error {
	if ctx.Err() != nil {
		return remote.Local(status.FromContextError(ctx.Err()).Err())
	}
	methods := pb.ControlService_ServiceDesc.Methods
	i := slices.IndexFunc(methods, func(m grpc.MethodDesc) bool { return m.MethodName == path.Base(method) })
	if i < 0 {
		return status.Error(codes.Unimplemented, method)
	}
	result, err := methods[i].Handler(c.service, ctx, func(into any) error { return copyMessage(into, req) }, nil)
	if err != nil {
		return remote.Local(err)
	}
	return copyMessage(reply, result)
}

func copyMessage(into, from any) error {
	proto.Merge(into.(proto.Message), from.(proto.Message))
	return nil
}

// NewStream starts a Watch, which is the service's only stream.
func (c localConn) NewStream(ctx context.Context, _ *grpc.StreamDesc, _ string, _ ...grpc.CallOption) (grpc.ClientStream, error) {
	events := make(chan *pb.WatchResponse)
	go func() {
		defer close(events)
		for event := range c.service.node.Feed.Events(ctx, watchBacklog) {
			select {
			case events <- event:
			case <-ctx.Done():
				return
			}
		}
	}()
	return localStream{ctx: ctx, events: events}, nil
}

type localStream struct {
	ctx    context.Context
	events <-chan *pb.WatchResponse
}

// RecvMsg ends as on a connection that was closed, since a node that has stopped never returns.
func (s localStream) RecvMsg(into any) error {
	event, ok := <-s.events
	if !ok {
		return status.Error(codes.Canceled, "the watch or the node has ended")
	}
	return copyMessage(into, event)
}

func (s localStream) Context() context.Context   { return s.ctx }
func (localStream) SendMsg(any) error            { return nil }
func (localStream) CloseSend() error             { return nil }
func (localStream) Header() (metadata.MD, error) { return nil, nil }
func (localStream) Trailer() metadata.MD         { return nil }
