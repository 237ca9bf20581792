package node

import (
	"context"
	"errors"

	"go.uber.org/zap"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/cliquemesh/cliquemesh/internal/core"
	"github.com/cliquemesh/cliquemesh/internal/node/metrics"
	"github.com/cliquemesh/cliquemesh/internal/node/transport"
)

var errStopped error = stoppedError{}

// stoppedError has a code, so that a caller does not take it for a fault of its request.
type stoppedError struct{}

func (stoppedError) Error() string { return "the node is shutting down" }

func (e stoppedError) GRPCStatus() *status.Status { return status.New(codes.Unavailable, e.Error()) }

// post queues a change for the active goroutine, waiting while the inbox is full.
func (n *Node) post(ctx context.Context, change func()) error {
	return n.handOver(ctx, n.inbox, change)
}

// call is post for a change that can fail, and waits for its result.
func (n *Node) call(ctx context.Context, change func() error) error {
	result := make(chan error, 1)
	if err := n.post(ctx, func() { result <- change() }); err != nil {
		return err
	}
	return n.await(ctx, result)
}

// steer has the active goroutine change the peer, and waits for the result.
func (n *Node) steer(ctx context.Context, change func(*core.Peer) error) error {
	return n.call(ctx, func() error { return change(n.peer) })
}

func (n *Node) await(ctx context.Context, result <-chan error) error {
	select {
	case err := <-result:
		return err
	case <-n.stopped:
		return errStopped
	case <-ctx.Done():
		return ctx.Err()
	}
}

// inspect has the active goroutine read the peer, and waits for it.
func (n *Node) inspect(ctx context.Context, read func(*core.Peer)) error {
	done := make(chan struct{})
	err := n.handOver(ctx, n.queries, func() {
		defer close(done)
		read(n.peer)
	})
	if err == nil {
		<-done
	}
	return err
}

func (n *Node) handOver(ctx context.Context, to chan<- func(), f func()) error {
	select {
	case <-n.stopped: // even if there is room
		return errStopped
	default:
	}
	select {
	case to <- f:
		return nil
	case <-n.stopped:
		return errStopped
	case <-ctx.Done():
		return ctx.Err()
	}
}

func (n *Node) accept(ctx context.Context, messages []core.Message) error {
	return n.post(ctx, func() { n.receive(messages) })
}

func (n *Node) status(ctx context.Context) (s core.Status, err error) {
	err = n.inspect(ctx, func(p *core.Peer) { s = p.Status() })
	return s, err
}

func (n *Node) snapshot() (metrics.Snapshot, error) {
	s := metrics.Snapshot{Members: len(n.members.Members()), Connections: n.client.Connections(), Ready: n.ready.Load()}
	s.Slowdown = n.clock.Slowdown()
	err := n.inspect(context.Background(), func(p *core.Peer) { s.Status, s.Mismatches = p.Status(), p.Mismatches() })
	return s, err
}

func (n *Node) healthy(ctx context.Context) error {
	return n.inspect(ctx, func(*core.Peer) {})
}

func (n *Node) whyNotReady(ctx context.Context) error {
	switch {
	case n.ready.Load():
		return nil
	case !n.members.Joined():
		return errors.New("the node has not joined the cluster: no seed has answered")
	}
	if err := n.healthy(ctx); err != nil {
		return err
	}
	return errors.New("the node's pools have not settled yet")
}

// lost may run on the active goroutine, but only for an overflow.
func (n *Node) lost(loss transport.Loss) {
	n.metrics.Lost(loss)
	n.log.Debug("messages not delivered", zap.String("node", loss.To.Name), zap.Int("messages", loss.Messages), zap.Error(loss.Err))
	if loss.Cause == transport.Failed {
		_ = n.post(context.Background(), func() { n.peer.Undelivered(loss.To) }) // a stopped node has no use for it
	}
}

// malformed logs at debug level, so that a peer cannot fill the log.
func (n *Node) malformed(err error) {
	n.metrics.Malformed()
	n.log.Debug("dropped a malformed message", zap.Error(err))
}
