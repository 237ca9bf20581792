// Package backbone chooses a pool's hubs and keeps them, as a pure state machine.
//
// Each node scores only its own links. The planner, which is the first node by name that answers,
// polls all for whom they reach within some trial ranges. It narrows those until it has the hubs, and
// hands every node the same plan. It keeps nothing that one poll does not bring, so the next node by
// name can take over at any moment.
//
// These hold at all times:
//   - A node takes a question or a plan only from the one that it regards as the planner.
//   - Every message has its sender's whole state toward the receiver, and a call is repeated
//     until it is answered. Only an answer proves a link.
//   - Every node calls its planner now and then, so no wrong state outlasts checkGap.
//
// So once all nodes know and reach each other they have one planner and one plan.
package backbone

import (
	"slices"
	"strings"

	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/round"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

// MaxNodes is the largest pool that daemons plan for. Questions and plans name every node.
// In a larger pool, the last nodes by name get no place.
const MaxNodes = 2000

// versionsKept is how many of its past plans a node recognises.
const versionsKept = 64

// Config is what the machine needs to know about its node.
type Config struct {
	Pool *score.Pool
	Self *profile.Descriptor
	// Unready, if not nil, reports whether the node has yet to measure its peers.
	Unready func() bool
}

// Machine is not safe for concurrent use.
type Machine struct {
	Config
	now   round.Count
	peers []*peer // the pool's other nodes, by name

	planner *peer       // nil if that is this node
	term    *term       // nil unless it is
	ledAt   round.Count // when the node last had word from a planner that it follows

	question *Question // the planner's, or nil
	asked    uint64    // its version
	own      answer    // kept by ownAnswer
	told     uint64    // the version of the answer that was last sent

	plan     *Plan
	version  uint64
	place    Place
	versions []uint64 // of the last few plans
	seq      uint64   // orders the plans of the present planner
	seqAt    round.Count
	// departed names the nodes that have gone while this one had no plan. The others' plan may still count them.
	departed map[string]bool

	tally          tally
	changes, plans uint64
	out            Output
}

// Output is what the machine has to say.
type Output struct {
	Messages []Envelope
	// Moved is the node's new place, if that has changed.
	Moved *Place
	// Job, if not nil, must be run and then passed to Finish.
	Job *Job
}

// New returns a machine that knows no other node.
func New(c Config) *Machine {
	m := &Machine{Config: c, place: Place{Role: None}, departed: map[string]bool{}}
	m.beginTerm()
	return m
}

// Reconfigure applies a new descriptor of the node's own. known is its directory.
func (m *Machine) Reconfigure(c Config, known []*profile.Descriptor) {
	m.Config = c
	m.noteNewLinks()
	for _, d := range known {
		m.Observe(d)
	}
}

// Observe takes a descriptor from any source.
func (m *Machine) Observe(d *profile.Descriptor) {
	i, known := m.find(d.Name)
	if known {
		m.peers[i].evicted = false
	}
	switch inPool := d.PoolIndex(m.Pool.ID) >= 0; {
	case known && !d.Supersedes(m.peers[i].Descriptor), !known && (!inPool || i >= MaxNodes):
		return
	case !inPool:
		m.peers = slices.Delete(m.peers, i, i+1)
		m.noteDeparture(d.Name)
	case !known:
		delete(m.departed, d.Name)
		m.peers = slices.Insert(m.peers, i, &peer{Descriptor: d, seenAt: m.now})
		m.peers = m.peers[:min(len(m.peers), MaxNodes)]
	case d.Boot != m.peers[i].Boot:
		m.peers[i] = &peer{Descriptor: d, seenAt: m.now}
	default:
		m.peers[i].Descriptor = d
	}
	m.noteNewLinks()
	m.elect()
}

// noteNewLinks follows any change of a descriptor.
func (m *Machine) noteNewLinks() {
	m.own = answer{}
	m.noteChange()
}

// Evict says that a full directory has dropped a node. It is still alive, so it stays in the
// backbone for as long as it answers.
func (m *Machine) Evict(name string) {
	if i, known := m.find(name); known {
		m.peers[i].evicted = true
	}
}

// MarkDead forgets a node that is gone.
func (m *Machine) MarkDead(dead profile.Contact) {
	if i, known := m.find(dead.Name); !known {
		m.noteDeparture(dead.Name)
	} else if m.peers[i].Boot == dead.Boot {
		m.peers = slices.Delete(m.peers, i, i+1)
		m.noteDeparture(dead.Name)
		m.noteNewLinks()
		m.elect()
	}
}

func (m *Machine) noteDeparture(name string) {
	if m.plan == nil && len(m.departed) < MaxNodes {
		m.departed[name] = true
	}
}

// Lookup returns the descriptor held of one of the pool's other nodes, or nil.
func (m *Machine) Lookup(name string) *profile.Descriptor {
	if i, known := m.find(name); known {
		return m.peers[i].Descriptor
	}
	return nil
}

func (m *Machine) find(name string) (int, bool) {
	return slices.BinarySearchFunc(m.peers, name, func(p *peer, name string) int { return strings.Compare(p.Name, name) })
}

// Tick advances the machine by one round.
func (m *Machine) Tick() {
	m.now++
	m.expireCalls()
	m.elect()
	if m.term != nil {
		m.lead()
	} else {
		m.follow()
	}
}

// Flush returns what has happened since the last call.
func (m *Machine) Flush() Output {
	out := m.out
	m.out = Output{}
	return out
}

// Contacts lists the nodes that should hear at once if this one leaves.
func (m *Machine) Contacts() (contacts []profile.Contact) {
	if m.planner != nil {
		return []profile.Contact{m.planner.Contact()}
	}
	for _, p := range m.peers {
		contacts = append(contacts, p.Contact())
	}
	return contacts
}

func (m *Machine) adopt(plan *Plan) {
	version := plan.Version()
	if version == m.version {
		return
	}
	m.plan, m.version = plan, version
	clear(m.departed)
	m.versions = append(m.versions[max(0, len(m.versions)-versionsKept):], version)
	m.plans++
	if place := plan.PlaceOf(m.Self.Name); !place.Equal(m.place) {
		m.place, m.out.Moved = place, &place
		m.changes++
	}
}
