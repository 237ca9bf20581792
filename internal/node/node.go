// Package node runs one peer in the real world.
//
// One active goroutine owns the core.Peer: it ticks it, feeds it what has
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

	"github.com/cliquemesh/cliquemesh/internal/core"
	"github.com/cliquemesh/cliquemesh/internal/node/clock"
	"github.com/cliquemesh/cliquemesh/internal/node/config"
	"github.com/cliquemesh/cliquemesh/internal/node/membership"
	"github.com/cliquemesh/cliquemesh/internal/node/metrics"
	"github.com/cliquemesh/cliquemesh/internal/node/notify"
	"github.com/cliquemesh/cliquemesh/internal/node/transport"
	"github.com/cliquemesh/cliquemesh/internal/node/web"
	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/seal"
)

// The steps of leaving, each of which takes far less when the others answer.
const (
	goodbyeTimeout = 400 * time.Millisecond
	serverGrace    = 100 * time.Millisecond
	hookGrace      = 2 * time.Second
)

// Node is one running entity.
type Node struct {
	log        *zap.Logger
	listeners  listeners
	clock      *clock.Clock
	members    *membership.List
	client     *transport.Client
	servers    servers
	metrics    *metrics.Metrics
	complaints *complaints
	disk       *disk // nil without a data directory
	feed       *notify.Feed
	notifier   *notify.Notifier
	history    web.History

	inbox   chan func()   // changes to the peer, applied in batches
	queries chan func()   // readings of the peer, taken between batches
	stopped chan struct{} // closed when nothing reads those two any more
	leave   chan struct{} // an operator's request to stop
	ready   atomic.Bool
	workers sync.WaitGroup

	started  *config.Config
	settings atomic.Pointer[config.Live] // stored by the active goroutine only
	revising sync.Mutex                  // held from reading the settings until the next are adopted

	// Only the active goroutine touches these.
	peer           *core.Peer
	memberSync     *memberSync
	calmRounds     int
	sealedRounds   int // for which the node has had all that --exit-when-sealed waits for
	rounds         int
	forGood        bool // an operator has asked the node to leave
	waiters        []*waiter
	troublesLogged map[string]bool
	problemsLogged map[profile.PoolID][]string
}

// New binds every address and starts to join the cluster. The caller must then
// call Run, which releases them.
func New(d Daemon, log *zap.Logger) (_ *Node, err error) {
	cfg := d.Config
	n := &Node{log: log, inbox: make(chan func(), inboxSize), queries: make(chan func()), stopped: make(chan struct{})}
	n.started, n.problemsLogged = cfg, map[profile.PoolID][]string{}
	n.leave = make(chan struct{}, 1)
	stored, err := n.recall(cfg)
	defer func() {
		if err != nil {
			n.disk.close()
		}
	}()
	if err != nil {
		return nil, err
	}
	if n.listeners, err = listen(cfg); err != nil {
		return nil, err
	}
	// The clock starts just before memberlist's tickers, so that one wake-up serves them all.
	n.clock = clock.Start()
	defer func() {
		if err != nil {
			n.clock.Stop()
		}
	}()
	gossip := membershipConfig(cfg, n.listeners.peer.Addr().String())
	gossip.Remembered, gossip.Log = n.disk.remembered(), log.Named("membership")
	gossip.Clock = n.clock
	n.client = transport.NewClient(cfg.Cluster, n.lost, n.clock.WithTimeout)
	if cfg.Secrets != nil {
		n.client.UseSecrets(cfg.Secrets)
		gossip.Confirm = n.holdsName
	}
	n.members, err = membership.Start(gossip)
	if err != nil {
		n.listeners.close()
		return nil, err
	}
	if err = n.begin(stored.Seals); err != nil {
		n.listeners.close()
		return nil, errors.Join(err, n.members.Close(context.Background()))
	}
	n.complaints = newComplaints(log)
	n.memberSync = newMemberSync(n.peer, n.complaints, log, n.members.Refresh, n.client.Forget)
	n.buildServers(d)
	n.useSecrets(cfg.Secrets)
	return n, nil
}

func membershipConfig(cfg *config.Config, peerAddr string) membership.Config {
	c := membership.Config{
		Name: cfg.Profile.Name, Cluster: cfg.Cluster, Seeds: cfg.Join,
		BindAddr: cfg.GossipAddr, Advertise: cfg.Advertise, PeerAddr: peerAddr,
		AdvertiseGossip: cfg.AdvertiseGossip, AdvertisePeer: cfg.AdvertisePeer,
		Boot: uint64(time.Now().UnixNano()), Protocol: core.Protocol,
	}
	if cfg.Secrets != nil {
		c.Keys = cfg.Secrets.GossipKeys
	}
	return c
}

// begin makes the peer, and shows its first state.
func (n *Node) begin(seals []seal.Record) (err error) {
	c, self := n.settings.Load().Peer(), n.members.Self()
	c.Addr, c.Boot, c.Seed = self.PeerAddr, self.Boot, rand.Uint64()
	c.Durable, c.Seals = n.disk != nil, seals
	c.IsMember = func(peer profile.Contact) bool { return n.memberSync.lists(peer) }
	if n.peer, err = core.New(c); err != nil {
		return err
	}
	n.feed = notify.NewFeed(n.peer.Status())
	n.notifier, err = notify.New(n.feed, notify.Config{
		StateFile: n.started.StateFile, Command: n.started.OnChange, Timeout: n.started.OnChangeTimeout, Retry: n.started.OnChangeRetry,
		Failed: func(err error) {
			n.metrics.HookFailed()
			n.log.Warn("a notification failed", zap.Error(err))
		},
	})
	return err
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
	return Addrs{self.GossipAddr, self.PeerAddr, addrOf(n.listeners.control), addrOf(n.listeners.http)}
}

// Stopping is closed once the node has begun to stop, and answers no more.
func (n *Node) Stopping() <-chan struct{} { return n.stopped }

// AwaitQuiet follows Run, in a process that goes on. It waits for the goroutine that Run cannot end.
func (n *Node) AwaitQuiet() { n.members.AwaitQuiet() }

// Run serves until ctx ends, an operator says to leave or --exit-when-sealed is met,
// and then leaves the cluster in good order. It stops early, with an error, if the
// node's name is taken or a listener fails.
func (n *Node) Run(ctx context.Context) error {
	defer n.clock.Stop()
	addrs := n.Addrs()
	n.log.Info("listening", zap.String("name", n.members.Self().Name),
		zap.String("gossip", addrs.Gossip), zap.String("peer", addrs.Peer),
		zap.String("control", addrs.Control), zap.String("http", addrs.HTTP))
	n.announcePools(nil)
	n.forgetSuperseded()
	n.notifier.Start()
	err := n.act(ctx, n.serve())
	close(n.stopped)
	n.ready.Store(false)

	// A goodbye under a name that is another's would break that node's cliques.
	if _, nameTaken := errors.AsType[*membership.ConflictError](err); !nameTaken {
		n.log.Info("leaving")
		n.peer.Leave(n.forGood)
		n.send(n.peer.Flush().Messages)
	}
	if !n.finished() {
		n.feed.Publish(withoutMatches(n.peer.Status()))
	}
	n.feed.Close() // which ends the watch streams
	n.rememberPeers()
	n.disk.close()
	goodbyes, cancel := context.WithTimeout(context.Background(), goodbyeTimeout)
	defer cancel()
	n.client.Close(goodbyes)
	// The servers go first, so that others fail fast while the leave spreads.
	n.servers.stop()
	err = errors.Join(err, n.members.Close(context.Background()))
	n.workers.Wait()
	return errors.Join(err, n.lastNotifications(ctx))
}
