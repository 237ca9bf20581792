package transport

import (
	"cmp"
	"context"
	"errors"
	"sync"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/connectivity"

	pb "github.com/cliquemesh/cliquemesh/api/proto/cliquemesh/v1"
	"github.com/cliquemesh/cliquemesh/internal/core"
	"github.com/cliquemesh/cliquemesh/internal/node/certs"
	"github.com/cliquemesh/cliquemesh/internal/node/transport/wire"
	"github.com/cliquemesh/cliquemesh/internal/profile"
)

// conn is the way to one boot of a peer. Messages go over a framed connection, and reports
// over gRPC, as do the messages for a peer that takes no frames. Each is dialled when it is
// first needed.
type conn struct {
	to      profile.Contact
	secrets *certs.Secrets

	// The set that holds the conn guards these.
	users    int
	lastUsed time.Time
	expiry   *time.Timer

	// Only the peer's sender uses these, and then close, which runs after the last user.
	framed   *framedConn
	noFrames bool

	mu  sync.Mutex
	rpc *grpc.ClientConn
}

// deliver sends as much of a queue as fits one request. On a framed connection it does not
// wait for the peer's verdict, and passes a refusal to lost later.
func (c *conn) deliver(ctx context.Context, cluster string, queue []core.Message, lost func(Loss)) (sent int, err error) {
	if !c.noFrames {
		sent, err = c.deliverFrame(ctx, cluster, queue, lost)
		if c.noFrames = errors.Is(err, errNoFrames); !c.noFrames {
			return sent, err
		}
	}
	return c.deliverCall(ctx, cluster, queue)
}

// deliverFrame dials again if the connection has ended, so an outright failure always means
// that the peer cannot be reached now.
func (c *conn) deliverFrame(ctx context.Context, cluster string, queue []core.Message, lost func(Loss)) (int, error) {
	if c.framed != nil && c.framed.repeat(ctx, queue) {
		return len(queue), nil
	}
	f, err := encodeFrame(cluster, queue)
	if err != nil || c.framed != nil && c.framed.send(ctx, f) == nil {
		return f.messages, err
	}
	if c.framed, err = dialFramed(ctx, c.to, c.secrets, f); err != nil {
		return 0, cmp.Or(ctx.Err(), err)
	}
	go c.framed.readRefusals(func(messages int, err error) { lost(Loss{c.to, messages, causeOf(err), err}) })
	return f.messages, nil
}

func (c *conn) deliverCall(ctx context.Context, cluster string, queue []core.Message) (int, error) {
	remote, err := c.service()
	if err != nil {
		return 0, err
	}
	req := wire.Encode(queue)
	req.Cluster = cluster
	_, err = remote.Deliver(ctx, req)
	return len(req.GetMessages()), err
}

func (c *conn) service() (_ pb.PeerServiceClient, err error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.rpc == nil {
		c.rpc, err = dial(c.to, c.secrets)
	}
	return pb.NewPeerServiceClient(c.rpc), err
}

// spoiledBy reports whether the conn must be replaced after a call has ended with err.
func (c *conn) spoiledBy(err error) bool {
	if err == nil {
		return false
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	return causeOf(err) == Failed || c.rpc == nil || c.rpc.GetState() != connectivity.Ready
}

func (c *conn) close() {
	if c.framed != nil {
		c.framed.close()
	}
	if c.rpc != nil {
		_ = c.rpc.Close()
	}
}
