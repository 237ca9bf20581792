package membership

import (
	"bytes"
	"net"
	"sync/atomic"
	"testing"
	"time"

	"github.com/hashicorp/memberlist"
)

// counting counts what a node sends to the member b.
type counting struct {
	memberlist.NodeAwareTransport
	packets, streams *atomic.Int32
}

func (c counting) WriteToAddress(b []byte, to memberlist.Address) (time.Time, error) {
	if to.Name == "b" {
		c.packets.Add(1)
	}
	return c.NodeAwareTransport.WriteToAddress(b, to)
}

func (c counting) DialAddressTimeout(to memberlist.Address, timeout time.Duration) (net.Conn, error) {
	defer c.streams.Add(1)
	return c.NodeAwareTransport.DialAddressTimeout(to, timeout)
}

func TestAStrangerAtTheAddressOfAMemberNotYetFoundDeadHearsNothing(t *testing.T) {
	for name, tc := range map[string]struct {
		adjust  func(*memberlist.Config)
		provoke func(a *node)
		byUDP   bool
	}{
		"an extra exchange":     {func(m *memberlist.Config) { m.GossipNodes = 0 }, (*node).Refresh, false},
		"the periodic exchange": {func(m *memberlist.Config) { m.GossipNodes, m.PushPullInterval = 0, 10*time.Millisecond }, func(*node) {}, false},
		"gossip":                {func(*memberlist.Config) {}, func(a *node) { _ = a.gossip.UpdateNode(time.Millisecond) }, true},
	} {
		t.Run(name, func(t *testing.T) {
			var packets, streams atomic.Int32
			c := newCluster(t).adjust(tc.adjust).adjust(func(m *memberlist.Config) {
				m.ProbeInterval = time.Hour
				m.Transport = counting{m.Transport.(memberlist.NodeAwareTransport), &packets, &streams}
			})
			a := c.add("a")
			b := c.add("b", a)
			c.awaitExactly(a, b)
			b.crash()
			stranger, sent := c.succeed(b, "x"), &streams
			if tc.byUDP {
				sent = &packets
			}
			before := sent.Load()
			c.await("a has called b several times", func() bool {
				tc.provoke(a)
				return sent.Load() > before+8 || !stranger.table.alone()
			})
			c.wantAlone(stranger)
		})
	}
}

func TestOnlyAMemberThatAsksGetsEnvelopesAndForAWhileAfterItsDeath(t *testing.T) {
	b := Member{Name: "b", GossipAddr: "127.0.0.1:1", PeerAddr: "127.0.0.1:2"}
	if hasFeature(&memberlist.Node{Meta: b.meta()}, featureEnvelopes) {
		t.Error("the first release's metadata asks for envelopes")
	}
	var e envelopes
	named, nameless := memberlist.Address{Name: b.Name, Addr: b.GossipAddr}, memberlist.Address{Addr: b.GossipAddr}
	check := func(when string, forNamed, forJoin []byte) {
		t.Helper()
		if !bytes.Equal(e.forMember(named), forNamed) || !bytes.Equal(e.forStream(nameless), forJoin) {
			t.Errorf("%s: got %x and %x", when, e.forMember(named), e.forStream(nameless))
		}
	}
	e.found(b, true)
	check("live", envelopeFor("b"), envelopeFor("b"))
	e.lost("b")
	check("lost", envelopeFor("b"), nil)
	e.found(b, false)
	check("back with the first release", nil, nil)
}
