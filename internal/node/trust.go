package node

import (
	"context"
	"errors"
	"fmt"
	"net"
	"sync"
	"time"

	"go.uber.org/zap"

	"github.com/cliquemesh/cliquemesh/internal/node/certs"
	"github.com/cliquemesh/cliquemesh/internal/node/membership"
	"github.com/cliquemesh/cliquemesh/internal/node/transport"
)

// controlSecrets returns nil if the control port is plain.
func (n *Node) controlSecrets() *certs.Secrets {
	if n.started.ControlIsLocal() {
		return nil
	}
	return n.started.Secrets
}

// checkSecrets refuses what a running node cannot take.
func (n *Node) checkSecrets(next *certs.Secrets) error {
	if name := n.started.Profile.Name; n.started.Secrets != nil && next != nil && next.Name != name {
		return fmt.Errorf("the secrets are for the node %q, and this node stays %q until a restart", next.Name, name)
	}
	return nil
}

// useSecrets gives every edge the same secrets. It never turns them on or off.
func (n *Node) useSecrets(s *certs.Secrets) {
	if n.started.Secrets == nil || s == nil {
		return
	}
	_ = n.members.UseKeys(s.GossipKeys) // it refuses only a length that certs has refused
	n.client.UseSecrets(s)
	n.servers.peer.UseSecrets(s)
	if n.controlSecrets() != nil {
		n.servers.control.UseSecrets(s)
	}
	n.metrics.SecretsLoaded(s.Expires)
	n.log.Info("secrets loaded", zap.String("expires", s.Expires.Format(time.RFC3339)), zap.Int("gossip_keys", len(s.GossipKeys)))
}

// holdsName reports whether a rival for the node's name has a certificate for it.
func (n *Node) holdsName(ctx context.Context, rival membership.Member) bool {
	const timeout = 3 * time.Second
	defer n.client.Forget(contactOf(rival))
	report, err := n.client.Report(ctx, contactOf(rival), 0, timeout)
	return err == nil && report.Boot == rival.Boot
}

// refusedAt returns what a server does with its refusals.
func (n *Node) refusedAt(port string) func(transport.Refusal) {
	return func(r transport.Refusal) {
		n.metrics.Refused(port, r.Reason)
		n.complaints.about(r)
	}
}

// A full record of complaints is cleared at most once a period.
const (
	maxComplaints   = 1024
	complaintPeriod = 24 * time.Hour
)

// complaints warns once for each caller and reason, and then drops to debug level,
// so that no peer can fill the log. It is safe for concurrent use.
type complaints struct {
	log *zap.Logger

	mu    sync.Mutex
	made  map[complaint]bool
	since time.Time
}

type complaint struct {
	caller string
	reason transport.Reason
}

func newComplaints(log *zap.Logger) *complaints {
	return &complaints{log: log, made: map[complaint]bool{}, since: time.Now()}
}

func (c *complaints) about(r transport.Refusal) {
	level, message := zap.DebugLevel, "refused a caller"
	if c.isNew(complaint{r.Caller, r.Reason}) {
		level = zap.WarnLevel
	}
	if r.Reason == transport.OtherProtocol {
		message = "ignoring a peer of another protocol version"
	} else if op, ok := errors.AsType[*net.OpError](r.Err); ok && op.Op == "remote error" { // a TLS alert
		message = "a caller refused this node's certificate"
	}
	c.log.Log(level, message, zap.String("peer", r.Caller), zap.String("reason", string(r.Reason)), zap.Error(r.Err))
}

func (c *complaints) isNew(key complaint) bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	if len(c.made) == maxComplaints && time.Since(c.since) > complaintPeriod {
		clear(c.made)
		c.since = time.Now()
	}
	if c.made[key] || len(c.made) == maxComplaints {
		return false
	}
	c.made[key] = true
	return true
}
