// Package sim runs many nodes on a virtual clock and a virtual network.
//
// The nodes are the daemon's own state machines, and they learn nothing that the
// network does not tell them. One seed decides every delay and fault, so a run
// can be replayed exactly.
package sim

import (
	"fmt"
	"math/rand/v2"

	"github.com/cliquemesh/cliquemesh/internal/core"
	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/seal"
)

// StepsPerRound is how many message delays make a round.
const StepsPerRound = 10

// Weather is what the network does to every message.
type Weather struct {
	Loss, Duplication float64 // probabilities
	// Jitter is the most steps that a message takes beyond its one. Any jitter
	// reorders messages.
	Jitter int
	// SearchTime is the most steps that a search takes.
	SearchTime int
	// Noise is the mean of what queues add to a probe's round trip, in ms.
	Noise float64
}

// Network is not safe for concurrent use.
type Network struct {
	Weather
	// Routes, if not nil, delays messages and answers probes. It may be replaced at any time.
	Routes Routes
	// Observe, if not nil, is called whenever a node's cliques may have changed.
	Observe func(*Host)
	// ObserveSeal, if not nil, is called with each event of a seal.
	ObserveSeal func(*Host, seal.Event)
	// Tamper, if not nil, may change each message that a node of the default protocol
	// sends. It must replace what the message points to, not write to it.
	Tamper func(*core.Message)
	// Served, if not nil, is called each time that a node has acted. It may end the node.
	Served func(*Host)
	// Disk, if not nil, decides whether a write reaches the disk, and what the node
	// is told. Otherwise every write succeeds.
	Disk func(*Host, seal.Write) (lands bool, err error)

	protocol   Protocol
	rng        *rand.Rand
	now        int // in steps
	hosts      []*Host
	byName     map[string]*Host
	cut        map[route]bool
	boots      uint64
	partitions int

	packets map[int][]packet // by the step of their arrival
	timers  map[int][]func()
	active  []*Host // those with something to flush in this step
	spare   []packet

	meter meter
}

type route struct{ from, to *Host }

type packet struct {
	route
	contact profile.Contact // whom the sender meant
	body    any
}

// NewNetwork returns an empty network whose nodes will run the given protocol.
func NewNetwork(protocol Protocol, seed uint64) *Network {
	return &Network{
		protocol: protocol,
		rng:      rand.New(rand.NewPCG(seed, 2)),
		byName:   map[string]*Host{},
		cut:      map[route]bool{},
		packets:  map[int][]packet{},
		timers:   map[int][]func(){},
	}
}

// Round is the number of whole rounds that have passed.
func (n *Network) Round() int { return n.now / StepsPerRound }

// Traffic is all that has been sent so far.
func (n *Network) Traffic() Traffic { return n.meter.Traffic }

// Run advances the clock.
func (n *Network) Run(rounds int) { n.Steps(rounds * StepsPerRound) }

// Steps advances the clock by message delays.
func (n *Network) Steps(steps int) {
	for range steps {
		n.step()
	}
}

// Wake has a node flush in the next step, after a call of its Peer.
func (n *Network) Wake(name string) { n.wake(n.byName[name]) }

// Inject delivers a message that its sender never sent.
func (n *Network) Inject(m core.Message) {
	n.deliver(packet{route{n.byName[m.From.Name], n.byName[m.To.Name]}, m.To, &m})
}

func (n *Network) step() {
	n.now++
	for _, fire := range n.timers[n.now] {
		fire()
	}
	delete(n.timers, n.now)
	arrivals := n.packets[n.now]
	delete(n.packets, n.now)
	for _, p := range arrivals {
		n.deliver(p)
	}
	clear(arrivals)
	n.spare = arrivals[:0]
	for _, h := range n.hosts {
		if h.process != nil && h.phase == n.now%StepsPerRound {
			h.ticked = true
			n.wake(h)
		}
	}
	for _, h := range n.active {
		n.serve(h)
	}
	n.active = n.active[:0]
}

func (n *Network) after(steps int, fire func()) {
	at := n.now + max(1, steps)
	n.timers[at] = append(n.timers[at], fire)
}

func (n *Network) wake(h *Host) {
	if !h.active {
		h.active = true
		n.active = append(n.active, h)
	}
}

// serve gives a host all that has arrived for it in this step at once, as the
// daemon drains its queue, so that its state is in the cache only once.
func (n *Network) serve(h *Host) {
	if n.now < h.pausedUntil {
		h.ticked, h.active = false, false
		return
	}
	inbox, ticked := h.inbox, h.ticked
	h.inbox, h.ticked, h.active = nil, false, false
	if h.process == nil {
		return
	}
	for _, body := range inbox {
		if err := h.process.receive(body); err != nil {
			panic(fmt.Sprintf("sim: %s refused a message in round %d: %v", h.Name(), n.Round(), err))
		}
	}
	if ticked {
		h.process.Tick()
	}
	if h.process.flush(n, h) && n.Observe != nil {
		n.Observe(h)
	}
	if n.Served != nil {
		n.Served(h)
	}
}

func (n *Network) send(from *Host, to profile.Contact, body any) {
	n.meter.count(body)
	p := packet{route{from, n.byName[to.Name]}, to, body}
	if p.to == nil || n.chance(n.Loss) {
		return
	}
	n.post(p)
	if n.chance(n.Duplication) {
		n.post(p)
	}
}

func (n *Network) chance(p float64) bool { return p > 0 && n.rng.Float64() < p }

func (n *Network) post(p packet) {
	at := n.now + n.delay(p.route)
	if n.Jitter > 0 {
		at += n.rng.IntN(n.Jitter + 1)
	}
	queue, ok := n.packets[at]
	if !ok {
		queue, n.spare = n.spare, nil
	}
	n.packets[at] = append(queue, p)
}

func (n *Network) severed(r route) bool {
	return r.from.side != r.to.side || len(n.cut) > 0 && n.cut[r]
}

func (n *Network) deliver(p packet) {
	switch {
	case n.severed(p.route), p.to.process == nil && p.to.silent:
	case p.to.process != nil && p.to.contact.Addr == p.contact.Addr:
		p.to.inbox = append(p.to.inbox, p.body)
		n.wake(p.to)
	case p.from.process != nil: // nothing listens there
		p.from.process.Undelivered(p.contact)
		n.wake(p.from)
	}
}
