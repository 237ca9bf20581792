package membership

import (
	"sync"
	"time"
)

// pings follows memberlist's own probes. Its Shutdown leaves one that is under way to time
// out, and gives no means to wait for that. The zero value has seen no member.
type pings struct {
	mu      sync.Mutex
	members bool // there has been someone to ping
	// These are when the last two pings that were answered had been sent.
	last, before time.Time
}

func (p *pings) met() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.members = true
}

func (p *pings) answered(rtt time.Duration) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.before, p.last = p.last, time.Now().Add(-rtt)
}

// idle reports whether no ping can be under way: the last two came at the steady pace, and
// the next is not due yet.
func (p *pings) idle(interval time.Duration) bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	slack := interval / 10
	return !p.members || (p.last.Sub(p.before)-interval).Abs() < slack && time.Since(p.last) < interval-2*slack
}

// AwaitQuiet follows Close, and returns once memberlist's last goroutine has had time to end.
// That mostly takes no time or a second, and more after pings have failed.
func (l *List) AwaitQuiet() { time.Sleep(time.Until(l.quietAt)) }

// noteQuiet follows memberlist's Shutdown.
func (l *List) noteQuiet() {
	if !l.pings.idle(l.pingInterval) {
		l.quietAt = time.Now().Add(l.pingInterval * time.Duration(1+l.gossip.GetHealthScore()))
	}
}
