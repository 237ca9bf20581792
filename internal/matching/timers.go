package matching

import (
	"slices"

	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/round"
)

// The protocol's timeouts, with their length at five rounds a second.
const (
	heartbeat    round.Count = 5    // 1 s between stances to a partner
	retry        round.Count = 2    // before an unanswered stance is sent again
	timeout      round.Count = 15   // 3 s without an answer make a peer unreachable
	maxProbeGap  round.Count = 50   // 10 s at most between stances to an unreachable peer
	rotationGap  round.Count = 20   // 4 s between repeats of the other stances, in turn
	rotationLaps             = 75   // gaps in which all links are repeated, however many there are: 5 min
	linger       round.Count = 50   // an empty link is kept for 10 s, to recognise late duplicates
	reviewGap    round.Count = 1500 // 5 min between searches from scratch, which heal the node's own state
	// A randomised search runs in every round at first. The gap grows by one with each
	// trySlowdown rounds in which the node's cliques stay the same, up to 5 s.
	trySlowdown round.Count = 500
	maxTryGap   round.Count = 25
	// partnerFailures is how many sends to a partner must fail outright. One is
	// enough for any other peer, since trying someone else then costs nothing.
	partnerFailures = 3
)

// Tick advances the matcher by one round.
func (m *Matcher) Tick() {
	m.now++
	for i := 0; i < len(m.order); i++ {
		l, links := m.order[i], len(m.order)
		m.tickStall(l)
		m.tickLink(l)
		i -= links - len(m.order) // a link that has timed out may have removed itself
	}
	if m.now%rotationGap == 0 {
		m.prune()
		m.rotate()
	}
	m.tickBackoffs()
	m.tickGrace()
	m.reviewDeferred()
	if m.now%reviewGap == 0 {
		m.search.changes.Reopen()
	}
	if m.search.news || m.now%reviewGap == 0 || m.anotherTryIsDue() {
		m.search.routine, m.dirty = true, true
	}
}

// anotherTryIsDue paces a randomised search, which is never done.
func (m *Matcher) anotherTryIsDue() bool {
	gap := min(1+(m.now-m.changedAt)/trySlowdown, maxTryGap)
	return m.Method.Random() && m.candidates > 0 && m.room() > 0 && m.now%gap == 0
}

func (m *Matcher) tickLink(l *link) {
	if l.awaited == 0 && len(l.mine.Offers) == 0 {
		return
	}
	waited, quiet := m.now-l.awaitedSince, m.now-l.sentAt
	partner := len(l.mine.Offers) > 0 && !slices.ContainsFunc(l.mine.Offers, func(o Offer) bool { return !l.theirs.offers(o.Key) })
	switch {
	case l.unreachable:
		m.repeatIf(l, quiet >= min(max(retry, waited/4), maxProbeGap), true)
	case l.awaited != 0 && waited >= timeout:
		m.markUnreachable(l)
	case l.failures > 0:
		m.repeatIf(l, true, true)
	case !partner || l.woke != 0:
		m.repeatIf(l, quiet >= retry || l.awaited != 0 && waited > retry, true)
	case l.awaited != 0 && waited >= heartbeat+retry:
		// The partner's own heartbeat should have carried an acknowledgement by now.
		m.repeatIf(l, true, true)
	default:
		m.repeatIf(l, quiet >= heartbeat, false)
	}
}

func (m *Matcher) repeatIf(l *link, due, probe bool) {
	if due {
		l.due, l.probe, m.dirty = true, probe, true
	}
}

// rotate exchanges stances with the next few peers in turn, which heals whatever
// either side has wrong.
func (m *Matcher) rotate() {
	for range min(len(m.order), 1+len(m.order)/rotationLaps) {
		m.rotation %= len(m.order)
		l := m.order[m.rotation]
		m.rotation++
		m.repeatIf(l, !l.unreachable && m.now-l.sentAt >= rotationGap, true)
	}
}

// prune drops the links with nothing to say, and the oldest beyond MaxLinks. A link
// to a node in the directory stays, or the next search would only ask that node again.
func (m *Matcher) prune() {
	for _, l := range slices.Clone(m.order) {
		switch {
		case len(l.options) > 0 || len(l.mine.Offers) > 0:
		case m.MaxLinks > 0 && len(m.order) > m.MaxLinks && !m.Knows(l.peer.Name):
			if l.mine.Refusal != nil {
				m.send(l, Stance{}, false) // if this wake is lost, the peer's rotation finds out
			}
			m.unlink(l)
		case l.awaited == 0 && l.stalls == 0 && l.mine.empty() && l.theirs.empty() && m.now-max(l.sentAt, l.heardAt) >= linger:
			m.unlink(l)
		}
	}
}

// acknowledged notes which of this node's stances a peer has seen. Only that
// proves a link, as hearing a peer does not show that it hears back.
func (m *Matcher) acknowledged(l *link, ack uint64) {
	l.heardAt = m.now
	if ack > l.seq { // the peer holds a stance that this node never sent, so send a higher Seq
		l.seq, l.due = ack, true
		return
	}
	if ack >= l.woke {
		l.woke = 0
	}
	if ack < l.awaited {
		return
	}
	l.awaited, l.failures = 0, 0
	if l.woke != 0 {
		l.awaited, l.awaitedSince = l.woke, m.now
	}
	if l.unreachable {
		l.unreachable = false
		m.out.Events = append(m.out.Events, Event{Kind: Reachable, Peer: l.peer.Name})
	}
}

// Undelivered says that a message to a peer failed outright.
func (m *Matcher) Undelivered(to profile.Contact) {
	l := m.links[to.Name]
	if l == nil || l.peer.Boot != to.Boot || l.unreachable || l.awaited == 0 {
		return
	}
	l.failures++
	partner := slices.ContainsFunc(l.mine.Offers, func(o Offer) bool { return contains(m.Cliques(), o.Key) })
	if !partner || l.failures >= partnerFailures {
		m.markUnreachable(l)
	}
}

// markUnreachable leaves a peer out until it acknowledges a stance again.
func (m *Matcher) markUnreachable(l *link) {
	m.keepFor(l.peer.Name)
	before := l.cutoff()
	l.unreachable, m.dirty = true, true
	m.updateCutoff(l.peer.Name, before, l.cutoff())
	m.out.Events = append(m.out.Events, Event{Kind: Unreachable, Peer: l.peer.Name})
	if relayed := m.Latest(l.peer); relayed != nil && relayed.Supersedes(l.peer) {
		m.replacePeer(l, relayed) // it may have moved
	}
}
