// Package transport carries messages between nodes, over gRPC.
//
// Sending never blocks. Each peer gets its messages in order, one call at a
// time, and any of them may be lost: the core repeats what matters. Queues,
// connections, streams and messages are all bounded, and a peer with nothing
// queued costs no goroutine of ours. What arrives is checked before the node
// sees it.
package transport

import (
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/backoff"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/keepalive"
)

const (
	// maxMessage has room for a full page of the largest profiles.
	maxMessage = 16 << 20
	// maxStreams is for one connection, on which a peer has one Deliver in
	// flight and perhaps some Reports.
	maxStreams = 32
	maxHeaders = 8 << 10
	// buffer is small because most messages are, and a node has many connections.
	buffer = 4 << 10
	// window is fixed, because gRPC sizes a dynamic one by sending a ping after
	// nearly every call.
	window = 1 << 20
	// handshakeTimeout exceeds limits.call, so that a slow connection ends as a
	// timeout and not as an outright failure.
	handshakeTimeout = 5 * time.Second
	// pingAfter is how long a connection with a call on it may be silent.
	pingAfter = 30 * time.Second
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
	call  time.Duration // how long one Deliver may take
}

// Gossip picks its peers at random, so a short idle time would have it dial anew
// for nearly every exchange.
var defaultLimits = limits{queue: 256, peers: 4096, conns: 128, idle: 2 * time.Minute, call: 3 * time.Second}

// dial bypasses gRPC's DNS resolver and any proxy in the environment.
func dial(addr string) (*grpc.ClientConn, error) {
	return grpc.NewClient("passthrough:///"+addr,
		grpc.WithTransportCredentials(insecure.NewCredentials()),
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

func serverOptions() []grpc.ServerOption {
	return []grpc.ServerOption{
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
