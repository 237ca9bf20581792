package matching

import (
	"slices"

	"github.com/cliquemesh/cliquemesh/internal/score"
)

// State is where a node stands in one pool.
type State string

const (
	// Searching means that the node has no clique, and is looking for one.
	Searching State = "searching"
	// Matched means that the node is in at least one clique.
	Matched State = "matched"
	// Sealed means that all of the node's cliques are final. A matcher never says so
	// itself, since final cliques are not its concern.
	Sealed State = "sealed"
	// Unmatched means that no clique is open to the node.
	Unmatched State = "unmatched"
)

// Status is a snapshot of a matcher, safe to hand to another goroutine.
type Status struct {
	State State
	// Cliques is the matched cliques, heaviest first.
	Cliques []*score.Clique
	// Missing names the members that each clique in its grace waits for, by its key.
	Missing map[string][]string
	Quota   int
	// Threshold is the weight that an offer must beat; score.Bottom while the
	// node has room.
	Threshold score.Weight
	// ShownThreshold is a finite Threshold as users see weights.
	ShownThreshold float64
	// Candidates counts the other members of the pool that the node knows.
	Candidates int
	// Digest is equal at two nodes that know the same descriptors of the pool.
	Digest uint64
	// Unreachable lists the peers that are left out because they are silent, or leave
	// offers unanswered.
	Unreachable []string
	// Settled means that nothing is under way: no search is owed, every offer is
	// matched, and every wake has been acknowledged.
	Settled bool
	// Proven means that no better clique is open to the node among those that it
	// knows: its last search was exact and complete, and nothing is set aside.
	Proven bool
	// Guessed means that the last search was not a complete one, or ran out of budget.
	Guessed bool
	Counters
}

// Counters count since the matcher was made.
type Counters struct {
	// Changes counts the times that the set of matched cliques changed.
	Changes uint64
	// Activity grows with every change of a stance, sent or received. If all
	// nodes are settled twice in a row with the same Activity, they were all
	// settled at one moment.
	Activity uint64
	// Offers, Refusals, Wakes, Declines and Asks count those sent, without repeats.
	Offers, Refusals, Wakes, Declines, Asks uint64
	// Searches counts finished searches, and Evaluations their steps.
	Searches, Evaluations uint64
}

// Seeking reports whether the node waits for an answer to an offer, or for enough
// candidates to make one.
func (m *Matcher) Seeking() bool {
	return m.starting || len(m.kept) > 0 || m.awaitsMembers() || m.search.pending || m.candidates < m.Self.Sizes.Min()-1
}

// Status returns a snapshot.
func (m *Matcher) Status() Status {
	s := Status{
		State:      Unmatched,
		Cliques:    m.Cliques(),
		Missing:    m.missing(),
		Quota:      m.Quota,
		Threshold:  m.threshold,
		Candidates: m.candidates,
		Digest:     m.digest ^ m.Self.Descriptor.Fingerprint(),
		Settled:    !m.dirty && !m.search.owed && !m.search.urgent && !m.awaitsMembers() && !m.pausing() && len(m.kept) == 0,
		Guessed:    !m.search.proven,
		Counters:   m.counters,
	}
	switch {
	case len(s.Cliques) > 0:
		s.State = Matched
	case m.pausing() || m.awaitsMembers() || m.search.pending || m.search.owed || m.search.urgent || m.search.news:
		s.State = Searching
	}
	for _, l := range m.order {
		if l.excluded() {
			s.Unreachable = append(s.Unreachable, l.peer.Name)
		} else if l.woke != 0 {
			s.Settled = false
		}
	}
	slices.Sort(s.Unreachable)
	s.ShownThreshold = m.shownThreshold()
	s.Proven = m.search.current() && len(s.Unreachable) == 0 && !m.hasRetriesDue()
	return s
}

func (m *Matcher) shownThreshold() float64 {
	for _, c := range m.wanted {
		switch {
		case m.threshold == c.Weight:
			return m.Pool.Shown(c)
		case m.threshold == m.stickyWeight(c, m.held) && m.Pool.Better(1, 0):
			return m.Pool.Shown(c) + m.Pool.Stickiness
		case m.threshold == m.stickyWeight(c, m.held):
			return m.Pool.Shown(c) - m.Pool.Stickiness
		}
	}
	return m.Pool.Show(m.threshold.Value)
}

// Outlook is what a node goes by when it chooses, for explaining that.
type Outlook struct {
	Status
	Self *score.Member
	// Wanted is the best cliques open to the node, matched or not.
	Wanted []*score.Clique
	// Refusals has the weight up to which each peer has refused.
	Refusals map[string]score.Weight
	// SetAside has the members that failed each clique, by its key.
	SetAside map[string][]string
}

// Outlook returns a snapshot.
func (m *Matcher) Outlook() Outlook {
	o := Outlook{m.Status(), m.Self, m.wanted, map[string]score.Weight{}, map[string][]string{}}
	for _, l := range m.order {
		if l.theirs.Refusal != nil {
			o.Refusals[l.peer.Name] = *l.theirs.Refusal
		}
	}
	for key, s := range m.backoffs {
		if s.active() {
			o.SetAside[key] = s.blamed
		}
	}
	return o
}

// EventKind says what happened.
type EventKind string

// The kinds of event.
const (
	Formed      EventKind = "formed"      // Clique became matched
	Dissolved   EventKind = "dissolved"   // Clique is matched no more
	Unreachable EventKind = "unreachable" // Peer stopped answering
	Stalling    EventKind = "stalling"    // Peer ignored an offer, and is left out for a while
	Reachable   EventKind = "reachable"   // Peer answers again
)

// Event is something that an operator may want to know.
type Event struct {
	Kind   EventKind
	Clique *score.Clique
	Peer   string
}
