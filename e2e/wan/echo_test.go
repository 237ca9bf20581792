//go:build wan && linux

package wan

import (
	"encoding/binary"
	"net"
	"net/netip"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"github.com/cliquemesh/cliquemesh/internal/lab/wan"
)

const (
	echoPort = 7
	// patience bounds the wait for something that should take a fraction of a second.
	patience = 20 * time.Second
)

// newEchoNetwork returns a network in which every host sends UDP packets back.
func newEchoNetwork(t *testing.T, hosts int) *wan.Network {
	t.Helper()
	network := newNetwork(t, hosts)
	for _, host := range network.Hosts {
		var conn *net.UDPConn
		must(t, host.Do(func() (err error) {
			conn, err = net.ListenUDP("udp4", echoAddr(host))
			return err
		}))
		t.Cleanup(func() { conn.Close() })
		go echo(conn)
	}
	return network
}

func echoAddr(host *wan.Host) *net.UDPAddr {
	return net.UDPAddrFromAddrPort(netip.AddrPortFrom(host.IP, echoPort))
}

func echo(conn *net.UDPConn) {
	buffer := make([]byte, 64)
	for {
		size, from, err := conn.ReadFromUDPAddrPort(buffer)
		if err != nil {
			return
		}
		_, _ = conn.WriteToUDPAddrPort(buffer[:size], from) // the client notices a failure
	}
}

// echoClient sends numbers from one host to the echo of another.
type echoClient struct {
	t    *testing.T
	conn *net.UDPConn
}

func dialEcho(t *testing.T, from, to *wan.Host) *echoClient {
	t.Helper()
	c := &echoClient{t: t}
	must(t, from.Do(func() (err error) {
		c.conn, err = net.DialUDP("udp4", nil, echoAddr(to))
		return err
	}))
	t.Cleanup(func() { c.conn.Close() })
	return c
}

func (c *echoClient) send(number int) {
	c.t.Helper()
	must(c.t, binary.Write(c.conn, binary.BigEndian, int64(number)))
}

func (c *echoClient) receive() int {
	c.t.Helper()
	var number int64
	must(c.t, c.conn.SetReadDeadline(time.Now().Add(patience)))
	must(c.t, binary.Read(c.conn, binary.BigEndian, &number))
	return int(number)
}

// ping returns the time that one echo takes.
func (c *echoClient) ping() time.Duration {
	c.t.Helper()
	start := time.Now()
	c.send(0)
	c.receive()
	return time.Since(start)
}

// hasArrived reports whether receive would return at once.
func (c *echoClient) hasArrived() bool {
	c.t.Helper()
	raw, err := c.conn.SyscallConn()
	must(c.t, err)
	var size int
	must(c.t, raw.Control(func(fd uintptr) { size, err = unix.IoctlGetInt(int(fd), unix.SIOCINQ) }))
	must(c.t, err)
	return size > 0
}
