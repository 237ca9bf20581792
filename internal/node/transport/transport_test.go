package transport

import (
	"context"
	"fmt"
	"io"
	"net"
	"slices"
	"strings"
	"testing"
	"time"

	"go.uber.org/goleak"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	healthpb "google.golang.org/grpc/health/grpc_health_v1"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/types/known/wrapperspb"

	pb "github.com/cliquemesh/cliquemesh/api/proto/cliquemesh/v1"
	"github.com/cliquemesh/cliquemesh/internal/core"
	"github.com/cliquemesh/cliquemesh/internal/matching"
	"github.com/cliquemesh/cliquemesh/internal/node/certs"
	"github.com/cliquemesh/cliquemesh/internal/node/transport/wire"
	"github.com/cliquemesh/cliquemesh/internal/profile"
)

const patience = time.Minute

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

var sender = &profile.Descriptor{Profile: profile.Profile{Name: "sender"}, Addr: "127.0.0.1:1"}

// remote is a peer whose calls last until the test takes their messages.
type remote struct {
	profile.Contact
	server   *Server
	called   chan struct{}
	seqs     chan uint64
	refusals chan Reason
}

// way is how a remote takes messages.
type way func(*Server)

func byFrames(*Server) {}

// byCalls makes a server like a released one, which knows only gRPC. Its senders wait until
// it has taken each request.
func byCalls(s *Server) { s.guard.frames = nil }

func eachWay(t *testing.T, test func(*testing.T, way)) {
	t.Run("frames", func(t *testing.T) { test(t, byFrames) })
	t.Run("calls", func(t *testing.T) { test(t, byCalls) })
}

func (r *remote) refuse(refusal Refusal) {
	select {
	case r.refusals <- refusal.Reason:
	default:
	}
}

func (w way) start(t *testing.T, name, addr string, secrets *certs.Secrets) *remote {
	t.Helper()
	listener, err := net.Listen("tcp", addr)
	if err != nil {
		t.Fatal(err)
	}
	r := &remote{
		Contact: profile.Contact{Name: name, Addr: listener.Addr().String(), Boot: 1},
		called:  make(chan struct{}, 1000), seqs: make(chan uint64), refusals: make(chan Reason, 1000),
	}
	r.server = NewPeerServer(Receiver{Self: r.Contact, Accept: r.accept, Status: r.status, Secrets: secrets, Refused: r.refuse})
	w(r.server)
	go func() { _ = r.server.Serve(listener) }()
	t.Cleanup(r.server.Stop)
	return r
}

func newRemote(t *testing.T, name string, w way) *remote { return w.start(t, name, "127.0.0.1:0", nil) }

func (r *remote) accept(ctx context.Context, messages []core.Message) error {
	r.called <- struct{}{}
	for _, m := range messages {
		select {
		case r.seqs <- m.Stance.Seq:
		case <-ctx.Done():
			return ctx.Err()
		}
	}
	return nil
}

func (r *remote) status(context.Context) (core.Status, error) {
	return core.Status{Self: &profile.Descriptor{Boot: r.Boot}}, nil
}

func (r *remote) expect(t *testing.T, seqs ...uint64) {
	t.Helper()
	for _, want := range seqs {
		if got := next(t, r.seqs); got != want {
			t.Fatalf("%s got message %d, want %d", r.Name, got, want)
		}
	}
}

func (r *remote) dial(t *testing.T) *grpc.ClientConn {
	conn, err := dial(r.Contact, nil)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { conn.Close() })
	return conn
}

func stance(to profile.Contact, seq uint64) core.Message {
	return core.Message{From: sender, To: to, Stance: &matching.Stance{Seq: seq}}
}

// startClient returns a client with no time limits but those that tighten sets.
func startClient(t *testing.T, tighten func(*limits)) (*Client, chan Loss) {
	l := defaultLimits
	l.call, l.idle = time.Hour, time.Hour
	if tighten != nil {
		tighten(&l)
	}
	losses := make(chan Loss, 1000)
	c := NewClient("", func(loss Loss) { losses <- loss }, context.WithTimeout)
	c.limits = l
	t.Cleanup(func() { c.Close(t.Context()) })
	return c, losses
}

func next[T any](t *testing.T, from <-chan T) (v T) {
	t.Helper()
	select {
	case v = <-from:
	case <-time.After(patience):
		t.Fatalf("no %T came", v)
	}
	return v
}

func expectLoss(t *testing.T, losses <-chan Loss, want Cause) {
	t.Helper()
	if loss := next(t, losses); loss.Cause != want {
		t.Fatalf("got %+v, want %s", loss, want)
	}
}

// awaitRest waits until no sender runs and so many connections are open.
func awaitRest(t *testing.T, c *Client, conns int) {
	t.Helper()
	c.senders.Wait()
	poll, deadline := time.Tick(time.Millisecond), time.Now().Add(patience)
	for c.Connections() != conns {
		if now := <-poll; now.After(deadline) {
			t.Fatalf("%d connections, want %d", c.Connections(), conns)
		}
	}
}

// awaitHangUp waits until the client has noticed that its framed connections have ended.
// Until then, what it sends on them is lost without a word.
func awaitHangUp(t *testing.T, c *Client) {
	t.Helper()
	poll, deadline := time.Tick(time.Millisecond), time.Now().Add(patience)
	for _, conn := range c.usable {
		for conn.framed != nil && conn.framed.raw.SetDeadline(time.Time{}) == nil {
			if now := <-poll; now.After(deadline) {
				t.Fatal("the connection is still open")
			}
		}
	}
}

func TestMessagesArriveInOrderAndInBatches(t *testing.T) {
	r := newRemote(t, "r", byCalls)
	c, _ := startClient(t, nil)
	var seqs []uint64
	for seq := range uint64(200) {
		c.Send(stance(r.Contact, seq))
		seqs = append(seqs, seq)
	}
	r.expect(t, seqs...)
	awaitRest(t, c, 1)
	if len(r.called) > 5 || len(c.queues) != 0 {
		t.Errorf("%d calls, and %d queues left", len(r.called), len(c.queues))
	}
}

func TestStalledPeerLosesItsOldestAndDelaysNoOther(t *testing.T) {
	stalled, other := newRemote(t, "stalled", byCalls), newRemote(t, "other", byCalls)
	c, losses := startClient(t, func(l *limits) { l.queue = 2 })
	c.Send(stance(stalled.Contact, 1))
	next(t, stalled.called)
	c.Send(stance(stalled.Contact, 2), stance(stalled.Contact, 3), stance(stalled.Contact, 4), stance(other.Contact, 5))
	expectLoss(t, losses, Overflow)
	other.expect(t, 5)
	stalled.expect(t, 1, 3, 4)
}

func TestTimeoutIsNotAnOutrightFailure(t *testing.T) {
	r := newRemote(t, "r", byCalls)
	c, losses := startClient(t, nil)
	c.Send(stance(r.Contact, 1))
	r.expect(t, 1)
	awaitRest(t, c, 1)
	c.limits.call = 50 * time.Millisecond
	c.Send(stance(r.Contact, 2))
	expectLoss(t, losses, TimedOut)
	awaitRest(t, c, 1)
}

func TestTimeoutsGoByTheNodesClock(t *testing.T) {
	r := newRemote(t, "r", byCalls)
	c, losses := startClient(t, func(l *limits) { l.call = time.Nanosecond })
	expiries := make(chan context.CancelFunc, 1)
	c.timeout = func(ctx context.Context, _ time.Duration) (context.Context, context.CancelFunc) {
		ctx, cancel := context.WithCancel(ctx)
		expiries <- cancel
		return ctx, cancel
	}
	c.Send(stance(r.Contact, 1))
	select {
	case <-r.called:
	case loss := <-losses:
		t.Fatalf("got %+v while the clock stood still", loss)
	}
	next(t, expiries)()
	expectLoss(t, losses, TimedOut)
}

func TestWrongReceiverFailsOutright(t *testing.T) {
	eachWay(t, func(t *testing.T, w way) {
		r := newRemote(t, "r", w)
		c, losses := startClient(t, nil)
		c.Send(stance(profile.Contact{Name: "another", Addr: r.Addr}, 1))
		expectLoss(t, losses, Failed)
		c.cluster = "another"
		c.Send(stance(r.Contact, 1))
		expectLoss(t, losses, Failed)
	})
}

func TestFirstSendAfterARestartArrives(t *testing.T) {
	eachWay(t, func(t *testing.T, w way) {
		r := newRemote(t, "r", w)
		c, losses := startClient(t, nil)
		c.Send(stance(r.Contact, 1))
		r.expect(t, 1)
		awaitRest(t, c, 1)
		r.server.Stop()
		awaitHangUp(t, c)
		for range 5 {
			c.Send(stance(r.Contact, 2))
			expectLoss(t, losses, Failed)
		}
		r = w.start(t, "r", r.Addr, nil)
		c.Send(stance(r.Contact, 3))
		r.expect(t, 3)
	})
}

func TestConnectionsAreBounded(t *testing.T) {
	c, _ := startClient(t, func(l *limits) { l.conns = 2 })
	var remotes []*remote
	for i := range 3 {
		r := newRemote(t, fmt.Sprint(i), byCalls)
		remotes = append(remotes, r)
		c.Send(stance(r.Contact, 1))
		if i < 2 {
			next(t, r.called)
		}
	}
	for _, r := range remotes {
		if c.Connections() != 2 {
			t.Errorf("%d connections", c.Connections())
		}
		r.expect(t, 1)
	}
	awaitRest(t, c, 2)
}

func TestWaitForAConnectionIsNotTakenFromAReportsTimeout(t *testing.T) {
	const timeout = time.Second
	c, _ := startClient(t, func(l *limits) { l.conns, l.call = 1, 2*timeout })
	hanging, live := newRemote(t, "hanging", byCalls), newRemote(t, "live", byCalls)
	c.Send(stance(hanging.Contact, 1))
	next(t, hanging.called)
	if report, err := c.Report(t.Context(), live.Contact, 0, timeout); err != nil || report.Boot != live.Boot {
		t.Errorf("got %+v, %v", report, err)
	}
}

func TestReportOfAHangingPeerTimesOut(t *testing.T) {
	listener, err := net.Listen("tcp", "127.0.0.1:0") // it never accepts
	if err != nil {
		t.Fatal(err)
	}
	defer listener.Close()
	c, _ := startClient(t, nil)
	if _, err := c.Report(t.Context(), profile.Contact{Addr: listener.Addr().String()}, 0, time.Millisecond); causeOf(err) != TimedOut {
		t.Errorf("got %v", err)
	}
}

func TestConnectionEndsWithItsBoot(t *testing.T) {
	eachWay(t, func(t *testing.T, w way) {
		r := newRemote(t, "r", w)
		c, _ := startClient(t, nil)
		for range 2 {
			r.Boot++
			c.Send(stance(r.Contact, 1))
			r.expect(t, 1)
			awaitRest(t, c, 1)
		}
		c.Forget(r.Contact)
		awaitRest(t, c, 0)
	})
}

func TestIdleConnectionIsClosed(t *testing.T) {
	eachWay(t, func(t *testing.T, w way) {
		r := newRemote(t, "r", w)
		c, _ := startClient(t, func(l *limits) { l.idle = time.Millisecond })
		c.Send(stance(r.Contact, 1))
		r.expect(t, 1)
		awaitRest(t, c, 0)
	})
}

func TestCloseDeliversWhatIsQueued(t *testing.T) {
	eachWay(t, func(t *testing.T, w way) {
		r := newRemote(t, "r", w)
		c, _ := startClient(t, nil)
		c.Send(stance(r.Contact, 1), stance(r.Contact, 2))
		go c.Close(t.Context())
		r.expect(t, 1, 2)
	})
}

func TestBadRequestsAreRefused(t *testing.T) {
	r := newRemote(t, "r", byFrames)
	conn, framed := r.dial(t), r.dialFrames(t)
	garbage := &wrapperspb.BytesValue{}
	garbage.ProtoReflect().SetUnknown([]byte{0xff})
	hollow := &pb.DeliverRequest{Messages: slices.Repeat([]*pb.Message{{}}, maxFootprint/100)}
	inflating := &pb.DeliverRequest{
		Layouts:  []*pb.Layout{{Fields: []string{strings.Repeat("x", maxFootprint/100)}}},
		Messages: []*pb.Message{{Body: &pb.Message_Gossip{Gossip: &pb.Gossip{Descriptors: slices.Repeat([]*pb.Descriptor{{Layout: 1}}, 100)}}}},
	}
	future := wire.Encode([]core.Message{stance(r.Contact, 1)})
	future.Sender.Version = uint64(time.Now().Add(25 * time.Hour).UnixNano())
	for _, c := range []struct {
		req    proto.Message
		code   codes.Code
		reason Reason
	}{
		{&pb.DeliverRequest{Protocol: core.Protocol + 1}, codes.FailedPrecondition, OtherProtocol},
		{&pb.DeliverRequest{Receiver: strings.Repeat("x", maxMessage)}, codes.ResourceExhausted, Oversized},
		{hollow, codes.ResourceExhausted, Oversized},
		{&pb.DeliverRequest{}, codes.InvalidArgument, Malformed},
		{future, codes.InvalidArgument, ClockAhead},
		{garbage, codes.InvalidArgument, Malformed},
		{inflating, codes.ResourceExhausted, Oversized},
	} {
		for way, err := range map[string]error{
			"a call":  conn.Invoke(t.Context(), pb.PeerService_Deliver_FullMethodName, c.req, &pb.DeliverResponse{}),
			"a frame": refusalOf(t, framed, frameOf(t, c.req)),
		} {
			if reason := next(t, r.refusals); status.Code(err) != c.code || reason != c.reason {
				t.Errorf("%s: got %v for %s, want %s for %s", way, err, reason, c.code, c.reason)
			}
		}
	}
}

func TestStreamsAreLimitedAndCannotHoldUpShutdown(t *testing.T) {
	r := newRemote(t, "r", byFrames)
	health := healthpb.NewHealthClient(r.dial(t))
	var last healthpb.Health_WatchClient
	for range maxStreams {
		var err error
		if last, err = health.Watch(t.Context(), &healthpb.HealthCheckRequest{}); err == nil {
			_, err = last.Recv()
		}
		if err != nil {
			t.Fatal(err)
		}
	}
	ctx, cancel := context.WithTimeout(t.Context(), 100*time.Millisecond)
	defer cancel()
	if _, err := health.Check(ctx, &healthpb.HealthCheckRequest{}); status.Code(err) != codes.DeadlineExceeded {
		t.Errorf("one stream too many: got %v", err)
	}
	r.server.Shutdown(time.Millisecond)
	if _, err := last.Recv(); status.Code(err) != codes.Unavailable {
		t.Errorf("after the shutdown: got %v", err)
	}
}

func TestSilentHandshakeIsCutOff(t *testing.T) {
	t.Parallel()
	conn, err := net.Dial("tcp", newRemote(t, "r", byFrames).Addr)
	if err != nil {
		t.Fatal(err)
	}
	defer conn.Close()
	_ = conn.SetDeadline(time.Now().Add(patience))
	if _, err := io.ReadAll(conn); err != nil {
		t.Error(err)
	}
}

func TestDialUsesNoResolver(t *testing.T) {
	if target := newRemote(t, "r", byFrames).dial(t).CanonicalTarget(); !strings.HasPrefix(target, "passthrough:") {
		t.Errorf("the target is %s", target)
	}
}

func TestTimeoutsFitTogether(t *testing.T) {
	if clientKeepalive.Time <= serverPolicy.MinTime {
		t.Error("a server would answer our pings with too_many_pings")
	}
	if handshakeTimeout <= defaultLimits.call {
		t.Error("a slow handshake would count as an outright failure")
	}
}
