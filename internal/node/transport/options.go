// Package transport carries messages between nodes, over framed connections
// where both ends know them, and otherwise over gRPC.
//
// Sending never blocks. Each peer gets its messages in order, and any of them
// may be lost: the core repeats what matters. Queues, connections, streams and
// messages are all bounded. What arrives, by either way, is checked before the
// node sees it: who sent it, whether that caller is within its limits, what
// decoding it would cost, and only then what it says.
package transport

import (
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/backoff"
	"google.golang.org/grpc/encoding"
	"google.golang.org/grpc/encoding/proto"
	"google.golang.org/grpc/keepalive"

	"github.com/cliquemesh/cliquemesh/internal/node/certs"
	"github.com/cliquemesh/cliquemesh/internal/profile"
)

const (
	// maxMessage has room for the longest pull, which is 2 MiB, or for a stance
	// that names over a hundred of the largest profiles. Pages are split to fit.
	maxMessage = 4 << 20
	// maxFootprint lets a request of that size be all short names.
	maxFootprint = 32 << 20
	// maxReport has room for a full quota of the largest cliques.
	maxReport = 1 << 20
	// maxStreams is for one connection and for one caller. A peer has one Deliver
	// in flight and perhaps some Reports.
	maxStreams = 32
	// maxReading is how many of a caller's requests are read at once. The others
	// wait, and hold a window each at most.
	maxReading = 2
	// maxConns is for one server. A node that all others want has one from each.
	maxConns = 4096
	// maxCallerConns allows for the dead connections of a peer's earlier boots.
	maxCallerConns = 16
	maxHeaders     = 8 << 10
	// maxRefusal bounds the frame that says why a request was refused.
	maxRefusal = 1 << 10
	// maxRepeated bounds a request that may be repeated, since each connection holds on to one.
	maxRepeated = 16 << 10
	// buffer is small because most messages are, and a node has many connections.
	buffer = 4 << 10
	// window is fixed, because gRPC sizes a dynamic one by sending a ping after
	// nearly every call.
	window = 256 << 10
	// frameTimeout is how long the body of a frame may take to arrive. It holds one of its
	// caller's maxReading meanwhile, even if the link has died.
	frameTimeout = 30 * time.Second
	// handshakeTimeout exceeds limits.call, so that a slow connection ends as a
	// timeout and not as an outright failure.
	handshakeTimeout = 5 * time.Second
	// pingAfter is how long a connection with a call on it may be silent.
	pingAfter = 30 * time.Second
)

// What one caller may send, each second and at once. A peer sends a few messages
// a round in each pool, however large the cluster: a cold start, a survey and an
// ask ahead each spread over many receivers.
const (
	messageRate  = 1000
	messageBurst = 5000
	pullEffort   = 20
	byteRate     = 8 << 20 // as decoded
	byteBurst    = 2 * maxFootprint
)

// A server hangs up on a client that pings more often than its policy allows,
// so the two are set together.
var (
	clientKeepalive = keepalive.ClientParameters{Time: pingAfter, Timeout: pingAfter / 3}
	serverKeepalive = keepalive.ServerParameters{Time: 2 * pingAfter, Timeout: pingAfter / 3, MaxConnectionIdle: 5 * time.Minute}
	serverPolicy    = keepalive.EnforcementPolicy{MinTime: pingAfter / 2, PermitWithoutStream: true}
)

// limits holds the bounds of a Client, so that tests can tighten them.
type limits struct {
	queue int           // messages waiting for one peer
	peers int           // peers with messages waiting
	conns int           // open connections
	idle  time.Duration // how long an unused connection stays open
	call  time.Duration // how long sending one request may take
}

// Gossip picks its peers at random, so a short idle time would have it dial anew
// for nearly every exchange.
var defaultLimits = limits{queue: 256, peers: 4096, conns: 128, idle: 2 * time.Minute, call: 3 * time.Second}

// dial bypasses gRPC's DNS resolver and any proxy in the environment.
func dial(to profile.Contact, secrets *certs.Secrets) (*grpc.ClientConn, error) {
	return grpc.NewClient("passthrough:///"+to.Addr,
		grpc.WithTransportCredentials(certs.Credentials(secrets, to.Name)),
		grpc.WithDefaultCallOptions(grpc.MaxCallRecvMsgSize(maxReport)),
		grpc.WithNoProxy(),
		grpc.WithDisableServiceConfig(),
		grpc.WithIdleTimeout(0), // conns closes idle connections for good
		grpc.WithConnectParams(grpc.ConnectParams{
			Backoff:           backoff.Config{BaseDelay: 100 * time.Millisecond, Multiplier: 2, Jitter: 0.2, MaxDelay: time.Second},
			MinConnectTimeout: handshakeTimeout,
		}),
		grpc.WithKeepaliveParams(clientKeepalive),
		grpc.WithReadBufferSize(buffer),
		grpc.WithWriteBufferSize(buffer),
		grpc.WithStaticStreamWindowSize(window),
		grpc.WithStaticConnWindowSize(window),
		grpc.WithMaxHeaderListSize(maxHeaders),
	)
}

func serverOptions(g *guard) []grpc.ServerOption {
	return []grpc.ServerOption{
		grpc.Creds(g),
		grpc.ForceServerCodecV2(lazyCodec{encoding.GetCodecV2(proto.Name)}),
		grpc.MaxRecvMsgSize(maxMessage),
		grpc.MaxConcurrentStreams(maxStreams),
		grpc.MaxHeaderListSize(maxHeaders),
		grpc.ConnectionTimeout(handshakeTimeout),
		grpc.KeepaliveParams(serverKeepalive),
		grpc.KeepaliveEnforcementPolicy(serverPolicy),
		grpc.ReadBufferSize(buffer),
		grpc.WriteBufferSize(buffer),
		grpc.StaticStreamWindowSize(window),
		grpc.StaticConnWindowSize(window),
		grpc.NumStreamWorkers(1), // spares most calls the growing of a new stack
	}
}
