package core

import (
	"github.com/cliquemesh/cliquemesh/internal/backbone"
	"github.com/cliquemesh/cliquemesh/internal/gossip"
	"github.com/cliquemesh/cliquemesh/internal/matching"
	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/seal"
	"github.com/cliquemesh/cliquemesh/internal/swap"
)

// Message is what one node sends another. At most one of Gossip, Stance, Swap, Backbone,
// Seal and Goodbye is set; a message with none only brings the receiver up to date on
// its sender.
type Message struct {
	// From is the sender's descriptor, first-hand.
	From *profile.Descriptor
	// To is the receiver. Its Boot is the one that the sender knows.
	To profile.Contact

	Gossip *gossip.Message
	// Stance, Swap and Backbone are about Pool.
	Stance   *matching.Stance
	Swap     *swap.Message
	Backbone *backbone.Message
	Pool     profile.PoolID
	Seal     *seal.Message
	Goodbye  *Goodbye
}

// Goodbye says that this boot of the sender is ending.
type Goodbye struct {
	// ForGood means that the node will not restart.
	ForGood bool
}

// Kind says what a message carries. It is the label "kind" of the message metrics.
type Kind string

// The kinds of message. Cyclon, Vicinity and Directory are those of gossip.
const (
	KindDescriptor Kind = "descriptor" // nothing but the sender's descriptor
	KindCyclon     Kind = "cyclon"
	KindVicinity   Kind = "vicinity"
	KindDirectory  Kind = "directory"
	KindStance     Kind = "stance"
	KindSwap       Kind = "swap"
	KindBackbone   Kind = "backbone"
	KindSeal       Kind = "seal"
	KindGoodbye    Kind = "goodbye"
)

// Kinds lists every Kind.
var Kinds = []Kind{KindDescriptor, KindCyclon, KindVicinity, KindDirectory, KindStance, KindSwap, KindBackbone, KindSeal, KindGoodbye}

// Kind tells from the field that is set.
func (m Message) Kind() Kind {
	switch {
	case m.Stance != nil:
		return KindStance
	case m.Swap != nil:
		return KindSwap
	case m.Backbone != nil:
		return KindBackbone
	case m.Seal != nil:
		return KindSeal
	case m.Goodbye != nil:
		return KindGoodbye
	case m.Gossip == nil:
		return KindDescriptor
	case m.Gossip.Kind == gossip.Shuffle, m.Gossip.Kind == gossip.ShuffleReply:
		return KindCyclon
	case m.Gossip.Kind == gossip.Recommend, m.Gossip.Kind == gossip.RecommendReply:
		return KindVicinity
	}
	return KindDirectory
}
