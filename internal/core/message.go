package core

import (
	"github.com/cliquemesh/cliquemesh/internal/gossip"
	"github.com/cliquemesh/cliquemesh/internal/matching"
	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/seal"
	"github.com/cliquemesh/cliquemesh/internal/swap"
)

// Message is what one node sends another. At most one of Gossip, Stance, Swap, Seal
// and Goodbye is set; a message with none only brings the receiver up to date on
// its sender.
type Message struct {
	// From is the sender's descriptor, first-hand.
	From *profile.Descriptor
	// To is the receiver. Its Boot is the one that the sender knows.
	To profile.Contact

	Gossip *gossip.Message
	// Stance and Swap are about Pool.
	Stance *matching.Stance
	Swap   *swap.Message
	Pool   profile.PoolID
	Seal   *seal.Message
	// Goodbye says that this boot of the sender is leaving for good.
	Goodbye bool
}
