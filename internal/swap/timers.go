package swap

import (
	"cmp"

	"github.com/cliquemesh/cliquemesh/internal/round"
)

// The timeouts, with their length at five rounds a second.
const (
	heartbeat round.Count = 5  // 1 s between a leader's messages to a member
	retry     round.Count = 2  // before an unanswered message is sent again
	timeout   round.Count = 20 // 4 s without an answer make a peer lost
	// rotationGap is how often a leader looks again at one other group, which heals
	// whatever it has missed: 2 s.
	rotationGap round.Count = 10
	// A silent peer is left out for 5 s, then twice as long each time.
	firstBackoff round.Count = 25
	maxDoublings int         = 6
	// partnerFailures is how many sends to a partner must fail outright.
	partnerFailures = 3
)

// Tick advances the swapper by one round.
func (s *Swapper) Tick() {
	s.now++
	for _, st := range s.seats {
		if st.group != nil {
			st.tick()
		}
	}
	s.reconcileSeats()
}

func (s *seat) tick() {
	s.refreshClique()
	if s.hold != nil && s.now >= s.hold.until {
		s.hold = nil // if the change was committed after all, the members will deny the group
	}
	for _, m := range s.partners {
		s.tickPartner(m)
	}
	if p := s.proposal; p != nil && s.now-p.since >= timeout {
		s.abandon(p.awaited()[0].Name)
	} else if p != nil && s.now-p.sentAt >= retry {
		s.sendProposal()
	}
	if s.leads() {
		s.tickScan()
	} else if !s.frozen && s.now-s.partners[0].heardAt >= 2*timeout+s.Grace {
		s.standAlone() // no member has taken over from the leader
	}
}

func (s *seat) tickPartner(m *partner) {
	silent, quiet := s.now-m.heardAt, s.now-m.sentAt
	if silent >= timeout && !m.lost && !s.frozen {
		if s.miss(m); m.lost {
			s.backOff(m.Name)
		}
	}
	if m.missing && !m.lost {
		m.lost = s.now-m.missingSince >= s.Grace
		if quiet >= retry {
			m.sentAt = s.now
			s.send(cmp.Or(s.Latest(m.Descriptor), m.Descriptor).Contact(), Message{Kind: Ask}) // it may have moved
		}
		return
	}
	overdue := silent >= heartbeat+retry || m.failures > 0 || !m.confirmed && quiet >= retry
	if overdue && !m.lost || s.leads() && quiet >= heartbeat {
		m.sentAt = s.now
		s.send(m.Contact(), Message{Kind: Ask, Change: s.lastChange(m)})
	}
}
