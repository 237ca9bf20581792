package localcluster

import (
	"context"
	"errors"
	"fmt"
	"math"
	"reflect"
	"slices"
	"time"

	"google.golang.org/protobuf/types/known/durationpb"

	pb "github.com/cliquemesh/cliquemesh/api/proto/cliquemesh/v1"
	"github.com/cliquemesh/cliquemesh/internal/core/phrase"
	"github.com/cliquemesh/cliquemesh/internal/plan/solve"
	"github.com/cliquemesh/cliquemesh/internal/report"
)

const (
	// pausePerNode spaces out questions that go to the whole pool, so that they
	// cost a large one no more than a small one.
	pausePerNode = 15 * time.Millisecond
	// busyPauses is how many of those pauses a question waits for the daemons' logs to rest.
	busyPauses = 8
	// answerTimeout is each daemon's time to answer. On a crowded machine a shorter one would
	// only have the connection dialled again.
	answerTimeout = 10 * time.Second
	// reachPause is short, since it limits how finely a repair can be timed.
	reachPause = 10 * time.Millisecond
	// quietPeriod is how long a matching must hold if it cannot be proven exact. It spans
	// several rounds of gossip and of search, either of which may still find a better clique.
	quietPeriod = 2 * time.Second
	// quietPerDaemon makes that wait grow with the pool when partial views or a random
	// search find better cliques only by chance.
	quietPerDaemon = 500 * time.Millisecond
)

// Settle returns the matching once the daemons themselves say that they have
// settled, and that the pool is exactly the live ones. After a Kill that lasts
// until membership declares the victim dead. In a pool that seals, all cliques are
// sealed by then. progress, which may be nil, sees
// each matching on the way.
func (c *Cluster) Settle(ctx context.Context, progress func(report.Matching)) (report.Matching, error) {
	if len(c.inPool()) == 0 {
		if err := c.crashed(); err != nil {
			return report.Matching{}, err
		}
		if c.pool.Hubs > 0 {
			return report.OfBackbone(c.pool, nil, nil), nil
		}
		return c.Expected(ctx) // nobody to ask, and nothing to solve
	}
	var m report.Matching
	lastChange := time.Now()
	pause := pausePerNode * time.Duration(len(c.inPool()))
	err := c.poll(ctx, pause, func() error {
		c.awaitQuiet(ctx, pause)
		live := c.inPool()
		if len(live) == 0 {
			return errors.New("no daemon is running")
		}
		reply, err := live[0].Control.Cliques(ctx, &pb.CliquesRequest{Pool: c.pool.Name, Timeout: durationpb.New(answerTimeout)})
		if err != nil {
			return err
		}
		last := m
		m = report.Gathered(reply)
		if !reply.GetSettled() || m.Nodes != last.Nodes || !report.Same(m.Cliques, last.Cliques) || !reflect.DeepEqual(m.Backbone, last.Backbone) {
			lastChange = time.Now()
		}
		if progress != nil {
			progress(m)
		}
		switch {
		case len(m.Silent) > 0:
			return fmt.Errorf("%d of %d daemons did not answer, %s among them", len(m.Silent), m.Nodes, m.Silent[0])
		case m.Nodes != len(live):
			return fmt.Errorf("%s knows %d nodes, and %d are running", live[0].Name, m.Nodes, len(live))
		case !reply.GetSettled() && m.Backbone != nil:
			return errors.New("the daemons do not all have the same backbone yet")
		case !reply.GetSettled():
			return fmt.Errorf("the daemons are still regrouping, with %s so far", phrase.Count(len(m.Cliques), "clique"))
		case c.pool.SealAfter > 0 && slices.ContainsFunc(m.Cliques, func(c report.Clique) bool { return !c.Sealed }):
			return fmt.Errorf("not every clique is sealed yet; each must hold for %s first (--seal-after)", c.pool.SealAfter)
		case !m.Exact && time.Since(lastChange) < c.quietNeeded(reply):
			return errors.New("the daemons are quiet, but their matching is not proven yet")
		}
		return nil
	})
	return m, err
}

// awaitQuiet waits, within a limit, until no daemon has logged anything for a pause. Daemons
// log each change of a clique, and asking them while they regroup would only slow them down.
func (c *Cluster) awaitQuiet(ctx context.Context, pause time.Duration) {
	ctx, cancel := context.WithTimeout(ctx, busyPauses*pause)
	defer cancel()
	for ctx.Err() == nil {
		quiet := pause
		for _, d := range c.Live() {
			quiet = min(quiet, d.log.quietFor())
		}
		if quiet == pause {
			return
		}
		select {
		case <-ctx.Done():
		case <-time.After(pause - quiet):
		}
	}
}

// quietNeeded is how long a matching that is not proven must stay the same to count as settled.
func (c *Cluster) quietNeeded(reply *pb.CliquesResponse) time.Duration {
	if reply.GetPartial() || slices.ContainsFunc(c.inPool(), func(d *Daemon) bool { return d.Search.Random() }) {
		return max(quietPeriod, quietPerDaemon*time.Duration(len(c.inPool())))
	}
	if reply.GetGuessed() || !c.pool.Determined() || c.pool.ReadsRTT() {
		return quietPeriod
	}
	return math.MaxInt64 // wait for the proof, which such a pool always reaches
}

// Expected returns the solver's matching of the live daemons.
func (c *Cluster) Expected(ctx context.Context) (report.Matching, error) {
	var nodes []solve.Node
	for _, d := range c.inPool() {
		nodes = append(nodes, d.Node)
	}
	result, err := solve.Stable(ctx, c.pool, nodes, nil)
	if err != nil {
		return report.Matching{}, err
	}
	return report.New(c.pool, result.Members, result.Cliques, result.Exact), nil
}

// Reach returns once each of the daemons, asked in turn, reports just the cliques
// that want gives it. It asks them directly and often, so it can time a repair.
func (c *Cluster) Reach(ctx context.Context, want report.Matching, daemons []*Daemon) error {
	wanted := want.ByMember()
	// Each poll starts at the daemon that was behind last time, which saves asking the rest.
	behind := 0
	return c.poll(ctx, reachPause, func() error {
		for range daemons {
			d := daemons[behind]
			status, err := d.Status(ctx)
			if err != nil {
				return err
			}
			if got := report.Cliques(status.GetCliques()); !report.Same(got, wanted[d.Name]) {
				return fmt.Errorf("%s has %v, and should have %v", d.Name, got, wanted[d.Name])
			}
			behind = (behind + 1) % len(daemons)
		}
		return nil
	})
}

// Status returns the daemon's place in its pool.
func (d *Daemon) Status(ctx context.Context) (*pb.PoolStatus, error) {
	reply, err := d.Control.Status(ctx, &pb.StatusRequest{})
	if err != nil {
		return nil, fmt.Errorf("%s: %w", d.Name, err)
	}
	if len(reply.GetPools()) == 0 {
		return nil, fmt.Errorf("%s is in no pool", d.Name)
	}
	return reply.GetPools()[0], nil
}

// poll repeats try until it succeeds, a daemon crashes or ctx ends, and then
// says what it was still waiting for.
func (c *Cluster) poll(ctx context.Context, pause time.Duration, try func() error) error {
	var lastErr error
	for {
		err := try()
		if crash := c.crashed(); crash != nil || err == nil {
			return crash
		}
		if lastErr == nil || ctx.Err() == nil {
			lastErr = err
		}
		select {
		case <-ctx.Done():
			return fmt.Errorf("%w: %w", context.Cause(ctx), lastErr)
		case <-time.After(pause):
		}
	}
}

// crashed reports a daemon that ended unasked.
func (c *Cluster) crashed() error {
	for _, d := range c.all() {
		if d.exited() && !d.expected.Load() {
			return d.exitError()
		}
	}
	return nil
}

// inPool returns the daemons that the matching should hold: those in the
// cluster's own pool that nobody has told to stop.
func (c *Cluster) inPool() []*Daemon {
	return slices.DeleteFunc(c.Live(), func(d *Daemon) bool { return d.Pool != nil || d.expected.Load() })
}
