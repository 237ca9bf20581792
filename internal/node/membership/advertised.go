package membership

import (
	"slices"
	"sync"

	"go.uber.org/zap"
)

// advertisedCheck finds out who answers at the node's advertised address. When a port is
// remapped and only the IP was given, that may be the node's seed, which it must not take
// for itself.
type advertisedCheck struct {
	mu        sync.Mutex
	confirmed bool // this node has answered
	elsewhere bool // another node has, and this one has not since
}

// leadsElsewhere asks again for as long as the node is alone and unsure. Silence proves
// nothing, since many a NAT does not let a host reach its own public address.
func (c *advertisedCheck) leadsElsewhere(l *List) bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.confirmed || !l.table.alone() {
		return c.elsewhere
	}
	members, err := l.peek(l.self.GossipAddr, 2*l.tuning.patience)
	switch {
	case err != nil:
	case slices.Contains(members, l.self):
		c.confirmed, c.elsewhere = true, false
	case !c.elsewhere:
		c.elsewhere = true
		l.log.Error("another node answers at this node's advertised address; if a port is remapped, give --advertise-gossip and --advertise-peer",
			zap.String("advertised", l.self.GossipAddr))
	}
	return c.elsewhere
}
