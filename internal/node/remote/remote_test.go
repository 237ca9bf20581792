package remote

import (
	"net"
	"strings"
	"testing"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	pb "github.com/cliquemesh/cliquemesh/api/proto/cliquemesh/v1"
	"github.com/cliquemesh/cliquemesh/internal/node/transport"
)

func TestClientExplainsFailures(t *testing.T) {
	if _, err := Dial("7948"); err == nil || !strings.Contains(err.Error(), "HOST:PORT") {
		t.Errorf("a bare port: got %v", err)
	}
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	expect := func(code codes.Code, text string) {
		t.Helper()
		client, err := Dial(listener.Addr().String())
		if err != nil {
			t.Fatal(err)
		}
		defer client.Close()
		if _, err = client.Status(t.Context(), &pb.StatusRequest{}); status.Code(err) != code || !strings.Contains(err.Error(), text) {
			t.Errorf("got %v, want %s and %q", err, code, text)
		}
	}
	server := transport.NewServer(transport.Guard{})
	go func() { _ = server.Serve(listener) }()
	expect(codes.Unimplemented, "--peer-addr")
	server.Stop()
	expect(codes.Unavailable, "nothing listens at 127.0.0.1:")
}
