package node

import (
	"context"
	"slices"
	"time"

	"github.com/cliquemesh/cliquemesh/internal/backbone"
	"github.com/cliquemesh/cliquemesh/internal/core"
	"github.com/cliquemesh/cliquemesh/internal/matching"
	"github.com/cliquemesh/cliquemesh/internal/round"
	"github.com/cliquemesh/cliquemesh/internal/seal"
)

const (
	// publishPause is the rounds between two looks for changes that raise no event,
	// such as a partner's new address.
	publishPause = int(time.Second / round.Length)
	// lingerRounds pass between a node's being finished and its exit, so that its
	// partners finish first and do not end by reporting it missing.
	lingerRounds = int(time.Second / round.Length)
)

// keepUp does what is due in a round outside the peer.
func (n *Node) keepUp() {
	if n.rounds++; n.rounds%publishPause == 0 {
		n.publish()
		n.logTroubles()
		n.logAvoidWarnings()
	}
	if n.disk != nil && n.rounds >= n.disk.peersDue {
		n.rememberPeers()
	}
	if !n.started.ExitWhenSealed {
		return
	}
	if !allSealed(n.peer.Status()) {
		n.sealedRounds = 0
		return
	}
	n.publish()
	n.sealedRounds++
}

// finished reports whether the node has all that --exit-when-sealed waits for.
func (n *Node) finished() bool { return n.sealedRounds > 0 }

func (n *Node) publish(events ...seal.Event) {
	if !n.finished() {
		n.feed.Publish(n.peer.Status(), events...)
	}
}

// allSealed reports whether every slot of every pool is sealed, and no other member depends
// on the node to learn so. A pool that an exclusive node is kept out of does not count.
func allSealed(status core.Status) bool {
	for _, pool := range status.Pools {
		if pool.ExcludedBy != "" && len(pool.Seals)+len(pool.Lost) == 0 {
			continue
		}
		done := 0
		for _, s := range pool.Seals {
			if s.Done {
				done++
			}
		}
		if done < max(1, pool.Quota) {
			return false
		}
	}
	return len(status.Pools) > 0
}

// withoutMatches is the state of a node that has left: only its seals outlast it.
func withoutMatches(status core.Status) core.Status {
	for i := range status.Pools {
		pool := &status.Pools[i]
		pool.Seals = slices.DeleteFunc(pool.Seals, func(s core.Seal) bool { return s.Phase != seal.Sealed })
		pool.Cliques, pool.State = nil, matching.Unmatched
		if pool.Backbone != nil {
			pool.Backbone = new(core.Backbone)
			pool.Backbone.Role = backbone.None
		}
		if len(pool.Seals) > 0 {
			pool.State = matching.Sealed
		}
	}
	return status
}

func (n *Node) askToLeave() {
	select {
	case n.leave <- struct{}{}:
	default: // it has been asked already
	}
}

// lastNotifications gives the command its full time when the node's work is done,
// and only a little when the node was told to stop.
func (n *Node) lastNotifications(ctx context.Context) error {
	if n.finished() {
		return n.notifier.Finish(ctx)
	}
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), hookGrace)
	defer cancel()
	_ = n.notifier.Finish(ctx) // it is logged, and does not spoil the leaving
	return nil
}
