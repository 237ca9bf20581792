package transport

import (
	"syscall"

	"golang.org/x/sys/unix"
)

// limitRetransmission has the kernel give a connection up once sent data has gone
// unacknowledged for a time, as gRPC does for its own. TCP doubles its pauses, so after a
// partition the old connection would stay silent long after a new one could work.
func limitRetransmission(_, _ string, conn syscall.RawConn) error {
	return conn.Control(func(fd uintptr) {
		// Without it, the connection lasts until membership gives the peer up.
		_ = unix.SetsockoptInt(int(fd), unix.IPPROTO_TCP, unix.TCP_USER_TIMEOUT, int(clientKeepalive.Timeout.Milliseconds()))
	})
}
