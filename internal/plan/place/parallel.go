package place

import (
	"context"
	"runtime"
	"sync"
	"sync/atomic"
)

// inParallel does the jobs from 0 to n-1 on all cores. Each goroutine calls newWorker once,
// for scratch space of its own. If ctx ends, some jobs are left undone.
func inParallel(ctx context.Context, n int, newWorker func() func(job int)) error {
	workers := min(n, runtime.GOMAXPROCS(0))
	// Jobs are taken in runs, since one may cost less than taking it.
	run := min(64, 1+n/(8*max(1, workers)))
	var taken atomic.Int64
	work := func() {
		do := newWorker()
		for ctx.Err() == nil {
			first := int(taken.Add(int64(run))) - run
			if first >= n {
				return
			}
			for job := first; job < min(n, first+run); job++ {
				do(job)
			}
		}
	}
	var group sync.WaitGroup
	for range workers - 1 {
		group.Go(work)
	}
	work()
	group.Wait()
	return ctx.Err()
}
