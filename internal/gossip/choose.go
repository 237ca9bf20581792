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

var (
	// unknown stands for the threshold of a peer that has given no hint, or none of late.
	unknown = math.Inf(1)
	// unmatched is the threshold of a node that has room for a clique.
	unmatched = math.Inf(-1)
)

// rating is what a node goes by when it chooses which peers to keep.
type rating struct {
	value     float64 // of the peer's pair with the node
	threshold float64 // the peer's, by its last hint
	issued    int64   // the round of that hint
	closed    bool    // the peer will join no more cliques
}

// current returns the threshold, unless the hint has expired.
func (r *rating) current(now uint64) float64 {
	if int64(now)-r.issued >= hintRounds {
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
	now       uint64
	threshold float64
	farApart  bool // see score.Pool.FarApart
}

// choose cuts a list of peers, which is sorted best first, down to those that serve a node
// best. It keeps their order, and reuses the list.
//
// The best-scoring peers hold most nodes' partners. But the last nodes to be matched score
// poorly with each other, and have only their low thresholds in common. A clique that all its
// members would prefer can be found by the best-placed of them, who sees the others at or
// below its own threshold. So the list keeps
//   - a quarter for the best-scoring peers,
//   - a half for the best-scoring among those at or below the node's threshold,
//   - an eighth for the lowest thresholds of all, and
//   - an eighth for the peers that were most recently unmatched, however long ago. These are
//     a trail by which the last nodes find each other once all the rest have gone quiet.
//
// Where members should be far apart, every node scores best with the same outliers, and cliques
// settle in layers from the outside in. There the quarter joins the half, and the lowest
// thresholds give way to the node's own layer: those nearest to its own.
//
// Places that are left over go to the best-scoring.
func choose[Peer any](peers []Peer, n need, ratingOf func(*Peer) *rating) []Peer {
	if len(peers) <= n.count {
		return peers
	}
	best, last := n.count/4, n.count/4
	if n.farApart {
		best = 0
	}
	kept, room := append(make([]bool, 0, usualList), make([]bool, len(peers))...), n.count
	contenders := make([]contender, 0, usualList)

	for i := range peers {
		if r := ratingOf(&peers[i]); r.threshold == unmatched {
			contenders = append(contenders, contender{float64(-r.issued), i})
		}
	}
	for _, c := range lowest(contenders, last/2) {
		kept[c.index], room, last = true, room-1, last-1
	}

	contenders = contenders[:0]
	for i := range peers {
		switch theirs := ratingOf(&peers[i]).current(n.now); {
		case kept[i]:
		case i < best || theirs <= n.threshold && room > last:
			kept[i], room = true, room-1
		case theirs == unknown:
		case n.farApart && !math.IsInf(n.threshold, 0):
			contenders = append(contenders, contender{math.Abs(theirs - n.threshold), i})
		default:
			contenders = append(contenders, contender{theirs, i})
		}
	}
	for _, c := range lowest(contenders, last) {
		kept[c.index], room = true, room-1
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

// contender is a peer, by its index, that competes for a place by some key.
type contender struct {
	key   float64
	index int
}

// lowest returns up to count contenders with the lowest keys. It reorders the list.
func lowest(all []contender, count int) []contender {
	if len(all) <= count {
		return all
	}
	slices.SortFunc(all, func(a, b contender) int { return cmp.Or(cmp.Compare(a.key, b.key), a.index-b.index) })
	return all[:count]
}
