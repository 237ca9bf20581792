// Package round is the protocols' unit of time.
//
// A state machine has no clock: its driver calls Tick once a round. Timeouts count
// rounds, not time, so a node that was itself stalled does not blame its peers.
package round

import "time"

// Length is how often a daemon ticks.
const Length = 200 * time.Millisecond

// Count is a number of rounds, or the moment that many rounds after a start.
type Count uint32

// longest keeps a timeout from overflowing when it is added to a moment: 13 years.
const longest = Length << 31

// Of returns the fewest rounds that last at least d.
func Of(d time.Duration) Count { return Count((min(d, longest) + Length - 1) / Length) }
