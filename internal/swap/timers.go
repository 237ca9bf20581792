package swap

// round counts calls of Tick.
type round uint32

// The timeouts, with their length at five rounds a second.
const (
	heartbeat round = 5  // 1 s between a leader's messages to a member
	retry     round = 2  // before an unanswered message is sent again
	timeout   round = 20 // 4 s without an answer make a peer lost
	// rotationGap is how often a leader looks again at one other group, which heals
	// whatever it has missed: 2 s.
	rotationGap round = 10
	// A silent peer is shunned for 5 s, then twice as long each time.
	firstShun    round = 25
	maxDoublings int   = 6
	// mateFailures is how many sends to a mate must fail outright.
	mateFailures = 3
)

// Tick advances the swapper by one round.
func (s *Swapper) Tick() {
	s.now++
	if s.group == nil {
		return
	}
	s.recognise()
	for _, m := range s.mates {
		s.tickMate(m)
	}
	if p := s.proposal; p != nil && s.now-p.since >= timeout {
		s.abandon(append(p.consulted, p.rival.leader())[0].Name)
	} else if p != nil && s.now-p.sentAt >= retry {
		s.sendProposal()
	}
	if s.leads() {
		s.tickMarket()
	} else if !s.frozen && s.now-s.mates[0].heardAt >= 2*timeout {
		s.standAlone() // no member has taken over from the leader
	}
}

func (s *Swapper) tickMate(m *mate) {
	silent, quiet := s.now-m.heardAt, s.now-m.sentAt
	if silent >= timeout && !m.lost && !s.frozen {
		m.lost = true
		s.shun(m.Name)
	}
	overdue := silent >= heartbeat+retry || m.failures > 0 || !m.confirmed && quiet >= retry
	if overdue && !m.lost || s.leads() && quiet >= heartbeat {
		m.sentAt = s.now
		s.send(m.Contact(), Message{Kind: Ask, Change: s.lastChange(m)})
	}
}
