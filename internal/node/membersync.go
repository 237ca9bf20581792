package node

import (
	"time"

	"go.uber.org/zap"

	"github.com/cliquemesh/cliquemesh/internal/core"
	"github.com/cliquemesh/cliquemesh/internal/node/membership"
	"github.com/cliquemesh/cliquemesh/internal/node/transport"
	"github.com/cliquemesh/cliquemesh/internal/node/transport/wire"
	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/round"
)

// Periods of the audit, in rounds.
const (
	// auditBusy is the pause between audits while the directory changes or has strays.
	auditBusy = int(2 * time.Second / round.Length)
	auditIdle = int(30 * time.Second / round.Length)
	// strayPatience outlasts memberlist's slowest news of a live node.
	strayPatience = int(2 * time.Minute / round.Length)
)

// deathDoubt is the rounds for which a starved node waits for a death to be refuted.
const deathDoubt = int(3 * time.Second / round.Length)

// memberTracker is the part of a core.Peer that membership concerns.
type memberTracker interface {
	Up(profile.Contact)
	Down(profile.Contact)
	Known() []*profile.Descriptor
	Status() core.Status
}

// memberSync keeps the nodes that the peer knows in step with the member list. A stray
// is a node that gossip names and the list lacks: either the list is behind, or
// the node died before it was listed, and no event will ever say so.
type memberSync struct {
	peer       memberTracker
	complaints *complaints
	log        *zap.Logger
	refresh    func()
	forget     func(profile.Contact)

	listed    map[string]profile.Contact
	strays    map[profile.Contact]int // the round in which each was first seen
	doubted   map[string]doubtedDeath // by name
	round     int
	directory int // its size at the last audit
}

// doubtedDeath is a death that the peer has not been told of yet.
type doubtedDeath struct {
	event membership.Event
	due   int // the round in which it is believed
}

func newMemberSync(p memberTracker, c *complaints, log *zap.Logger, refresh func(), forget func(profile.Contact)) *memberSync {
	return &memberSync{
		peer: p, complaints: c, log: log, refresh: refresh, forget: forget,
		listed: map[string]profile.Contact{}, doubted: map[string]doubtedDeath{},
	}
}

func (r *memberSync) alone() bool { return len(r.listed) == 0 }

func (r *memberSync) lists(c profile.Contact) bool { return r.listed[c.Name] == c }

// hear applies events, but holds back the deaths that a starved node hears of. memberlist
// times a suspicion by the wall clock, so such a node may declare a member dead while the
// refutation lies unread in its own socket.
func (r *memberSync) hear(events []membership.Event, starved bool) {
	for _, e := range events {
		if doubted, ok := r.doubted[e.Name]; ok {
			delete(r.doubted, e.Name)
			if !e.Alive || e.Member != doubted.event.Member {
				r.apply([]membership.Event{doubted.event})
			}
		}
		if starved && !e.Alive {
			r.doubted[e.Name] = doubtedDeath{e, r.round + deathDoubt}
		} else {
			r.apply([]membership.Event{e})
		}
	}
}

func (r *memberSync) believeDeaths() {
	for name, doubted := range r.doubted {
		if doubted.due <= r.round {
			delete(r.doubted, name)
			r.apply([]membership.Event{doubted.event})
		}
	}
}

func (r *memberSync) apply(events []membership.Event) {
	for _, e := range events {
		contact := contactOf(e.Member)
		old, wasListed := r.listed[e.Name]
		switch reason, err := objection(e.Member); {
		case !e.Alive && reason == transport.ClockAhead: // such a boot was never listed, so its death changes nothing
		case !e.Alive:
			r.down(contact)
		case err != nil:
			r.complaints.about(transport.Refusal{Reason: reason, Caller: e.Name, Err: err})
			if wasListed {
				r.down(old)
			}
		default:
			if wasListed && old.Boot != contact.Boot {
				r.down(old) // a quick restart has no death of its own
			} else if wasListed && old != contact {
				r.forget(old)
			}
			r.listed[e.Name] = contact
			r.peer.Up(contact)
		}
	}
}

// objection says why a member is to be ignored, if it is.
func objection(m membership.Member) (transport.Reason, error) {
	if err := wire.CheckClock(m.Boot); err != nil {
		return transport.ClockAhead, err
	}
	if m.Protocol != core.Protocol {
		return transport.OtherProtocol, transport.ProtocolError(m.Protocol)
	}
	return transport.Malformed, profile.CheckName(m.Name)
}

func (r *memberSync) down(contact profile.Contact) {
	if r.listed[contact.Name] == contact {
		delete(r.listed, contact.Name)
	}
	r.peer.Down(contact)
	r.forget(contact)
}

func (r *memberSync) tick() {
	r.round++
	r.believeDeaths()
	if r.round%auditBusy != 0 {
		return
	}
	size := r.peer.Status().Directory
	if size != r.directory || len(r.strays) > 0 || r.round%auditIdle == 0 {
		r.directory = size
		r.audit()
	}
}

func (r *memberSync) audit() {
	strays := map[profile.Contact]int{}
	for _, d := range r.peer.Known() {
		if r.listed[d.Name].Boot == d.Boot {
			continue
		}
		since, seen := r.strays[d.Contact()]
		switch {
		case !seen:
			strays[d.Contact()] = r.round
		case r.round-since < strayPatience:
			strays[d.Contact()] = since
		default:
			r.log.Info("forgetting a node that never became a member", zap.String("node", d.Name))
			r.down(d.Contact())
		}
	}
	if r.strays = strays; len(strays) > 0 {
		r.refresh()
	}
}
