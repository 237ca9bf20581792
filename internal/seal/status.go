package seal

import (
	"slices"

	"github.com/cliquemesh/cliquemesh/internal/profile"
)

// Status is a snapshot of one attempt, safe to hand to another goroutine.
type Status struct {
	ID ID
	// Terms has the members where they were last heard.
	Terms
	// Phase is Voted while the outcome is open, then Sealed, and Released until all
	// members have acknowledged that.
	Phase Phase
	// Waiting names those whose vote, answer or acknowledgement the node waits for.
	Waiting []string
	// Missing names the members of a sealed clique that do not answer. With any, the
	// clique is degraded.
	Missing []string
	// Done means that every member knows that the clique is sealed, and has had the
	// chance to learn that all know. The node can exit without stranding another.
	Done bool
}

// EventKind says what happened.
type EventKind string

// The kinds of event.
const (
	EventSealed   EventKind = "sealed"
	EventAborted  EventKind = "aborted"
	EventDegraded EventKind = "degraded" // the missing members have changed, and there are some
	EventRestored EventKind = "restored" // none is missing any more
	EventReleased EventKind = "released"
)

// Event is a change that a service may want to act on.
type Event struct {
	Kind EventKind
	Status
	// Reason says why an attempt was aborted.
	Reason string
}

// Slot is a place of a node's quota that an attempt has.
type Slot struct {
	Key    string
	Sealed bool
}

// Slots lists the slots that are promised or sealed in a pool.
func (s *Sealer) Slots(pool profile.PoolID) []Slot {
	var slots []Slot
	for _, a := range s.attempts {
		if a.Pool == pool && a.stored.Phase != Released {
			slots = append(slots, Slot{a.key, a.stored.Phase == Sealed})
		}
	}
	return slots
}

// SlotsChanged reports whether any slot has changed since the last call.
func (s *Sealer) SlotsChanged() bool {
	changed := s.slotsChanged
	s.slotsChanged = false
	return changed
}

// Statuses lists all attempts, oldest first.
func (s *Sealer) Statuses() []Status {
	var statuses []Status
	for _, a := range s.attempts {
		statuses = append(statuses, s.status(a))
	}
	return statuses
}

func (s *Sealer) status(a *attempt) Status {
	st := Status{ID: a.ID, Terms: a.Terms, Phase: max(a.stored.Phase, Voted)}
	st.Members = slices.Clone(a.Members)
	for i, c := range st.Members {
		if m := a.member(c.Name); m != nil {
			st.Members[i] = m.Contact
		} else {
			st.Members[i] = s.Self
		}
	}
	switch {
	case st.Phase == Sealed:
		st.Waiting = a.namesOf(func(m *member) bool { return a.knowers&a.bit(m.Name) == 0 })
		st.Missing = a.namesOf(isMissing)
		unaware := a.namesOf(func(m *member) bool { return m.knowers != a.everyone() })
		st.Done = a.stored.AllKnow && (unaware == nil || s.now-a.since >= linger)
	case st.Phase == Released:
		st.Waiting = a.namesOf(func(m *member) bool { return m.phase != Released })
	case a.mine:
		st.Waiting = a.namesOf(notVoted)
	default: // the proposer, and any member that might know and has not answered
		st.Waiting = a.namesOf(func(m *member) bool {
			return m.Name == a.ID.Proposer || s.now-a.since >= askOthersAfter && notVoted(m)
		})
	}
	return st
}

func (s *Sealer) announce(kind EventKind, a *attempt, reason string) {
	s.out.Events = append(s.out.Events, Event{kind, s.status(a), reason})
}
