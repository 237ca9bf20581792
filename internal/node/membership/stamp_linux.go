package membership

import (
	"encoding/binary"
	"net"
	"time"

	"golang.org/x/sys/unix"
)

// kernelStamps means that arrival leaves out the time for which a packet lay unread.
const kernelStamps = true

// requestStamps has the kernel note when each packet arrives.
func requestStamps(conn *net.UDPConn) {
	if raw, err := conn.SyscallConn(); err == nil {
		// Without stamps, arrival falls back on the present time.
		_ = raw.Control(func(fd uintptr) { _ = unix.SetsockoptInt(int(fd), unix.SOL_SOCKET, unix.SO_TIMESTAMP, 1) })
	}
}

// arrival returns when a packet arrived, given its control messages.
func arrival(control []byte) time.Time {
	now := time.Now()
	messages, _ := unix.ParseSocketControlMessage(control) // on an error there are none
	for _, m := range messages {
		var stamp unix.Timeval
		if m.Header.Level != unix.SOL_SOCKET || m.Header.Type != unix.SCM_TIMESTAMP {
			continue
		}
		if _, err := binary.Decode(m.Data, binary.NativeEndian, &stamp); err == nil {
			// The stamp is by the wall clock, and the result must be by the monotonic one.
			return now.Add(-max(0, now.Sub(time.Unix(stamp.Unix()))))
		}
	}
	return now
}
