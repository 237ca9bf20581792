package sim

import (
	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/swap"
)

// sampleSwap sets every field of a swap message.
func sampleSwap(both []*profile.Descriptor) *swap.Message {
	const big = 1 << 60
	return &swap.Message{
		Kind: swap.Propose, Version: big, Re: big + 1, Attempt: 1, Group: &swap.Group{Version: big, Members: both},
		Regroups: true, Vetoed: big, Every: true, Seats: []uint64{big, big + 3}, Cliques: 1,
		Change: &swap.Change{From: []uint64{big}, To: []*swap.Group{{Version: big + 2, Members: both}}},
	}
}
