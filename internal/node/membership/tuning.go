package membership

import (
	"time"

	"github.com/hashicorp/memberlist"
)

// tuning holds every period of this package, so that tests can shorten them.
type tuning struct {
	adjust func(*memberlist.Config) // has the last word on the LAN preset

	firstRetry   time.Duration // after a seed's first failure; doubles from there
	aloneRetry   time.Duration // the longest pause while the node knows nobody
	settledRetry time.Duration // the longest pause otherwise
	forgetLost   time.Duration // how long a lost member's address is tried
	rejoin       time.Duration // how long a seed that was joined is left alone, unless a member is lost
	exchange     time.Duration // the longest wait for a member list, as in the LAN preset
	refresh      time.Duration // the least time between extra exchanges
	patience     time.Duration // how long a rival or a slow seed may delay admission
	leave        time.Duration // the longest wait for a leave to spread
}

func defaultTuning() tuning {
	return tuning{
		adjust:       adjustLAN,
		firstRetry:   200 * time.Millisecond,
		aloneRetry:   2 * time.Second,
		settledRetry: 10 * time.Second,
		forgetLost:   time.Hour,       // longer partitions heal through the seeds
		rejoin:       5 * time.Minute, // a load balancer may lead to another node by then
		exchange:     10 * time.Second,
		refresh:      time.Second,
		patience:     time.Second,
		leave:        time.Second,
	}
}

// adjustLAN makes two changes to memberlist's LAN preset. Its failure detector
// stays as it is: partners watch each other by heartbeat, so haste here would
// only buy false deaths on a busy machine.
func adjustLAN(c *memberlist.Config) {
	// Nearly all packets are pings too short to shrink, and each attempt
	// allocates an LZW table.
	c.EnableCompression = false
	// A dead node's name may move to a new address at once; 0 means never.
	// Should the old holder turn out to be alive, nameConflict settles it.
	c.DeadNodeReclaimTime = time.Nanosecond
}
