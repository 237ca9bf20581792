package matching

import (
	"slices"

	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

// Limits on a stance, which the edge enforces on those that arrive. A node
// offers the cliques that it holds and as many better ones.
const (
	MaxOffers   = 2 * profile.MaxQuota
	MaxDeclines = MaxOffers
)

// Stance is all that one node has to say to another in one pool. A newer stance
// replaces an older one whole, so loss, duplication and reordering need no
// special case. A stance is not changed once it is sent.
type Stance struct {
	// Seq orders the stances that one boot of the sender sends to the receiver.
	Seq uint64
	// Ack is the Seq of the last stance that the sender took from the receiver.
	Ack uint64
	// WantReply asks for the receiver's stance even if that has not changed.
	WantReply bool

	// Offers are the cliques with the receiver that the sender holds or pursues.
	Offers []Offer
	// Declines are the keys of the receiver's offers that fail for now, for a reason
	// other than the sender's threshold.
	Declines []string
	// Vetoes are the keys of those that will fail until the sender's descriptor
	// changes. They do not say which member the sender avoids.
	Vetoes []string
	// Refusal rules out every clique at or below it, except those in Offers.
	Refusal *score.Weight
	// Ask invites a refusal ahead of any offer: the sender will offer nothing
	// heavier than this.
	Ask *score.Weight
}

// Offer proposes a clique. It carries the members' descriptors, so that the
// receiver can take up a clique that it would never have found.
type Offer struct {
	// Weight is the clique's weight as the sender computed it.
	score.Weight
	// Members is in the order of the names in Key.
	Members []*profile.Descriptor
	// Kept means that the clique was matched, and is in its grace.
	Kept bool
}

// Envelope is a stance and the peer that it is for.
type Envelope struct {
	To profile.Contact
	*Stance
}

func (s *Stance) offers(key string) bool {
	return slices.ContainsFunc(s.Offers, func(o Offer) bool { return o.Key == key })
}

// rejects reports whether the stance rules a clique out.
func (s *Stance) rejects(w score.Weight) bool {
	if s.Refusal != nil && !w.Above(*s.Refusal) && !s.offers(w.Key) {
		return true
	}
	return s.declines(w.Key)
}

func (s *Stance) declines(key string) bool {
	return slices.Contains(s.Declines, key) || slices.Contains(s.Vetoes, key)
}

func (s *Stance) empty() bool {
	return len(s.Offers) == 0 && len(s.Declines)+len(s.Vetoes) == 0 && s.Refusal == nil && s.Ask == nil
}
