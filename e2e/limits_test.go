package e2e

import (
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/encoding/protowire"

	pb "github.com/cliquemesh/cliquemesh/api/proto/cliquemesh/v1"
	"github.com/cliquemesh/cliquemesh/internal/core"
	"github.com/cliquemesh/cliquemesh/internal/node/certs"
)

// batch is well formed, and from a sender that claims the address of a.
func (s secured) batch(sender string, messages ...*pb.Message) *pb.DeliverRequest {
	return &pb.DeliverRequest{
		Protocol: core.Protocol, Cluster: s.Label(), Receiver: "a", Messages: messages,
		Sender: &pb.Descriptor{Name: sender, Addr: s.a.Addrs.Peer, Boot: 1, Version: 1},
	}
}

// rawBatch is a request of just these bytes.
func rawBatch(data []byte) *pb.DeliverRequest {
	req := &pb.DeliverRequest{}
	req.ProtoReflect().SetUnknown(data)
	return req
}

// caller returns a function that delivers to a as a member of this name.
func (s secured) caller(name string) func(*pb.DeliverRequest) codes.Code {
	client := pb.NewPeerServiceClient(dialWith(s.t, s.a.Addrs.Peer, s.ca.Issue(name, certs.Node, time.Hour)))
	ctx := deadline(s.t)
	return func(req *pb.DeliverRequest) codes.Code {
		_, err := client.Deliver(ctx, req)
		return status.Code(err)
	}
}

func TestBadMessagesAreRefusedWhileTheDaemonMatches(t *testing.T) {
	s := newSecured(t)
	const allocated = "go_memstats_alloc_bytes_total"
	emptyMessage := protowire.AppendBytes(protowire.AppendTag(nil, 5, protowire.BytesType), nil)
	future := s.batch("clock", &pb.Message{})
	future.Sender.Version = uint64(time.Now().Add(48 * time.Hour).UnixNano())
	for _, c := range []struct {
		caller string
		req    *pb.DeliverRequest
		code   codes.Code
		reason string
	}{
		{"large", &pb.DeliverRequest{Receiver: strings.Repeat("x", 64<<20)}, codes.ResourceExhausted, "size"},
		{"hollow", rawBatch(slices.Repeat(emptyMessage, 2_000_000)), codes.ResourceExhausted, "size"}, // over 100 MiB if decoded
		{"noise", rawBatch([]byte{0xff}), codes.InvalidArgument, "malformed"},
		{"empty", s.batch("empty"), codes.InvalidArgument, "malformed"},
		{"clock", future, codes.InvalidArgument, "clock"},
	} {
		count, memory := refusals(t, s.a, "peer", c.reason), sample(t, s.a, allocated)
		if code := s.caller(c.caller)(c.req); code != c.code {
			t.Errorf("%s: got %s, want %s", c.caller, code, c.code)
		}
		eventually(t, c.caller+" is counted", func() bool { return refusals(t, s.a, "peer", c.reason) > count })
		if used := sample(t, s.a, allocated) - memory; used > 32<<20 {
			t.Errorf("%s: the refusal allocated %.0f bytes", c.caller, used)
		}
	}

	newer := s.caller("newer")
	for range 3 {
		if code := newer(&pb.DeliverRequest{Protocol: core.Protocol + 1}); code != codes.FailedPrecondition {
			t.Errorf("another protocol: got %s", code)
		}
	}

	// The flood goes on until a newcomer has taken a from its partner.
	loud, flood := s.caller("loud"), s.batch("loud", slices.Repeat([]*pb.Message{{}}, 64)...)
	stop, ended := make(chan struct{}), make(chan struct{})
	go func() {
		defer close(ended)
		for tick := time.Tick(time.Millisecond); ; {
			select {
			case <-tick:
				loud(flood)
			case <-stop:
				return
			}
		}
	}()
	defer func() { close(stop); <-ended }()
	eventually(t, "the flood is refused", func() bool { return refusals(t, s.a, "peer", "rate") > 100 })
	if lines := strings.Count(s.a.Log(), "another protocol version"); lines != 1 {
		t.Errorf("%d lines about the protocol in:\n%s", lines, s.a.Log())
	}
	s.start(s.member("e", 1))
	s.reaches()
	if resident := sample(t, s.a, "process_resident_memory_bytes"); resident > 150<<20 || resident == 0 && runtime.GOOS == "linux" {
		t.Errorf("the daemon holds %.0f bytes", resident)
	}
	for _, d := range s.Live() {
		if d != s.a && refusals(t, d, "peer", "rate") > 0 {
			t.Errorf("%s refused an honest peer", d.Name)
		}
	}
}
