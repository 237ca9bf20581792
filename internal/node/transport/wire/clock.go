package wire

import (
	"errors"
	"time"
)

// maxLead is how far a boot or a version may lie ahead of this node's clock. Both
// start as the time in nanoseconds, so under this moving ceiling the owner of a
// descriptor can always outbid a forged one.
const maxLead = 24 * time.Hour

// ErrAhead is the error for a boot or a version from the future.
var ErrAhead = errors.New("a boot or version lies more than a day ahead of this node's clock: the clocks of all nodes must be within a day of each other")

// CheckClock checks a boot or a version.
func CheckClock(value uint64) error {
	if value > uint64(max(0, time.Now().Add(maxLead).UnixNano())) {
		return ErrAhead
	}
	return nil
}
