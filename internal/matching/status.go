package matching

import "github.com/cliquemesh/cliquemesh/internal/score"

// State is where a node stands in one pool.
type State string

const (
	// Searching means that the node has no clique, and is looking for one.
	Searching State = "searching"
	// Matched means that the node is in at least one clique.
	Matched State = "matched"
	// Unmatched means that no clique is open to the node.
	Unmatched State = "unmatched"
)

// Status is a snapshot of a matcher, safe to hand to another goroutine.
type Status struct {
	State State
	// Cliques is the matched cliques, heaviest first.
	Cliques []*score.Clique
	Quota   int
	// Threshold is the weight that an offer must beat; score.Bottom while the
	// node has room.
	Threshold score.Weight
	// Candidates counts the other members of the pool that the node knows.
	Candidates int
	// Unreachable lists the peers that are left out because they do not answer.
	Unreachable []string
	// Settled means that nothing is under way: no search is owed, every offer is
	// matched, and every wake has been acknowledged.
	Settled bool
	// Proven means that no better clique is open to the node among those that it
	// knows: its last search was exact and complete, and nothing is set aside.
	Proven bool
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

// EventKind says what happened.
type EventKind string

// The kinds of event.
const (
	Formed      EventKind = "formed"      // Clique became matched
	Dissolved   EventKind = "dissolved"   // Clique is matched no more
	Unreachable EventKind = "unreachable" // Peer stopped answering
	Reachable   EventKind = "reachable"   // Peer answers again
)

// Event is something that an operator may want to know.
type Event struct {
	Kind   EventKind
	Clique *score.Clique
	Peer   string
}
