// Package membership tells a node who is alive and where. It is the edge around
// hashicorp/memberlist, and adds what that library leaves to its user: joining
// in the background, healing partitions, noticing restarts, settling which
// of two nodes keeps a name, keeping out a stranger at a member's old address,
// and timing round trips.
//
// A node hears of no other until it knows that its own name is free, and it
// announces a leave only under a name that is its own. memberlist calls in
// while holding its lock, so those calls copy, signal and return: they never
// block and never call memberlist.
package membership

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"log"
	"net/netip"
	"sync"
	"time"

	"github.com/hashicorp/memberlist"
	"go.uber.org/zap"
)

// maxName keeps an announcement well inside one UDP packet.
const maxName = 255

// Config says who a node is and how it finds the others.
type Config struct {
	Name string
	// Cluster is a label; nodes with different labels ignore each other.
	Cluster string
	// BindAddr is host:port. The port may be 0 and the host may be a name.
	BindAddr string
	// Advertise is the IP at which others reach this node, if not the bound one.
	Advertise netip.Addr
	// AdvertiseGossip and AdvertisePeer are where others reach a port that is remapped.
	// Each beats Advertise.
	AdvertiseGossip, AdvertisePeer netip.AddrPort
	// Seeds are gossip addresses of other nodes. The port defaults to 7946.
	Seeds []string
	// Remembered are members of an earlier run. They are tried as seeds are, but joined
	// only if the node of that name answers.
	Remembered []Peer
	// PeerAddr is the host:port that the gRPC listener has bound. The advertised
	// IP replaces an unspecified host, and any host when Advertise is set.
	PeerAddr string
	// Boot is the start time in Unix nanoseconds.
	Boot     uint64
	Protocol uint32
	// Keys, if there are any, all decrypt gossip, and the first encrypts it.
	Keys [][]byte
	// Confirm, if not nil, must confirm a rival before the node yields its name to
	// it. All members share the keys, so a claim alone could come from any of them.
	Confirm func(context.Context, Member) bool
	// Clock may be nil, for the wall clock.
	Clock Clock
	// Log may be nil.
	Log *zap.Logger
}

// resolve checks the configuration, and returns the seeds and the node's own addresses.
func (c Config) resolve() (seeds []string, addrs addresses, err error) {
	switch {
	case c.Name == "":
		err = errors.New("the node's name is empty")
	case len(c.Name) > maxName:
		err = fmt.Errorf("the node's name has %d bytes; the limit is %d", len(c.Name), maxName)
	case len(c.Cluster) > memberlist.LabelMaxSize:
		err = fmt.Errorf("the cluster label has %d bytes; the limit is %d", len(c.Cluster), memberlist.LabelMaxSize)
	case c.Advertise.IsUnspecified():
		err = fmt.Errorf("cannot advertise %s: give an IP that other nodes can reach", c.Advertise)
	default:
		seeds, err = parseSeeds(c.Seeds)
	}
	if err == nil {
		addrs, err = resolveAddresses(c)
	}
	return seeds, addrs, err
}

// List is one node's membership of a cluster. It is safe for concurrent use.
type List struct {
	self   Member
	label  string
	log    *zap.Logger
	clock  Clock
	tuning tuning

	changed      signal
	table        *memberTable
	nameConflict *nameConflict
	joiner       *joiner

	keyring   *memberlist.Keyring
	transport *transport
	envelopes envelopes
	gossip    *memberlist.Memberlist
	stop      context.CancelFunc
	workers   sync.WaitGroup
	closing   sync.Once

	gossipLog    *log.Logger
	pings        pings
	pingInterval time.Duration
	quietAt      time.Time
}

// Check finds what Start would refuse, short of a port in use. It binds nothing.
func Check(cfg Config) error {
	_, _, err := cfg.resolve()
	return err
}

// Start binds the gossip address and returns; joining goes on in the background.
func Start(cfg Config) (*List, error) {
	return start(cfg, defaultTuning())
}

func start(cfg Config, tune tuning) (*List, error) {
	seeds, addrs, err := cfg.resolve()
	if err != nil {
		return nil, err
	}
	cfg.Log = cmp.Or(cfg.Log, zap.NewNop())
	if cfg.Clock == nil {
		cfg.Clock = wallClock{}
	}
	l := &List{label: cfg.Cluster, log: cfg.Log, clock: cfg.Clock, tuning: tune, changed: newSignal(), keyring: &memberlist.Keyring{}}
	if err := l.UseKeys(cfg.Keys); err != nil {
		return nil, err
	}
	if l.transport, err = listen(addrs.bind, cfg.Name, newProber(cfg.Boot, l.keyring, cfg.Clock), cfg.Clock, newLogger(cfg.Log, cfg.Clock)); err != nil {
		return nil, fmt.Errorf("cannot listen for gossip on %s: %w", cfg.BindAddr, err)
	}
	addrs.setPort(l.transport.port())

	l.self = Member{cfg.Name, addrs.gossip.String(), addrs.peer.String(), cfg.Boot, cfg.Protocol}
	l.table = newMemberTable(l.self)
	l.nameConflict = newNameConflict(l.self, tune, l.changed)
	l.nameConflict.confirm = cfg.Confirm
	l.joiner = newJoiner(l, addrs, seeds, cfg.Remembered)
	gossip := l.memberlistConfig(addrs.gossip)
	l.gossipLog, l.pingInterval = gossip.Logger, gossip.ProbeInterval
	if l.gossip, err = memberlist.Create(gossip); err != nil {
		return nil, errors.Join(fmt.Errorf("cannot start gossip on %s: %w", cfg.BindAddr, err), l.transport.Shutdown())
	}

	ctx, stop := context.WithCancel(context.Background())
	l.stop = stop
	l.workers.Go(func() { l.joiner.run(ctx) })
	l.workers.Go(func() {
		l.nameConflict.run(ctx, l.send, l.joiner.resetBackoff)
		stop() // a node that has yielded its name seeks nobody
	})
	return l, nil
}

func (l *List) memberlistConfig(advertise netip.AddrPort) *memberlist.Config {
	c := memberlist.DefaultLANConfig()
	c.Name = l.self.Name
	c.Label = l.label
	c.Keyring = l.keyring
	c.Transport = enveloping{l.transport, &l.envelopes}
	c.AdvertiseAddr = advertise.Addr().String()
	c.AdvertisePort = int(advertise.Port())
	c.Logger = newLogger(l.log, l.clock)
	d := delegate{l}
	c.Delegate, c.Events, c.Conflict, c.Merge, c.Ping = d, d, d, d, d
	l.tuning.adjust(c)
	return c
}

func (l *List) send(addr string, msg []byte) {
	if err := l.gossip.SendToAddress(memberlist.Address{Addr: addr}, msg); err != nil {
		l.log.Debug("cannot send a claim", zap.String("to", addr), zap.Error(err))
	}
}

// Self returns this node as the others see it.
func (l *List) Self() Member { return l.self }

// Members returns the live members sorted by name, this node among them.
func (l *List) Members() []Member { return l.table.members() }

// Changed is signalled when Members, Events or Joined may have something new.
func (l *List) Changed() <-chan struct{} { return l.changed }

// Events returns what happened to other nodes since the last call. It returns
// nothing until this node's name is known to be free, or after Fatal.
func (l *List) Events() []Event {
	if !l.nameConflict.admitted() {
		return nil
	}
	return l.table.drain()
}

// Joined reports whether the node has met another member, or has no seed but itself.
func (l *List) Joined() bool {
	return l.nameConflict.established() || l.joiner.isSeedless() && !l.nameConflict.displaced()
}

// SetSeeds replaces Config.Seeds, and tries the new ones at once. A member stays one
// when its seed is dropped. On an error nothing changes.
func (l *List) SetSeeds(seeds []string) error {
	parsed, err := parseSeeds(seeds)
	if err == nil {
		l.joiner.setSeeds(parsed)
	}
	return err
}

// Refresh asks for the member list to be compared with a random member's soon.
// It never blocks, and is rate-limited, so it may be called freely.
func (l *List) Refresh() { l.joiner.owe(1) }

// Fatal delivers at most one error, a *ConflictError. The caller should then Close.
func (l *List) Fatal() <-chan error { return l.nameConflict.fatal }

// Close tells the cluster that this node is leaving, for a second at most or
// until the deadline of ctx, and releases its port. Later calls do nothing.
func (l *List) Close(ctx context.Context) (err error) {
	l.closing.Do(func() {
		l.stop()
		l.leave(ctx)
		err = l.gossip.Shutdown()
		l.gossipLog.SetOutput(io.Discard) // its timers outlive it
		l.noteQuiet()
		l.workers.Wait()
	})
	return err
}

// leave is best effort: a node that goes unannounced is found dead soon enough.
// memberlist announces a leave by name alone, so it would evict any other
// holder of that name.
func (l *List) leave(ctx context.Context) {
	ctx, cancel := context.WithTimeout(ctx, l.tuning.leave)
	defer cancel()
	if !l.nameConflict.admitted() {
		return
	}
	if l.nameConflict.displaced() {
		l.lookAgain(ctx)
	}
	deadline, _ := ctx.Deadline()
	wait := time.Until(deadline) // to memberlist, 0 means for ever
	if l.nameConflict.displaced() || ctx.Err() != nil || wait <= 0 {
		return
	}
	if err := l.gossip.Leave(wait); err != nil {
		l.log.Debug("left before the announcement was complete", zap.Error(err))
	}
}

// lookAgain asks one member whether it has readmitted this node by now.
func (l *List) lookAgain(ctx context.Context) {
	done := newSignal()
	l.workers.Go(func() {
		l.joiner.exchange(l.table.randomAddr())
		done.raise()
	})
	select {
	case <-done:
	case <-ctx.Done():
	}
}

// signal wakes one waiter; raising it never blocks.
type signal chan struct{}

func newSignal() signal { return make(signal, 1) }

func (s signal) raise() { offer(s, struct{}{}) }

// offer sends v unless the channel is full.
func offer[T any](ch chan<- T, v T) {
	select {
	case ch <- v:
	default:
	}
}
