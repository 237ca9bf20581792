// Package notify tells the service beside a node when its cliques change: by a
// feed of events, a state file and a command.
//
// Publishing never waits for a reader. Each event carries the whole state, so a
// reader that falls behind loses the oldest events and still ends with the latest
// state. What peers have written reaches a command only on its standard input.
package notify

import (
	"context"
	"iter"
	"slices"
	"sync"

	"google.golang.org/protobuf/proto"

	pb "github.com/cliquemesh/cliquemesh/api/proto/cliquemesh/v1"
	"github.com/cliquemesh/cliquemesh/internal/core"
	"github.com/cliquemesh/cliquemesh/internal/seal"
)

// Feed turns a node's snapshots into events. It is safe for concurrent use.
type Feed struct {
	mu    sync.Mutex
	state *pb.WatchResponse // like every event, it never changes once made
	// unread, if set, is newer than state. A node publishes every second, and mostly nobody
	// reads, so a snapshot is described only once there is a reader.
	unread  *core.Status
	readers []*queue
	closed  bool
}

// NewFeed returns a feed that starts from a snapshot.
func NewFeed(first core.Status) *Feed { return &Feed{state: describe(first)} }

// Publish sends each reader what has changed since the last snapshot, if anything. The
// events are those that the node's seals have had since then.
func (f *Feed) Publish(status core.Status, events ...seal.Event) {
	if !f.keepUnread(status) {
		f.publish(describe(status), removals(events))
	}
}

// keepUnread reports false if there is a reader to tell.
func (f *Feed) keepUnread(status core.Status) bool {
	f.mu.Lock()
	defer f.mu.Unlock()
	if len(f.readers) > 0 || f.closed {
		return false
	}
	f.unread = &status
	return true
}

func (f *Feed) publish(state *pb.WatchResponse, removed map[string]*pb.WatchedClique) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.closed || proto.Equal(state, f.state) {
		return
	}
	events := changes(f.state, state, removed)
	f.state = state
	for _, q := range f.readers {
		q.put(events...)
	}
}

// Close ends each reader's events, after those that it has yet to read.
func (f *Feed) Close() {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.closed = true
	for _, q := range f.readers {
		q.close()
	}
}

// Events yields the current state and then each change, until ctx ends or the feed
// closes. At most backlog events wait for the reader.
func (f *Feed) Events(ctx context.Context, backlog int) iter.Seq[*pb.WatchResponse] {
	return func(yield func(*pb.WatchResponse) bool) {
		q := f.subscribe(backlog)
		defer f.unsubscribe(q)
		for event := q.take(ctx); event != nil && yield(event); {
			event = q.take(ctx)
		}
	}
}

func (f *Feed) subscribe(backlog int) *queue {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.unread != nil {
		f.state, f.unread = describe(*f.unread), nil
	}
	q := newQueue(backlog)
	q.put(f.state)
	if f.closed {
		q.close()
	}
	f.readers = append(f.readers, q)
	return q
}

func (f *Feed) unsubscribe(q *queue) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.readers = slices.DeleteFunc(f.readers, func(other *queue) bool { return other == q })
}
