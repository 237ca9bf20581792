package seal

import (
	"slices"
	"strings"

	"github.com/cliquemesh/cliquemesh/internal/round"
)

// The timeouts, with their length at five rounds a second.
const (
	heartbeat   round.Count = 5  // 1 s between messages to a member of a sealed clique
	retry       round.Count = 2  // before an unanswered message is sent again
	maxGap      round.Count = 50 // 10 s at most between messages to a silent member
	voteTimeout round.Count = 25 // 5 s for all votes to come in
	// A member in doubt asks the others only once the proposer must have decided,
	// since asking one that has not voted aborts the attempt.
	askOthersAfter round.Count = voteTimeout + 5
	missingAfter   round.Count = 20 // 4 s of silence make a member missing
	linger         round.Count = 25 // 5 s for the news that all know to reach all
)

// Tick advances the sealer by one round.
func (s *Sealer) Tick() {
	s.now++
	for _, a := range slices.Clone(s.attempts) {
		if a.collecting() && a.stored.Phase == Voted && s.now-a.since >= voteTimeout {
			s.abort(a, strings.Join(a.namesOf(notVoted), ", ")+" did not vote in time")
			continue
		}
		s.write(a)
		for _, m := range a.others {
			s.tickMember(a, m)
		}
	}
}

func (s *Sealer) tickMember(a *attempt, m *member) {
	silent, quiet := s.now-m.heardAt, s.now-m.sentAt
	ask := quiet >= min(max(retry, silent/8), maxGap)
	switch a.stored.Phase {
	case Voted:
		if a.mine {
			ask = ask && m.phase == Unknown
		} else if m.Name != a.ID.Proposer {
			ask = quiet >= max(heartbeat, min(silent/8, maxGap)) && s.now-a.since >= askOthersAfter
		}
	case Sealed:
		if silent >= missingAfter {
			s.setMissing(a, m, true)
		}
		switch {
		case m.missing || m.knowers != a.everyone() && a.AllKnow || m.phase < Sealed:
		case silent >= heartbeat+retry:
			ask = true
		case quiet >= heartbeat:
			s.tell(a, m, false)
			return
		default:
			return
		}
	case Released:
		ask = ask && m.phase != Released
	}
	if ask {
		s.tell(a, m, true)
	}
}

func (s *Sealer) setMissing(a *attempt, m *member, missing bool) {
	if m.missing == missing || a.stored.Phase != Sealed {
		return
	}
	m.missing = missing
	if a.namesOf(isMissing) != nil {
		s.announce(EventDegraded, a, "")
	} else {
		s.announce(EventRestored, a, "")
	}
}

func isMissing(m *member) bool { return m.missing }
