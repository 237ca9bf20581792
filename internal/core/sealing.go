package core

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/cliquemesh/cliquemesh/internal/core/phrase"
	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/round"
	"github.com/cliquemesh/cliquemesh/internal/score"
	"github.com/cliquemesh/cliquemesh/internal/seal"
)

// sealRetry is the rounds between two proposals to seal one clique by its age.
const sealRetry = 40

// ErrUnsteady means that the node is in a clique, and cannot propose to seal it yet.
var ErrUnsteady = errors.New("the clique is still being formed, traded or voted on")

var errNotSealed = errors.New("the node has no such sealed clique")

// Seal proposes to make one of the node's cliques final. The outcome comes as a
// seal.Event for the same clique, which may be of another member's attempt.
func (p *Peer) Seal(pool, key string) error {
	ps := p.poolNamed(pool)
	if ps == nil {
		return fmt.Errorf("the node is in no pool named %q", pool)
	}
	cliques := ps.Cliques()
	i := slices.IndexFunc(cliques, func(c *score.Clique) bool { return c.Key == key })
	if i < 0 {
		return errors.New("the node is not in that clique, or it is sealed already")
	}
	if p.config.Durable && p.uninformed(ps) {
		return ErrMeasuring
	}
	if p.config.Durable && !p.sealer.Willing(ps.pool().ID, key) {
		return ErrUnsteady
	}
	var members []profile.Contact
	for _, m := range cliques[i].Members {
		members = append(members, m.Descriptor.Contact())
	}
	defer p.reserve()
	return p.sealer.Propose(seal.Found(ps.pool().ID, pool, members, ps.pool().Shown(cliques[i])))
}

// Release dissolves a clique that is sealed, or whose outcome is in doubt.
func (p *Peer) Release(pool, key string) error {
	if !p.sealer.Release(pool, key) {
		return errNotSealed
	}
	return nil
}

// WasReleased reports whether the node knows of a released clique whose ID has a given
// start, and that had all these members.
func (p *Peer) WasReleased(pool, idPrefix string, members []string) bool {
	return p.sealer.WasReleased(pool, idPrefix, members)
}

// Replace starts to replace a member of a sealed clique. After an error nothing has
// changed. Otherwise the outcome comes as seal.Events.
func (p *Peer) Replace(pool, key string, r seal.Request) error {
	p.learn()
	return p.sealer.Replace(pool, key, r)
}

// Confirm says that the node's service is ready in a sealed clique.
func (p *Peer) Confirm(pool, key string) error {
	if !p.sealer.Confirm(pool, key) {
		return errNotSealed
	}
	return nil
}

// Forget drops what the node keeps only to tell another that is gone for good. It
// returns how many records waited for that node.
func (p *Peer) Forget(name string) int { return p.sealer.Forget(name) }

// Stored reports the result of one of Output.Writes.
func (p *Peer) Stored(w seal.Write, err error) {
	p.sealer.Stored(w, err)
	p.reserve()
}

// reserve must follow each call that can take or free a slot, before the next
// vote is asked for. That is what keeps a node's seals within its quota.
func (p *Peer) reserve() {
	if changed := p.sealer.Changed(); changed || p.claimsChanged {
		p.sealsChanged = p.sealsChanged || changed
		p.reserveAll()
	}
}

func (p *Peer) reserveAll() {
	p.claimsChanged = false
	for _, ps := range p.pools {
		lost := p.lostPlaces(ps.pool().Name)
		p.sealsChanged = p.sealsChanged || len(lost) != len(ps.lost)
		ps.slots, ps.lost = p.sealer.Slots(ps.pool().Name), lost
		closed := len(lost)
		if ps.own.Spare || p.config.Draining || p.excludedBy(ps.pool().Name, countAll) != "" {
			closed = ps.matcher.Quota
		}
		ps.reserve(append(slices.Clip(ps.slots), slices.Repeat([]seal.Slot{{Sealed: true}}, closed)...))
	}
}

// excludedBy names another pool that keeps an exclusive node out of this one, or returns "".
// count says which slots there do so. A place whose record is lost always does.
func (p *Peer) excludedBy(pool string, count func([]seal.Slot) int) string {
	if p.config.Exclusive {
		for _, pc := range p.config.Pools {
			if other := pc.Pool.Name; other != pool && count(p.sealer.Slots(other))+len(p.lostPlaces(other)) > 0 {
				return other
			}
		}
	}
	return ""
}

func countAll(slots []seal.Slot) int { return len(slots) }

func countSealed(slots []seal.Slot) (count int) {
	for _, s := range slots {
		if s.Sealed {
			count++
		}
	}
	return count
}

// sealerNode is the node as its sealer sees it.
type sealerNode struct{ *Peer }

func (p sealerNode) Willing(pool profile.PoolID, key string) bool {
	ps := p.pool(pool)
	return ps != nil && ps.CanReserve(key) && p.excludedBy(ps.pool().Name, countAll) == "" && !p.awaitsInvitation(ps) && !p.uninformed(ps)
}

func (p sealerNode) Locate(c profile.Contact) profile.Contact {
	if d := p.gossip.Lookup(c.Name); d != nil {
		return d.Contact()
	}
	return c
}

func (p sealerNode) Policy(pool string) seal.Policy {
	ps := p.poolNamed(pool)
	if ps == nil {
		return seal.Policy{}
	}
	return seal.Policy{
		ReplaceAfter: round.Of(ps.own.ReplaceAfter), AwaitConfirm: ps.own.AwaitConfirm, Draining: p.config.Draining,
		Avoid: p.avoided(PoolConfig{ps.pool(), ps.own}),
	}
}

func (p *Peer) flushSealer() {
	out := p.sealer.Flush()
	for _, e := range out.Messages {
		p.send(Message{To: e.To, Seal: e.Message})
	}
	for _, e := range out.Events {
		switch ps := p.poolNamed(e.PoolName); {
		case ps == nil:
		case e.Kind == seal.EventReleased:
			ps.releases++
			p.requeue(ps, e)
		case e.Kind == seal.EventRemoved:
			ps.memberChanges++
			p.requeue(ps, e)
		case e.Kind == seal.EventChanged, e.Kind == seal.EventSealed && e.Epoch > 1:
			ps.memberChanges++
		}
	}
	p.out.Writes = append(p.out.Writes, out.Writes...)
	p.out.SealEvents = append(p.out.SealEvents, out.Events...)
}

// descriptorOf returns the newest descriptor known of a node. That of a partner in a sealed
// clique outlasts the partner's death, and a directory that has no room for it.
func (p *Peer) descriptorOf(name string) *profile.Descriptor {
	return cmp.Or(p.gossip.Lookup(name), p.partners[name])
}

// followPartners keeps the descriptors of the partners in sealed cliques, and has the
// sealer store their fields.
func (p *Peer) followPartners() {
	p.partnersChanged = false
	partners, fields := map[string]*profile.Descriptor{}, map[string]map[string]string{}
	for _, s := range p.sealer.Statuses() {
		for _, name := range s.Names() {
			if partners[name] = p.descriptorOf(name); partners[name] != nil {
				fields[name] = partners[name].SteadyFields()
			}
		}
	}
	p.partners = partners
	p.sealer.KeepFields(fields)
}

// storedPartners makes descriptors of the stored fields, which serve until the real ones arrive.
func storedPartners(records []seal.Record) map[string]*profile.Descriptor {
	partners := map[string]*profile.Descriptor{}
	for _, r := range records {
		if r.Phase != seal.Sealed {
			continue
		}
		for name, fields := range r.Fields {
			partners[name] = &profile.Descriptor{Profile: profile.Profile{Name: name, Fields: fields}}
		}
	}
	return partners
}

// sealWhatHasHeld has the first member of a clique propose to seal it, once it has
// held for as long as the pool asks.
func (p *Peer) sealWhatHasHeld(ps *poolState) {
	if ps.pool().SealAfter == 0 {
		return
	}
	cliques := ps.Cliques()
	if ps.provisional() {
		cliques = nil
	}
	maps.DeleteFunc(ps.sealAt, func(key string, _ round.Count) bool {
		return !slices.ContainsFunc(cliques, func(c *score.Clique) bool { return c.Key == key })
	})
	for _, c := range cliques {
		switch due, ok := ps.sealAt[c.Key]; {
		case !ok:
			ps.sealAt[c.Key] = p.now + round.Of(ps.pool().SealAfter)
		case p.now >= due && c.Members[0].Name == p.self.Name && p.Seal(ps.pool().Name, c.Key) == nil:
			ps.sealAt[c.Key] = p.now + sealRetry
		}
	}
}

// checkRecords refuses stored seals that a sealer cannot take.
func (c Config) checkRecords() error {
	for _, r := range c.Seals {
		if _, listed := r.Member(c.Profile.Name); !listed && r.Phase != seal.Joining && r.Phase != seal.Removed {
			return fmt.Errorf("the stored seal of {%s} is not this node's: %s is no member", phrase.Names(r.Names()), c.Profile.Name)
		}
	}
	return nil
}

// checkSeals refuses a configuration that would break a promise, or make one that
// cannot be kept. A pool's rules are not among those: a seal belongs to the pool's name.
func (c Config) checkSeals(seals []seal.Status) error {
	for _, pc := range c.Pools {
		if pc.Pool.SealAfter > 0 && !c.Durable {
			return fmt.Errorf("pool %s has seal-after, and %w", pc.Pool.Name, seal.ErrNotDurable)
		}
	}
	taken := map[string]int{}
	for _, s := range seals {
		if s.Phase.Over() {
			continue
		}
		i := slices.IndexFunc(c.Pools, func(pc PoolConfig) bool { return pc.Pool.Name == s.PoolName })
		if i < 0 {
			return fmt.Errorf("the node is sealed, or has voted to be, in {%s}: "+
				"it must stay in pool %s until it has been drained, or that clique is released", phrase.Names(s.Names()), s.PoolName)
		}
		// The deletion of a vote or a reservation may have been lost, and its slot been used again.
		if s.Phase != seal.Sealed && slices.ContainsFunc(c.Seals, func(r seal.Record) bool { return r.ID == s.ID }) {
			continue
		}
		quota := cmp.Or(c.Pools[i].Quota, 1)
		if taken[s.PoolName]++; taken[s.PoolName] > quota {
			return fmt.Errorf("pool %s: the node is sealed in more cliques than its quota of %d: release one first", s.PoolName, quota)
		}
	}
	return nil
}
