package core

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/cliquemesh/cliquemesh/internal/profile"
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
	pl := p.placeNamed(pool)
	if pl == nil {
		return fmt.Errorf("the node is in no pool named %q", pool)
	}
	cliques := pl.cliques()
	i := slices.IndexFunc(cliques, func(c *score.Clique) bool { return c.Key == key })
	if i < 0 {
		return errors.New("the node is not in that clique, or it is sealed already")
	}
	if p.config.Durable && !p.willing(pl.pool.ID, key) {
		return ErrUnsteady
	}
	terms := seal.Terms{Pool: pl.pool.ID, PoolName: pool, Weight: pl.pool.Shown(cliques[i])}
	for _, m := range cliques[i].Members {
		terms.Members = append(terms.Members, m.Descriptor.Contact())
	}
	defer p.reserve()
	return p.sealer.Propose(terms)
}

// Release dissolves a clique that is sealed, or whose outcome is in doubt.
func (p *Peer) Release(pool, key string) error {
	if pl := p.placeNamed(pool); pl == nil || !p.sealer.Release(pl.pool.ID, key) {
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
	for _, pl := range p.places {
		pl.reserve(p.sealer.Slots(pl.pool.ID))
	}
}

func (p *Peer) willing(pool profile.PoolID, key string) bool {
	pl := p.place(pool)
	switch {
	case pl == nil:
		return false
	case pl.swapper == nil:
		return pl.matcher.CanReserve(key)
	}
	c := pl.swapper.Clique()
	return c != nil && c.Key == key && pl.swapper.Steady()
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
		if pl := p.place(e.Pool); pl != nil && e.Kind == seal.EventReleased {
			pl.releases++
		}
	}
	p.out.Writes = append(p.out.Writes, out.Writes...)
	p.out.SealEvents = append(p.out.SealEvents, out.Events...)
}

// sealWhatHasHeld has the first member of a clique propose to seal it, once it has
// held for as long as the pool asks.
func (p *Peer) sealWhatHasHeld(pl *place) {
	if pl.pool.SealAfter == 0 {
		return
	}
	cliques := pl.cliques()
	if pl.swapper != nil && !pl.swapping() {
		cliques = nil // those of the opening have yet to be improved
	}
	maps.DeleteFunc(pl.due, func(key string, _ int) bool {
		return !slices.ContainsFunc(cliques, func(c *score.Clique) bool { return c.Key == key })
	})
	for _, c := range cliques {
		switch due, ok := pl.due[c.Key]; {
		case !ok:
			pl.due[c.Key] = pl.now + int((pl.pool.SealAfter+Round-1)/Round)
		case pl.now >= due && c.Members[0].Name == p.self.Name && p.Seal(pl.pool.Name, c.Key) == nil:
			pl.due[c.Key] = pl.now + sealRetry
		}
	}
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
		switch members := strings.Join(s.Names(), ", "); {
		case !slices.Contains(s.Names(), c.Profile.Name):
			return fmt.Errorf("the stored seal of {%s} is not this node's: %s is no member", members, c.Profile.Name)
		case i < 0:
			return fmt.Errorf("the node is sealed, or has voted to be, in {%s}: "+
				"it must stay in pool %s, with all the options that the pool had then, until that clique is released", members, s.PoolName)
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
