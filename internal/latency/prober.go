// Package latency measures round trips, as a pure state machine. It chooses whom to
// probe, filters the samples, and decides which figures the node publishes.
//
// A pair has a score only while both its nodes publish a figure for it, and a node has
// room for a few dozen. So in a large pool each publishes those that could be part of a
// better clique, and what it publishes tells the others which pairs to complete.
//
// These hold at all times:
//   - There is at most one probe a round, and one in six rounds on average after the first look.
//   - A probe goes only to a member that the rules of a pool could allow.
//   - A partner's figure is never taken back.
//   - A figure changes only if the round trip has changed, clearly and for long.
package latency

import (
	"slices"
	"time"

	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/round"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

// maxSpareHistories bounds the measurements that are kept of nodes that are dead, or
// that a full directory has dropped.
const maxSpareHistories = 4096

// Pool is the node's place in a pool that reads round trips.
type Pool struct {
	*score.Pool
	// Self has no avoid list, which a missing figure would give away. Avoid only keeps
	// names out of the node's invitations.
	Self  *score.Member
	Avoid []string
	Quota int
}

// Standing is what the node has in one pool at present.
type Standing struct {
	// Threshold is the value that a clique must beat, and may be infinite.
	Threshold float64
	// Partners names the other members of its cliques, of those that it pursues, and of its seals.
	Partners []string
	// Awaited names those of a clique that is kept for a missing member, if there is one.
	Awaited []string
	// Sealed names those of its sealed cliques, in which it may have to fill a vacancy.
	Sealed []string
}

// Node is what a prober needs to know of its node.
type Node interface {
	// Standing is for the i-th of the pools that were last given to SetPools.
	Standing(i int) Standing
	// IsMember reports whether membership lists a boot as alive.
	IsMember(profile.Contact) bool
	// Partial reports whether the directory is too small for all nodes.
	Partial() bool
}

// Sample is the answer to a probe.
type Sample struct {
	From profile.Contact
	RTT  time.Duration
	// Late means that one of the two nodes was busy, so the network may be faster than this.
	Late bool
}

// Output is what a round has brought.
type Output struct {
	// Probe, if not nil, must be sent once. Its answer goes to Receive.
	Probe *profile.Contact
	// Published means that Note has changed. Added has the peers that are new in it.
	Published bool
	Added     []*profile.Descriptor
}

// Counters count since the prober was made.
type Counters struct {
	Probes, Answers, LateAnswers uint64
	// Dropped counts the bad figures in the descriptors of peers.
	Dropped uint64
}

// Prober is not safe for concurrent use.
type Prober struct {
	node  Node
	name  string
	pools []Pool
	now   round.Count

	peers     map[string]*peer
	order     []*peer // since the order of a map must reach no output
	histories map[string]*history

	// These mean that the plan may be out of date: peers have changed, or samples have come.
	news, sampled bool
	standings     []Standing
	wanted        []*peer // whose figures should be published, the most needed first
	strangers     []*peer // the others that have never answered, the most promising first
	plannedAt     round.Count
	routineAt     round.Count // when a routine probe is next due

	note        *profile.Latency
	publishedAt round.Count
	owed        bool // the note is out of date, and waits for its turn
	look        look
	counters    Counters
}

// peer is another node that some pool could pair with this one.
type peer struct {
	*profile.Descriptor
	*history
	seenAt round.Count
	// members has the peer as each pool sees it, or nil where the two can be no pair.
	members []*score.Member
	hints   []profile.LatencyHint // by pool, too
	// theirs is the peer's figure for the node, if it asks for the pair by publishing one.
	theirs    float64
	asks      bool
	forgotten bool // the directory has dropped it
	wanted    bool
	promise   float64 // of a stranger
}

// New returns a prober that is in no pool, and so does nothing.
func New(name string, node Node) *Prober {
	return &Prober{node: node, name: name, peers: map[string]*peer{}, histories: map[string]*history{}}
}

// SetPools applies the node's pools and its profile in them. known is its directory.
func (p *Prober) SetPools(pools []Pool, known []*profile.Descriptor) {
	if !slices.EqualFunc(pools, p.pools, func(a, b Pool) bool { return a.ID == b.ID }) {
		p.look = look{}
	}
	if p.pools, p.news = pools, true; len(pools) == 0 {
		p.note = nil
		p.remove(func(*peer) bool { return true })
		return
	}
	for _, x := range slices.Clone(p.order) {
		p.describe(x.Descriptor)
	}
	for _, d := range known {
		if p.peers[d.Name] == nil {
			p.describe(d)
		}
	}
}

// Update follows a change in the directory: a node that was learned (old is nil),
// forgotten (d is nil) or described anew.
func (p *Prober) Update(old, d *profile.Descriptor) {
	if len(p.pools) == 0 {
		return
	}
	if d == nil {
		if x := p.peers[old.Name]; x != nil {
			x.forgotten = true
		}
		return
	}
	x := p.peers[d.Name]
	if x != nil {
		if x.forgotten = false; !d.Supersedes(x.Descriptor) {
			return
		}
	}
	if d.Latency != nil {
		p.counters.Dropped += uint64(d.Latency.Dropped)
	}
	p.describe(d)
}

// describe adds, updates or removes the peer of a descriptor.
func (p *Prober) describe(d *profile.Descriptor) {
	members, pairs := make([]*score.Member, len(p.pools)), false
	for i, pool := range p.pools {
		if d.PoolIndex(pool.ID) < 0 {
			continue
		}
		if m, err := pool.Member(d); err == nil && pool.MayAllow(pool.Self, m) {
			members[i], pairs = m, true
		}
	}
	x := p.peers[d.Name]
	switch {
	case !pairs && x == nil:
		return
	case !pairs:
		p.remove(func(other *peer) bool { return other == x })
		return
	case x == nil:
		x = &peer{seenAt: p.now}
		p.peers[d.Name], p.order = x, append(p.order, x)
	}
	x.Descriptor, x.members, x.history, p.news = d, members, p.historyOf(d), true
	x.theirs, x.asks = d.Figure(p.name)
	x.hints = make([]profile.LatencyHint, len(p.pools))
	for i, pool := range p.pools {
		if d.Latency != nil && members[i] != nil {
			x.hints[i] = d.Latency.Hints[pool.Name]
		}
	}
}

// historyOf starts afresh for a node at a new address, which may be somewhere else.
func (p *Prober) historyOf(d *profile.Descriptor) *history {
	h := p.histories[d.Name]
	if h == nil || h.addr != d.Addr {
		h = &history{addr: d.Addr}
		p.histories[d.Name] = h
	}
	if h.boot != d.Boot {
		h.boot, h.unanswered = d.Boot, 0
	}
	return h
}

// MarkDead stops probing a node that is gone. Its figure goes with the next change of the note.
func (p *Prober) MarkDead(dead profile.Contact) {
	if x := p.peers[dead.Name]; x != nil && x.Boot == dead.Boot {
		p.remove(func(other *peer) bool { return other == x })
	}
}

func (p *Prober) remove(gone func(*peer) bool) {
	p.order = slices.DeleteFunc(p.order, func(x *peer) bool {
		if !gone(x) {
			return false
		}
		delete(p.peers, x.Name)
		p.news = true
		return true
	})
	removed := func(x *peer) bool { return p.peers[x.Name] != x }
	p.wanted, p.strangers = slices.DeleteFunc(p.wanted, removed), slices.DeleteFunc(p.strangers, removed)
	if len(p.histories) > len(p.peers)+maxSpareHistories {
		clear(p.histories)
		for _, x := range p.order {
			p.histories[x.Name] = x.history
		}
	}
}

// Receive takes the answer to a probe.
func (p *Prober) Receive(s Sample) {
	h := p.histories[s.From.Name]
	ms := float64(s.RTT.Microseconds()) / 1000
	if h == nil || h.addr != s.From.Addr || ms < 0 || ms > profile.MaxRoundTrip {
		return
	}
	if p.counters.Answers++; s.Late {
		p.counters.LateAnswers++
	}
	r := unneeded
	if x := p.peers[s.From.Name]; p.publishes(s.From.Name) {
		r = published
	} else if x != nil && x.wanted {
		r = needed
	}
	before, wasReady := h.figure, p.ready(s.From.Name, h)
	h.add(ms, s.Late, r)
	h.heardAt = p.now
	p.sampled = p.sampled || h.figure != before || !wasReady && r != unneeded
}

// Tick advances the prober by one round.
func (p *Prober) Tick() (out Output) {
	if len(p.pools) == 0 {
		return out
	}
	p.now++
	if p.now-p.plannedAt >= planGap*round.Count(1+len(p.order)/peersPerPlan) {
		p.plannedAt = p.now
		p.plan(&out)
	}
	if x := p.nextProbe(); x != nil {
		x.probedAt = p.now
		p.postponeRoutine()
		x.unanswered++
		p.counters.Probes++
		out.Probe = new(x.Contact())
	}
	return out
}

// Status is a snapshot of a prober.
type Status struct {
	// Peers counts the nodes that it would measure. Measured of them have answered, and
	// it publishes Published figures.
	Peers, Measured, Published int
	// Informed is the result of that method.
	Informed bool
	Counters
}

// Status returns a snapshot.
func (p *Prober) Status() Status {
	s := Status{Peers: len(p.order), Published: len(p.figures()), Informed: p.Informed(), Counters: p.counters}
	for _, x := range p.order {
		if x.answered() {
			s.Measured++
		}
	}
	return s
}

// Measurements returns the round trip in ms to each peer that has answered, by its name.
// It is the published figure where there is one.
func (p *Prober) Measurements() map[string]float64 {
	all := map[string]float64{}
	for _, x := range p.order {
		if p.publishes(x.Name) {
			all[x.Name] = p.note.RTT[x.Name]
		} else if x.answered() {
			all[x.Name] = x.figure
		}
	}
	return all
}
