package seal

import (
	"cmp"
	"fmt"

	"github.com/cliquemesh/cliquemesh/internal/profile"
)

// ID names one attempt to seal a clique, and then the clique for life.
type ID struct {
	Proposer string
	// Boot is the proposer's, and Serial counts its attempts in that boot.
	Boot, Serial uint64
}

// String is the ID that users see. Services store it, so it must never change.
func (id ID) String() string {
	return fmt.Sprintf("%016x", profile.Mix(profile.Hash(id.Proposer)+profile.Mix(id.Boot+profile.Mix(id.Serial))))
}

// Phase is where one node stands in a clique. A founder starts as Voted and a newcomer
// as Joining, and neither goes back. The numbers are sent, so they must not change.
type Phase uint8

const (
	// Unknown means that the node has no record of the clique.
	Unknown Phase = iota
	// Voted means that the node has promised its slot, and awaits the outcome.
	Voted
	// Sealed means that all founders voted, and the node is a member.
	Sealed
	// Released means that an operator has dissolved the clique.
	Released
	// Aborted means that the attempt has failed for good. It is never stored.
	Aborted
	// Joining means that the node has reserved its slot for a vacancy, and awaits the
	// members' next decision.
	Joining
	// Removed means that the clique goes on without the node.
	Removed
)

// Over reports whether the node's part has ended, so that its slot is free. It keeps its
// record only to tell the others.
func (p Phase) Over() bool { return p == Released || p == Removed }

// Ballot numbers one try at a decision. The zero value is below every other.
type Ballot struct {
	Round    uint64
	Proposer string
}

func (b Ballot) compare(other Ballot) int {
	return cmp.Or(cmp.Compare(b.Round, other.Round), cmp.Compare(b.Proposer, other.Proposer))
}

// Vote is a member's part in the next decision, as an acceptor in Paxos.
type Vote struct {
	// Promised is the lowest ballot that it may still accept.
	Promised Ballot
	// Value is the last terms that it has accepted, or nil, and Accepted their ballot.
	Accepted Ballot
	Value    *Terms
}

// Record is what a node keeps on disk about a clique.
type Record struct {
	ID ID
	// Terms is the latest that the node knows to be decided.
	Terms
	Phase Phase
	// Token is the node's own; see Member.
	Token uint64
	Vote  Vote
	// AllKnow means that every member has stored this epoch.
	AllKnow bool
	// Confirmed means that the node's service has said that it is ready.
	Confirmed bool
	// Fields has what each partner last published. If the node restarts while one is
	// down, it can still show that one's shared fields, and hold a newcomer to the rules.
	Fields map[string]map[string]string
	// Once the phase is over, Hours counts how long the record has been kept, and
	// Forgotten names the members that need not be told.
	Hours     uint32
	Forgotten []string
	// Tombstone, if not 0, means that nobody is left to tell, and that the record only
	// answers a former member that turns up after all. A later tombstone has a higher number.
	Tombstone uint64
}

// Write is a change to the disk. A driver makes writes durable in order, and
// reports each to Stored. One that failed may have reached the disk all the same.
type Write struct {
	Record
	Delete bool
}
