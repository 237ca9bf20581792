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
	if p.config.Durable && !p.willing(ps.pool().ID, key) {
		return ErrUnsteady
	}
	terms := seal.Terms{Pool: ps.pool().ID, PoolName: pool, Weight: ps.pool().Shown(cliques[i])}
	for _, m := range cliques[i].Members {
		terms.Members = append(terms.Members, m.Descriptor.Contact())
	}
	defer p.reserve()
	return p.sealer.Propose(terms)
}

// Release dissolves a clique that is sealed, or whose outcome is in doubt.
func (p *Peer) Release(pool, key string) error {
	if ps := p.poolNamed(pool); ps == nil || !p.sealer.Release(ps.pool().ID, key) {
		return errors.New("the node has no such sealed clique")
	}
	return nil
}

// Stored reports the result of one of Output.Writes.
func (p *Peer) Stored(w seal.Write, err error) {
	p.sealer.Stored(w, err)
	p.reserve()
}

// reserve must follow each call that can take or free a slot, before the next
// vote is asked for. That is what keeps a node's seals within its quota.
func (p *Peer) reserve() {
	if p.sealer.SlotsChanged() {
		p.reserveAll()
	}
}

func (p *Peer) reserveAll() {
	for _, ps := range p.pools {
		ps.slots = p.sealer.Slots(ps.pool().ID)
		ps.reserve(ps.slots)
	}
}

func (p *Peer) willing(pool profile.PoolID, key string) bool {
	ps := p.pool(pool)
	return ps != nil && ps.CanReserve(key)
}

func (p *Peer) locate(c profile.Contact) profile.Contact {
	if d := p.gossip.Lookup(c.Name); d != nil {
		return d.Contact()
	}
	return c
}

func (p *Peer) flushSealer() {
	out := p.sealer.Flush()
	for _, e := range out.Messages {
		p.send(Message{To: e.To, Seal: e.Message})
	}
	for _, e := range out.Events {
		p.sealsChanged = true
		if ps := p.pool(e.Pool); ps != nil && e.Kind == seal.EventReleased {
			ps.releases++
		}
	}
	p.out.Writes = append(p.out.Writes, out.Writes...)
	p.out.SealEvents = append(p.out.SealEvents, out.Events...)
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
		if !slices.Contains(r.Names(), c.Profile.Name) {
			return fmt.Errorf("the stored seal of {%s} is not this node's: %s is no member", phrase.Names(r.Names()), c.Profile.Name)
		}
	}
	return nil
}

// checkSeals refuses a configuration that would break a promise, or make one that
// cannot be kept.
func (c Config) checkSeals(seals []seal.Status) error {
	for _, pc := range c.Pools {
		if pc.Pool.SealAfter > 0 && !c.Durable {
			return fmt.Errorf("pool %s has seal-after, and %w", pc.Pool.Name, seal.ErrNotDurable)
		}
	}
	taken := map[profile.PoolID]int{}
	for _, s := range seals {
		if s.Phase == seal.Released {
			continue
		}
		i := slices.IndexFunc(c.Pools, func(pc PoolConfig) bool { return pc.Pool.ID == s.Pool })
		if i < 0 {
			return fmt.Errorf("the node is sealed, or has voted to be, in {%s}: "+
				"it must stay in pool %s, with all the options that the pool had then, until that clique is released", phrase.Names(s.Names()), s.PoolName)
		}
		// The deletion of a vote may have been lost, and its slot been used again.
		if s.Phase == seal.Voted && slices.ContainsFunc(c.Seals, func(r seal.Record) bool { return r.ID == s.ID }) {
			continue
		}
		quota := cmp.Or(c.Pools[i].Quota, 1)
		if taken[s.Pool]++; taken[s.Pool] > quota {
			return fmt.Errorf("pool %s: the node is sealed in more cliques than its quota of %d: release one first", s.PoolName, quota)
		}
	}
	return nil
}
