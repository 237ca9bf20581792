package node

import (
	"context"
	"errors"
	"slices"

	"go.uber.org/zap"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/cliquemesh/cliquemesh/internal/core"
	"github.com/cliquemesh/cliquemesh/internal/node/config"
	"github.com/cliquemesh/cliquemesh/internal/node/control"
	"github.com/cliquemesh/cliquemesh/internal/node/store"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

// Reload gives the running node newly loaded settings and secrets, under the changes
// that were made through peerctl. On an error it keeps those that it has.
func (n *Node) Reload(ctx context.Context, loaded *config.Config) error {
	if err := n.checkSecrets(loaded.Secrets); err != nil {
		return err
	}
	var superseded []config.Change
	err := n.revise(ctx, func(now *config.Live) (next *config.Live, err error) {
		next, superseded, err = now.Reloaded(loaded)
		return next, err
	})
	if err != nil {
		return err
	}
	n.useSecrets(loaded.Secrets)
	n.useSeeds(loaded)
	n.logSuperseded("the file supersedes a change made through peerctl", superseded)
	if names := n.started.NeedRestart(loaded); len(names) > 0 {
		n.log.Warn("these settings change only on a restart", zap.Strings("settings", names))
	}
	return nil
}

// Reloaded is told how a reload ended, which may have failed before Reload.
func (n *Node) Reloaded(err error) { n.metrics.Reloaded(err) }

func (n *Node) logSuperseded(message string, changes []config.Change) {
	for _, change := range changes {
		n.log.Info(message, zap.Stringer("setting", change))
	}
}

// change applies the changes that decide picks in view of the current settings.
func (n *Node) change(ctx context.Context, decide func(*config.Live) ([]config.Change, error)) error {
	var changes []config.Change
	err := n.revise(ctx, func(now *config.Live) (_ *config.Live, err error) {
		if changes, err = decide(now); err != nil {
			return nil, err
		}
		return now.With(changes...)
	})
	if err == nil {
		n.log.Info("settings changed", zap.Stringers("settings", changes))
	}
	return err
}

// revise works out the next settings here, since that may compile expressions,
// and has the active goroutine adopt them. They are stored only then, so that the
// disk never has settings that the node's seals rule out.
func (n *Node) revise(ctx context.Context, derive func(*config.Live) (*config.Live, error)) error {
	n.revising.Lock()
	defer n.revising.Unlock()
	previous := n.settings.Load()
	next, err := derive(previous)
	if err != nil {
		return err
	}
	stored := make(chan error, 1)
	// A caller that gives up must not cut the change in half.
	ctx = context.WithoutCancel(ctx)
	err = n.call(ctx, func() error {
		err := n.adopt(next)
		if err == nil {
			n.storeChanges(previous.Overlay, next.Overlay, func(err error) { stored <- err })
		}
		return err
	})
	if err != nil {
		return err
	}
	if err := <-stored; err != nil {
		return notStored(err, n.call(ctx, func() error { return n.adopt(previous) }))
	}
	return nil
}

// notStored says what has become of a change whose write failed, both now and after a restart.
func notStored(writing, undoing error) error {
	switch mayPersist := errors.Is(writing, store.ErrMayPersist); {
	case undoing != nil && mayPersist:
		return status.Errorf(codes.Internal, "the change holds, and a restart may or may not keep it: it cannot be stored (%v) or undone (%v)", writing, undoing)
	case undoing != nil:
		return status.Errorf(codes.Internal, "the change holds only until a restart: it cannot be stored (%v) or undone (%v)", writing, undoing)
	case mayPersist:
		return status.Errorf(codes.ResourceExhausted, "the change is not in force, but a restart may bring it back until the data directory "+
			"takes writes again; mend the disk, and check peerctl profile get after a restart: %v", writing)
	}
	return status.Errorf(codes.ResourceExhausted, "the change cannot be stored, and is undone: %v", writing)
}

func (n *Node) adopt(next *config.Live) error {
	c := next.Peer()
	c.Addr = n.peer.Self().Addr
	if err := n.peer.Reconfigure(c); err != nil {
		return err
	}
	previous := n.settings.Swap(next)
	for _, pool := range without(previous.Pools, next.Pools) {
		n.log.Info("pool left", zap.String("pool", pool.Name))
		n.metrics.Forget(pool.Name)
		delete(n.problemsLogged, pool.ID)
	}
	n.announcePools(previous.Pools)
	return nil
}

// announcePools logs the pools that the node was not in before.
func (n *Node) announcePools(before []core.PoolConfig) {
	pools := n.settings.Load().Pools
	if len(pools) == 0 {
		n.log.Warn("the node is in no pool: give it a --score, or use peerctl pool join")
	}
	for _, pool := range without(pools, before) {
		log := n.log.With(zap.String("pool", pool.Name))
		log.Info("pool joined", zap.Stringer("id", pool.ID))
		for _, warning := range pool.Warnings() {
			log.Warn(warning)
		}
	}
}

func without(pools, others []core.PoolConfig) (rest []*score.Pool) {
	for _, p := range pools {
		if !slices.ContainsFunc(others, func(other core.PoolConfig) bool { return other.Pool.ID == p.Pool.ID }) {
			rest = append(rest, p.Pool)
		}
	}
	return rest
}

// logProblems logs each expression's first failure, once.
func (n *Node) logProblems() {
	for _, p := range n.settings.Load().Pools {
		for _, problem := range p.Pool.Problems() {
			if logged := n.problemsLogged[p.Pool.ID]; !slices.Contains(logged, problem.Error()) {
				n.problemsLogged[p.Pool.ID] = append(logged, problem.Error())
				n.log.Warn("an expression fails, which rules out the pair or the clique", zap.String("pool", p.Pool.Name), zap.Error(problem))
			}
		}
	}
}

// logAvoidWarnings logs each once. It cannot be done at the start, when no other node is known.
func (n *Node) logAvoidWarnings() {
	settings := n.settings.Load()
	for _, p := range settings.Pools {
		for _, warning := range control.AvoidWarnings(settings, p.Pool.Name, n.members.Members) {
			if logged := n.problemsLogged[p.Pool.ID]; !slices.Contains(logged, warning) {
				n.problemsLogged[p.Pool.ID] = append(logged, warning)
				n.log.Warn(warning, zap.String("pool", p.Pool.Name))
			}
		}
	}
}
