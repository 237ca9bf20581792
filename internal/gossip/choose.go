package gossip

import (
	"cmp"
	"math"
	"slices"
)

// hintRounds is how long a gossiped threshold earns a peer a place: 3 s. Without a limit, the
// hints of a cold start, when every node is unmatched, would crowd out the true ones.
const hintRounds = 15

// usualList is a capacity that is small enough for the stack, and holds most lists of peers.
const usualList = 160

// unknown stands for the threshold of a peer that has given no hint, or none of late.
var unknown = math.Inf(1)

// rating is what a node goes by when it chooses which peers to keep.
type rating struct {
	value     float64 // of the peer's pair with the node
	threshold float64 // the peer's, by its last hint
	expires   uint64  // the round in which that hint expires
	closed    bool    // the peer will join no more cliques
}

// current returns the threshold, unless the hint has expired.
func (r *rating) current(now uint64) float64 {
	if now >= r.expires {
		return unknown
	}
	return r.threshold
}

func bestFirst(a, b rating) int {
	switch {
	case a.closed == b.closed:
		return cmp.Compare(b.value, a.value)
	case a.closed:
		return 1
	}
	return -1
}

// need describes the node that peers are chosen for.
type need struct {
	count     int
	threshold float64
	farApart  bool // see score.Pool.FarApart
}

// remoteness orders the peers for the last quarter of a list, lowest first.
func (n need) remoteness(threshold float64) float64 {
	if n.farApart && !math.IsInf(n.threshold, 0) {
		return math.Abs(threshold - n.threshold)
	}
	return threshold
}

// choose cuts a list of peers, which is sorted best first, down to those that serve a node
// best. It keeps their order, and reuses the list.
//
// The best-scoring peers hold most nodes' partners. But the last nodes to be matched score
// poorly with each other, and have only their low thresholds in common. A clique that all its
// members would prefer can be found by the best-placed of them, who sees the others at or
// below its own threshold. So the list keeps
//   - a quarter for the best-scoring peers,
//   - a half for the best-scoring among those at or below the node's threshold, and
//   - a quarter for the lowest thresholds of all, which brings the last nodes together.
//
// Where members should be far apart, every node scores best with the same outliers, and cliques
// settle in layers from the outside in. There the first quarter joins the half, and the last
// goes to the node's own layer: the thresholds nearest to its own.
//
// Places that are left over go to the best-scoring.
func choose[Peer any](peers []Peer, n need, thresholdOf func(*Peer) float64) []Peer {
	if len(peers) <= n.count {
		return peers
	}
	type hint struct {
		remoteness float64
		index      int
	}
	first, last := n.count/4, n.count/4
	if n.farApart {
		first = 0
	}
	kept, others := append(make([]bool, 0, usualList), make([]bool, len(peers))...), make([]hint, 0, usualList)
	room := n.count
	for i := range peers {
		switch theirs := thresholdOf(&peers[i]); {
		case i < first || theirs <= n.threshold && room > last:
			kept[i], room = true, room-1
		case theirs != unknown:
			others = append(others, hint{n.remoteness(theirs), i})
		}
	}
	if len(others) > last {
		slices.SortFunc(others, func(a, b hint) int { return cmp.Or(cmp.Compare(a.remoteness, b.remoteness), a.index-b.index) })
		others = others[:last]
	}
	for _, h := range others {
		kept[h.index], room = true, room-1
	}
	chosen := peers[:0]
	for i := range peers {
		if !kept[i] && room > 0 {
			kept[i], room = true, room-1
		}
		if kept[i] {
			chosen = append(chosen, peers[i])
		}
	}
	clear(peers[len(chosen):])
	return chosen
}
