package notify

import (
	"context"
	"sync"
	"time"

	"google.golang.org/protobuf/proto"

	pb "github.com/cliquemesh/cliquemesh/api/proto/cliquemesh/v1"
)

// queue holds the newest events for one reader, and counts those that it drops.
type queue struct {
	backlog int
	wake    chan struct{}

	mu      sync.Mutex
	events  []*pb.WatchResponse
	skipped uint32
	closed  bool
}

func newQueue(backlog int) *queue { return &queue{backlog: backlog, wake: make(chan struct{}, 1)} }

func (q *queue) put(events ...*pb.WatchResponse) {
	q.change(func() {
		for q.events = append(q.events, events...); len(q.events) > q.backlog; q.events = q.events[1:] {
			q.skipped += 1 + q.events[0].GetSkipped()
		}
	})
}

func (q *queue) close() { q.change(func() { q.closed = true }) }

func (q *queue) change(f func()) {
	q.mu.Lock()
	defer q.mu.Unlock()
	f()
	select {
	case q.wake <- struct{}{}:
	default:
	}
}

// take waits for an event. It returns nil once ctx ends, or the queue is closed and empty.
func (q *queue) take(ctx context.Context) *pb.WatchResponse {
	for ctx.Err() == nil {
		if event, closed := q.pop(); event != nil || closed {
			return event
		}
		select {
		case <-q.wake:
		case <-ctx.Done():
		}
	}
	return nil
}

// await is take, but reports when the time for a retry comes first. A pause of 0 has no end.
func (q *queue) await(ctx context.Context, pause time.Duration) (event *pb.WatchResponse, retry bool) {
	if pause == 0 {
		return q.take(ctx), false
	}
	paused, cancel := context.WithTimeout(ctx, pause)
	defer cancel()
	event = q.take(paused)
	return event, event == nil && paused.Err() != nil && ctx.Err() == nil
}

func (q *queue) pop() (event *pb.WatchResponse, closed bool) {
	q.mu.Lock()
	defer q.mu.Unlock()
	if len(q.events) == 0 {
		return nil, q.closed
	}
	event, q.events = q.events[0], q.events[1:]
	if q.skipped > 0 {
		event, q.skipped = skipping(event, q.skipped), 0
	}
	return event, q.closed
}

// skipping returns a copy of an event that counts n more as skipped before it.
func skipping(event *pb.WatchResponse, n uint32) *pb.WatchResponse {
	event = proto.CloneOf(event)
	event.Skipped += n
	return event
}
