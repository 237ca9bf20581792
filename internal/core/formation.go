package core

import (
	"github.com/cliquemesh/cliquemesh/internal/matching"
	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/score"
	"github.com/cliquemesh/cliquemesh/internal/seal"
)

// formation is how a node forms its unsealed cliques in one pool, which depends on
// the pool's goal. The exported methods mean what they do on a matching.Matcher.
type formation interface {
	Tick()
	Observe(*profile.Descriptor)
	MarkDead(profile.Contact)
	EndGrace(name string)
	Undelivered(profile.Contact)
	Contacts() []profile.Contact
	Cliques() []*score.Clique
	CanReserve(key string) bool
	Reconfigure(c matching.Config, known []*profile.Descriptor)

	// update follows a change in the directory. It is no news if the directory is full,
	// since that replaces entries all the time.
	update(old, d *profile.Descriptor, news bool)
	receive(from *profile.Descriptor, m Message)
	// introduce adds to an exchange of Vicinity views with a peer.
	introduce(to profile.Contact)
	// reserve takes the slots of seals and votes out of use.
	reserve([]seal.Slot)
	flush(*Peer)
	// provisional reports whether the cliques are only a start, yet to be improved.
	provisional() bool
	// thresholdHint is what Vicinity tells others of the node's threshold.
	thresholdHint() float64
	// status knows nothing of seals or of the directory.
	status() PoolStatus
}

// stable forms the stable matching.
type stable struct{ *matching.Matcher }

func (f stable) update(old, d *profile.Descriptor, _ bool) { f.Update(old, d) }
func (f stable) introduce(profile.Contact)                 {}
func (f stable) provisional() bool                         { return false }
func (f stable) thresholdHint() float64                    { return f.MatchedThreshold().Value }
func (f stable) status() PoolStatus                        { return PoolStatus{Pool: f.Pool, Status: f.Status()} }

func (f stable) receive(from *profile.Descriptor, m Message) {
	if m.Stance != nil {
		f.Receive(from, m.Stance)
	}
}

func (f stable) reserve(slots []seal.Slot) {
	var reservations []matching.Reservation
	for _, slot := range slots {
		reservations = append(reservations, matching.Reservation{Key: slot.Key, Final: slot.Sealed})
	}
	f.Reserve(reservations)
}

func (f stable) flush(p *Peer) {
	out := f.Flush()
	for _, e := range out.Stances {
		p.send(Message{To: e.To, Stance: e.Stance, Pool: f.Pool.ID})
	}
	for _, e := range out.Events {
		p.out.Events = append(p.out.Events, Event{f.Pool, e})
	}
	if search := out.Search; search != nil {
		p.out.Searches = append(p.out.Searches, &Search{search, func() { f.Finish(search) }, f.Pool.Name})
	}
}
