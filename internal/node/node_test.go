package node

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/spf13/pflag"
	"go.uber.org/goleak"
	"go.uber.org/zap"
	"go.uber.org/zap/zaptest/observer"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/credentials/insecure"
	healthpb "google.golang.org/grpc/health/grpc_health_v1"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/types/known/durationpb"

	pb "github.com/cliquemesh/cliquemesh/api/proto/cliquemesh/v1"
	"github.com/cliquemesh/cliquemesh/internal/node/config"
	"github.com/cliquemesh/cliquemesh/internal/node/membership"
	"github.com/cliquemesh/cliquemesh/internal/node/remote"
)

func TestMain(m *testing.M) {
	// memberlist lets a probe that is under way run out after its shutdown.
	goleak.VerifyTestMain(m, goleak.IgnoreAnyFunction("github.com/hashicorp/memberlist.(*Memberlist).probeNode"))
}

type testNode struct {
	*Node
	t       *testing.T
	control *remote.Client
	logs    *observer.ObservedLogs
	wait    func() error
	cancel  func()
}

// configure places a node at x on a line, where near is better.
func configure(t *testing.T, name string, x int, args ...string) *config.Config {
	t.Helper()
	flags := pflag.NewFlagSet("", pflag.ContinueOnError)
	config.Flags(flags)
	base := []string{"--name", name, "--cluster", t.Name(), "--score=euclidean:x", fmt.Sprint("--field=x=", x), "--field=private=1"}
	for _, listener := range []string{"gossip", "peer", "control", "http"} {
		base = append(base, "--"+listener+"-addr=127.0.0.1:0")
	}
	if err := flags.Parse(append(base, args...)); err != nil {
		t.Fatal(err)
	}
	cfg, err := config.Load(flags, nil)
	if err != nil {
		t.Fatal(err)
	}
	return cfg
}

func start(t *testing.T, name string, x int, args ...string) *testNode {
	t.Helper()
	core, logs := observer.New(zap.InfoLevel)
	n, err := New(Daemon{Config: configure(t, name, x, args...), Version: "test"}, zap.New(core))
	if err != nil {
		t.Fatal(err)
	}
	client, err := remote.Dial(n.Addrs().Control)
	if err != nil {
		t.Fatal(err)
	}
	ctx, cancel := context.WithTimeout(t.Context(), 2*time.Minute)
	tn := &testNode{n, t, client, logs, sync.OnceValue(func() error { return n.Run(ctx) }), cancel}
	go func() { _ = tn.wait() }()
	t.Cleanup(func() {
		client.Close()
		_ = tn.wait()
	})
	return tn
}

func (n *testNode) seed() string { return "--join=" + n.Addrs().Gossip }

func eventually(t *testing.T, want string, get func() string) {
	t.Helper()
	poll, deadline := time.Tick(20*time.Millisecond), time.Now().Add(time.Minute)
	for got := get(); !strings.Contains(got, want); got = get() {
		if now := <-poll; now.After(deadline) {
			t.Fatalf("want %q, last got %q", want, got)
		}
	}
}

func (n *testNode) matching() string {
	reply, err := n.control.Cliques(n.t.Context(), &pb.CliquesRequest{Timeout: durationpb.New(time.Second)})
	if err != nil {
		return err.Error()
	}
	var cliques [][]string
	for _, c := range reply.GetCliques() {
		cliques = append(cliques, c.GetMembers())
	}
	return fmt.Sprintf("%v unmatched %v silent %v exact %t", cliques, reply.GetUnmatched(), reply.GetSilent(), reply.GetExact())
}

func (n *testNode) ownStatus() *pb.StatusResponse {
	reply, err := n.control.Status(n.t.Context(), &pb.StatusRequest{})
	if err != nil {
		n.t.Fatal(err)
	}
	return reply
}

// page returns a function that fetches the status and the body of a page.
func (n *testNode) page(path string) func() string {
	client := http.Client{Transport: &http.Transport{DisableKeepAlives: true}}
	return func() string {
		reply, err := client.Get("http://" + n.Addrs().HTTP + path)
		if err != nil {
			return err.Error()
		}
		defer reply.Body.Close()
		body, _ := io.ReadAll(reply.Body)
		return fmt.Sprintf("%d %s", reply.StatusCode, body)
	}
}

func dial(t *testing.T, addr string) *grpc.ClientConn {
	conn, err := grpc.NewClient("passthrough:///"+addr, grpc.WithTransportCredentials(insecure.NewCredentials()))
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { conn.Close() })
	return conn
}

func TestNodesMatchAndRepair(t *testing.T) {
	t.Parallel()
	a := start(t, "a", 0)
	b, _, d := start(t, "b", 1, a.seed()), start(t, "c", 3, a.seed()), start(t, "d", 9, a.seed())
	eventually(t, "[[a b c]] unmatched [d] silent [] exact true", d.matching)

	own := a.ownStatus()
	pool := own.GetPools()[0]
	if pool.GetState() != pb.State_STATE_MATCHED || pool.GetCliques()[0].GetWeight() != 2 || pool.Threshold == nil || len(own.GetFields()) != 1 {
		t.Errorf("status: %v", own)
	}
	eventually(t, `cliquemesh_state{pool="default",state="matched"} 1`, a.page("/metrics"))
	eventually(t, "4 members, nearest b", func() string {
		members, _ := a.control.Members(t.Context(), &pb.MembersRequest{})
		views, _ := a.control.Views(t.Context(), &pb.ViewsRequest{})
		nearest := append(views.GetVicinity()[0].GetEntries(), nil)[0]
		return fmt.Sprintf("%d members, nearest %s", len(members.GetMembers()), nearest.GetName())
	})

	b.cancel()
	if err := b.wait(); err != nil {
		t.Error(err)
	}
	eventually(t, "[[a c d]] unmatched [] silent [] exact true", a.matching)
	if a.logs.FilterMessage("clique formed").Len() < 2 || a.logs.FilterMessage("clique dissolved").Len() < 1 {
		t.Errorf("log: %v", a.logs.All())
	}
}

func TestCliquesNamesTheSilent(t *testing.T) {
	t.Parallel()
	a := start(t, "a", 0)
	b := start(t, "b", 1, a.seed())
	eventually(t, "[] unmatched [a b] silent [] exact true", a.matching)
	b.inbox <- func() { <-t.Context().Done() }
	eventually(t, "[] unmatched [a] silent [b] exact false", a.matching)
	eventually(t, "503 ", b.page("/healthz"))

	if _, err := a.control.Cliques(t.Context(), &pb.CliquesRequest{Pool: "other"}); status.Code(err) != codes.NotFound {
		t.Errorf("another pool: got %v", err)
	}
}

func TestOtherDefinitionIsShownAndNotMatched(t *testing.T) {
	t.Parallel()
	a := start(t, "a", 0, "--size=2")
	start(t, "b", 1, a.seed(), "--size=2", "--prefer=high")
	eventually(t, `cliquemesh_mismatched_nodes{pool="default"} 1`, a.page("/metrics"))
	mismatch := a.ownStatus().GetPools()[0].GetMismatches()[0]
	d := mismatch.GetDifferences()[0]
	if got := append(mismatch.GetNodes(), d.GetKey(), d.GetOurs(), d.GetTheirs()); !slices.Equal(got, []string{"b", "prefer", "low", "high"}) {
		t.Errorf("got %v", mismatch)
	}
	eventually(t, "[] unmatched [a] silent [] exact true", a.matching)
}

func TestMalformedMessageIsCounted(t *testing.T) {
	t.Parallel()
	a := start(t, "a", 0)
	_, err := pb.NewPeerServiceClient(dial(t, a.Addrs().Peer)).Deliver(t.Context(), &pb.DeliverRequest{})
	if status.Code(err) != codes.InvalidArgument {
		t.Errorf("got %v", err)
	}
	eventually(t, "\ncliquemesh_messages_malformed_total 1\n", a.page("/metrics"))
}

func TestReadyNeedsASeed(t *testing.T) {
	t.Parallel()
	expectHealth := func(n *testNode, want healthpb.HealthCheckResponse_ServingStatus) {
		t.Helper()
		for _, addr := range []string{n.Addrs().Control, n.Addrs().Peer} {
			reply, err := healthpb.NewHealthClient(dial(t, addr)).Check(t.Context(), &healthpb.HealthCheckRequest{})
			if reply.GetStatus() != want {
				t.Errorf("got %v, %v; want %s", reply, err, want)
			}
		}
	}
	a := start(t, "a", 0)
	stranger := start(t, "b", 0, a.seed(), "--cluster=another")
	eventually(t, "200 ok", a.page("/readyz"))
	expectHealth(a, healthpb.HealthCheckResponse_SERVING)
	eventually(t, "200 ok", stranger.page("/healthz"))
	eventually(t, "503 the node has not joined", stranger.page("/readyz"))
	expectHealth(stranger, healthpb.HealthCheckResponse_NOT_SERVING)

	const reflection = "grpc.reflection.v1.ServerReflection"
	_, onControl := a.servers.control.GetServiceInfo()[reflection]
	if _, onPeer := a.servers.peer.GetServiceInfo()[reflection]; onPeer || !onControl {
		t.Errorf("reflection on the control port: %t; on the peer port: %t", onControl, onPeer)
	}
}

func TestNameConflictDisturbsNobody(t *testing.T) {
	t.Parallel()
	a := start(t, "a", 0, "--size=2")
	start(t, "b", 1, "--size=2", a.seed())
	const matched = "[[a b]] unmatched [] silent [] exact true"
	eventually(t, matched, a.matching)
	changes := a.ownStatus().GetPools()[0].GetChanges()

	err := start(t, "b", 2, "--size=2", a.seed()).wait()
	if _, ok := errors.AsType[*membership.ConflictError](err); !ok {
		t.Fatalf("got %v", err)
	}
	eventually(t, matched, a.matching)
	if now := a.ownStatus().GetPools()[0].GetChanges(); now != changes {
		t.Errorf("%d changes, then %d", changes, now)
	}
}

func TestPortInUseIsNamed(t *testing.T) {
	t.Parallel()
	taken, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer taken.Close()
	for _, listener := range []string{"gossip", "peer", "control", "http"} {
		_, err := New(Daemon{Config: configure(t, "a", 0, "--"+listener+"-addr", taken.Addr().String())}, zap.NewNop())
		for _, want := range []string{listener, taken.Addr().String(), "in use"} {
			if !strings.Contains(fmt.Sprint(err), want) {
				t.Errorf("want %q in: %v", want, err)
			}
		}
	}
}
