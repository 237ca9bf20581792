package membership

import (
	"context"
	"time"
)

// Clock is a node's own time, which slows down while the node is starved of CPU.
type Clock interface {
	WithTimeout(context.Context, time.Duration) (context.Context, context.CancelFunc)
	Starved() bool
	// Slowdown is how many times slower than the wall clock it runs at present.
	Slowdown() int
}

// wallClock is the Clock of a node that is never starved.
type wallClock struct{}

func (wallClock) WithTimeout(ctx context.Context, d time.Duration) (context.Context, context.CancelFunc) {
	return context.WithTimeout(ctx, d)
}

func (wallClock) Starved() bool { return false }

func (wallClock) Slowdown() int { return 1 }
