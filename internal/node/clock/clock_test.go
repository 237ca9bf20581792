package clock

import (
	"context"
	"errors"
	"math/rand/v2"
	"testing"
	"testing/synctest"
	"time"

	"github.com/cliquemesh/cliquemesh/internal/round"
)

// machine drives a clock by hand, and lets it see each tick after a lag.
type machine struct {
	*Clock
	due, seen time.Time
}

func newMachine() *machine {
	start := time.Unix(1e9, 0)
	return &machine{newClock(start), start, start}
}

// run returns the rounds that end in a period. Like a ticker, it drops the ticks that fall
// due while another waits.
func (m *machine) run(period time.Duration, lag func() time.Duration) (rounds int) {
	for end := m.seen.Add(period); m.seen.Before(end); {
		for !m.due.After(m.seen) {
			m.due = m.due.Add(round.Length)
		}
		m.seen = m.due.Add(lag())
		m.tick(m.due, m.seen)
		if len(m.rounds) > 0 {
			<-m.Rounds()
			rounds++
		}
	}
	return rounds
}

func always(lag time.Duration) func() time.Duration { return func() time.Duration { return lag } }

func TestRoundsSlowDownWithTheLag(t *testing.T) {
	const ticks = 1000
	for seed := range uint64(20) {
		random := rand.New(rand.NewPCG(seed, 0))
		for _, c := range []struct {
			maxLag      time.Duration
			least, most int
			starved     bool
		}{
			{45 * time.Millisecond, ticks, ticks, false},
			{190 * time.Millisecond, ticks / 4, ticks / 2, true},
			{time.Second, ticks / 40, ticks / 16, true},
		} {
			m := newMachine()
			rounds := m.run(ticks*round.Length, func() time.Duration { return time.Duration(random.Int64N(int64(c.maxLag))) })
			if starved := m.pace.starved(m.seen); rounds < c.least || rounds > c.most || starved != c.starved {
				t.Errorf("seed %d, lags up to %s: %d rounds, want %d to %d; starved: %t", seed, c.maxLag, rounds, c.least, c.most, starved)
			}
		}
	}
}

func TestAPauseIsNotCaughtUpAndIsSoonForgotten(t *testing.T) {
	m := newMachine()
	if !m.pace.starved(m.seen.Add(time.Hour)) {
		t.Error("the node trusts itself before it has seen the late tick")
	}
	if rounds := m.run(time.Second, always(time.Hour)); rounds > 1 || m.Slowdown() == 1 {
		t.Errorf("%d rounds in the pause, and a slowdown of %d", rounds, m.Slowdown())
	}
	if rounds := m.run(2*time.Second, always(0)); rounds > 10 || m.Slowdown() != 1 || !m.pace.starved(m.seen) {
		t.Errorf("2 s later: %d rounds, a slowdown of %d, starved: %t", rounds, m.Slowdown(), m.pace.starved(m.seen))
	}
	if m.run(starvedFor, always(0)); m.pace.starved(m.seen) {
		t.Error("the node is still starved")
	}
}

func TestATimeoutCountsOnlyTheNodesOwnTime(t *testing.T) {
	m := newMachine()
	ctx, cancel := m.WithTimeout(t.Context(), 3*time.Second)
	defer cancel()
	if m.run(time.Minute, always(time.Second)); ctx.Err() != nil {
		t.Error("it expired while the node was starved")
	}
	if m.run(10*time.Minute, always(time.Second)); !errors.Is(context.Cause(ctx), context.DeadlineExceeded) {
		t.Errorf("a starved node never gives up: got %v", context.Cause(ctx))
	}
	_, cancelled := m.WithTimeout(t.Context(), time.Hour)
	if cancelled(); len(m.timeouts) > 0 {
		t.Errorf("%d timeouts are left", len(m.timeouts))
	}
}

func TestATimeoutIsNeverShortAndAtMostARoundLong(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		c := Start()
		defer c.Stop()
		time.Sleep(round.Length - time.Millisecond)
		began := time.Now()
		ctx, cancel := c.WithTimeout(t.Context(), time.Second)
		defer cancel()
		<-ctx.Done()
		if took := time.Since(began); took < time.Second || took > time.Second+round.Length || c.Starved() {
			t.Errorf("it took %s; starved: %t", took, c.Starved())
		}
	})
}
