package swap

import (
	"slices"

	"github.com/cliquemesh/cliquemesh/internal/profile"
)

// Group is a clique, full or partial; a node on its own is a group of one. It never
// changes: any change of its members or their profiles makes a new group.
type Group struct {
	// Version is drawn at random, and is never 0.
	Version uint64
	// Members has the leader first.
	Members []*profile.Descriptor
}

// Names returns the members' names, the leader's first.
func (g *Group) Names() []string {
	names := make([]string, len(g.Members))
	for i, d := range g.Members {
		names[i] = d.Name
	}
	return names
}

func (g *Group) leader() *profile.Descriptor { return g.Members[0] }

func (g *Group) index(name string) int {
	return slices.IndexFunc(g.Members, func(d *profile.Descriptor) bool { return d.Name == name })
}

// Change replaces groups with others. A member that it leaves out is on its own.
type Change struct {
	// From has the versions that end. It is empty when a clique of the opening
	// becomes a group.
	From []uint64
	// To has the successor of each of those groups, in their order, where there is one.
	To []*Group
}

// MaxGroups is the most groups on either side of a change.
const MaxGroups = 2

// Kind says what a message is.
type Kind uint8

const (
	// Tell says what group the sender is in.
	Tell Kind = iota + 1
	// Ask is a Tell that wants one in return.
	Ask
	// Propose asks a leader to commit Change, which ends both leaders' groups.
	Propose
	// Decline says that the sender will never commit that Attempt.
	Decline
	// Consult asks a node with an avoid list whether it would be in its group of Change.
	Consult
	// Consent says that it would.
	Consent
	// Veto says that it would not.
	Veto
)

// Message is one step of the protocol. It is not changed once it is sent.
type Message struct {
	Kind Kind
	// Version is that of the sender's group, or 0 if the sender is not available.
	Version uint64
	// Group is that group. It is left out for a receiver that is known to be in it.
	Group *Group
	// Re is the Version of the message that this one answers.
	Re uint64
	// Change is proposed in a Propose or Consult. In any other message it has been
	// committed, and the receiver may have missed it.
	Change *Change
	// Attempt numbers a leader's proposals.
	Attempt uint64
}

// Envelope is a message and the peer that it is for.
type Envelope struct {
	To profile.Contact
	*Message
}
