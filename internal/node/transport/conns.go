package transport

import (
	"context"
	"errors"
	"sync"
	"time"

	"github.com/cliquemesh/cliquemesh/internal/node/certs"
	"github.com/cliquemesh/cliquemesh/internal/profile"
)

var errClosed = errors.New("the transport is closed")

// conns is a bounded set of connections, at most one for each boot of a peer.
// A connection on which a call fails is replaced, so no call waits out gRPC's
// reconnect backoff. One that is only slow, or whose peer rejects a call, is kept:
// dialling again would add to the load, and keepalive ends it if the link is dead.
type conns struct {
	limits limits

	mu      sync.Mutex
	usable  map[profile.Contact]*conn
	open    int           // usable, or retired and still in use
	freed   chan struct{} // set while someone waits for room; closed to wake them
	closed  bool
	secrets *certs.Secrets
}

// use runs one call to a peer, waiting for room if every connection is busy.
func (cs *conns) use(ctx context.Context, to profile.Contact, call func(*conn) error) error {
	for ctx.Err() == nil {
		c, freed, err := cs.acquire(to)
		if err != nil {
			return err
		}
		if c != nil {
			err = call(c)
			cs.release(c, c.spoiledBy(err))
			return err
		}
		select {
		case <-freed:
		case <-ctx.Done():
		}
	}
	return ctx.Err()
}

// acquire returns a connection, or else a channel that says when to try again.
func (cs *conns) acquire(to profile.Contact) (*conn, <-chan struct{}, error) {
	cs.mu.Lock()
	defer cs.mu.Unlock()
	if cs.closed {
		return nil, nil, errClosed
	}
	if c := cs.usable[to]; c != nil {
		c.users++
		return c, nil, nil
	}
	if !cs.makeRoom(to) {
		if cs.freed == nil {
			cs.freed = make(chan struct{})
		}
		return nil, cs.freed, nil
	}
	c := &conn{to: to, secrets: cs.secrets, users: 1}
	c.expiry = time.AfterFunc(cs.limits.idle, func() { cs.expire(c) })
	cs.usable[to] = c
	cs.open++
	return c, nil, nil
}

// makeRoom retires the connections to earlier boots of a peer and then, if the
// set is full, the one that has been unused for longest.
func (cs *conns) makeRoom(to profile.Contact) bool {
	var oldest *conn
	for _, c := range cs.usable {
		if c.to.Name == to.Name && c.to.Boot < to.Boot {
			cs.retire(c)
		} else if c.users == 0 && (oldest == nil || c.lastUsed.Before(oldest.lastUsed)) {
			oldest = c
		}
	}
	if cs.open >= cs.limits.conns && oldest != nil {
		cs.retire(oldest)
	}
	return cs.open < cs.limits.conns
}

func (cs *conns) release(c *conn, failed bool) {
	cs.mu.Lock()
	defer cs.mu.Unlock()
	if failed {
		cs.retire(c)
	}
	c.users--
	if cs.usable[c.to] == c {
		c.lastUsed = time.Now()
		c.expiry.Reset(cs.limits.idle)
	} else if c.users == 0 {
		cs.hangUp(c)
	}
	if cs.freed != nil {
		close(cs.freed)
		cs.freed = nil
	}
}

func (cs *conns) expire(c *conn) {
	cs.mu.Lock()
	defer cs.mu.Unlock()
	if c.users == 0 {
		cs.retire(c)
	}
}

// retire takes a connection out of use; its last user hangs up.
func (cs *conns) retire(c *conn) {
	if cs.usable[c.to] != c {
		return
	}
	delete(cs.usable, c.to)
	c.expiry.Stop()
	if c.users == 0 {
		cs.hangUp(c)
	}
}

// hangUp closes in the background, since that waits for a last write.
func (cs *conns) hangUp(c *conn) {
	cs.open--
	go c.close()
}

// Forget closes the connection to a boot of a peer that has ended.
func (cs *conns) Forget(to profile.Contact) {
	cs.mu.Lock()
	defer cs.mu.Unlock()
	if c := cs.usable[to]; c != nil {
		cs.retire(c)
	}
}

// Connections counts the peers to which a connection is open.
func (cs *conns) Connections() int {
	cs.mu.Lock()
	defer cs.mu.Unlock()
	return cs.open
}

// closeConns retires every connection and refuses new ones.
func (cs *conns) closeConns() {
	cs.mu.Lock()
	defer cs.mu.Unlock()
	cs.closed = true
	cs.retireAll()
}

// UseSecrets turns on mutual TLS, or replaces its secrets. Calls in flight finish
// on their connections, and later ones dial anew.
func (cs *conns) UseSecrets(secrets *certs.Secrets) {
	cs.mu.Lock()
	defer cs.mu.Unlock()
	cs.secrets = secrets
	cs.retireAll()
}

func (cs *conns) retireAll() {
	for _, c := range cs.usable {
		cs.retire(c)
	}
}
