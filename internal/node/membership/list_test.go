package membership

import (
	"context"
	"net"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/hashicorp/memberlist"
	"go.uber.org/zap"
	"go.uber.org/zap/zaptest/observer"
)

func observe(cfg *Config) func(snippet string) bool {
	core, logs := observer.New(zap.DebugLevel)
	cfg.Log = zap.New(core)
	return func(snippet string) bool { return logs.FilterMessageSnippet(snippet).Len() > 0 }
}

func TestNodesMeetThroughASeedWhateverTheirProtocol(t *testing.T) {
	c := newCluster(t)
	a := c.add("a")
	cfg := c.config("b", a)
	cfg.Protocol = 9
	b := c.start(cfg)
	c.awaitExactly(a, b)
	if got, want := a.Events(), []Event{{b.Self(), true}}; !slices.Equal(got, want) || got[0].Protocol != 9 {
		t.Errorf("events = %v, want %v", got, want)
	}
	if len(a.Changed()) != 1 || len(a.Events()) != 0 || !b.Joined() {
		t.Error("want a signal, drained events and a joined node")
	}
	a.Members()[1].Name = "scribble"
	if a.Members()[1] != b.Self() {
		t.Error("Members shares its memory")
	}
}

func TestASeedThatComesUpLateIsJoined(t *testing.T) {
	c := newCluster(t)
	a := c.add("a")
	a.crash()
	cfg := c.config("b", a)
	logged := observe(&cfg)
	b := c.start(cfg)
	c.await("b has failed to join", func() bool { return logged("cannot join a seed") })
	if b.Joined() {
		t.Error("joined with no seed up")
	}
	c.awaitExactly(c.restart(a), b)
}

func TestANodeIsNotItsOwnSeed(t *testing.T) {
	c := newCluster(t)
	old, down := c.add("a"), c.add("down")
	old.crash()
	down.crash()
	_, port, _ := net.SplitHostPort(old.self.GossipAddr)

	cfg := c.config("a", old)
	cfg.BindAddr, cfg.Seeds = old.self.GossipAddr, append(cfg.Seeds, "localhost:"+port)
	a := c.start(cfg)
	c.await("a knows it has no other seed", a.Joined)
	a.crash()

	cfg.Seeds = append(cfg.Seeds, down.self.GossipAddr)
	logged := observe(&cfg)
	a = c.start(cfg)
	c.await("a has tried its seeds", func() bool { return logged("cannot join a seed") })
	if a.Joined() {
		t.Error("meeting itself counted as joining")
	}
}

func TestALeaveSpreadsWithoutTheFailureDetector(t *testing.T) {
	c := newCluster(t)
	c.tuning.leave = deadline
	a := c.add("a")
	b := c.add("b", a)
	c.awaitExactly(a, b)
	c.close(b)
	c.close(b) // memberlist would panic at a second Leave
	c.awaitEvent(a, b, false)
}

func TestCloseWaitsForNeitherALeaveNorAMuteSeed(t *testing.T) {
	c := newCluster(t).adjust(func(m *memberlist.Config) {
		m.GossipNodes, m.ProbeInterval, m.TCPTimeout = 0, 0, time.Hour // a leave is never sent
	})
	c.tuning.leave, c.tuning.patience = time.Hour, 10*time.Millisecond
	mute, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer mute.Close()
	a := c.add("a")
	cfg := c.config("b", a)
	cfg.Seeds = append(cfg.Seeds, mute.Addr().String())
	b := c.start(cfg)
	c.awaitExactly(a, b)

	ctx, cancel := context.WithTimeout(t.Context(), 50*time.Millisecond)
	defer cancel()
	closed := make(chan error, 1)
	go func() { closed <- b.Close(ctx) }()
	c.await("b has closed", func() bool { return len(closed) == 1 })
}

func TestAQuickRestartOfASeedlessNodeIsNoticed(t *testing.T) {
	c := newCluster(t)
	a := c.add("a")
	b := c.add("b", a)
	c.awaitExactly(a, b)
	a.crash()
	again := c.restart(a)
	c.awaitEvent(b, again, true)
	c.awaitEvent(again, b, true)
}

func TestALostMemberIsFoundAgain(t *testing.T) {
	c := newCluster(t).detectingDeaths()
	a := c.add("a")
	b := c.add("b", a)
	c.awaitExactly(a, b)
	b.crash()
	c.awaitEvent(a, b, false)
	c.awaitExactly(a, c.restart(b)) // neither has a seed
}

func TestAPartitionHeals(t *testing.T) {
	c := newCluster(t).detectingDeaths()
	a := c.add("a")
	b := c.add("b", a)
	c.awaitExactly(a, b)
	a.cutOff.Store(true)
	b.cutOff.Store(true)
	c.await("both are alone", func() bool { return a.table.alone() && b.table.alone() })
	a.cutOff.Store(false)
	b.cutOff.Store(false)
	c.awaitExactly(a, b)
}

func TestRefreshFetchesMissedAnnouncements(t *testing.T) {
	c := newCluster(t).adjust(func(m *memberlist.Config) { m.GossipNodes, m.ProbeInterval = 0, 0 })
	a := c.add("a")
	b := c.add("b", a)
	c.awaitExactly(a, b)
	late := c.add("c", a)
	c.awaitEvent(a, late, true)
	b.Refresh()
	c.awaitEvent(b, late, true)
}

func TestClustersWithOtherLabelsStayApart(t *testing.T) {
	c := newCluster(t)
	cfg := c.config("a")
	logged := observe(&cfg)
	a := c.start(cfg)
	c.label += "-other"
	b := c.add("b", a)
	c.await("a has refused b", func() bool { return logged("unacceptable label") })
	if !a.table.alone() || b.Joined() {
		t.Errorf("the clusters merged: %v", a.Members())
	}
}

type badMeta struct{ memberlist.Delegate }

func (badMeta) NodeMeta(int) []byte { return []byte("junk") }

func TestAMemberWithBadMetadataIsSkipped(t *testing.T) {
	c := newCluster(t)
	cfg := c.config("a")
	logged := observe(&cfg)
	a := c.start(cfg)
	b := c.add("b", a)
	c.adjust(func(m *memberlist.Config) { m.Delegate = badMeta{m.Delegate} }).add("bad", a)
	c.await("a has seen the bad member", func() bool { return logged("bad metadata") })
	c.awaitExactly(a, b)
}

func TestStartNamesWhatIsWrong(t *testing.T) {
	c := newCluster(t)
	taken := c.add("a").self.GossipAddr
	for want, spoil := range map[string]func(*Config){
		taken + ": bind: address already in use": func(cfg *Config) { cfg.BindAddr = taken },
		`gossip address "7946"`:                  func(cfg *Config) { cfg.BindAddr = "7946" },
		`peer address "127.0.0.1:0"`:             func(cfg *Config) { cfg.PeerAddr = "127.0.0.1:0" },
		`seed "127.0.0.1:x"`:                     func(cfg *Config) { cfg.Seeds = []string{"127.0.0.1:x"} },
		"name is empty":                          func(cfg *Config) { cfg.Name = "" },
		"label has 256 bytes":                    func(cfg *Config) { cfg.Cluster = strings.Repeat("x", 256) },
	} {
		cfg := c.config("b")
		spoil(&cfg)
		if _, err := Start(cfg); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("error %v, want it to contain %q", err, want)
		}
	}
}
