// Package gossip is how a node learns of the others, as a pure state machine.
//
// Cyclon keeps a small random view, which keeps the overlay connected. Vicinity
// keeps, for each pool, a view of the most suitable peers. The directory keeps
// every descriptor seen, up to a cap, and is repaired whenever two nodes find
// that their digests differ. Once it has outgrown the cap, the Vicinity views
// grow to fill it, so that their rule decides what stays.
//
// Of two descriptors of one name the higher version wins, and a node outbids any
// descriptor of itself that it did not issue. A boot that was declared dead stays
// out until it is declared alive again. Every descriptor in a view is also in the
// directory, whatever its cap.
package gossip

import (
	"maps"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/cliquemesh/cliquemesh/internal/profile"
)

const (
	// tombstoneRounds outlasts any gossip about a dead node: 10 minutes.
	tombstoneRounds = 3000
	// maxTombstones bounds what a peer that invents boots can make the node remember.
	maxTombstones = 1 << 16
)

// Config is what gossip needs to know about its node.
type Config struct {
	Self *profile.Descriptor
	// Directory caps the descriptors kept, the node's own included. Those in the
	// views are kept in any case.
	Directory int
	Seed      uint64
	// Lockstep is for the published baselines: one exchange of the thesis's size for each
	// view in every round, whatever has happened.
	Lockstep bool
}

// Gossip is not safe for concurrent use.
type Gossip struct {
	self     *profile.Descriptor
	capacity int
	lockstep bool
	rng      *rand.Rand

	directory  directory
	cyclon     cyclon
	vicinities []*vicinity // in the order of self.Pools
	contacts   []contact
	tombstones map[boot]uint64 // the round in which each is forgotten

	now uint64
	pace
	touched    bool // the directory may have grown past its cap
	overflowed bool // it has at some time

	outbox  []Envelope
	changes []Change
}

type boot struct {
	name string
	id   uint64
}

// Change is a descriptor that was learned (Old is nil), replaced, or forgotten
// (New is nil).
type Change struct {
	Old, New *profile.Descriptor
}

// New returns gossip that knows only its own node, and has no Vicinity view yet.
func New(c Config) *Gossip {
	g := &Gossip{self: c.Self, capacity: c.Directory, lockstep: c.Lockstep, rng: rand.New(rand.NewPCG(c.Seed, 1)), tombstones: map[boot]uint64{}}
	g.directory.replace(nil, c.Self)
	return g
}

// Self returns the node's descriptor. Gossip replaces it when it must outbid
// another of the same name.
func (g *Gossip) Self() *profile.Descriptor { return g.self }

// Tick advances gossip by one round.
func (g *Gossip) Tick() {
	if g.now++; g.now%100 == 0 {
		maps.DeleteFunc(g.tombstones, func(_ boot, until uint64) bool { return until <= g.now })
	}
	if g.lockstep || g.due() {
		g.exchange()
	}
}

// Receive takes a message. The sender's descriptor must have been heard first.
func (g *Gossip) Receive(from *profile.Descriptor, m *Message) {
	//exhaustive:enforce
	switch m.Kind {
	case Shuffle, ShuffleReply:
		g.receiveShuffle(from, m)
	case Recommend, RecommendReply:
		g.receiveRecommend(from, m)
	case Pull:
		g.receivePull(from, m)
	case Page:
		g.pullBy = 0
		for _, d := range m.Descriptors {
			g.Hear(d)
		}
	}
	if m.Kind == ShuffleReply || m.Kind == RecommendReply {
		g.replyBy = 0
	}
	if m.Digest != nil {
		g.compare(from, m.Digest)
	}
}

// Changes returns the changes to the directory since the last call, in order.
func (g *Gossip) Changes() []Change {
	changes := g.changes
	g.changes = nil
	return changes
}

// Flush cuts the directory back to its cap, and returns the messages to send.
func (g *Gossip) Flush() []Envelope {
	for _, v := range g.vicinities {
		v.cut(g.now)
	}
	if g.touched {
		g.touched = false
		g.trim()
	}
	outbox := g.outbox
	g.outbox = nil
	return outbox
}

// Hear takes a descriptor from any source. It returns the best one known of that
// name, or nil if the descriptor is that of a dead boot.
func (g *Gossip) Hear(d *profile.Descriptor) *profile.Descriptor {
	best, news := g.record(d)
	if news {
		g.offer(Entry{Descriptor: d})
	}
	return best
}

// record is Hear without the offer to the Vicinity views.
func (g *Gossip) record(d *profile.Descriptor) (best *profile.Descriptor, news bool) {
	if d.Name == g.self.Name {
		if d.Supersedes(g.self) {
			own := *g.self
			own.Version = d.Version // Publish goes one higher, and so outbids d
			g.Publish(own)
		}
		return g.self, false
	}
	if g.hasTombstone(d) {
		return nil, false
	}
	old := g.directory.get(d.Name)
	if old != nil && !d.Supersedes(old) {
		return old, false
	}
	g.directory.replace(old, d)
	g.changes, g.touched = append(g.changes, Change{old, d}), true
	if old == nil && g.directory.size <= g.capacity || old != nil && g.worthSpreading(d) {
		g.ResetBackoff()
	}
	if old != nil {
		g.cyclon.replace(d)
		for _, v := range g.vicinities {
			v.remove(old)
		}
	}
	return d, true
}

// worthSpreading reports whether a newer descriptor of a known node calls for the full pace.
// A full directory soon evicts a sealed node, and then takes its unsealed descriptor back from
// a peer, so it learns of the same seal again and again. Only a vacancy is urgent.
func (g *Gossip) worthSpreading(d *profile.Descriptor) bool {
	closed := func(v *vicinity) bool { return v.rate(Entry{Descriptor: d}).closed }
	return !g.Full() || d.MayClaimVacancy() || !slices.ContainsFunc(g.vicinities, closed)
}

// Correct tells a node of a descriptor in its name that is newer than the one
// that it presents, so that it can outbid it.
func (g *Gossip) Correct(to profile.Contact, newer *profile.Descriptor) {
	g.send(to, &Message{Kind: Page, Descriptors: []*profile.Descriptor{newer}})
}

// Publish replaces the node's descriptor, and gives it the next version.
func (g *Gossip) Publish(d profile.Descriptor) {
	d.Version = max(d.Version, g.self.Version) + 1
	g.directory.replace(g.self, &d)
	g.self = &d
	g.ResetBackoff()
}

// SetDirectory changes the cap on the descriptors kept.
func (g *Gossip) SetDirectory(capacity int) {
	g.overflowed = g.overflowed && capacity <= g.capacity
	g.capacity, g.touched = capacity, true
}

// Down forgets one boot of a node, and keeps it out.
func (g *Gossip) Down(dead profile.Contact) {
	g.contacts = slices.DeleteFunc(g.contacts, func(c contact) bool { return c.Name == dead.Name && c.Boot == dead.Boot })
	d := g.directory.get(dead.Name)
	if len(g.tombstones) < maxTombstones {
		g.tombstones[boot{dead.Name, dead.Boot}] = g.now + tombstoneRounds
	}
	if d == nil || d == g.self || d.Boot != dead.Boot {
		return
	}
	g.cyclon.remove(d.Name)
	for _, v := range g.vicinities {
		v.remove(d)
	}
	g.forget(d)
	g.ResetBackoff()
}

func (g *Gossip) hasTombstone(d *profile.Descriptor) bool {
	return len(g.tombstones) > 0 && g.tombstones[boot{d.Name, d.Boot}] != 0
}

// Known returns the descriptors of all other nodes, in no useful order.
func (g *Gossip) Known() []*profile.Descriptor {
	all := slices.AppendSeq(make([]*profile.Descriptor, 0, g.directory.size), g.directory.from(0))
	return slices.DeleteFunc(all, func(d *profile.Descriptor) bool { return d == g.self })
}

// Lookup returns the descriptor held of a name, or nil.
func (g *Gossip) Lookup(name string) *profile.Descriptor { return g.directory.get(name) }

// Size counts the other nodes known.
func (g *Gossip) Size() int { return g.directory.size - 1 }

func (g *Gossip) forget(d *profile.Descriptor) {
	g.directory.remove(d.Name)
	g.changes = append(g.changes, Change{Old: d})
}

func (g *Gossip) send(to profile.Contact, m *Message) {
	for i := range m.Entries {
		if e := &m.Entries[i]; len(e.Thresholds) > 0 {
			e.HintAge = uint32(min(int64(g.now)-e.Issued, math.MaxUint32))
		}
	}
	g.outbox = append(g.outbox, Envelope{to, m})
}

// ownEntry is how the node appears in other nodes' views.
func (g *Gossip) ownEntry() Entry {
	e := Entry{Descriptor: g.self, Stamp: g.now, Issued: int64(g.now)}
	if len(g.vicinities) == len(g.self.Pools) {
		for _, v := range g.vicinities {
			e.Thresholds = append(e.Thresholds, v.threshold)
		}
	}
	return e
}

// admit records the descriptors in entries, and returns the entries of other live
// nodes with the best descriptor known of each. The caller offers them to the views.
func (g *Gossip) admit(entries []Entry) []Entry {
	admitted := make([]Entry, 0, len(entries))
	for _, e := range entries {
		d, _ := g.record(e.Descriptor)
		if d == nil || d.Name == g.self.Name {
			continue
		}
		if d.Supersedes(e.Descriptor) {
			e = Entry{Age: e.Age}
		}
		e.Descriptor, e.Issued = d, int64(g.now)-int64(e.HintAge)
		admitted = append(admitted, e)
	}
	return admitted
}

// Best returns the newer of a descriptor and the one held of its name, or nil if
// that is of a dead boot. Unlike Hear, it changes nothing.
func (g *Gossip) Best(d *profile.Descriptor) *profile.Descriptor {
	if held := g.directory.get(d.Name); held != nil && !d.Supersedes(held) {
		return held
	}
	if g.hasTombstone(d) {
		return nil
	}
	return d
}

// ViewSizes counts the entries of the Cyclon view, and of the Vicinity view of each pool.
func (g *Gossip) ViewSizes() (cyclon int, vicinities []int) {
	for _, v := range g.vicinities {
		vicinities = append(vicinities, len(v.neighbours))
	}
	return len(g.cyclon.entries), vicinities
}
