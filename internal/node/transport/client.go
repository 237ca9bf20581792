package transport

import (
	"context"
	"errors"
	"sync"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	pb "github.com/cliquemesh/cliquemesh/api/proto/cliquemesh/v1"
	"github.com/cliquemesh/cliquemesh/internal/core"
	"github.com/cliquemesh/cliquemesh/internal/node/transport/wire"
	"github.com/cliquemesh/cliquemesh/internal/profile"
)

// Cause says why messages were lost.
type Cause string

// The causes of a loss. Only Failed shows that the peer is not there.
const (
	Failed   Cause = "failed"   // the connection was refused or reset, another node answered, or trust failed
	TimedOut Cause = "timeout"  // the peer did not take them in time
	Rejected Cause = "rejected" // the peer found them malformed, too large or too many
	Overflow Cause = "overflow" // the queue was full
)

// Causes lists every Cause.
var Causes = []Cause{Failed, TimedOut, Rejected, Overflow}

var errOverflow = errors.New("too many messages are waiting")

// Loss tells of messages that did not reach a peer, as far as the sender knows.
type Loss struct {
	To       profile.Contact
	Messages int
	Cause    Cause
	Err      error
}

// Client sends to other nodes. It is safe for concurrent use.
type Client struct {
	*conns
	cluster string
	lost    func(Loss)
	timeout Timeout
	calls   context.Context
	abort   context.CancelFunc
	senders sync.WaitGroup

	mu     sync.Mutex
	queues map[profile.Contact][]core.Message // a peer is listed while its sender runs
	closed bool
}

// Timeout is context.WithTimeout, by whatever clock the node keeps.
type Timeout func(context.Context, time.Duration) (context.Context, context.CancelFunc)

// NewClient returns a client for one cluster. It calls lost from Send for an
// Overflow, and from a goroutine of its own otherwise.
func NewClient(cluster string, lost func(Loss), timeout Timeout) *Client {
	c := &Client{cluster: cluster, lost: lost, timeout: timeout, queues: map[profile.Contact][]core.Message{}}
	c.conns = &conns{limits: defaultLimits, usable: map[profile.Contact]*conn{}}
	c.calls, c.abort = context.WithCancel(context.Background())
	return c
}

// Send queues messages and returns at once.
func (c *Client) Send(messages ...core.Message) {
	var dropped []profile.Contact
	c.mu.Lock()
	for _, m := range messages {
		if !c.closed && !c.enqueue(m) {
			dropped = append(dropped, m.To)
		}
	}
	c.mu.Unlock()
	for _, to := range dropped {
		c.lost(Loss{to, 1, Overflow, errOverflow})
	}
}

// enqueue reports false if it dropped a message. A full queue drops its oldest,
// because a newer stance replaces an older one.
func (c *Client) enqueue(m core.Message) bool {
	queue, running := c.queues[m.To]
	if !running {
		if len(c.queues) >= c.limits.peers {
			return false
		}
		c.senders.Go(func() { c.sendAll(m.To) })
	}
	hasRoom := len(queue) < c.limits.queue
	if !hasRoom {
		queue = queue[1:]
	}
	c.queues[m.To] = append(queue, m)
	return hasRoom
}

// take empties a peer's queue. When it returns nothing, the sender must end.
func (c *Client) take(to profile.Contact) []core.Message {
	c.mu.Lock()
	defer c.mu.Unlock()
	queue := c.queues[to]
	if len(queue) == 0 {
		delete(c.queues, to)
	} else {
		c.queues[to] = nil
	}
	return queue
}

func (c *Client) sendAll(to profile.Contact) {
	for queue := c.take(to); len(queue) > 0; queue = c.take(to) {
		for queue = wire.Split(queue); len(queue) > 0; {
			sent, err := c.deliver(to, queue)
			if err != nil {
				c.lost(Loss{to, len(queue), causeOf(err), err})
				break
			}
			queue = queue[sent:]
		}
	}
}

// deliver sends as much of a queue as fits one request.
func (c *Client) deliver(to profile.Contact, queue []core.Message) (sent int, err error) {
	ctx, cancel := c.timeout(c.calls, c.limits.call)
	defer cancel()
	err = c.use(ctx, to, func(conn *conn) (err error) {
		sent, err = conn.deliver(ctx, c.cluster, queue, c.lost)
		return err
	})
	return sent, err
}

func causeOf(err error) Cause {
	code := status.Code(err)
	if code == codes.Unknown {
		code = status.FromContextError(err).Code()
	}
	switch code {
	case codes.DeadlineExceeded, codes.Canceled:
		return TimedOut
	case codes.InvalidArgument, codes.ResourceExhausted, codes.Internal:
		return Rejected
	}
	return Failed
}

// Report asks a peer for its report on a pool. The timeout starts once a connection
// is free, so that calls to peers that hang do not use up this peer's time.
func (c *Client) Report(ctx context.Context, to profile.Contact, pool profile.PoolID, timeout time.Duration) (core.Report, error) {
	var reply *pb.ReportResponse
	err := c.use(ctx, to, func(conn *conn) error {
		remote, err := conn.service()
		if err != nil {
			return err
		}
		ctx, cancel := context.WithTimeout(ctx, timeout)
		defer cancel()
		reply, err = remote.Report(ctx, &pb.ReportRequest{Cluster: c.cluster, Receiver: to.Name, Pool: uint64(pool)})
		return err
	})
	if err != nil {
		return core.Report{}, err
	}
	return wire.DecodeReport(reply)
}

// Close goes on delivering what is queued until ctx ends, and then hangs up.
func (c *Client) Close(ctx context.Context) {
	c.mu.Lock()
	c.closed = true
	c.mu.Unlock()
	defer c.abort()
	defer context.AfterFunc(ctx, c.abort)()
	c.senders.Wait()
	c.closeConns()
}
