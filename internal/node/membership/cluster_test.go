package membership

import (
	"context"
	"crypto/rand"
	"errors"
	"net"
	"slices"
	"sync/atomic"
	"testing"
	"time"

	"github.com/hashicorp/memberlist"
	"go.uber.org/goleak"
)

const deadline = time.Minute

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// cluster starts real nodes on loopback, under a label that nobody else has.
type cluster struct {
	*testing.T
	label  string
	tuning tuning
	boots  uint64
}

// newCluster gives nodes that are quick to talk and never find anyone dead or
// silent, so that load cannot cause an event. The periodic exchange is off:
// whatever heals is healed by this package.
func newCluster(t *testing.T) *cluster {
	t.Parallel()
	c := &cluster{T: t, label: rand.Text(), tuning: defaultTuning()}
	c.tuning.firstRetry = 20 * time.Millisecond
	c.tuning.aloneRetry = 100 * time.Millisecond
	c.tuning.settledRetry = 200 * time.Millisecond
	c.tuning.refresh = 50 * time.Millisecond
	c.tuning.patience = deadline
	return c.adjust(func(m *memberlist.Config) {
		m.GossipInterval = 10 * time.Millisecond
		m.ProbeInterval = 100 * time.Millisecond
		m.ProbeTimeout = 50 * time.Millisecond
		m.SuspicionMult = 10_000
		m.PushPullInterval = 0
	})
}

func (c *cluster) adjust(f func(*memberlist.Config)) *cluster {
	before := c.tuning.adjust
	c.tuning.adjust = func(m *memberlist.Config) { before(m); f(m) }
	return c
}

func (c *cluster) detectingDeaths() *cluster {
	return c.adjust(func(m *memberlist.Config) {
		m.SuspicionMult = 3
		m.GossipToTheDeadTime = time.Millisecond
	})
}

func (c *cluster) config(name string, seeds ...*node) Config {
	c.boots++
	cfg := Config{Name: name, Cluster: c.label, BindAddr: "127.0.0.1:0", PeerAddr: "127.0.0.1:1", Boot: c.boots, Protocol: 1}
	for _, seed := range seeds {
		cfg.Seeds = append(cfg.Seeds, seed.self.GossipAddr)
	}
	return cfg
}

func (c *cluster) add(name string, seeds ...*node) *node {
	c.Helper()
	return c.start(c.config(name, seeds...))
}

func (c *cluster) start(cfg Config) *node {
	c.Helper()
	n, tune := &node{}, c.tuning
	tune.adjust = func(m *memberlist.Config) {
		c.tuning.adjust(m)
		m.Transport = cuttable{m.Transport.(memberlist.NodeAwareTransport), &n.cutOff, &n.deaf}
	}
	var err error
	if n.List, err = start(cfg, tune); err != nil {
		c.Fatal(err)
	}
	c.Cleanup(n.crash)
	return n
}

// restart runs a crashed node again at its address, with no seeds.
func (c *cluster) restart(old *node) *node {
	c.Helper()
	cfg := c.config(old.self.Name)
	cfg.BindAddr = old.self.GossipAddr
	return c.start(cfg)
}

func (c *cluster) await(what string, holds func() bool) {
	c.Helper()
	tick, timeout := time.Tick(5*time.Millisecond), time.After(deadline)
	for !holds() {
		select {
		case <-tick:
		case <-timeout:
			c.Fatalf("timed out waiting until %s", what)
		}
	}
}

// awaitExactly waits until each node lists these nodes, given by name order, and no others.
func (c *cluster) awaitExactly(nodes ...*node) {
	c.Helper()
	var want []Member
	for _, n := range nodes {
		want = append(want, n.Self())
	}
	c.await("the member lists agree", func() bool {
		return !slices.ContainsFunc(nodes, func(n *node) bool {
			return !n.nameConflict.admitted() || !slices.Equal(n.Members(), want)
		})
	})
}

func (c *cluster) awaitEvent(at, about *node, alive bool) {
	c.Helper()
	c.await(at.self.Name+" hears about "+about.self.Name, func() bool {
		at.heard = append(at.heard, at.Events()...)
		return slices.Contains(at.heard, Event{about.Self(), alive})
	})
}

// awaitTries waits until each address that a node still tries has had so many more turns.
// An address that it gives up meanwhile is not waited for.
func (c *cluster) awaitTries(n *node, turns int) {
	c.Helper()
	seen := map[*target]map[time.Time]bool{}
	c.await(n.self.Name+" has tried its addresses", func() bool {
		n.joiner.mu.Lock()
		defer n.joiner.mu.Unlock()
		done := true
		for _, t := range slices.Concat(n.joiner.seeds, n.joiner.remembered, n.joiner.lostOnes) {
			if seen[t] == nil {
				seen[t] = map[time.Time]bool{}
			}
			seen[t][t.due] = true
			done = done && len(seen[t]) > turns
		}
		return done
	})
}

func (c *cluster) close(n *node) {
	c.Helper()
	if err := n.Close(context.Background()); err != nil {
		c.Fatal(err)
	}
}

type node struct {
	*List
	heard  []Event
	cutOff atomic.Bool
	deaf   atomic.Bool
}

// crash stops the node without a word to anyone.
func (n *node) crash() {
	ctx, cancel := context.WithCancel(context.Background())
	cancel()
	_ = n.Close(ctx)
}

// cuttable sends nothing while cut is set. Once deaf is set, connections to it soon hang.
type cuttable struct {
	memberlist.NodeAwareTransport
	cut, deaf *atomic.Bool
}

func (c cuttable) StreamCh() <-chan net.Conn {
	if c.deaf.Load() {
		return nil
	}
	return c.NodeAwareTransport.StreamCh()
}

func (c cuttable) WriteToAddress(b []byte, a memberlist.Address) (time.Time, error) {
	if c.cut.Load() {
		return time.Now(), nil
	}
	return c.NodeAwareTransport.WriteToAddress(b, a)
}

func (c cuttable) DialAddressTimeout(a memberlist.Address, timeout time.Duration) (net.Conn, error) {
	if c.cut.Load() {
		return nil, errors.New("cut off")
	}
	return c.NodeAwareTransport.DialAddressTimeout(a, timeout)
}
