// Package node runs one peer in the real world.
//
// One active goroutine owns the peer.Peer: it ticks it, feeds it what has
// arrived and hands its messages to the transport, and it waits for nothing but
// its own input. Everything else is passive. Handlers check a request and pass
// it to that goroutine, and searches run beside it, so neither a slow peer nor a
// long search delays a heartbeat.
package node

import (
	"context"
	"errors"
	"math/rand/v2"
	"sync"
	"sync/atomic"
	"time"

	"go.uber.org/zap"

	"github.com/cliquemesh/cliquemesh/internal/config"
	"github.com/cliquemesh/cliquemesh/internal/membership"
	"github.com/cliquemesh/cliquemesh/internal/metrics"
	"github.com/cliquemesh/cliquemesh/internal/peer"
	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/transport"
)

// The steps of leaving, each of which takes far less when the others answer.
const (
	goodbyeTimeout = 400 * time.Millisecond
	serverGrace    = 100 * time.Millisecond
)

// Node is one running entity.
type Node struct {
	log       *zap.Logger
	listeners listeners
	members   *membership.List
	client    *transport.Client
	servers   servers
	metrics   *metrics.Metrics

	inbox   chan func()   // changes to the peer, applied in batches
	queries chan func()   // readings of the peer, taken between batches
	stopped chan struct{} // closed when nothing reads those two any more
	ready   atomic.Bool
	workers sync.WaitGroup

	started  *config.Config
	settings atomic.Pointer[config.Live] // stored by the active goroutine only
	revising sync.Mutex                  // held from reading the settings until the next are adopted

	// Only the active goroutine touches these.
	peer           *peer.Peer
	roll           *roll
	calmRounds     int
	problemsLogged map[profile.PoolID][]string
}

// New binds every address and starts to join the cluster. The caller must then
// call Run, which releases them.
func New(cfg *config.Config, version string, log *zap.Logger) (*Node, error) {
	n := &Node{log: log, inbox: make(chan func(), inboxSize), queries: make(chan func()), stopped: make(chan struct{})}
	n.started, n.problemsLogged = cfg, map[profile.PoolID][]string{}
	n.settings.Store(config.Start(cfg))
	var err error
	if n.listeners, err = listen(cfg); err != nil {
		return nil, err
	}
	n.members, err = membership.Start(membership.Config{
		Name: cfg.Profile.Name, Cluster: cfg.Cluster, Seeds: cfg.Join,
		BindAddr: cfg.GossipAddr, Advertise: cfg.Advertise, PeerAddr: n.listeners.peer.Addr().String(),
		Boot: uint64(time.Now().UnixNano()), Protocol: peer.Protocol, Log: log.Named("membership"),
	})
	if err != nil {
		n.listeners.close()
		return nil, err
	}
	if n.peer, err = newPeer(cfg, n.members.Self()); err != nil {
		n.listeners.close()
		return nil, errors.Join(err, n.members.Close(context.Background()))
	}
	n.client = transport.NewClient(cfg.Cluster, n.lost)
	n.roll = newRoll(n.peer, log, n.members.Refresh, n.client.Forget)
	n.buildServers(cfg.Cluster, version)
	return n, nil
}

func newPeer(cfg *config.Config, self membership.Member) (*peer.Peer, error) {
	c := cfg.Peer()
	c.Addr, c.Boot, c.Seed = self.PeerAddr, self.Boot, rand.Uint64()
	return peer.New(c)
}

func contactOf(m membership.Member) profile.Contact {
	return profile.Contact{Name: m.Name, Addr: m.PeerAddr, Boot: m.Boot}
}

// Addrs are a node's real addresses, with no port 0. Gossip and Peer are as advertised.
type Addrs struct {
	Gossip, Peer, Control, HTTP string
}

// Addrs returns where the node listens.
func (n *Node) Addrs() Addrs {
	self := n.members.Self()
	return Addrs{self.GossipAddr, self.PeerAddr, n.listeners.control.Addr().String(), n.listeners.http.Addr().String()}
}

// Run serves until ctx ends, and then leaves the cluster in good order. It stops
// early, with an error, if the node's name is taken or a listener fails.
func (n *Node) Run(ctx context.Context) error {
	addrs := n.Addrs()
	n.log.Info("listening", zap.String("name", n.members.Self().Name),
		zap.String("gossip", addrs.Gossip), zap.String("peer", addrs.Peer),
		zap.String("control", addrs.Control), zap.String("http", addrs.HTTP))
	n.announcePools(nil)
	err := n.act(ctx, n.serve())
	close(n.stopped)
	n.ready.Store(false)

	// A goodbye under a name that is another's would break that node's cliques.
	if _, nameTaken := errors.AsType[*membership.ConflictError](err); !nameTaken {
		n.log.Info("leaving")
		n.peer.Leave()
		n.send(n.peer.Flush().Messages)
	}
	goodbyes, cancel := context.WithTimeout(context.Background(), goodbyeTimeout)
	defer cancel()
	n.client.Close(goodbyes)
	// The servers go first, so that others fail fast while the leave spreads.
	n.servers.stop()
	err = errors.Join(err, n.members.Close(context.Background()))
	n.workers.Wait()
	return err
}
