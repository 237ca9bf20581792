package web

import (
	"context"
	"net/http"
	"sync"
	"testing"
	"testing/synctest"
	"time"
)

// These tests run on synctest's clock, where a sleep takes no time.

func TestViewersShareASurveyAndNoViewerCostsNothing(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		node := &fakeNode{}
		h := node.handler(t)
		for round := range int32(3) {
			time.Sleep(time.Hour)
			if statuses, surveys := node.statuses.Load(), node.surveys.Load(); statuses != round || surveys != round {
				t.Fatalf("%d crowds of viewers cost %d readings and %d surveys", round, statuses, surveys)
			}
			var viewers sync.WaitGroup
			for range 20 {
				viewers.Go(func() { request(h, http.MethodGet, "/") })
			}
			viewers.Wait()
		}
	})
}

func TestSlowFetchYieldsToARecentValueOnly(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var c cache[int]
		fetches := 0
		slow := func(context.Context) (int, error) {
			time.Sleep(4 * maxWait)
			fetches++
			return fetches, nil
		}
		for i, step := range []struct {
			after time.Duration
			want  int
		}{{0, 1}, {0, 1}, {time.Second, 1}, {3*maxWait + time.Millisecond, 2}, {time.Hour, 3}} {
			time.Sleep(step.after)
			if got, err := c.get(t.Context(), time.Second, slow); got != step.want || err != nil {
				t.Fatalf("step %d: %d, %v; want %d", i, got, err, step.want)
			}
		}
	})
}
