// Package clock keeps a node's own time, which slows down while the node is starved of CPU.
//
// A node that is starved cannot tell a silent peer from an answer that it has yet to read,
// and whatever it repeats adds to the load. So its rounds grow longer, and with them every
// period and timeout that is counted in rounds. Own time never runs faster than real time,
// and it never catches up on what it has lost.
package clock

import (
	"context"
	"sync"
	"time"

	"github.com/cliquemesh/cliquemesh/internal/round"
)

// Clock counts a node's rounds. It is safe for concurrent use.
type Clock struct {
	rounds  chan struct{}
	stop    chan struct{}
	running sync.WaitGroup

	mu       sync.Mutex
	pace     pace
	now      round.Count
	timeouts map[*timeout]struct{}
}

type timeout struct {
	due    round.Count
	expire context.CancelCauseFunc
}

// Start returns a running clock. The caller must Stop it.
func Start() *Clock {
	c, ticker := newClock(time.Now()), time.NewTicker(round.Length)
	c.running.Go(func() {
		defer ticker.Stop()
		for {
			select {
			case due := <-ticker.C: // a ticker sends the time at which the tick was due
				c.tick(due, time.Now())
			case <-c.stop:
				return
			}
		}
	})
	return c
}

func newClock(now time.Time) *Clock {
	return &Clock{
		rounds: make(chan struct{}, 1), stop: make(chan struct{}),
		pace: pace{tickedAt: now}, timeouts: map[*timeout]struct{}{},
	}
}

// Stop ends the rounds. No timeout expires afterwards.
func (c *Clock) Stop() {
	close(c.stop)
	c.running.Wait()
}

func (c *Clock) tick(due, now time.Time) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if !c.pace.endsRound(due, now) {
		return
	}
	c.now++
	for t := range c.timeouts {
		if t.due <= c.now {
			delete(c.timeouts, t)
			t.expire(context.DeadlineExceeded)
		}
	}
	select {
	case c.rounds <- struct{}{}:
	default: // the reader is still busy with an earlier round, and so misses this one
	}
}

// Rounds is signalled at the end of each round.
func (c *Clock) Rounds() <-chan struct{} { return c.rounds }

// Starved reports whether the node has lately been kept from running.
func (c *Clock) Starved() bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.pace.starved(time.Now())
}

// Slowdown is how many times longer than usual a round lasts at present.
func (c *Clock) Slowdown() int {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.pace.slowdown()
}

// WithTimeout is context.WithTimeout in the node's own time, rounded up to whole rounds.
// The context has no deadline, since nobody knows yet when that time will have passed.
func (c *Clock) WithTimeout(parent context.Context, d time.Duration) (context.Context, context.CancelFunc) {
	ctx, cancel := context.WithCancelCause(parent)
	c.mu.Lock()
	defer c.mu.Unlock()
	t := &timeout{c.now + 1 + round.Of(d), cancel} // the round under way does not count
	c.timeouts[t] = struct{}{}
	return ctx, func() {
		cancel(nil)
		c.mu.Lock()
		defer c.mu.Unlock()
		delete(c.timeouts, t)
	}
}
