package core

import (
	"maps"
	"slices"
	"strconv"
	"time"

	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/round"
	"github.com/cliquemesh/cliquemesh/internal/seal"
)

// This file has the node's terms as one that waits in a queue: how long it has waited, what
// it settles for, and whom it has just been with.

// WeightLimit is the worst weight that a node takes, as users see it. The zero value is no limit.
type WeightLimit struct {
	Worst float64
	Set   bool
}

// String is empty for no limit.
func (l WeightLimit) String() string {
	if !l.Set {
		return ""
	}
	return strconv.FormatFloat(l.Worst, 'g', -1, 64)
}

// NoteTerms publishes in a descriptor how long the node has waited in its pools, and the worst
// weights that it takes there.
func NoteTerms(d *profile.Descriptor, pools []PoolConfig) {
	waited, worst := map[string]float64{}, map[string]float64{}
	for _, pc := range pools {
		if pc.Pool.ReadsWait() {
			waited[pc.Pool.Name] = pc.Pool.Stepped(pc.Waited)
		}
		if pc.AcceptWeight.Set {
			worst[pc.Pool.Name] = pc.AcceptWeight.Worst
		}
	}
	d.SetWaited(waited)
	d.SetAcceptWeights(worst)
}

// wait is the node's time in the pool of one name, under any rules.
type wait struct {
	since round.Count
	// given is the Own.Waited last seen. It is the head start until the next release.
	given, headStart time.Duration
	// shown is the seconds in the node's descriptor.
	shown float64
	// cooling has the round until which each partner of a released clique is avoided.
	cooling map[string]round.Count
}

// enrolWaits starts a wait in each pool that the node has joined, and forgets those that it has left.
func (p *Peer) enrolWaits() {
	waits := map[string]*wait{}
	for _, pc := range p.config.Pools {
		w := p.waits[pc.Pool.Name]
		if w == nil {
			w = &wait{since: p.now, cooling: map[string]round.Count{}}
		}
		if w.given != pc.Waited {
			w.since, w.given, w.headStart = p.now, pc.Waited, pc.Waited
		}
		if w.shown = p.self.Waited(pc.Pool.Name); pc.Cooldown == 0 {
			clear(w.cooling)
		}
		waits[pc.Pool.Name] = w
	}
	p.waits = waits
}

// waited is how long the node has waited in a pool. One that has no free slot waits for
// nothing, so its figure goes to the maximum at once, and never changes.
func (p *Peer) waited(pc PoolConfig) time.Duration {
	w := p.waits[pc.Pool.Name]
	switch {
	case w == nil || !pc.Pool.ReadsWait():
		return pc.Waited
	case countSealed(p.sealer.Slots(pc.Pool.Name)) >= max(1, pc.Quota):
		return pc.Pool.WaitMax
	}
	return w.headStart + time.Duration(p.now-w.since)*round.Length
}

// poolsNow returns the node's pools, with the time that it has waited in each by now.
func (p *Peer) poolsNow() []PoolConfig {
	pools := slices.Clone(p.config.Pools)
	for i, pc := range pools {
		pools[i].Waited = p.waited(pc)
	}
	return pools
}

// avoided is the node's avoid list in a pool, with the partners that it is cooling down from.
func (p *Peer) avoided(pc PoolConfig) []string {
	return append(slices.Clip(pc.Avoid), p.cooling(pc.Pool.Name)...)
}

func (p *Peer) cooling(pool string) []string {
	if w := p.waits[pool]; w != nil && len(w.cooling) > 0 {
		return slices.Sorted(maps.Keys(w.cooling))
	}
	return nil
}

// rising reports whether the node's wait in a pool has further steps to go.
func (p *Peer) rising(ps *poolState) bool {
	return p.waits[ps.pool().Name].shown < ps.pool().WaitMax.Seconds()
}

func (p *Peer) tickWaits() {
	changed := false
	for _, pc := range p.config.Pools {
		w := p.waits[pc.Pool.Name]
		cooling := len(w.cooling)
		maps.DeleteFunc(w.cooling, func(_ string, until round.Count) bool { return p.now >= until })
		changed = changed || len(w.cooling) < cooling || pc.Pool.ReadsWait() && pc.Pool.Stepped(p.waited(pc)) != w.shown
	}
	if changed {
		p.publishTerms()
	}
}

// requeue starts the wait again after the node has lost its place in a sealed clique, and the
// cooldown after a release. It must come before the node next chooses a clique.
func (p *Peer) requeue(ps *poolState, e seal.Event) {
	w := p.waits[e.PoolName]
	w.since, w.headStart = p.now, 0
	if e.Kind == seal.EventReleased && ps.own.Cooldown > 0 {
		for _, name := range p.others(e.Names()) {
			w.cooling[name] = p.now + round.Of(ps.own.Cooldown)
		}
	}
	if ps.pool().ReadsWait() || len(w.cooling) > 0 {
		p.publishTerms()
	}
}

// publishTerms issues a new version of the descriptor even if only the private avoid list
// has changed, since that ends the vetoes which peers remember.
func (p *Peer) publishTerms() {
	p.gossip.Publish(*p.describe())
	p.learn()
}
