// Package baseline holds the configurations published in Chmielowiec's thesis,
// "Decentralized k-Clique Matching", for the simulator to compare against. No
// daemon runs them.
//
// In each, a node takes one matching step a round: it pursues the best cliques
// that no member's last known threshold rules out. They differ in how profiles
// and thresholds get around.
package baseline

import (
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/cliquemesh/cliquemesh/internal/core"
	"github.com/cliquemesh/cliquemesh/internal/gossip"
	"github.com/cliquemesh/cliquemesh/internal/heuristics"
	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

// Protocol is one of the published configurations.
type Protocol string

const (
	// Broadcast knows every profile, and sends its threshold to all in each round.
	Broadcast Protocol = "broadcast"
	// Gossip has partial views, and spreads the youngest thresholds by a gossip of
	// their own.
	Gossip Protocol = "gossip"
	// Piggyback has partial views, whose entries carry the thresholds.
	Piggyback Protocol = "piggyback"
)

// Message is what one node sends another. It is not changed once it is sent.
type Message struct {
	From   *profile.Descriptor
	Gossip *gossip.Message
	Items  []Item
	// WantItems asks for the receiver's youngest items in return.
	WantItems bool
	Offers    []*score.Clique
}

// Envelope is a message and the node that it is for.
type Envelope struct {
	To profile.Contact
	*Message
}

// Node is a state machine like a core.Peer, for one pool.
type Node struct {
	protocol Protocol
	core.PoolConfig
	self *score.Member
	rng  *rand.Rand
	now  int

	views      *gossip.Gossip // under Broadcast, only a list of everyone
	thresholds thresholds
	met        map[string]*profile.Descriptor // under Broadcast, for when a partition heals

	searcher    *heuristics.Searcher
	changes     heuristics.Changes
	pursued     []*score.Clique
	offers      []*score.Clique // received since the last step
	guests      []string        // candidates only because they are in a pursued clique
	evaluations uint64

	outbox  []Envelope
	stepped bool
}

// New returns a node in the first pool of the configuration.
func New(protocol Protocol, c core.Config) (*Node, error) {
	if len(c.Pools[0].Avoid) > 0 {
		return nil, fmt.Errorf("protocol %s cannot keep an avoid list, since it has no way to decline an offer", protocol)
	}
	d, err := c.Describe()
	if err != nil {
		return nil, err
	}
	n := &Node{protocol: protocol, PoolConfig: c.Pools[0], rng: rand.New(rand.NewPCG(c.Seed, 4)), met: map[string]*profile.Descriptor{}}
	n.Quota, n.thresholds.index = max(1, n.Quota), map[string]int{}
	if n.self, err = n.Pool.Member(d); err != nil {
		return nil, err
	}
	n.searcher = heuristics.NewSearcher(n.Pool, n.self, n.Search, c.Seed)
	if protocol == Broadcast {
		n.views = gossip.New(gossip.Config{Self: d, Directory: math.MaxInt})
	} else {
		n.views = gossip.New(gossip.Config{Self: d, Seed: c.Seed, Lockstep: true})
		// The views are never told a threshold, so Vicinity goes by score alone.
		n.views.SetInterests([]gossip.Interest{{Pool: n.Pool, Self: n.self}})
	}
	return n, nil
}

// Self returns the node's descriptor.
func (n *Node) Self() *profile.Descriptor { return n.self.Descriptor }

// Pursued returns the node's choice of cliques, heaviest first.
func (n *Node) Pursued() []*score.Clique { return n.pursued }

// Evaluations counts the steps of the node's searches.
func (n *Node) Evaluations() uint64 { return n.evaluations }

// Meet adds a node to the full view.
func (n *Node) Meet(d *profile.Descriptor) {
	n.met[d.Name] = d
	n.views.Hear(d)
}

// Up says that membership lists a boot as alive.
func (n *Node) Up(alive profile.Contact) {
	n.views.Up(alive)
	if d := n.met[alive.Name]; d != nil {
		n.views.Hear(d)
	}
}

// Down says that a boot is dead.
func (n *Node) Down(dead profile.Contact) { n.views.Down(dead) }

// Receive takes a message.
func (n *Node) Receive(m *Message) {
	for _, item := range m.Items {
		n.note(item)
	}
	if m.WantItems {
		n.send(m.From.Contact(), &Message{Items: n.youngest()})
	}
	n.offers = append(n.offers, m.Offers...)
	if m.Gossip != nil {
		n.views.Receive(m.From, m.Gossip)
	}
}

// Tick is one round: a matching step, and one exchange of each gossip protocol.
func (n *Node) Tick() {
	n.now++
	n.relay() // which also drops the descriptors that neither view has kept
	proven := n.step()
	if n.protocol == Broadcast {
		news := &Message{From: n.Self(), Items: []Item{n.ownItem()}}
		for _, d := range n.views.Known() {
			n.outbox = append(n.outbox, Envelope{d.Contact(), news})
		}
	} else {
		n.views.Tick()
	}
	if n.protocol == Gossip {
		n.exchangeItems()
	}
	// Members that search everything find the same clique without being told.
	if n.protocol != Broadcast || !proven {
		n.offer()
	}
}

// Flush returns the messages to send, and whether the node has taken a step.
func (n *Node) Flush() (envelopes []Envelope, stepped bool) {
	n.relay()
	envelopes, stepped = n.outbox, n.stepped
	n.outbox, n.stepped = nil, false
	return envelopes, stepped
}

// relay sends what the views have to say.
func (n *Node) relay() {
	for _, e := range n.views.Flush() {
		m := &Message{Gossip: e.Message}
		if n.protocol == Piggyback {
			m.Items = n.itemsFor(e.Entries)
		}
		n.send(e.To, m)
	}
}

func (n *Node) send(to profile.Contact, m *Message) {
	m.From = n.Self()
	n.outbox = append(n.outbox, Envelope{to, m})
}
