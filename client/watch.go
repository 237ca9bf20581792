package client

import (
	"context"
	"errors"
	"iter"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	pb "github.com/cliquemesh/cliquemesh/api/proto/cliquemesh/v1"
)

// The pause before a watch connects again doubles between these.
const (
	firstPause   = 100 * time.Millisecond
	longestPause = 2 * time.Second
)

// Event is a change to a node's cliques, with its whole state afterwards.
type Event struct {
	// Kind is "formed", "dissolved", "sealed", "degraded", "restored", "changed", "removed"
	// or "released"; "backbone", for a new role, hub or neighbour; or "state", for the first event
	// of a connection and for any other change.
	Kind string
	// Pool and Clique are what the event is about. They are empty for "state", and Clique for "backbone".
	Pool   string
	Clique Clique
	// Added and Removed say who came and went, for "changed" and "removed".
	Added, Removed []string
	// Skipped counts the events that a slow reader has missed just before this one.
	Skipped int
	Pools   []Pool
}

var errStopped = errors.New("the reader has stopped")

// Watch yields the node's state and then each change, until ctx ends or the client is closed.
//
// If the daemon is down or cut off, Watch yields one error and keeps trying. A loop that goes on
// then gets a "state" event, but none of the events in between, so act on Pools. A dead link is
// noticed within 30 s.
func (c *Client) Watch(ctx context.Context) iter.Seq2[Event, error] {
	return func(yield func(Event, error) bool) {
		ctx, cancel := context.WithCancel(ctx)
		defer cancel()
		for pause, told := firstPause, false; ; pause = min(2*pause, longestPause) {
			err := c.remote.Follow(ctx, func(e *pb.WatchResponse) error {
				if pause, told = firstPause, false; !yield(eventOf(e), nil) {
					return errStopped
				}
				return nil
			})
			if errors.Is(err, errStopped) || ctx.Err() != nil || status.Code(err) == codes.Canceled {
				return
			}
			if err != nil && !told {
				if told = true; !yield(Event{}, err) {
					return
				}
			}
			select {
			case <-ctx.Done():
				return
			case <-time.After(pause):
			}
		}
	}
}

func eventOf(e *pb.WatchResponse) Event {
	out := Event{Kind: e.GetEvent(), Pool: e.GetPool(), Added: e.GetAdded(), Removed: e.GetRemoved(), Skipped: int(e.GetSkipped())}
	if e.GetClique() != nil {
		out.Clique = cliqueOf(e.GetClique())
	}
	for _, p := range e.GetPools() {
		pool := poolOf(p.GetPool(), p.GetState(), p.GetCliques())
		pool.Role, pool.Hub = p.GetRole(), p.GetHub()
		for _, name := range p.GetNeighbours().GetValues() {
			pool.Neighbours = append(pool.Neighbours, name.GetStringValue())
		}
		for name, shared := range p.GetFields().GetFields() {
			pool.share(name, shared.GetStructValue())
		}
		out.Pools = append(out.Pools, pool)
	}
	return out
}
