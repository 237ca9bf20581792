//go:build !linux

package membership

import (
	"net"
	"time"
)

// kernelStamps needs Linux. Elsewhere a node knows that it was late only while it is starved.
const kernelStamps = false

func requestStamps(*net.UDPConn) {}

func arrival([]byte) time.Time { return time.Now() }
