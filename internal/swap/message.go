package swap

import (
	"slices"
	"strings"

	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/score"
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

// key is that of the group as a clique.
func (g *Group) key() string {
	return strings.Join(slices.Sorted(slices.Values(g.Names())), score.Separator)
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
	// To has the groups that take their place. In a trade those are the successors of the
	// two, in their order, where they have one.
	To []*Group
}

// The most groups on either side of a change: of a trade, which two leaders agree on, and of
// a regrouping, which all the nodes prepare.
const (
	MaxTraded    = 2
	MaxRegrouped = 64
)

// Kind says what a message is.
type Kind uint8

const (
	// Tell says what group the sender is in.
	Tell Kind = iota + 1
	// Ask is a Tell that wants one in return.
	Ask
	// Propose asks a leader to commit Change, which ends both leaders' groups.
	Propose
	// Decline says that the sender will never commit that Attempt, or is not ready for it.
	Decline
	// Consult asks a node with an avoid list or a quota whether it would be in its groups of Change.
	Consult
	// Consent says that it would.
	Consent
	// Veto says that it would not.
	Veto
	// Prepare is a Consult that also has the receiver lock the groups of Change that it leads,
	// until the sender commits or declines.
	Prepare
)

// Proposes reports whether the Change of such a message is yet to be committed.
func (k Kind) Proposes() bool { return k == Propose || k == Consult || k == Prepare }

// Message is one step of the protocol. It is not changed once it is sent.
type Message struct {
	Kind Kind
	// Version is that of the sender's group, or 0 if the sender is not available.
	Version uint64
	// Group is that group. It is left out for a receiver that is known to be in it.
	Group *Group
	// Re is the Version of the message that this one answers.
	Re uint64
	// Change is proposed, if the kind says so. In any other message it has been
	// committed, and the receiver may have missed it.
	Change *Change
	// Attempt numbers a leader's proposals.
	Attempt uint64
	// Vetoed is the version of the proposed group that a Veto is about.
	Vetoed uint64
	// Regroups means that the sender understands Prepare. The first release does not.
	Regroups bool

	// Every asks for an answer from each of the receiver's seats.
	Every bool
	// A sender with a quota lists the versions of all its groups in Seats, and counts its
	// Cliques, sealed or not.
	Seats   []uint64
	Cliques int
}

// showsAll reports whether the sender is still in all those of some groups that name it.
func (m *Message) showsAll(sender string, groups []*Group) bool {
	return !slices.ContainsFunc(groups, func(g *Group) bool {
		return g.index(sender) >= 0 && g.Version != m.Version && !slices.Contains(m.Seats, g.Version)
	})
}

// Envelope is a message and the peer that it is for.
type Envelope struct {
	To profile.Contact
	*Message
}
