package membership

import (
	"io"
	"net"
	"net/netip"
	"sync"
	"sync/atomic"
	"testing"
)

// forwarder is a published port: it passes TCP and UDP on to a node's bound port.
type forwarder struct {
	addr    netip.AddrPort
	front   transport
	streams atomic.Int32
	packets atomic.Int32
}

func (c *cluster) newForwarder() *forwarder {
	f := &forwarder{}
	c.await("a port is free for both protocols", func() bool { return f.front.bind(netip.MustParseAddrPort("127.0.0.1:0")) == nil })
	f.addr = netip.AddrPortFrom(netip.MustParseAddr("127.0.0.1"), f.front.port())
	c.Cleanup(func() { _, _ = f.front.tcp.Close(), f.front.udp.Close() })
	return f
}

// leadTo forwards until the test ends.
func (f *forwarder) leadTo(n *node) {
	go f.forwardStreams(n.joiner.addrs.bind.String())
	go f.forwardPackets(net.UDPAddrFromAddrPort(n.joiner.addrs.bind))
}

func (f *forwarder) forwardStreams(to string) {
	for in, err := f.front.tcp.Accept(); err == nil; in, err = f.front.tcp.Accept() {
		f.streams.Add(1)
		go func() {
			defer in.Close()
			if out, err := net.Dial("tcp", to); err == nil {
				go func() { _, _ = io.Copy(out, in); out.Close() }()
				_, _ = io.Copy(in, out)
			}
		}()
	}
}

// forwardPackets gives each sender a socket of its own, by which replies find their way back.
func (f *forwarder) forwardPackets(to *net.UDPAddr) {
	var replies sync.WaitGroup
	defer replies.Wait()
	flows, packet := map[string]*net.UDPConn{}, make([]byte, maxPacket)
	for {
		size, from, err := f.front.udp.ReadFrom(packet)
		if err != nil {
			return
		}
		out := flows[from.String()]
		if out == nil {
			if out, err = net.DialUDP("udp", nil, to); err != nil {
				return
			}
			defer out.Close()
			flows[from.String()] = out
			replies.Go(func() {
				reply := make([]byte, maxPacket)
				for size, err := out.Read(reply); err == nil; size, err = out.Read(reply) {
					_, _ = f.front.udp.WriteTo(reply[:size], from)
				}
			})
		}
		f.packets.Add(1)
		_, _ = out.Write(packet[:size])
	}
}

func (c *cluster) startBehind(f *forwarder, cfg Config) *node {
	cfg.AdvertiseGossip = f.addr
	n := c.start(cfg)
	f.leadTo(n)
	return n
}

func TestNodesMeetAndProbeThroughRemappedPorts(t *testing.T) {
	c := newCluster(t)
	toA, toB := c.newForwarder(), c.newForwarder()
	cfg := c.config("a")
	cfg.Seeds = []string{toA.addr.String()}
	a := c.startBehind(toA, cfg)
	c.await("a knows that its seed is itself", a.Joined)
	b := c.startBehind(toB, c.config("b", a))
	c.awaitExactly(a, b)
	if a.self.GossipAddr != toA.addr.String() || b.self.GossipAddr != toB.addr.String() {
		t.Fatalf("the members are %v", a.Members())
	}
	for from, to := range map[*node]*node{a: b, b: a} {
		c.await("a probe is answered", func() bool {
			from.Probe(to.self.Name, to.self.Boot)
			return len(from.Answers()) > 0
		})
	}
	if toA.packets.Load() == 0 || toB.packets.Load() == 0 {
		t.Error("packets went round the forwarders")
	}
}

func TestANodeThatAdvertisesItsSeedsAddressHasNotJoined(t *testing.T) {
	c := newCluster(t)
	a := c.add("a")
	cfg := c.config("b", a)
	cfg.AdvertiseGossip = netip.MustParseAddrPort(a.self.GossipAddr)
	logged := observe(&cfg)
	b := c.start(cfg)
	c.await("b has looked at its seed", func() bool { return b.Joined() || logged("another node answers") })
	c.awaitTries(b, 2)
	if b.Joined() || !a.table.alone() {
		t.Errorf("b has joined: %t; a lists %v", b.Joined(), a.Members())
	}
}

func TestASeedAtTheAdvertisedAddressIsThisNodeIfNothingAnswers(t *testing.T) {
	c := newCluster(t)
	closed := c.newForwarder()
	closed.front.tcp.Close()
	cfg := c.config("a")
	cfg.AdvertiseGossip, cfg.Seeds = closed.addr, []string{closed.addr.String()}
	c.await("a has no other seed", c.start(cfg).Joined)
}
