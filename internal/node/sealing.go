package node

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"go.uber.org/zap"

	"github.com/cliquemesh/cliquemesh/internal/core"
	"github.com/cliquemesh/cliquemesh/internal/core/phrase"
	"github.com/cliquemesh/cliquemesh/internal/round"
	"github.com/cliquemesh/cliquemesh/internal/score"
	"github.com/cliquemesh/cliquemesh/internal/seal"
)

var errReleased = errors.New("it was released meanwhile")

// judge says whether an event ends a wait, and with what outcome.
type judge func(seal.Event) (done bool, err error)

// waiter is a call that waits for an event of a seal.
type waiter struct {
	judge   judge
	gone    func() error // of the caller's context
	outcome chan error
}

// pursue has the active goroutine start something, and waits for the event that ends it.
// If start returns no judge, there is nothing to wait for.
func (n *Node) pursue(ctx context.Context, start func() (judge, error)) error {
	outcome := make(chan error, 1)
	err := n.post(ctx, func() {
		judge, err := start()
		if judge == nil || err != nil {
			outcome <- err
			return
		}
		n.waiters = append(slices.DeleteFunc(n.waiters, func(w *waiter) bool { return w.gone() != nil }), &waiter{judge, ctx.Err, outcome})
	})
	if err != nil {
		return err
	}
	return n.await(ctx, outcome)
}

// held returns the seal or vote that has one of the node's slots for a clique.
func (n *Node) held(pool *score.Pool, key string) (core.Seal, bool) {
	for _, p := range n.peer.Status().Pools {
		for _, s := range p.Seals {
			if s.PoolName == pool.Name && s.Key() == key && !s.Phase.Over() {
				return s, true
			}
		}
	}
	return core.Seal{}, false
}

// seal joins an attempt that is under way, and starts one otherwise.
func (n *Node) seal(ctx context.Context, pool *score.Pool, key string) error {
	sealed := func(e seal.Event) (bool, error) {
		switch {
		case e.PoolName != pool.Name || e.Key() != key:
			return false, nil
		case e.Kind == seal.EventAborted:
			return true, errors.New(e.Reason)
		case e.Kind == seal.EventReleased:
			return true, errReleased
		}
		return e.Kind == seal.EventSealed, nil
	}
	for {
		err := n.pursue(ctx, func() (judge, error) {
			switch s, ok := n.held(pool, key); {
			case !ok:
				return sealed, n.peer.Seal(pool.Name, key)
			case s.Phase == seal.Sealed:
				return nil, nil
			}
			return sealed, nil
		})
		if !errors.Is(err, core.ErrUnsteady) && !errors.Is(err, core.ErrMeasuring) {
			return err
		}
		select {
		case <-ctx.Done():
			return err
		case <-time.After(round.Length):
		}
	}
}

func (n *Node) release(ctx context.Context, pool *score.Pool, key string) error {
	return n.pursue(ctx, func() (judge, error) {
		s, _ := n.held(pool, key)
		if err := n.peer.Release(pool.Name, key); err != nil || s.Phase == seal.Joining {
			return nil, err
		}
		return func(e seal.Event) (bool, error) {
			return e.ID == s.ID && (e.Kind == seal.EventReleased || e.Kind == seal.EventAborted || e.Kind == seal.EventRemoved), nil
		}, nil
	})
}

// replace waits until the member has gone, which for a live one takes two epochs.
func (n *Node) replace(ctx context.Context, pool *score.Pool, key string, r seal.Request) error {
	return n.pursue(ctx, func() (judge, error) {
		s, _ := n.held(pool, key)
		leaving := s.Leaving == r.Member
		return func(e seal.Event) (bool, error) {
			switch {
			case e.ID != s.ID:
			case e.Kind == seal.EventRefused:
				return true, errors.New(e.Reason)
			case e.Kind == seal.EventReleased:
				return true, errReleased
			case slices.Contains(e.Removed, r.Member) && r.With != "" && !slices.Contains(e.Names(), r.With):
				return true, fmt.Errorf("another change came first, and the members are now %s", phrase.Names(e.Names()))
			case slices.Contains(e.Removed, r.Member):
				return true, nil
			case e.Kind == seal.EventRemoved:
				return true, errors.New("this node was removed meanwhile")
			case e.Kind == seal.EventChanged && leaving && e.Leaving != r.Member:
				return true, errors.New("the handover was called off")
			case e.Kind == seal.EventChanged:
				leaving = e.Leaving == r.Member
			}
			return false, nil
		}, n.peer.Replace(pool.Name, key, r)
	})
}

func (n *Node) announceSeal(e seal.Event) {
	log := n.log.With(zap.String("pool", e.PoolName), zap.Strings("members", e.Names()), zap.Stringer("id", e.ID), zap.Uint64("epoch", e.Epoch))
	switch e.Kind {
	case seal.EventAborted:
		log.Warn("seal aborted", zap.String("reason", e.Reason))
	case seal.EventRefused:
		log.Warn("replacement refused", zap.String("reason", e.Reason))
	case seal.EventDegraded:
		log.Warn("clique degraded", zap.Strings("missing", e.Missing))
	case seal.EventChanged:
		log.Info("clique changed", zap.Strings("added", e.Added), zap.Strings("removed", e.Removed))
	case seal.EventRemoved:
		log.Info("removed from the clique")
	default:
		log.Info("clique " + string(e.Kind))
	}
	n.waiters = slices.DeleteFunc(n.waiters, func(w *waiter) bool {
		done, err := w.judge(e)
		if done {
			w.outcome <- err
		}
		return done
	})
}

// logTroubles warns of what is wrong with a sealed clique and raises no event, once for
// as long as it lasts.
func (n *Node) logTroubles() {
	troubles := map[string]bool{}
	warn := func(message, id, cause string) {
		if troubles[id+cause] = true; !n.troublesLogged[id+cause] {
			n.log.Warn(message, zap.String("id", id), zap.String("cause", cause))
		}
	}
	for _, pool := range n.peer.Status().Pools {
		for _, s := range pool.Seals {
			for _, violation := range s.Violations {
				warn("a sealed clique breaks a rule", s.ID.String(), violation)
			}
			if s.Unfilled() {
				warn("a sealed clique stays degraded", s.ID.String(), s.Hitch.Reason)
			}
		}
		for _, c := range pool.Lost {
			warn("a sealed clique counts this node as a member", c.ID, "its data directory has no record of that")
		}
	}
	n.troublesLogged = troubles
}
