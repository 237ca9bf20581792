//go:build !linux

package transport

import "syscall"

// limitRetransmission needs Linux. Elsewhere a connection over a dead link lasts until
// membership gives the peer up.
func limitRetransmission(_, _ string, _ syscall.RawConn) error { return nil }
