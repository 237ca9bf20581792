package membership

import (
	"context"
	"log"
	"net"
	"net/netip"
	"time"

	"github.com/hashicorp/memberlist"
)

// portAttempts is for port 0, where the free TCP port may be taken for UDP.
const portAttempts = 10

// transport is memberlist's own, except that Shutdown also ends the connections
// it dialled. Join takes no context, and would hold Close up for ten seconds.
type transport struct {
	*memberlist.NetTransport
	open   context.Context
	cancel context.CancelFunc
}

func listen(bind netip.AddrPort, logger *log.Logger) (*transport, error) {
	cfg := &memberlist.NetTransportConfig{
		BindAddrs: []string{bind.Addr().String()},
		BindPort:  int(bind.Port()),
		Logger:    logger,
	}
	for attempt := 1; ; attempt++ {
		inner, err := memberlist.NewNetTransport(cfg)
		if err == nil {
			open, cancel := context.WithCancel(context.Background())
			return &transport{inner, open, cancel}, nil
		}
		if bind.Port() != 0 || attempt == portAttempts {
			return nil, err
		}
	}
}

func (t *transport) DialAddressTimeout(a memberlist.Address, timeout time.Duration) (net.Conn, error) {
	dialer := net.Dialer{Timeout: timeout}
	conn, err := dialer.DialContext(t.open, "tcp", a.Addr)
	if err != nil {
		return nil, err
	}
	return dialled{conn, context.AfterFunc(t.open, func() { _ = conn.Close() })}, nil
}

func (t *transport) Shutdown() error {
	t.cancel()
	return t.NetTransport.Shutdown()
}

type dialled struct {
	net.Conn
	release func() bool
}

func (c dialled) Close() error {
	c.release()
	return c.Conn.Close()
}
