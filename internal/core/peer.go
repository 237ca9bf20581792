// Package core is one node's whole logic as a single state machine: gossip, sealing,
// measuring, and its part in each pool. The daemon and the simulator drive this and
// nothing below it.
//
// A Peer has no goroutine, lock, socket or clock, and its only randomness comes
// from its seed. A driver feeds it messages, ticks and membership events, and
// calls Flush after each batch.
package core

import (
	"errors"
	"slices"

	"github.com/cliquemesh/cliquemesh/internal/gossip"
	"github.com/cliquemesh/cliquemesh/internal/latency"
	"github.com/cliquemesh/cliquemesh/internal/matching"
	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/round"
	"github.com/cliquemesh/cliquemesh/internal/score"
	"github.com/cliquemesh/cliquemesh/internal/seal"
)

const (
	// Protocol is the version of what nodes say to each other.
	Protocol = 1
	// DefaultDirectory is the default cap on the descriptors that a node keeps.
	DefaultDirectory = 10000
)

// ErrMisaddressed is returned for a message that was meant for another node,
// which had this address before.
var ErrMisaddressed = errors.New("the message is for another node")

// Peer is not safe for concurrent use.
type Peer struct {
	config Config
	now    round.Count
	self   *profile.Descriptor // as the pools know it
	gossip *gossip.Gossip
	pools  []*poolState // in the order of self.Pools
	joins  uint64       // how many pools the node has joined in this boot
	sealer *seal.Sealer
	prober *latency.Prober
	ranked *ranked
	left   bool
	out    Output

	waits     map[string]*wait // by the pool's name
	claimants map[string]*claimant
	partners  map[string]*profile.Descriptor // of the members of its records; nil if not known yet
	// sealsChanged means that what the descriptor says of seals may be out of date.
	sealsChanged, claimsChanged, partnersChanged bool
}

// Output is what a driver must send, report, run and store.
type Output struct {
	Messages   []Message
	Events     []Event
	SealEvents []seal.Event
	Moves      []Move
	Searches   []*Search
	// Writes must be made durable in order, and each then passed to Stored.
	Writes []seal.Write
	// Probes must each be sent once, and any answer be passed to Measured.
	Probes []profile.Contact
}

// Event is something that happened in one pool.
type Event struct {
	Pool *score.Pool
	matching.Event
}

// Search is work that a driver runs, on any goroutine, and then passes to Finish.
type Search struct {
	job
	finish func()
	pool   string
}

// job is a search for cliques, or for a backbone. Cancel has Run return soon.
type job interface {
	Run()
	Cancel()
}

// Pool returns the name of the pool that is searched.
func (s *Search) Pool() string { return s.pool }

// Tick advances the node by one round.
func (p *Peer) Tick() {
	if p.left {
		return
	}
	p.now++
	p.tickWaits()
	p.republish()
	p.tickProber()
	p.gossip.Tick()
	p.ranked.expire(p.now)
	p.tickClaims()
	p.sealer.Tick()
	p.reserve()
	for _, ps := range p.pools {
		ps.Tick()
		p.sealWhatHasHeld(ps)
	}
}

// Up says that membership lists a boot as alive.
func (p *Peer) Up(alive profile.Contact) { p.gossip.Up(alive) }

// Down says that a boot is dead. Gossip cannot bring it back; only Up can.
func (p *Peer) Down(dead profile.Contact) {
	if dead.Name == p.self.Name {
		return
	}
	p.gossip.Down(dead)
	p.learn()
	p.ranked.markDead(dead, p.now, p.longestGrace())
	p.prober.MarkDead(dead)
	if c := p.claimants[dead.Name]; c != nil && c.Boot == dead.Boot {
		p.dropClaims(dead.Name)
	}
	p.sealer.Down(dead)
	p.reserve()
	for _, ps := range p.pools {
		ps.MarkDead(dead)
	}
}

// farewell follows Down for a node that will not return, so that nothing is kept for it.
func (p *Peer) farewell(gone profile.Contact) {
	p.ranked.markDead(gone, p.now, 0)
	for _, ps := range p.pools {
		ps.EndGrace(gone.Name)
	}
}

func (p *Peer) longestGrace() (longest round.Count) {
	for _, ps := range p.pools {
		longest = max(longest, ps.matcher.Grace)
	}
	return longest
}

// Undelivered says that a send failed outright, as when a connection is refused.
func (p *Peer) Undelivered(to profile.Contact) {
	for _, ps := range p.pools {
		ps.Undelivered(to)
	}
}

// Leave says goodbye to every peer that the node has dealings with. After the
// next Flush the node is silent. Unless it leaves for good, its partners may keep
// its cliques for their grace.
func (p *Peer) Leave(forGood bool) {
	if p.left {
		return
	}
	p.sealer.Leave()
	p.flushSealer()
	p.left = true
	var contacts []profile.Contact
	for _, ps := range p.pools {
		contacts = append(contacts, ps.Contacts()...)
	}
	for _, s := range p.sealer.Statuses() {
		for _, m := range s.Members {
			contacts = append(contacts, m.Contact)
		}
	}
	told := map[string]bool{p.self.Name: true}
	for _, to := range contacts {
		if !told[to.Name] {
			told[to.Name] = true
			p.send(Message{To: to, Goodbye: &Goodbye{forGood}})
		}
	}
}

// Finish takes back a search that has been run.
func (p *Peer) Finish(s *Search) { s.finish() }

// Flush acts on everything since the last call, and returns the result.
func (p *Peer) Flush() Output {
	if !p.left {
		p.flushGossip()
		p.flushSealer()
		for i, ps := range p.pools {
			events := len(p.out.Events)
			ps.flush(p)
			if slices.ContainsFunc(p.out.Events[events:], func(e Event) bool { return e.Clique != nil }) {
				ps.changedAt = p.now
				if p.gossip.Full() {
					p.gossip.ResetBackoff() // there may be better partners now among the nodes that it does not know
				}
			}
			p.gossip.SetThreshold(i, ps.thresholdHint())
		}
	}
	out := p.out
	p.out = Output{}
	return out
}

func (p *Peer) flushGossip() {
	envelopes := p.gossip.Flush()
	p.learn()
	for _, e := range envelopes {
		p.send(Message{To: e.To, Gossip: e.Message})
		if ps := p.pool(e.Pool); ps != nil {
			ps.introduce(e.To)
		}
	}
}

func (p *Peer) send(m Message) {
	m.From = p.gossip.Self()
	p.out.Messages = append(p.out.Messages, m)
}

func (p *Peer) announce(pool *score.Pool, kind matching.EventKind, c *score.Clique) {
	if c != nil {
		p.out.Events = append(p.out.Events, Event{pool, matching.Event{Kind: kind, Clique: c}})
	}
}

// learn passes on to each pool what gossip has learned and forgotten.
func (p *Peer) learn() {
	for _, change := range p.gossip.Changes() {
		if change.New != nil {
			p.ranked.see(change.New)
			p.noteClaims(change.New)
			if old, ok := p.partners[change.New.Name]; ok && (old == nil || change.New.Supersedes(old)) {
				p.partners[change.New.Name], p.partnersChanged = change.New, true
			}
		}
		p.prober.Update(change.Old, change.New)
		for _, ps := range p.pools {
			ps.update(change.Old, change.New, !p.gossip.Full())
		}
	}
	if p.self != p.gossip.Self() {
		p.enrol()
	}
	p.reserve()
}

func (p *Peer) pool(pool profile.PoolID) *poolState {
	if i := p.self.PoolIndex(pool); i >= 0 {
		return p.pools[i]
	}
	return nil
}

func (p *Peer) poolNamed(pool string) *poolState {
	for _, ps := range p.pools {
		if ps.pool().Name == pool {
			return ps
		}
	}
	return nil
}
