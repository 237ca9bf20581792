package main

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/spf13/cobra"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/cliquemesh/cliquemesh/internal/node/remote"
)

const waitPause = 100 * time.Millisecond

func newWait() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "wait",
		Short: "Block until this node is matched or sealed",
		Long:  "Block until the node is matched or sealed, then print its status. A sealed node counts as\nmatched. A daemon that is not up yet is waited for too.",
	}
	state := choiceFlag(cmd, "for", "", "the state to wait for", "matched", "sealed")
	pool := cmd.Flags().String("pool", "", "wait in the pool of this `NAME` only (default: in all)")
	limit := timeoutFlag(cmd, time.Minute, "give up after this long")
	return daemonVerb(cmd, func(ctx context.Context, client *remote.Client) (nodeStatus, error) {
		ctx, cancel := context.WithTimeout(ctx, limit.Duration)
		defer cancel()
		var lastErr error
		for {
			s, err := askStatus(ctx, client)
			if err == nil {
				err = s.reached(state.value, *pool)
			}
			if err == nil || errors.As(err, new(usageError)) {
				return s, err
			}
			// Keep the previous error if our own deadline cut this call short: it is more informative.
			if lastErr == nil || status.Code(err) != codes.DeadlineExceeded {
				lastErr = err
			}
			select {
			case <-ctx.Done():
				return s, fmt.Errorf("%w: %w", limit.expired(), lastErr)
			case <-time.After(waitPause):
			}
		}
	})
}

// reached returns nil if the node is in a state in the named pool, or in all
// when the name is empty.
func (s nodeStatus) reached(state, pool string) error {
	pools := s.Pools
	if pool != "" {
		i := slices.IndexFunc(pools, func(p poolStatus) bool { return p.Pool == pool })
		if i < 0 {
			return usageError{fmt.Errorf("%s is not in a pool named %q (peerctl status lists its pools)", s.Name, pool)}
		}
		pools = pools[i : i+1]
	}
	if len(pools) == 0 {
		return fmt.Errorf("%s is in no pool", s.Name)
	}
	for _, p := range pools {
		if state == "sealed" && p.backbonePlace != nil {
			return usageError{fmt.Errorf("pool %s has the goal backbone, which seals nothing: wait --for matched, or name another --pool", p.Pool)}
		}
		if pool == "" && p.ExcludedBy != "" && len(p.Cliques) == 0 {
			continue // the other pool decides
		}
		if p.State != state && p.State != "sealed" {
			return fmt.Errorf("%s is %s in pool %s", s.Name, p.State, p.Pool)
		}
	}
	return nil
}
