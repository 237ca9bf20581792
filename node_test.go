package cliquemesh_test

import (
	"context"
	"errors"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"go.uber.org/goleak"
	"go.uber.org/zap"
	"go.uber.org/zap/zaptest/observer"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/cliquemesh/cliquemesh"
	pb "github.com/cliquemesh/cliquemesh/api/proto/cliquemesh/v1"
	"github.com/cliquemesh/cliquemesh/client"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func deadline(t *testing.T) context.Context {
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	t.Cleanup(cancel)
	return ctx
}

// at describes a node at a place on a line.
func at(name, x string, seed *cliquemesh.Node, flags ...string) cliquemesh.Config {
	c := cliquemesh.Config{Name: name, Fields: map[string]string{"x": x}}
	c.Flags = append([]string{"--score=euclidean:x", "--gossip-addr=127.0.0.1:0", "--peer-addr=127.0.0.1:0"}, flags...)
	if seed != nil {
		c.Join = []string{seed.Addrs().Gossip}
	}
	return c
}

func start(t *testing.T, c cliquemesh.Config) *cliquemesh.Node {
	t.Helper()
	n, err := cliquemesh.Start(c)
	must(t, err)
	t.Cleanup(func() { _ = n.Close() })
	return n
}

// awaits returns the node's clique once that has the given members.
func awaits(t *testing.T, n *cliquemesh.Node, members string) client.Clique {
	t.Helper()
	for event, err := range n.Watch(deadline(t)) {
		must(t, err)
		if cliques := event.Pools[0].Cliques; len(cliques) > 0 && strings.Join(cliques[0].Members, " ") == members {
			return cliques[0]
		}
	}
	t.Fatalf("the node never had {%s}", members)
	return client.Clique{}
}

func TestAGroupIsFormedSealedRepairedAndDrained(t *testing.T) {
	t.Parallel()
	ctx := deadline(t)
	durable := func(name, x string, seed *cliquemesh.Node) *cliquemesh.Node {
		return start(t, at(name, x, seed, "--data-dir", t.TempDir(), "--await-confirm"))
	}
	a := durable("a", "0", nil)
	b, c, d := durable("b", "1", a), durable("c", "2", a), durable("d", "50", a)
	awaits(t, a, "a b c")
	must(t, c.SetProfile(ctx, "", client.Field("x", "90"), client.Option("quota", "1")))
	awaits(t, a, "a b d")
	must(t, a.Seal(ctx, ""))

	must(t, d.Close())
	for event, err := range a.Watch(ctx) {
		if must(t, err); slices.Contains(event.Pools[0].Cliques[0].Missing, "d") {
			break
		}
	}
	must(t, a.Replace(ctx, client.Replacement{Member: "d"}))
	if got := awaits(t, c, "a b c"); !got.Sealed || got.Epoch != 2 || got.Since["c"] != 2 {
		t.Errorf("the newcomer has %+v", got)
	}

	if err := b.Drain(ctx); status.Code(err) != codes.FailedPrecondition || !strings.HasPrefix(err.Error(), "b still holds") {
		t.Errorf("a drain with no successor gives %v", err)
	}
	e := durable("e", "3", a)
	joined := awaits(t, e, "a b c e")
	must(t, e.Confirm(ctx, joined.ID, joined.Epoch))
	must(t, b.Drain(ctx))
	must(t, b.Undrain(ctx))
	awaits(t, a, "a c e")
	must(t, a.Release(ctx, "", joined.ID))
	if s, err := b.Status(ctx); err != nil || s.Name != "b" || s.Draining || !s.Ready || s.Pools[0].Name != "default" {
		t.Errorf("got %+v, %v", s, err)
	}
}

func TestPortsAreOpenedOnlyOnRequest(t *testing.T) {
	t.Setenv("PEERD_HTTP_ADDR", "127.0.0.1:0")
	if addrs := start(t, at("a", "0", nil)).Addrs(); addrs.Control+addrs.HTTP != "" {
		t.Errorf("it listens on %+v", addrs)
	}
	n := start(t, at("a", "0", nil, "--control-addr=127.0.0.1:0"))
	remote, err := client.Dial(n.Addrs().Control, client.Options{})
	must(t, err)
	defer remote.Close()
	_, err = remote.Control().Leave(deadline(t), &pb.LeaveRequest{})
	must(t, err)
	<-n.Done()
	listener, err := net.Listen("tcp", n.Addrs().Control)
	must(t, errors.Join(err, n.Close()))
	listener.Close()
}

func TestAWrongConfigurationIsRefusedWithItsCause(t *testing.T) {
	for flag, cause := range map[string]string{
		"--nope": "unknown flag: --nope", "3": `"3" is no flag`, "--size=1": "size", "--pprof": "peerd only",
		"--distinct=zone": "zone is missing", "--peer-addr=0.0.0.0:0": "--insecure",
	} {
		if _, err := cliquemesh.Start(at("a", "0", nil, flag)); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("%s: got %v", flag, err)
		}
	}
}

func TestTheProgramsLoggerAndRegistryAreUsed(t *testing.T) {
	t.Parallel()
	registry := prometheus.NewPedanticRegistry()
	logged, logs := observer.New(zap.InfoLevel)
	labelled := func(name string) cliquemesh.Config {
		c := at(name, "0", nil)
		c.Logger, c.Metrics = zap.New(logged), prometheus.WrapRegistererWith(prometheus.Labels{"node": name}, registry)
		return c
	}
	nodes := func() (count int) {
		families, err := registry.Gather()
		must(t, err)
		for _, f := range families {
			if !strings.HasPrefix(f.GetName(), "cliquemesh_") {
				t.Errorf("the registry has gained %s", f.GetName())
			} else if f.GetName() == "cliquemesh_members" {
				count = len(f.GetMetric())
			}
		}
		return count
	}
	a := start(t, labelled("a"))
	start(t, labelled("b"))
	if _, err := cliquemesh.Start(labelled("a")); err == nil || !strings.Contains(err.Error(), "WrapRegistererWith") || nodes() != 2 {
		t.Fatalf("a second node under one label gives %v, and %d nodes have metrics", err, nodes())
	}
	if must(t, a.Close()); nodes() != 1 || logs.FilterMessage("leaving").Len() != 1 {
		t.Errorf("%d nodes have metrics, and the log has %v", nodes(), logs.All())
	}
	if start(t, labelled("a")); nodes() != 2 {
		t.Errorf("after a restart, %d nodes have metrics", nodes())
	}
}

func TestAWatchEndsWithItsNodeAndLaterCallsFail(t *testing.T) {
	t.Parallel()
	a := start(t, at("a", "0", nil, "--size=2"))
	start(t, at("b", "1", a, "--size=2"))
	awaits(t, a, "a b")
	var last client.Event
	ctx := deadline(t)
	for event, err := range a.Watch(ctx) {
		must(t, errors.Join(err, a.Close()))
		last = event
	}
	if ctx.Err() != nil || last.Pools[0].State != "unmatched" {
		t.Errorf("the last event is %+v", last)
	}
	_, errStatus := a.Status(ctx)
	for _, err := range []error{errStatus, a.SetProfile(ctx, "", client.Field("x", "2")), a.Drain(ctx)} {
		if status.Code(err) != codes.Unavailable || err.Error() != "the node is shutting down" {
			t.Errorf("a call after Close gives %v", err)
		}
	}
}

func TestANodeWhoseNameIsTakenStopsAndSaysSo(t *testing.T) {
	t.Parallel()
	first := start(t, at("a", "0", nil))
	second := start(t, at("a", "1", first))
	select {
	case <-second.Done():
	case <-deadline(t).Done():
		t.Fatal("it goes on")
	}
	if err := second.Close(); err == nil || !strings.Contains(err.Error(), "already taken") {
		t.Errorf("got %v", err)
	}
}

func TestReloadTakesAFileOrKeepsWhatItHas(t *testing.T) {
	t.Parallel()
	file := filepath.Join(t.TempDir(), "peerd.yaml")
	must(t, os.WriteFile(file, []byte("fields: {zone: one}"), 0o600))
	c := at("a", "0", nil, "--config="+file, "--distinct=zone")
	n := start(t, c)
	for text, want := range map[string]string{"fields: {zone: two}": "", "fields: {}": "zone is missing"} {
		must(t, os.WriteFile(file, []byte(text), 0o600))
		if err := n.Reload(deadline(t), c); (err == nil) != (want == "") || err != nil && !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v", text, err)
		}
	}
	if got, err := n.Control().GetProfile(deadline(t), &pb.GetProfileRequest{}); err != nil || got.GetFields()["zone"] != "two" {
		t.Errorf("got %v, %v", got, err)
	}
}

func TestJoinPoolTakesAPlainDefinition(t *testing.T) {
	t.Parallel()
	n := start(t, at("a", "0", nil))
	join := func(pool string, words ...string) error {
		req := &pb.JoinPoolRequest{Pool: pool}
		for pair := range slices.Chunk(words, 2) {
			req.Settings = append(req.Settings, &pb.Setting{Key: pair[0], Value: pair[1]})
		}
		_, err := n.Control().JoinPool(deadline(t), req)
		return err
	}
	must(t, join("", "score", " euclidean: x")) // which it is in already
	must(t, join("pairs", "score", "uniform", "require", "a.x  <  5", "size", "2"))
	must(t, join("pairs", "size", "2", "aggregate", "mean", "require", "a.x < 5", "score", "uniform"))
	for cause, err := range map[string]error{
		"option size twice":     join("p", "size", "2", "size", "3", "score", "uniform"),
		`unknown option "sise"`: join("p", "sise", "2"),
		"a score is required":   join("p", "size", "2"),
		"with other rules":      join("pairs", "score", "uniform"),
	} {
		if status.Code(err) != codes.InvalidArgument || !strings.Contains(err.Error(), cause) {
			t.Errorf("got %v, want %q", err, cause)
		}
	}
	if s, err := n.Status(deadline(t)); err != nil || len(s.Pools) != 2 {
		t.Errorf("got %+v, %v", s, err)
	}
}

func TestFieldsOverrideFlagsAndBadCallsChangeNothing(t *testing.T) {
	t.Parallel()
	n := start(t, at("a", "1", nil, "--field=x=5", "--field=y=6", "--pad=1"))
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	if err := n.SetProfile(cancelled, "", client.Field("x", "2")); !errors.Is(err, context.Canceled) {
		t.Errorf("a cancelled call gives %v", err)
	}
	if err := n.SetProfile(deadline(t), "", client.Field("x", "2"), client.Change{}); status.Code(err) != codes.InvalidArgument {
		t.Errorf("an empty change gives %v", err)
	}
	if got, err := n.Control().GetProfile(deadline(t), &pb.GetProfileRequest{}); err != nil || got.GetFields()["x"] != "1" || got.GetFields()["y"] != "6" {
		t.Errorf("got %v, %v", got, err)
	}
	if s, err := n.Status(deadline(t)); err != nil || len(s.Warnings) != 1 || !strings.Contains(s.Warnings[0], "pad has no effect") {
		t.Errorf("got %+v, %v", s, err)
	}
	c := at("b", "0", nil)
	c.Metrics = prometheus.WrapRegistererWith(prometheus.Labels{"pool": "mine"}, prometheus.NewRegistry())
	if _, err := cliquemesh.Start(c); err == nil {
		t.Error("a label that would spoil every scrape is taken")
	}
}

// b advertises a port that never answers, and a is closed while its ping waits there.
func TestNothingRunsOrLogsAfterClose(t *testing.T) {
	others := goleak.IgnoreCurrent()
	logged, logs := observer.New(zap.DebugLevel)
	silent, err := net.ListenPacket("udp", "127.0.0.1:0")
	must(t, err)
	defer silent.Close()
	c := at("a", "0", nil, "--size=2")
	c.Logger = zap.New(logged)
	a := start(t, c)
	b := start(t, at("b", "1", a, "--size=2", "--advertise-gossip="+silent.LocalAddr().String()))
	awaits(t, a, "a b")
	for packet, pings := make([]byte, 1500), 0; pings == 0; {
		n, _, err := silent.ReadFrom(packet)
		must(t, err)
		pings = strings.Count(string(packet[:n]), "SeqNo")
	}
	var closing sync.WaitGroup
	closing.Go(func() { _ = b.Close() })
	must(t, a.Close())
	lines := logs.Len()
	closing.Wait()
	if goleak.VerifyNone(t, others); logs.Len() != lines {
		t.Errorf("it has logged %v", logs.All()[lines:])
	}
}
