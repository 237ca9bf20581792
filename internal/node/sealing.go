package node

import (
	"context"
	"errors"
	"slices"
	"time"

	"go.uber.org/zap"

	"github.com/cliquemesh/cliquemesh/internal/core"
	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/round"
	"github.com/cliquemesh/cliquemesh/internal/score"
	"github.com/cliquemesh/cliquemesh/internal/seal"
)

// waiter is a call that waits for an event of one clique.
type waiter struct {
	pool    profile.PoolID
	key     string
	want    seal.EventKind
	gone    func() error // of the caller's context
	outcome chan error
}

// seal joins an attempt that is under way, and starts one otherwise.
func (n *Node) seal(ctx context.Context, pool *score.Pool, key string) error {
	for {
		err := n.sealOnce(ctx, pool, key)
		if !errors.Is(err, core.ErrUnsteady) {
			return err
		}
		select {
		case <-ctx.Done():
			return err
		case <-time.After(round.Length):
		}
	}
}

func (n *Node) sealOnce(ctx context.Context, pool *score.Pool, key string) error {
	return n.pursue(ctx, pool, key, seal.EventSealed, func() (done bool, err error) {
		for _, p := range n.peer.Status().Pools {
			for _, s := range p.Seals {
				if s.Pool == pool.ID && s.Key() == key && s.Phase != seal.Released {
					return s.Phase == seal.Sealed, nil
				}
			}
		}
		return false, n.peer.Seal(pool.Name, key)
	})
}

func (n *Node) release(ctx context.Context, pool *score.Pool, key string) error {
	return n.pursue(ctx, pool, key, seal.EventReleased, func() (bool, error) { return false, n.peer.Release(pool.Name, key) })
}

// pursue has the active goroutine start something, and waits for its event.
func (n *Node) pursue(ctx context.Context, pool *score.Pool, key string, want seal.EventKind, start func() (done bool, err error)) error {
	w := &waiter{pool.ID, key, want, ctx.Err, make(chan error, 1)}
	err := n.post(ctx, func() {
		if done, err := start(); done || err != nil {
			w.outcome <- err
			return
		}
		n.waiters = append(slices.DeleteFunc(n.waiters, func(w *waiter) bool { return w.gone() != nil }), w)
	})
	if err != nil {
		return err
	}
	return n.await(ctx, w.outcome)
}

// settle reports whether an event ends the wait.
func (w *waiter) settle(e seal.Event) bool {
	switch {
	case e.Pool != w.pool || e.Key() != w.key:
		return false
	case e.Kind == w.want, e.Kind == seal.EventAborted && w.want == seal.EventReleased:
		w.outcome <- nil
	case e.Kind == seal.EventAborted:
		w.outcome <- errors.New(e.Reason)
	case e.Kind == seal.EventReleased:
		w.outcome <- errors.New("it was released meanwhile")
	default:
		return false
	}
	return true
}

func (n *Node) announceSeal(e seal.Event) {
	log := n.log.With(zap.String("pool", e.PoolName), zap.Strings("members", e.Names()))
	switch e.Kind {
	case seal.EventAborted:
		log.Warn("seal aborted", zap.String("reason", e.Reason))
	case seal.EventDegraded:
		log.Warn("clique degraded", zap.Strings("missing", e.Missing))
	default:
		log.Info("clique " + string(e.Kind))
	}
	n.waiters = slices.DeleteFunc(n.waiters, func(w *waiter) bool { return w.settle(e) })
}
