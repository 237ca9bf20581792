// Package explain says why a node has its cliques, why it has none, and why it
// is not with a given peer.
//
// It is pure: NewQuery searches a snapshot of one node, the caller asks the few
// nodes concerned for their reports, and Explain puts the two together. Of other
// nodes it tells only what they publish. In particular it never says who
// declined an offer, since that would give away an avoid list.
package explain

import (
	"fmt"

	"github.com/cliquemesh/cliquemesh/internal/core"
)

// Verdict is the answer in one word. Users' scripts rely on these.
type Verdict string

// Verdicts on a node.
const (
	Matched         Verdict = "matched"
	TooFewNodes     Verdict = "too-few-nodes"
	NoAllowedClique Verdict = "no-allowed-clique"
	NoneOpen        Verdict = "none-open"
	Searching       Verdict = "searching"
	Sealed          Verdict = "sealed"
	InDoubt         Verdict = "in-doubt"
	NoRecord        Verdict = "no-record"
	Spare           Verdict = "spare"
	Draining        Verdict = "draining"
	Exclusive       Verdict = "exclusive"
)

// Verdicts on a peer. TooFewNodes, NoAllowedClique and the obstacles serve too.
const (
	Together        Verdict = "together"
	Unknown         Verdict = "unknown"
	NotInPool       Verdict = "not-in-pool"
	OtherDefinition Verdict = "other-definition"
	Forbidden       Verdict = "forbidden"
	Worse           Verdict = "worse"
	Unmeasured      Verdict = "unmeasured"
)

// The obstacles to a clique that the node would like.
const (
	Held        Verdict = "held"        // a member is full of cliques that are no worse
	Unreachable Verdict = "unreachable" // a member does not answer
	Declined    Verdict = "declined"    // a member will not have it, whatever its weight
	SetAside    Verdict = "set-aside"   // it was offered in vain
	Open        Verdict = "open"        // nothing is known to stand in its way
)

// Explanation is an answer, as sentences and as the facts behind them.
type Explanation struct {
	Verdict   Verdict
	Sentences []string
	// Cliques is the node's own. Wanted is the best few that it would rather have
	// or, when asked about a peer, the best one with that peer and, past any that
	// are declined, the next.
	Cliques, Wanted []Clique
}

func (e *Explanation) say(format string, args ...any) {
	e.Sentences = append(e.Sentences, fmt.Sprintf(format, args...))
}

// Clique is a clique with its pair scores and, if it is only wanted, its obstacle.
type Clique struct {
	core.Clique
	Pairs    []Pair
	Obstacle Verdict
	Holds    []Hold
}

// Pair is the score of two members.
type Pair struct {
	A, B  string
	Score float64
}

// Hold says that a node is full, and which clique it would have to give up.
type Hold struct {
	Node string
	By   core.Clique
}
