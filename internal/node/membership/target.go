package membership

import (
	"context"
	"errors"
	"maps"
	"slices"
	"sync"
	"time"

	"go.uber.org/zap"
)

var errAnotherNode = errors.New("another node has the address now")

// A target is a seed, a lost member or a remembered peer: an address that is tried, with
// backoff, for as long as no member has it.
type target struct {
	addr string
	// name is the node that must answer, since an address may pass to another cluster.
	// A seed has none: the operator vouches for whoever is there.
	name    string
	expires time.Time // for a lost member only
	due     time.Time
	pause   time.Duration
	busy    bool
	isSelf  bool
	warned  bool
	late    bool // a seed that was given to a node that had joined, and has yet to be tried

	// Only the running try touches these.
	joined map[string]lastJoin // the addresses that need no join for now
	taken  bool                // another node has answered
}

func newTarget(name, addr string) *target {
	return &target{name: name, addr: addr, joined: map[string]lastJoin{}}
}

// lastJoin stands in for the member list where that cannot tell whether an address is a
// member's: a node may answer at addresses that it does not advertise. Whoever answered
// was a member afterwards, and is one for as long as no member has been lost.
type lastJoin struct {
	at     time.Time
	losses int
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
		if err != nil && !t.warned && ctx.Err() == nil && (!j.reached || t.late) && !j.l.nameConflict.displaced() {
			t.warned = true
			j.l.log.Warn("cannot join a seed yet; trying on", zap.String("seed", t.addr), zap.Error(err))
		}
		t.late = false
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
		wg.Go(func() { errs[i] = j.joinAs(t, addr) })
	}
	wg.Wait()
	for i, addr := range addrs {
		// A node that is still alone has only joined itself, and the address may lead elsewhere next time.
		if errs[i] == nil && t.name == "" && !j.l.table.alone() {
			t.joined[addr] = now
		}
	}
	return errors.Join(errs...)
}

// joinAs joins addr, unless that would merge this cluster with a stranger's.
func (j *joiner) joinAs(t *target, addr string) error {
	if t.name == "" {
		return j.join(addr)
	}
	members, err := j.l.peek(addr, j.l.tuning.exchange)
	if err != nil {
		return err
	}
	if slices.ContainsFunc(members, func(m Member) bool { return m.Name == t.name && m.GossipAddr == addr }) {
		return j.join(addr)
	}
	if !t.taken {
		t.taken = true
		j.l.log.Info("not joining the node that has taken a lost member's address", zap.String("member", t.name), zap.String("addr", addr))
	}
	return errAnotherNode
}
