package membership

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"log"
	"net"
	"net/netip"
	"os"
	"sync"
	"time"

	"github.com/hashicorp/memberlist"
)

const (
	// portAttempts is for port 0, where the free TCP port may be taken for UDP.
	portAttempts = 10
	maxPacket    = 64 << 10
	maxControl   = 64 // of the control messages that come with a packet
	// packetQueue is the bytes that the kernel is asked to hold while the node is busy.
	packetQueue = 2 << 20
	// errorPause follows a failed accept or read, as when file descriptors have run out.
	errorPause = 100 * time.Millisecond
	// leastTimeout is what a probe has left for TCP when its node has not been held up.
	leastTimeout = 500 * time.Millisecond
)

// transport takes the place of memberlist's own, for three reasons. That one allocates 64 KiB
// for each packet, however short. Its Shutdown leaves the connections that it dialled, so a
// Join, which takes no context, would hold Close up for ten seconds. And it times those
// connections by the wall clock. It also carries the probes.
type transport struct {
	tcp      *net.TCPListener
	udp      *net.UDPConn
	packets  chan *memberlist.Packet
	streams  chan net.Conn
	envelope []byte // the node's own
	prober   *prober
	clock    Clock
	log      *log.Logger

	open      context.Context
	cancel    context.CancelFunc
	receivers sync.WaitGroup
}

func listen(bind netip.AddrPort, name string, prober *prober, clock Clock, logger *log.Logger) (*transport, error) {
	t := &transport{envelope: envelopeFor(name), packets: make(chan *memberlist.Packet), streams: make(chan net.Conn), prober: prober, clock: clock, log: logger}
	err := t.bind(bind)
	for attempt := 1; err != nil && bind.Port() == 0 && attempt < portAttempts; attempt++ {
		err = t.bind(bind)
	}
	if err != nil {
		return nil, err
	}
	// Linux grants less than is asked without an error, and other systems refuse.
	for size := packetQueue; size > maxPacket && t.udp.SetReadBuffer(size) != nil; {
		size /= 2
	}
	t.open, t.cancel = context.WithCancel(context.Background())
	requestStamps(t.udp)
	buffer, control := make([]byte, maxPacket), make([]byte, maxControl)
	t.keepReceiving(t.acceptStream)
	t.keepReceiving(func() error { return t.readPacket(buffer, control) })
	return t, nil
}

// bind takes one port for both protocols, or none.
func (t *transport) bind(addr netip.AddrPort) (err error) {
	if t.tcp, err = net.ListenTCP("tcp", net.TCPAddrFromAddrPort(addr)); err != nil {
		return err
	}
	if t.udp, err = net.ListenUDP("udp", net.UDPAddrFromAddrPort(netip.AddrPortFrom(addr.Addr(), t.port()))); err != nil {
		return errors.Join(err, t.tcp.Close())
	}
	return nil
}

func (t *transport) port() uint16 { return t.tcp.Addr().(*net.TCPAddr).AddrPort().Port() }

func (t *transport) keepReceiving(receive func() error) {
	t.receivers.Go(func() {
		for t.open.Err() == nil {
			if err := receive(); err != nil && t.open.Err() == nil {
				t.log.Printf("[ERR] memberlist: Cannot receive: %v", err)
				time.Sleep(errorPause)
			}
		}
	})
}

func (t *transport) acceptStream() error {
	conn, err := t.tcp.Accept()
	if err != nil {
		return err
	}
	select {
	case t.streams <- &accepted{Conn: conn, own: t.envelope}:
		return nil
	case <-t.open.Done():
		return conn.Close()
	}
}

func (t *transport) readPacket(buffer, control []byte) error {
	n, controlSize, _, from, err := t.udp.ReadMsgUDP(buffer, control)
	if err != nil || n == 0 {
		return err
	}
	if isProbe(buffer[:n]) {
		if reply := t.prober.receive(buffer[:n], arrival(control[:controlSize])); reply != nil {
			_, _ = t.udp.WriteTo(reply, from) // a failure is one more lost probe
		}
		return nil
	}
	packet := openPacket(buffer[:n], t.envelope)
	if len(packet) == 0 {
		return nil
	}
	select {
	case t.packets <- &memberlist.Packet{Buf: bytes.Clone(packet), From: from, Timestamp: time.Now()}:
	case <-t.open.Done():
	}
	return nil
}

func (t *transport) PacketCh() <-chan *memberlist.Packet { return t.packets }

func (t *transport) StreamCh() <-chan net.Conn { return t.streams }

// FinalAdvertiseAddr gets an address that this package has chosen already.
func (*transport) FinalAdvertiseAddr(ip string, port int) (net.IP, int, error) {
	addr, err := netip.ParseAddr(ip)
	return addr.Unmap().AsSlice(), port, err
}

func (t *transport) WriteTo(packet []byte, addr string) (time.Time, error) {
	to, err := net.ResolveUDPAddr("udp", addr)
	if err == nil {
		_, err = t.udp.WriteTo(packet, to)
	}
	return time.Now(), err
}

// DialTimeout gives the whole exchange on a connection its timeout, in the node's own time.
// memberlist suspects a member only once a ping over TCP has failed too, and starts no other
// probe meanwhile. So a starved node probes less often, and suspects only a member that
// refuses the connection or stays silent while the node itself is running.
func (t *transport) DialTimeout(addr string, timeout time.Duration) (net.Conn, error) {
	ctx, cancel := t.clock.WithTimeout(t.open, max(timeout, leastTimeout))
	conn, err := (&net.Dialer{KeepAlive: -1}).DialContext(ctx, "tcp", addr)
	if err != nil {
		defer cancel()
		if errors.Is(context.Cause(ctx), context.DeadlineExceeded) { // which the dialer takes for a cancellation
			err = fmt.Errorf("dial tcp %s: %w", addr, os.ErrDeadlineExceeded)
		}
		return nil, err
	}
	context.AfterFunc(ctx, func() { _ = conn.SetDeadline(time.Now()) })
	return dialled{conn, cancel}, nil
}

func (t *transport) WriteToAddress(packet []byte, to memberlist.Address) (time.Time, error) {
	return t.WriteTo(packet, to.Addr)
}

func (t *transport) DialAddressTimeout(to memberlist.Address, timeout time.Duration) (net.Conn, error) {
	return t.DialTimeout(to.Addr, timeout)
}

func (t *transport) Shutdown() error {
	t.cancel()
	defer t.receivers.Wait()
	return errors.Join(t.tcp.Close(), t.udp.Close())
}

// dialled is a connection that times out when its context ends.
type dialled struct {
	net.Conn
	cancel context.CancelFunc
}

// SetDeadline ignores memberlist's deadline, which is by the wall clock.
func (dialled) SetDeadline(time.Time) error { return nil }

func (c dialled) Close() error {
	defer c.cancel()
	return c.Conn.Close()
}
