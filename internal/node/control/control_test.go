package control

import (
	"net"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	pb "github.com/cliquemesh/cliquemesh/api/proto/cliquemesh/v1"
	"github.com/cliquemesh/cliquemesh/internal/core"
	"github.com/cliquemesh/cliquemesh/internal/node/membership"
	"github.com/cliquemesh/cliquemesh/internal/node/transport"
	"github.com/cliquemesh/cliquemesh/internal/profile"
)

func TestWhomToAsk(t *testing.T) {
	describe := func(name string, pool profile.PoolID) *profile.Descriptor {
		return &profile.Descriptor{Profile: profile.Profile{Name: name}, Boot: 1, Pools: []profile.Enrolment{{Definition: profile.Definition{ID: pool}}}}
	}
	got := whomToAsk(1, []*profile.Descriptor{describe("unlisted", 1), describe("outsider", 2), describe("restarted", 2)},
		[]membership.Member{
			{Name: "outsider", Boot: 1, Protocol: core.Protocol},
			{Name: "restarted", Boot: 2, Protocol: core.Protocol},
			{Name: "new", Boot: 1, Protocol: core.Protocol},
			{Name: "foreign", Boot: 1, Protocol: core.Protocol + 1},
		})
	want := map[string]profile.Contact{
		"unlisted": {Name: "unlisted", Boot: 1}, "restarted": {Name: "restarted", Boot: 2}, "new": {Name: "new", Boot: 1},
	}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("(-want +got):\n%s", diff)
	}
}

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
