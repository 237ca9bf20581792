package transport

import (
	"context"
	"errors"
	"fmt"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	pb "github.com/cliquemesh/cliquemesh/api/proto/cliquemesh/v1"
	"github.com/cliquemesh/cliquemesh/internal/core"
	"github.com/cliquemesh/cliquemesh/internal/node/certs"
	"github.com/cliquemesh/cliquemesh/internal/node/transport/wire"
	"github.com/cliquemesh/cliquemesh/internal/profile"
)

// Receiver is the node behind a PeerService. Its functions are called
// concurrently, and fail only when ctx ends or the node has stopped.
type Receiver struct {
	Cluster string
	Self    profile.Contact
	// Accept takes messages that are well formed, from whom they say, and meant for Self.
	Accept func(context.Context, []core.Message) error
	Status func(context.Context) (core.Status, error)
	// Secrets and Refused are as in Guard.
	Secrets *certs.Secrets
	Refused func(Refusal)
}

// NewPeerServer returns a server that offers the PeerService, and takes frames.
func NewPeerServer(r Receiver) *Server {
	s := NewServer(Guard{Secrets: r.Secrets, Role: certs.Node, Refused: r.Refused})
	service := &peerService{node: r}
	pb.RegisterPeerServiceServer(s, service)
	s.guard.frames = &frameServer{service, s.open, frameTimeout}
	return s
}

type peerService struct {
	pb.UnimplementedPeerServiceServer
	node Receiver
}

func (s *peerService) Deliver(ctx context.Context, req *pb.DeliverRequest) (*pb.DeliverResponse, error) {
	messages, err := s.check(serverConnOf(ctx), req)
	if err == nil {
		err = s.accept(ctx, messages)
	}
	if err != nil {
		return nil, err
	}
	return &pb.DeliverResponse{}, nil
}

// check returns the messages of a request, which came by gRPC or in a frame.
func (s *peerService) check(sc *serverConn, req *pb.DeliverRequest) ([]core.Message, error) {
	if err := checkSender(sc, req); err != nil {
		return nil, err
	}
	messages, err := wire.Decode(req, s.node.Self.Addr)
	if errors.Is(err, wire.ErrAhead) {
		return nil, sc.refuse(ClockAhead, err)
	} else if err != nil {
		return nil, sc.refuse(Malformed, err)
	}
	charge(sc.account.Load().messages, effort(req)-1) // the call has paid for one
	if err := s.checkReceiver(req.GetCluster(), req.GetReceiver()); err != nil {
		return nil, err
	}
	return messages, nil
}

func (s *peerService) accept(ctx context.Context, messages []core.Message) error {
	if err := s.node.Accept(ctx, messages); err != nil {
		return Unanswered(ctx, err)
	}
	return nil
}

func checkSender(sc *serverConn, req *pb.DeliverRequest) error {
	sender := req.GetSender().GetName()
	if version := req.GetProtocol(); version != core.Protocol && version != 0 { // 0 is malformed
		caller := sc.caller()
		if sc.name == "" && profile.CheckName(sender) == nil {
			caller = sender
		}
		return sc.guard.refuse(OtherProtocol, caller, ProtocolError(version))
	}
	if sc.name != "" && sender != sc.name {
		return sc.refuse(Impostor, fmt.Errorf("the certificate of %q cannot speak as %.128q", sc.name, sender))
	}
	return nil
}

// ProtocolError explains why a peer of another version is ignored.
func ProtocolError(theirs uint32) error {
	return fmt.Errorf("protocol version %d is unknown to a node that speaks version %d: upgrade the older of the two", theirs, core.Protocol)
}

// effort counts a batch's messages, and a pull as many, since its answer is large.
func effort(req *pb.DeliverRequest) (total int) {
	for _, m := range req.GetMessages() {
		if m.GetGossip().GetKind() == pb.GossipKind_GOSSIP_KIND_PULL {
			total += pullEffort
		} else {
			total++
		}
	}
	return total
}

func (s *peerService) Report(ctx context.Context, req *pb.ReportRequest) (*pb.ReportResponse, error) {
	if err := s.checkReceiver(req.GetCluster(), req.GetReceiver()); err != nil {
		return nil, err
	}
	state, err := s.node.Status(ctx)
	if err != nil {
		return nil, Unanswered(ctx, err)
	}
	return wire.EncodeReport(state.Report(profile.PoolID(req.GetPool()))), nil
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
