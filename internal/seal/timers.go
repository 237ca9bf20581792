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
	// A node whose part is over calls a silent member for 1 min. One that returns
	// later asks by itself.
	callFor round.Count = 300

	stagger        round.Count = 4   // 0.8 s that each member leaves to the one before it
	ballotPause    round.Count = 5   // 1 s that a member leaves to another's ballot
	inviteTimeout  round.Count = 10  // 2 s for a candidate to reserve its slot
	finishAfter    round.Count = 10  // 2 s before a member finishes a decision that was left open
	passPause      round.Count = 25  // 5 s before the candidates that failed are tried again
	requestTimeout round.Count = 100 // 20 s for an operator's request to find a quiet moment
	quickTries                 = 10  // consultations that follow each other at the pace of a retry
)

// Tick advances the sealer by one round.
func (s *Sealer) Tick() {
	s.now++
	for _, c := range slices.Clone(s.cliques) {
		if c.collecting() && c.stored.Phase == Voted && s.now-c.since >= voteTimeout {
			s.abort(c, strings.Join(c.namesOf(notVoted), ", ")+" did not vote in time")
			continue
		}
		s.write(c)
		for _, m := range c.partners {
			s.tickPartner(c, m)
		}
		if c.proposal != nil {
			s.tickProposal(c)
		}
		s.seekChange(c)
		s.giveUpIfDissolved(c)
		s.age(c)
		s.buryIfAllTold(c)
	}
}

func (s *Sealer) tickPartner(c *clique, m *partner) {
	silent, quiet := s.now-m.heardAt, s.now-m.sentAt
	ask := quiet >= min(max(retry, silent/8), maxGap)
	// A member that has restarted is called at once, in case it has lost its disk.
	restarted := silent > retry && s.Locate(m.Contact).Boot != m.Boot
	switch c.stored.Phase {
	case Voted:
		if c.mine {
			ask = ask && m.phase == Unknown
		} else if m.Name != c.ID.Proposer {
			ask = quiet >= max(heartbeat, min(silent/8, maxGap)) && s.now-c.since >= askOthersAfter
		}
	case Joining:
		ask = ask && quiet >= heartbeat
	case Sealed:
		if silent >= missingAfter {
			s.setMissing(c, m, true)
		}
		switch {
		case restarted:
			ask = true
		case m.missing || m.knowers != c.everyone() && c.AllKnow || m.phase < Sealed:
		case silent >= heartbeat+retry:
			ask = true
		case quiet >= heartbeat:
			s.tell(c, m, false)
			return
		default:
			return
		}
	case Released, Removed:
		ask = c.untold(m) && (restarted || ask && s.now-c.since < callFor)
	}
	if ask {
		s.tell(c, m, true)
	}
}

func (s *Sealer) setMissing(c *clique, m *partner, missing bool) {
	if m.missing == missing || c.stored.Phase != Sealed {
		return
	}
	m.missing, m.missingSince = missing, s.now
	if c.namesOf(isMissing) != nil {
		s.announce(EventDegraded, c, "")
	} else {
		s.announce(EventRestored, c, "")
	}
}

func isMissing(m *partner) bool { return m.missing }
