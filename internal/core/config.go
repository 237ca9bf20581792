package core

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/cliquemesh/cliquemesh/internal/gossip"
	"github.com/cliquemesh/cliquemesh/internal/heuristics"
	"github.com/cliquemesh/cliquemesh/internal/latency"
	"github.com/cliquemesh/cliquemesh/internal/matching"
	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/round"
	"github.com/cliquemesh/cliquemesh/internal/score"
	"github.com/cliquemesh/cliquemesh/internal/seal"
)

// Config describes a node.
type Config struct {
	// Profile may have more fields than the pools use. Those are not published.
	Profile profile.Profile
	// Addr is where peers reach the node.
	Addr string
	// Boot identifies this run. It also is the first version of the descriptor, so
	// the time of the start serves best.
	Boot  uint64
	Pools []PoolConfig
	// Directory caps the descriptors kept; 0 means the views only.
	Directory int
	Seed      uint64
	// Durable means that the driver stores Output.Writes; without it the node never
	// seals. Seals is what earlier boots have stored.
	Durable bool
	Seals   []seal.Record
	// Draining has the node hand over its places in all pools, and take no new ones.
	Draining bool
	// Exclusive keeps the node out of all its pools but the one in which it has a vote or a seal.
	Exclusive bool
	// IsMember reports whether membership lists a boot, and so whether it may be probed.
	// If it is nil, all may be.
	IsMember func(profile.Contact) bool
}

// PoolConfig is a pool, and the node's own options in it.
type PoolConfig struct {
	Pool *score.Pool
	Own
}

// Own is a node's options in one pool that are no part of the pool's definition.
// They may differ from node to node.
type Own struct {
	Quota  int           // 0 means 1
	Accept profile.Sizes // 0 means all the pool's sizes
	Avoid  []string
	Search heuristics.Method
	// AcceptWeight rules out the cliques that are worse.
	AcceptWeight WeightLimit
	// Waited is how long the node has waited already when it joins.
	Waited time.Duration
	Lasting
}

// Lasting is the own options that say how a node keeps its cliques.
type Lasting struct {
	// ReplaceAfter is how long a sealed clique's member must be missing for the node to
	// vote it out; 0 means never.
	ReplaceAfter time.Duration
	// Grace is how long an unsealed clique is kept for a member that is missing.
	Grace time.Duration
	// Cooldown is how long the node avoids the other members of a released clique.
	Cooldown time.Duration
	// Spare has the node form no clique, and only fill vacancies.
	Spare bool
	// AwaitConfirm has it, as a successor, let its predecessor go only after Confirm.
	AwaitConfirm bool
	// Share names the fields that its partners are shown.
	Share []string
}

// spareLinks is how many more peers a matcher may have dealings with than the
// directory holds.
const spareLinks = 256

// New returns a node that knows no other yet.
func New(c Config) (*Peer, error) {
	if _, err := c.Describe(); err != nil {
		return nil, err
	}
	if err := c.checkRecords(); err != nil {
		return nil, err
	}
	p := &Peer{config: c, ranked: newRanked(c.Profile.Ranks), claimants: map[string]*claimant{}, partners: storedPartners(c.Seals)}
	p.gossip = gossip.New(gossip.Config{Self: c.describe(p.ranked.present, unsealed), Directory: c.Directory, Seed: c.Seed})
	p.prober = latency.New(c.Profile.Name, proberNode{p})
	p.sealer = seal.New(seal.Config{Self: p.gossip.Self().Contact(), Durable: c.Durable, Records: c.Seals, Node: sealerNode{p}})
	if err := c.checkSeals(p.sealer.Statuses()); err != nil {
		return nil, err
	}
	p.sealsChanged = len(c.Seals) > 0
	p.enrol()
	return p, nil
}

// Reconfigure gives a running node another profile, other pools or other options.
// Its name, address, boot, seed and seals stay. After an error nothing has changed.
func (p *Peer) Reconfigure(c Config) error {
	if c.Profile.Name != p.config.Profile.Name {
		return errors.New("a running node cannot change its name")
	}
	c.Addr, c.Boot, c.Seed = p.config.Addr, p.config.Boot, p.config.Seed
	c.Durable, c.IsMember = p.config.Durable, p.config.IsMember
	if _, err := c.Describe(); err != nil {
		return err
	}
	if err := c.checkSeals(p.sealer.Statuses()); err != nil {
		return err
	}
	p.learn()
	p.config = c
	p.ranked = p.ranked.relisted(c.Profile.Ranks, p.gossip.Known())
	p.gossip.SetDirectory(c.Directory)
	p.gossip.Publish(*p.describe())
	p.enrol()
	return nil
}

// Describe checks the configuration, and returns what the node would publish if
// all the nodes on its preference list were present.
func (c Config) Describe() (*profile.Descriptor, error) {
	d := c.describe(func(profile.PoolID, string) bool { return true }, unsealed)
	if err := d.Validate(); err != nil {
		return nil, err
	}
	for _, pc := range c.Pools {
		if err := pc.check(d); err != nil {
			return nil, fmt.Errorf("pool %s: %w", pc.Pool.Name, err)
		}
	}
	return d, nil
}

func unsealed(string) int { return 0 }

// describe is told which nodes are present in each pool, and how many slots are sealed there.
func (c Config) describe(present func(profile.PoolID, string) bool, sealed func(pool string) int) *profile.Descriptor {
	d := &profile.Descriptor{
		Profile: profile.Profile{Name: c.Profile.Name, Fields: map[string]string{}},
		Addr:    c.Addr, Boot: c.Boot, Version: c.Boot,
	}
	var spare []string
	shares := map[string][]string{}
	for _, pc := range c.Pools {
		inPool := func(name string) bool { return present(pc.Pool.ID, name) }
		enrolment := pc.Pool.Enrol(&c.Profile, pc.Quota, pc.Accept, inPool)
		// A leader of the first release asks a node's consent only if this is set.
		mayVeto := len(pc.Avoid) > 0 || pc.Cooldown > 0 || pc.Quota > 1 || pc.AcceptWeight.Set
		enrolment.HasAvoidList = pc.Pool.Goal != score.Stable && mayVeto
		closed := sealed(pc.Pool.Name) >= max(1, pc.Quota) || c.Draining
		if enrolment.Sealed = closed || pc.Spare; pc.Spare && !closed {
			spare = append(spare, pc.Pool.Name)
		}
		if len(pc.Share) > 0 {
			shares[pc.Pool.Name] = pc.Share
		}
		d.Pools = append(d.Pools, enrolment)
		for _, field := range slices.Concat(pc.Pool.Fields(), pc.Share) {
			if value, ok := c.Profile.Fields[field]; ok {
				d.Fields[field] = value
			}
		}
		if pc.Pool.UsesLinks() {
			d.Links = c.Profile.Links
		}
	}
	d.SetSpare(spare)
	d.SetShares(shares)
	NoteTerms(d, c.Pools)
	d.Checksum()
	return d
}

// describe returns what the running node should publish.
func (p *Peer) describe() *profile.Descriptor {
	c := p.config
	c.Pools = p.poolsNow()
	d := c.describe(p.ranked.present, func(pool string) int {
		if p.excludedBy(pool, countSealed) != "" {
			return profile.MaxQuota
		}
		return countSealed(p.sealer.Slots(pool)) + len(p.lostPlaces(pool))
	})
	d.SetClaims(p.claims())
	if note := p.prober.Note(); note != nil && slices.ContainsFunc(p.config.Pools, func(pc PoolConfig) bool { return pc.Pool.ReadsRTT() }) {
		d.SetLatency(*note)
	}
	d.Checksum()
	return d
}

// descriptorIsStale reports whether seals, or the presence of ranked nodes, may have
// changed what the node should publish.
func (p *Peer) descriptorIsStale() bool { return p.ranked.changed || p.sealsChanged }

func (p *Peer) republish() {
	if p.sealsChanged || p.partnersChanged {
		p.followPartners()
	}
	if !p.descriptorIsStale() {
		return
	}
	p.ranked.changed, p.sealsChanged = false, false
	if d := p.describe(); d.Sum != p.self.Sum {
		p.gossip.Publish(*d)
		p.learn()
	}
}

func (pc PoolConfig) check(d *profile.Descriptor) error {
	if err := cmp.Or(profile.CheckQuota(pc.Quota), pc.CheckBackbone(pc.Pool)); err != nil {
		return err
	}
	if pc.Accept != 0 && pc.Accept&pc.Pool.Sizes == 0 {
		return fmt.Errorf("the node accepts size %v, and the pool allows only %v", pc.Accept, pc.Pool.Sizes)
	}
	for _, field := range pc.Share {
		if _, ok := d.Fields[field]; !ok {
			return &profile.FieldError{Field: field, Problem: "is shared, and is missing"}
		}
	}
	_, err := pc.Pool.Member(d)
	return err
}

// enrol gives the node a state and a view in each pool, under its newest
// descriptor. A pool that it was in already keeps its cliques.
func (p *Peer) enrol() {
	p.self = p.gossip.Self()
	p.enrolWaits()
	known, previous := p.gossip.Known(), p.pools
	p.pools = nil
	var interests []gossip.Interest
	for _, pc := range p.config.Pools {
		self, _ := pc.Pool.Member(p.self) // Describe has checked it
		c := matching.Config{
			Pool: pc.Pool, Self: self.Avoiding(p.avoided(pc)), Quota: pc.Quota, Method: pc.Search,
			Grace: round.Of(pc.Grace), MaxLinks: p.config.Directory + spareLinks,
			Knows: func(name string) bool { return p.gossip.Lookup(name) != nil }, Latest: p.gossip.Best,
			Promising: func(d *profile.Descriptor) bool { return p.gossip.Promising(pc.Pool.ID, d) },
		}
		if pc.Pool.ReadsRTT() {
			c.Unready = p.prober.Measuring
		}
		var ps *poolState
		if j := slices.IndexFunc(previous, func(ps *poolState) bool { return ps.pool().ID == pc.Pool.ID }); j >= 0 {
			ps = previous[j]
			c.Seed = ps.matcher.Seed
		} else {
			// Each join has its own seed, or a node that returns to a pool would draw the
			// same group versions again.
			c.Seed = profile.Mix(p.config.Seed + p.joins)
			p.joins++
			ps = newPoolState(c, p.now)
		}
		ps.own = pc.Own
		ps.Reconfigure(c, known)
		p.pools = append(p.pools, ps)
		interests = append(interests, gossip.Interest{Pool: c.Pool, Self: c.Self})
	}
	p.gossip.SetInterests(interests)
	p.enrolProber(known)
	p.reserveAll()
	for _, ps := range previous {
		if !slices.Contains(p.pools, ps) {
			p.withdraw(ps)
		}
	}
}

// withdraw shows the peers in a pool that the node has left its new descriptor.
func (p *Peer) withdraw(ps *poolState) {
	for _, to := range ps.Contacts() {
		p.send(Message{To: to})
	}
	for _, c := range ps.Cliques() {
		p.announce(ps.pool(), matching.Dissolved, c)
	}
}
