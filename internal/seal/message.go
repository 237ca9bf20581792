package seal

import "github.com/cliquemesh/cliquemesh/internal/profile"

// Message says where the sender stands in a clique, by what is on its disk.
type Message struct {
	ID    ID
	Phase Phase
	// Epoch, Index and Token are as in the sender's record. Epoch is 0 only from a
	// daemon of a release that cannot change members.
	Epoch, Index, Token uint64
	// Terms is set when the proposer asks a founder for its vote.
	Terms *Terms
	// Decided is the sender's terms, for a receiver that may be behind.
	Decided *Terms
	// Step is set in a message that takes part in the decision after Index.
	Step *Step
	// Knowers has bit i set if the i-th member is known to have stored this epoch.
	Knowers uint32
	// Forgotten is as in the sender's record.
	Forgotten []string
	// Reason says why an attempt was aborted, a member abstains or a node declines.
	Reason    string
	WantReply bool
}

// MaxReason is the longest reason that the edge lets in.
const MaxReason = 1024

// StepKind says what a Step is. The numbers are sent, so they must not change.
type StepKind uint8

// The steps of a change, in order. A node accepts an invitation by saying that it is Joining.
const (
	Consult StepKind = iota + 1 // asks a member whether it agrees to the Change
	Consent
	Abstain // the member sees no need for the change
	Veto    // it will not be with the newcomer
	Invite  // asks the newcomer to reserve a slot for the Change
	Decline
	Prepare // asks a member to promise Vote.Promised
	Accept  // asks it to accept Vote.Value under that ballot
	Report  // answers either with the member's Vote
)

// Step is one step in changing the members.
type Step struct {
	Kind StepKind
	// Serial numbers the proposer's proposals. An answer to a Consult or Invite repeats it.
	Serial uint64
	Change Change
	Vote   Vote
}

// Envelope is a message and the node that it is for.
type Envelope struct {
	To profile.Contact
	*Message
}
