package membership

import (
	"context"
	"errors"
	"maps"
	"math/rand/v2"
	"slices"
	"sync"
	"time"

	"go.uber.org/zap"
)

const (
	// maxLost bounds the lost members that are tried; reaching one heals a partition.
	maxLost = 16
	// lostCallers is about how many members try a lost one in each refresh period, however
	// many there are. It may be alive and only starved, and each try costs it a whole list.
	lostCallers = 8
)

// A target is a seed or a lost member: an address that is tried, with backoff,
// for as long as no member has it.
type target struct {
	addr    string
	expires time.Time // zero for a seed
	due     time.Time
	pause   time.Duration
	busy    bool
	isSelf  bool
	warned  bool
	// joined has the addresses that need no join for now. Only the running try touches it.
	joined map[string]lastJoin
}

// lastJoin stands in for the member list where that cannot tell whether an address is a
// member's: a node may answer at addresses that it does not advertise. Whoever answered
// was a member afterwards, and is one for as long as no member has been lost.
type lastJoin struct {
	at     time.Time
	losses int
}

// joiner decides when to exchange member lists and with whom, beyond the slow
// round that memberlist makes by itself.
type joiner struct {
	l     *List
	addrs addresses
	wake  signal

	advertised advertisedCheck

	mu        sync.Mutex
	seeds     []*target
	lostOnes  []*target // oldest first
	owed      int       // exchanges to make with random members
	visiting  string    // an address to take first
	nextExtra time.Time
	losses    int  // of members, ever
	reached   bool // some exchange that this node began has succeeded
}

func newJoiner(l *List, addrs addresses, seeds []string) *joiner {
	j := &joiner{l: l, addrs: addrs, wake: newSignal()}
	for _, seed := range seeds {
		j.seeds = append(j.seeds, &target{addr: seed, isSelf: addrs.isBoundLiteral(seed), joined: map[string]lastJoin{}})
	}
	j.noteSeedless()
	return j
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

// resetBackoff forgets the seeds' backoff.
func (j *joiner) resetBackoff() {
	j.change(func() {
		for _, t := range j.seeds {
			t.due, t.pause = time.Time{}, 0
		}
	})
}

func (j *joiner) found(m Member) {
	j.change(func() {
		j.lostOnes = slices.DeleteFunc(j.lostOnes, func(t *target) bool { return t.addr == m.GossipAddr })
	})
}

// lost starts with a longer pause than a seed does, since every member tries at once.
// In a large cluster their first tries are spread over a longer time still.
func (j *joiner) lost(m Member) {
	now, tune := time.Now(), j.l.tuning
	t := &target{addr: m.GossipAddr, expires: now.Add(tune.forgetLost), pause: tune.refresh, joined: map[string]lastJoin{}}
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
	for _, t := range slices.Concat(j.seeds, j.lostOnes) {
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

// try resolves a target afresh and joins each of its addresses that is new.
func (j *joiner) try(ctx context.Context, t *target) {
	all, err := resolve(ctx, t.addr)
	addrs := j.addrs.others(all)
	isSelf := err == nil && len(addrs) == 0
	if isSelf && slices.Contains(all, j.addrs.gossip) && !j.addrs.isBound(j.addrs.gossip) {
		isSelf = !j.advertised.leadsElsewhere(j.l)
	}
	err = errors.Join(err, j.joinNew(t, addrs))

	j.change(func() {
		t.busy, t.isSelf = false, isSelf
		j.backOff(t)
		j.noteSeedless()
		if err != nil && !t.warned && ctx.Err() == nil && !j.reached && !j.l.nameConflict.displaced() {
			t.warned = true
			j.l.log.Warn("cannot join a seed yet; trying on", zap.String("seed", t.addr), zap.Error(err))
		}
	})
}

// joinNew joins, side by side, those of a target's addresses that may not be a member's.
func (j *joiner) joinNew(t *target, addrs []string) error {
	j.mu.Lock()
	now := lastJoin{time.Now(), j.losses}
	j.mu.Unlock()
	maps.DeleteFunc(t.joined, func(_ string, last lastJoin) bool {
		return last.losses != now.losses || now.at.Sub(last.at) > j.l.tuning.rejoin || j.l.table.alone()
	})
	addrs = slices.DeleteFunc(addrs, func(addr string) bool {
		_, joined := t.joined[addr]
		return joined || j.l.table.hasAddr(addr)
	})
	errs := make([]error, len(addrs))
	var wg sync.WaitGroup
	for i, addr := range addrs {
		wg.Go(func() { errs[i] = j.join(addr) })
	}
	wg.Wait()
	for i, addr := range addrs {
		// A node that is still alone has only joined itself, and the address may lead elsewhere next time.
		if errs[i] == nil && !j.l.table.alone() {
			t.joined[addr] = now
		}
	}
	return errors.Join(errs...)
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

func (j *joiner) noteSeedless() {
	j.l.nameConflict.setSeedless(!slices.ContainsFunc(j.seeds, func(t *target) bool { return !t.isSelf }))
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
