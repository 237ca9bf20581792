package transport

import (
	"context"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/encoding"
	"google.golang.org/grpc/encoding/proto"
	"google.golang.org/grpc/mem"
	"google.golang.org/grpc/status"

	pb "github.com/cliquemesh/cliquemesh/api/proto/cliquemesh/v1"
	"github.com/cliquemesh/cliquemesh/internal/peer"
	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/transport/wire"
)

// Receiver is the node behind a PeerService. Its functions are called
// concurrently, and fail only when ctx ends or the node has stopped.
type Receiver struct {
	Cluster string
	Self    profile.Contact
	// Accept takes messages that are well formed and meant for Self.
	Accept func(context.Context, []peer.Message) error
	Status func(context.Context) (peer.Status, error)
	// Malformed hears of each request that is dropped as nonsense.
	Malformed func(error)
}

// NewPeerServer returns a server that offers the PeerService.
func NewPeerServer(r Receiver) *Server {
	s := NewServer(grpc.ForceServerCodecV2(watchfulCodec{encoding.GetCodecV2(proto.Name), r.Malformed}))
	pb.RegisterPeerServiceServer(s, &peerService{node: r})
	return s
}

type peerService struct {
	pb.UnimplementedPeerServiceServer
	node Receiver
}

func (s *peerService) Deliver(ctx context.Context, req *pb.DeliverRequest) (*pb.DeliverResponse, error) {
	if version := req.GetProtocol(); version != peer.Protocol && version != 0 { // 0 is malformed
		return nil, status.Errorf(codes.FailedPrecondition, "this node speaks protocol %d, not %d", peer.Protocol, version)
	}
	messages, err := wire.Decode(req, s.node.Self.Addr)
	if err != nil {
		s.node.Malformed(err)
		return nil, status.Error(codes.InvalidArgument, err.Error())
	}
	if err := s.checkReceiver(req.GetCluster(), req.GetReceiver()); err != nil {
		return nil, err
	}
	if err := s.node.Accept(ctx, messages); err != nil {
		return nil, Unanswered(ctx, err)
	}
	return &pb.DeliverResponse{}, nil
}

func (s *peerService) Report(ctx context.Context, req *pb.ReportRequest) (*pb.ReportResponse, error) {
	if err := s.checkReceiver(req.GetCluster(), req.GetReceiver()); err != nil {
		return nil, err
	}
	state, err := s.node.Status(ctx)
	if err != nil {
		return nil, Unanswered(ctx, err)
	}
	return wire.Report(state, profile.PoolID(req.GetPool())), nil
}

func (s *peerService) checkReceiver(cluster, name string) error {
	if cluster != s.node.Cluster || name != s.node.Self.Name {
		return status.Error(codes.NotFound, "another node listens at this address")
	}
	return nil
}

// Unanswered is the gRPC error for a call that the node did not take. It keeps
// a node that is slow apart from one that has stopped.
func Unanswered(ctx context.Context, err error) error {
	if ctx.Err() != nil {
		return status.FromContextError(ctx.Err()).Err()
	}
	return status.Error(codes.Unavailable, err.Error())
}

// watchfulCodec reports bytes that are not protobuf, which no handler ever sees.
type watchfulCodec struct {
	encoding.CodecV2
	malformed func(error)
}

func (c watchfulCodec) Unmarshal(data mem.BufferSlice, v any) error {
	err := c.CodecV2.Unmarshal(data, v)
	if err != nil {
		c.malformed(err)
	}
	return err
}
