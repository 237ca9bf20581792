package membership

import (
	"context"
	"errors"
	"math/rand/v2"
	"slices"
	"sync"
	"time"
)

const (
	// maxLost bounds the lost members that are tried; reaching one heals a partition.
	maxLost = 16
	// lostCallers is about how many members try a lost one in each refresh period, however
	// many there are. It may be alive and only starved, and each try costs it a whole list.
	lostCallers = 8
)

// joiner decides when to exchange member lists and with whom, beyond the slow
// round that memberlist makes by itself.
type joiner struct {
	l     *List
	addrs addresses
	wake  signal

	advertised advertisedCheck

	mu            sync.Mutex
	seeds         []*target
	remembered    []*target
	lostOnes      []*target // oldest first
	owed          int       // exchanges to make with random members
	visiting      string    // an address to take first
	nextExtra     time.Time
	losses        int       // of members, ever
	seedless      bool      // it has no seed but itself
	namelessUntil time.Time // when remembered peers without a name are given up
	reached       bool      // some exchange that this node began has succeeded
}

func newJoiner(l *List, addrs addresses, seeds []string, remembered []Peer) *joiner {
	j := &joiner{l: l, addrs: addrs, wake: newSignal(), namelessUntil: time.Now().Add(l.tuning.forgetLost)}
	for _, p := range remembered {
		j.remembered = append(j.remembered, newTarget(p.Name, p.GossipAddr))
	}
	j.setSeeds(seeds)
	return j
}

// setSeeds replaces the seeds. One that stays keeps its backoff.
func (j *joiner) setSeeds(addrs []string) {
	j.change(func() {
		seeds := make([]*target, len(addrs))
		for i, addr := range addrs {
			if old := slices.IndexFunc(j.seeds, func(t *target) bool { return t.addr == addr }); old >= 0 {
				seeds[i] = j.seeds[old]
			} else {
				seeds[i] = newTarget("", addr)
				seeds[i].isSelf, seeds[i].late = j.addrs.isBoundLiteral(addr), j.reached
			}
		}
		j.seeds = seeds
		j.noteSeedless()
	})
}

// change applies f under the lock and has the schedule looked at again.
func (j *joiner) change(f func()) {
	j.mu.Lock()
	defer j.mu.Unlock()
	f()
	j.wake.raise()
}

func (j *joiner) owe(exchanges int) { j.change(func() { j.owed = max(j.owed, exchanges) }) }

func (j *joiner) visit(addr string) { j.change(func() { j.visiting = addr }) }

// resetBackoff forgets the backoff of the seeds and the remembered peers.
func (j *joiner) resetBackoff() {
	j.change(func() {
		for _, t := range slices.Concat(j.seeds, j.remembered) {
			t.due, t.pause = time.Time{}, 0
		}
	})
}

// found ends the search for a member at any address. A remembered peer stays at its
// present one, since it heals a partition that outlasts the lost members.
func (j *joiner) found(m Member) {
	j.change(func() {
		j.lostOnes = slices.DeleteFunc(j.lostOnes, func(t *target) bool { return t.name == m.Name || t.addr == m.GossipAddr })
		for i, t := range j.remembered {
			isMember := t.name == m.Name || t.name == "" && t.addr == m.GossipAddr
			if isMember && (t.name != m.Name || t.addr != m.GossipAddr) {
				j.remembered[i] = newTarget(m.Name, m.GossipAddr)
			}
		}
	})
}

// lost starts with a longer pause than a seed does, since every member tries at once.
// In a large cluster their first tries are spread over a longer time still.
func (j *joiner) lost(m Member) {
	now, tune := time.Now(), j.l.tuning
	t := newTarget(m.Name, m.GossipAddr)
	t.expires, t.pause = now.Add(tune.forgetLost), tune.refresh
	t.due = now.Add(max(jitter(t.pause), rand.N(j.leastLostPause()+1)))
	j.change(func() {
		j.losses++
		j.lostOnes = append(j.lostOnes, t)
		j.lostOnes = j.lostOnes[max(0, len(j.lostOnes)-maxLost):]
	})
}

func (j *joiner) run(ctx context.Context) {
	for ctx.Err() == nil {
		jobs, next := j.plan(ctx, time.Now())
		j.perform(ctx, jobs)
		j.admit()
		select {
		case <-ctx.Done():
		case <-j.wake:
		case <-time.After(time.Until(next)):
		}
	}
}

// plan returns what is due now, and when to plan again.
func (j *joiner) plan(ctx context.Context, now time.Time) (jobs []func(), next time.Time) {
	j.mu.Lock()
	defer j.mu.Unlock()
	next = now.Add(j.l.tuning.settledRetry)
	isDue := func(at time.Time) bool {
		if at.After(now) && at.Before(next) {
			next = at
		}
		return !at.After(now)
	}
	j.lostOnes = slices.DeleteFunc(j.lostOnes, func(t *target) bool { return now.After(t.expires) })
	if j.reached && now.After(j.namelessUntil) {
		j.remembered = slices.DeleteFunc(j.remembered, func(t *target) bool { return t.name == "" })
	}
	for _, t := range slices.Concat(j.seeds, j.remembered, j.lostOnes) {
		if !t.busy && isDue(t.due) {
			t.busy = true
			jobs = append(jobs, func() { j.try(ctx, t) })
		}
	}
	if j.wantsExtra() && isDue(j.nextExtra) {
		addr := j.takeExtra()
		j.nextExtra = now.Add(j.slowed(j.l.tuning.refresh))
		jobs = append(jobs, func() { j.exchange(addr) })
	}
	return jobs, next
}

// wantsExtra holds too for a node that others found first, which has yet to check
// its name, and for one that the cluster has yet to readmit.
func (j *joiner) wantsExtra() bool {
	return j.visiting != "" || !j.l.table.alone() && (j.owed > 0 || !j.reached || j.l.nameConflict.displaced())
}

func (j *joiner) takeExtra() (addr string) {
	if addr, j.visiting = j.visiting, ""; addr == "" {
		j.owed = max(0, j.owed-1)
		addr = j.l.table.randomAddr()
	}
	return addr
}

// perform runs jobs side by side. A newcomer waits a little for all of them,
// because any one seed may know that its name is taken.
func (j *joiner) perform(ctx context.Context, jobs []func()) {
	done := make(chan struct{}, len(jobs))
	for _, job := range jobs {
		j.l.workers.Go(func() {
			job()
			done <- struct{}{}
		})
	}
	if j.l.nameConflict.admitted() {
		return
	}
	ctx, cancel := context.WithTimeout(ctx, j.l.tuning.patience)
	defer cancel()
	for range jobs {
		select {
		case <-done:
		case <-ctx.Done():
		}
	}
}

func (j *joiner) admit() {
	j.mu.Lock()
	defer j.mu.Unlock()
	if j.reached {
		j.l.nameConflict.admit()
	}
}

func (j *joiner) backOff(t *target) {
	tune := j.l.tuning
	limit := tune.settledRetry
	if j.l.table.alone() {
		limit = tune.aloneRetry
	}
	t.pause = min(max(2*t.pause, tune.firstRetry), limit)
	pause := t.pause
	if !t.expires.IsZero() {
		pause = max(pause, j.leastLostPause())
	}
	t.due = time.Now().Add(jitter(j.slowed(pause)))
}

func (j *joiner) leastLostPause() time.Duration {
	return j.l.tuning.refresh * time.Duration(j.l.table.size()) / lostCallers
}

// slowed lengthens a pause while the node is starved of CPU.
func (j *joiner) slowed(pause time.Duration) time.Duration {
	return pause * time.Duration(j.l.clock.Slowdown())
}

// noteSeedless counts remembered peers only where a name is at stake. They may know the
// name's holder, but readiness cannot wait for them, since all may be gone for good.
func (j *joiner) noteSeedless() {
	isOther := func(t *target) bool { return !t.isSelf }
	if seedless := !slices.ContainsFunc(j.seeds, isOther); seedless != j.seedless {
		j.seedless = seedless
		j.l.changed.raise()
	}
	j.l.nameConflict.setSeedless(j.seedless && !slices.ContainsFunc(j.remembered, isOther))
}

func (j *joiner) isSeedless() bool {
	j.mu.Lock()
	defer j.mu.Unlock()
	return j.seedless
}

// exchange is a join whose failure needs no handling; memberlist logs it.
func (j *joiner) exchange(addr string) {
	if addr != "" {
		_ = j.join(addr)
	}
}

func (j *joiner) join(addr string) error {
	_, err := j.l.gossip.Join([]string{addr})
	j.change(func() {
		// Joining oneself under another address succeeds too, and meets nobody.
		j.reached = j.reached || err == nil && !j.l.table.alone()
	})
	return onlyCause(err)
}

// onlyCause takes the one entry from Join's list of errors, which prints over several lines.
func onlyCause(err error) error {
	if cause := errors.Unwrap(err); cause != nil {
		return cause
	}
	return err
}

// jitter spreads retries over the last quarter of a pause.
func jitter(d time.Duration) time.Duration { return d - rand.N(d/4+1) }
