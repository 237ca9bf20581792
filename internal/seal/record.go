package seal

import (
	"strings"

	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

// ID names one attempt to seal a clique.
type ID struct {
	Proposer string
	// Boot is the proposer's, and Serial counts its attempts in that boot.
	Boot, Serial uint64
}

// Phase is how far an attempt has come at one member. It never goes back. The
// numbers are stored and sent, so they must not change.
type Phase uint8

const (
	// Unknown means that the member has no record of the attempt.
	Unknown Phase = iota
	// Voted means that the member has promised its slot, and awaits the outcome.
	Voted
	// Sealed means that all members voted, and the clique is final.
	Sealed
	// Released means that an operator has dissolved the clique.
	Released
	// Aborted means that the attempt has failed for good. It is never stored.
	Aborted
)

// Terms is what the members vote on.
type Terms struct {
	Pool     profile.PoolID
	PoolName string
	// Members is sorted by name. Only the boots listed here may vote.
	Members []profile.Contact
	// Weight is in the score's own unit.
	Weight float64
}

// Names returns the members' names.
func (t Terms) Names() []string {
	names := make([]string, len(t.Members))
	for i, m := range t.Members {
		names[i] = m.Name
	}
	return names
}

// Key identifies the clique, as in score.Weight.
func (t Terms) Key() string { return strings.Join(t.Names(), score.Separator) }

// Record is what a member keeps on disk about an attempt.
type Record struct {
	ID ID
	Terms
	Phase Phase
	// AllKnow means that every member has stored the seal.
	AllKnow bool
}

// Write is a change to the disk. A driver makes writes durable in order, and
// reports each to Stored. One that failed may have reached the disk all the same.
type Write struct {
	Record
	Delete bool
}

// Message tells a member where the sender stands in an attempt.
type Message struct {
	ID    ID
	Phase Phase
	// Terms is set when the proposer asks for a vote.
	Terms *Terms
	// Knowers has bit i set if the i-th member is known to have stored the seal.
	Knowers uint32
	// Reason says why the attempt was aborted.
	Reason    string
	WantReply bool
}

// MaxReason is the longest reason that the edge lets in.
const MaxReason = 1024

// Envelope is a message and the member that it is for.
type Envelope struct {
	To profile.Contact
	*Message
}
