// Package peer is one node's whole logic as a single state machine: gossip, and a
// matcher for each pool. The daemon and the simulator drive this and nothing
// below it.
//
// A Peer has no goroutine, lock, socket or clock, and its only randomness comes
// from its seed. A driver feeds it messages, ticks and membership events, and
// calls Flush after each batch.
package peer

import (
	"errors"
	"time"

	"github.com/cliquemesh/cliquemesh/internal/gossip"
	"github.com/cliquemesh/cliquemesh/internal/matching"
	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

const (
	// Round is how often a driver calls Tick. All timeouts count rounds.
	Round = 200 * time.Millisecond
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
	config   Config
	self     *profile.Descriptor // as the matchers know it
	gossip   *gossip.Gossip
	matchers []*matching.Matcher // in the order of self.Pools
	ranked   *ranked
	left     bool
	out      Output
}

// Output is what a driver must send, report and run.
type Output struct {
	Messages []Message
	Events   []Event
	Searches []*Search
}

// Event is something that happened in one pool.
type Event struct {
	Pool *score.Pool
	matching.Event
}

// Search is work that a driver runs, on any goroutine, and then passes to Finish.
type Search struct {
	*matching.Search
	matcher *matching.Matcher
	pool    string
}

// Pool returns the name of the pool that is searched.
func (s *Search) Pool() string { return s.pool }

// Tick advances the node by one round.
func (p *Peer) Tick() {
	if p.left {
		return
	}
	p.publishRanks()
	p.gossip.Tick()
	for _, m := range p.matchers {
		m.Tick()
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
	p.ranked.bury(dead)
	for _, m := range p.matchers {
		m.Bury(dead)
	}
}

// Undelivered says that a send failed outright, as when a connection is refused.
func (p *Peer) Undelivered(to profile.Contact) {
	for _, m := range p.matchers {
		m.Undelivered(to)
	}
}

// Leave says goodbye to every peer that the node has dealings with. After the
// next Flush the node is silent.
func (p *Peer) Leave() {
	if p.left {
		return
	}
	p.left, p.out.Messages = true, nil
	told := map[string]bool{}
	for _, m := range p.matchers {
		for _, to := range m.Contacts() {
			if !told[to.Name] {
				told[to.Name] = true
				p.send(Message{To: to, Goodbye: true})
			}
		}
	}
}

// Finish takes back a search that has been run.
func (p *Peer) Finish(s *Search) { s.matcher.Finish(s.Search) }

// Flush acts on everything since the last call, and returns the result.
func (p *Peer) Flush() Output {
	if !p.left {
		for _, e := range p.gossip.Flush() {
			p.send(Message{To: e.To, Gossip: e.Message})
		}
		p.learn()
		for i, m := range p.matchers {
			p.flushMatcher(i, m)
		}
	}
	out := p.out
	p.out = Output{}
	return out
}

func (p *Peer) flushMatcher(i int, m *matching.Matcher) {
	out := m.Flush()
	for _, e := range out.Stances {
		p.send(Message{To: e.To, Stance: e.Stance, Pool: m.Pool.ID})
	}
	for _, e := range out.Events {
		p.out.Events = append(p.out.Events, Event{m.Pool, e})
	}
	if len(out.Events) > 0 && p.gossip.Full() {
		p.gossip.Stir() // there may be better partners now among the nodes that it does not know
	}
	if out.Search != nil {
		p.out.Searches = append(p.out.Searches, &Search{out.Search, m, m.Pool.Name})
	}
	p.gossip.SetThreshold(i, m.Threshold().Value)
}

func (p *Peer) send(m Message) {
	m.From = p.gossip.Self()
	p.out.Messages = append(p.out.Messages, m)
}

// learn passes on to the matchers what gossip has learned and forgotten.
func (p *Peer) learn() {
	for _, change := range p.gossip.Changes() {
		if change.New != nil {
			p.ranked.see(change.New)
		}
		for _, m := range p.matchers {
			m.Update(change.Old, change.New)
		}
	}
	if p.self != p.gossip.Self() {
		p.enrol()
	}
}
