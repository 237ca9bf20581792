package clock

import (
	"time"

	"github.com/cliquemesh/cliquemesh/internal/round"
)

const (
	// lagPerTick is the mean lag for which a round lasts one tick longer. A question and
	// its answer wait for a core about four times, so they then still fit in one round.
	lagPerTick = round.Length / 4
	// maxSlowdown keeps a starved node working, however slowly.
	maxSlowdown = 8
	// maxLag is the most that one tick counts for, so that a node is back to full pace
	// soon after a single pause of any length.
	maxLag = time.Second
	// lagSmoothing is the number of ticks over which the lag is averaged, roughly.
	lagSmoothing = 4
	// starvedFor is how long a node distrusts its view of the others after a slow round.
	starvedFor = 5 * time.Second
)

// pace decides which ticks of a steady ticker end a round. It goes by their lag: how long
// after it was due the node got to see each.
type pace struct {
	lag      time.Duration // a moving average
	ticks    int           // in the round under way
	tickedAt time.Time
	slowAt   time.Time // of the last tick at less than full pace
}

func (p *pace) endsRound(due, now time.Time) bool {
	p.lag += (min(now.Sub(due), maxLag) - p.lag) / lagSmoothing
	if p.tickedAt = now; p.slowdown() > 1 {
		p.slowAt = now
	}
	if p.ticks++; p.ticks < p.slowdown() {
		return false
	}
	p.ticks = 0
	return true
}

func (p *pace) slowdown() int { return min(1+int(p.lag/lagPerTick), maxSlowdown) }

// starved also holds while a tick is overdue, because when a pause ends, other timers
// may fire before the ticker does.
func (p *pace) starved(now time.Time) bool {
	return now.Sub(p.slowAt) < starvedFor || now.Sub(p.tickedAt) > 2*round.Length
}
