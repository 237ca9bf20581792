package membership

import (
	"context"
	"testing"
	"time"

	"go.uber.org/zap"
	"go.uber.org/zap/zaptest/observer"
)

// starvedClock lets no timeout expire until it is resumed, and then all at once.
type starvedClock struct{ resumed context.Context }

func (c starvedClock) WithTimeout(parent context.Context, _ time.Duration) (context.Context, context.CancelFunc) {
	ctx, cancel := context.WithCancelCause(parent)
	context.AfterFunc(c.resumed, func() { cancel(context.DeadlineExceeded) })
	return ctx, func() { cancel(nil) }
}

func (starvedClock) Starved() bool { return true }

func (starvedClock) Slowdown() int { return 5 }

func TestAStarvedNodeSuspectsNobodyUntilItsOwnTimeHasPassed(t *testing.T) {
	c := newCluster(t).detectingDeaths()
	// To a node that has yet to read its answers, a live member looks like this silent one.
	watchSilent := func(clock Clock) (watcher, silent *node) {
		cfg := c.config("a")
		cfg.Clock = clock
		watcher = c.start(cfg)
		silent = c.add("b", watcher)
		c.awaitExactly(watcher, silent)
		silent.deaf.Store(true)
		silent.cutOff.Store(true)
		return watcher, silent
	}
	resumed, resume := context.WithCancel(t.Context())
	defer resume()
	starved, spared := watchSilent(starvedClock{resumed})
	for range 2 { // by the wall clock, that is time enough twice over
		healthy, lost := watchSilent(wallClock{})
		c.awaitEvent(healthy, lost, false)
	}
	if starved.table.alone() {
		t.Fatal("the starved node has declared a death")
	}
	resume()
	c.awaitEvent(starved, spared, false)
}

func TestAStarvedNodeDoesNotBlameTheNetwork(t *testing.T) {
	for clock, want := range map[Clock]int{wallClock{}: 1, starvedClock{}: 0} {
		core, logs := observer.New(zap.InfoLevel)
		newLogger(zap.New(core), clock).Print("[WARN] memberlist: Was able to connect to b over TCP but UDP probes failed, network may be misconfigured")
		if logs.Len() != want {
			t.Errorf("%T: %d lines, want %d", clock, logs.Len(), want)
		}
	}
}
