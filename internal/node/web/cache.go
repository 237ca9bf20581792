package web

import (
	"context"
	"sync"
	"time"
)

const (
	// fetchTimeout is below requestTimeout, so that a viewer hears of a failure.
	fetchTimeout = 8 * time.Second
	// maxWait is how long a viewer waits for a new value before it takes the last.
	maxWait = 500 * time.Millisecond
	// maxStale is how long after it expires a value may still be served during a slow fetch.
	maxStale = 10 * time.Second
)

// cache shares one fetch among all viewers, and does nothing while none asks.
type cache[T any] struct {
	mu       sync.Mutex
	value    T
	err      error
	due      time.Time
	fetching chan struct{} // closed when the fetch under way ends; nil without one
}

// get returns the last value, and fetches another if that is older than ttl.
func (c *cache[T]) get(ctx context.Context, ttl time.Duration, fetch func(context.Context) (T, error)) (value T, err error) {
	c.mu.Lock()
	if c.fetching == nil && !time.Now().Before(c.due) {
		c.fetching = make(chan struct{})
		// The fetch serves others too, so it outlives a viewer that leaves.
		go c.refresh(context.WithoutCancel(ctx), ttl, fetch)
	}
	fetching := c.fetching
	var timeout <-chan time.Time
	if time.Since(c.due) < maxStale {
		timeout = time.After(maxWait)
	}
	c.mu.Unlock()

	if fetching != nil {
		select {
		case <-fetching:
		case <-timeout:
		case <-ctx.Done():
			return value, ctx.Err()
		}
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.value, c.err
}

func (c *cache[T]) refresh(ctx context.Context, ttl time.Duration, fetch func(context.Context) (T, error)) {
	ctx, cancel := context.WithTimeout(ctx, fetchTimeout)
	defer cancel()
	value, err := fetch(ctx)
	c.mu.Lock()
	defer c.mu.Unlock()
	close(c.fetching)
	c.value, c.err, c.due, c.fetching = value, err, time.Now().Add(ttl), nil
}
