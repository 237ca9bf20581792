package seal

import (
	"fmt"
	"slices"
	"strings"

	"github.com/cliquemesh/cliquemesh/internal/score"
)

// Status is a snapshot of one record, safe to hand to another goroutine.
type Status struct {
	ID ID
	// Terms has the members where they were last heard.
	Terms
	// Phase is Voted or Joining while the outcome is open, then Sealed, and Released or
	// Removed until the members have acknowledged that.
	Phase Phase
	// Waiting names those whose vote, answer or acknowledgement the node waits for.
	Waiting []string
	// Missing names the members of a sealed clique that do not answer. With any, the
	// clique is degraded. Wiped names those among them that run without their record.
	Missing, Wiped []string
	Hitch          Hitch
	// Changing means that the node has a part in a decision that is open.
	Changing bool
	// Confirmed is as in Record.
	Confirmed bool
	// Done means that every member knows that the clique is sealed, and has had the
	// chance to learn that all know. The node can exit without stranding another.
	Done bool
}

// EventKind says what happened.
type EventKind string

// The kinds of event.
const (
	EventSealed   EventKind = "sealed" // the node has become a member, as a founder or a newcomer
	EventAborted  EventKind = "aborted"
	EventDegraded EventKind = "degraded" // the missing members have changed, and there are some
	EventRestored EventKind = "restored" // none is missing any more
	EventReleased EventKind = "released"
	EventChanged  EventKind = "changed" // the clique has other members, and the node is still one
	EventRemoved  EventKind = "removed" // the node is a member no more
	EventRefused  EventKind = "refused" // a Request has failed
)

// Event is a change that a service may want to act on.
type Event struct {
	Kind EventKind
	Status
	// Reason says why an attempt was aborted, or a request refused.
	Reason string
	// Added and Removed name those who came and went in a change.
	Added, Removed []string
}

// Slot is a place of a node's quota that a record has.
type Slot struct {
	// Key is of the members that are staying. It is empty for a reservation.
	Key    string
	Sealed bool
}

// Slots lists the slots that are promised or sealed in a pool.
func (s *Sealer) Slots(pool string) []Slot {
	var slots []Slot
	for _, c := range s.cliques {
		switch r := c.shown(); {
		case c.PoolName != pool || c.stored.Phase.Over():
		case r.Phase == Joining:
			slots = append(slots, Slot{})
		default:
			slots = append(slots, Slot{strings.Join(r.Staying(""), score.Separator), c.stored.Phase == Sealed})
		}
	}
	return slots
}

// Changed reports whether any slot, terms or vacancy has changed since the last call.
func (s *Sealer) Changed() bool {
	changed := s.changed
	s.changed = false
	return changed
}

// Statuses lists all records, oldest first.
func (s *Sealer) Statuses() []Status {
	var statuses []Status
	for _, c := range s.cliques {
		statuses = append(statuses, s.status(c))
	}
	return statuses
}

func (s *Sealer) status(c *clique) Status {
	st := Status{ID: c.ID, Terms: c.shown().Terms, Phase: c.stored.Phase, Confirmed: c.stored.Confirmed}
	switch {
	case st.Phase != Unknown:
	case c.Token == 0:
		st.Phase = Voted
	default:
		st.Phase = Joining
	}
	st.Members = slices.Clone(st.Members)
	for i, member := range st.Members {
		if m := c.partner(member.Name); m != nil {
			st.Members[i].Contact = m.Contact
		} else if member.Name == s.Self.Name {
			st.Members[i].Contact = s.Self
		}
	}
	switch {
	case st.Phase == Sealed:
		s.describeSealed(c, &st)
	case st.Phase.Over():
		st.Waiting = c.namesOf(c.untold)
	case st.Phase == Joining:
		st.Waiting = c.namesOf(func(*partner) bool { return true })
	case c.mine:
		st.Waiting = c.namesOf(notVoted)
	default: // the proposer, and any member that might know and has not answered
		st.Waiting = c.namesOf(func(m *partner) bool {
			return m.Name == c.ID.Proposer || s.now-c.since >= askOthersAfter && notVoted(m)
		})
	}
	return st
}

func (s *Sealer) describeSealed(c *clique, st *Status) {
	for _, m := range slices.Concat(c.partners, c.departed) {
		if m.missing && st.lists(m.Name, m.Token) {
			st.Missing = append(st.Missing, m.Name)
			if m.noRecord {
				st.Wiped = append(st.Wiped, m.Name)
			}
		}
	}
	slices.Sort(st.Missing)
	st.Waiting = c.namesOf(func(m *partner) bool { return c.knowers&c.bit(m.Name) == 0 })
	unaware := c.namesOf(func(m *partner) bool { return m.knowers != c.everyone() })
	st.Changing = !c.member() || c.unfinished || c.request != nil || c.proposal != nil && c.proposal.stage > Invite
	st.Done = c.stored.AllKnow && !st.Changing && c.Leaving == "" && (unaware == nil || s.now-c.since >= linger)
	switch st.Hitch = c.hitch; {
	case st.Hitch.Reason != "":
	case st.Leaving != "" && st.Missing == nil:
		st.Hitch.Reason = fmt.Sprintf("%s goes once %s is ready (with --await-confirm, after peerctl confirm there)", st.Leaving, st.Successor)
	case st.Missing != nil && s.Policy(c.PoolName).ReplaceAfter == 0:
		st.Hitch.Reason = fmt.Sprintf("%s has no --replace-after, so it waits for peerctl replace", s.Self.Name)
	}
}

func (s *Sealer) announce(kind EventKind, c *clique, reason string) {
	s.out.Events = append(s.out.Events, Event{Kind: kind, Status: s.status(c), Reason: reason})
}

func (s *Sealer) announceChange(kind EventKind, c *clique, before Terms) {
	s.out.Events = append(s.out.Events, Event{Kind: kind, Status: s.status(c), Added: c.stored.Without(before), Removed: before.Without(c.stored.Terms)})
}
