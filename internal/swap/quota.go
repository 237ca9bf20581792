package swap

import (
	"cmp"
	"slices"

	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

// This file keeps a node's seats in step with its quota, its seals and each other.

func (n *node) quotaOf(d *profile.Descriptor) int {
	if i := d.PoolIndex(n.Pool.ID); i >= 0 {
		return max(1, d.Pools[i].Quota)
	}
	return 1
}

// hasSeats reports whether a node may be in several groups.
func (n *node) hasSeats(d *profile.Descriptor) bool { return n.quotaOf(d) > 1 }

func (n *node) anySeat(is func(*seat) bool) bool { return slices.ContainsFunc(n.seats, is) }

// seatIn returns the seat whose group has a version, or nil.
func (n *node) seatIn(version uint64) *seat {
	if i := slices.IndexFunc(n.seats, func(s *seat) bool { return s.isIn(version) }); i >= 0 {
		return n.seats[i]
	}
	return nil
}

func (n *node) versions() (versions []uint64) {
	for _, s := range n.seats {
		if s.group != nil {
			versions = append(versions, s.group.Version)
		}
	}
	return versions
}

// cliquesHeld counts the seats that are in a clique, sealed or not.
func (n *node) cliquesHeld() (count int) {
	for _, s := range n.seats {
		if s.clique != nil || s.frozen {
			count++
		}
	}
	return count
}

// bestSeatFirst orders seats by their cliques, and then puts those with a group before those without.
func bestSeatFirst(a, b *seat) int {
	if a.clique != nil && b.clique != nil {
		return score.HeaviestFirst(a.clique, b.clique)
	}
	return cmp.Or(trueFirst(a.clique != nil, b.clique != nil), trueFirst(a.group != nil, b.group != nil))
}

func trueFirst(a, b bool) int {
	switch {
	case a == b:
		return 0
	case a:
		return -1
	}
	return 1
}

// resize gives the node as many seats as its quota. It keeps the reserved ones, and then the best.
func (s *Swapper) resize() {
	quota, begun := s.quotaOf(s.Self.Descriptor), s.Begun()
	if len(s.seats) > quota {
		slices.SortStableFunc(s.seats, func(a, b *seat) int { return cmp.Or(trueFirst(a.frozen, b.frozen), bestSeatFirst(a, b)) })
		s.seats = slices.Delete(s.seats, quota, len(s.seats))
		if !s.anySeat(func(st *seat) bool { return !st.begun }) {
			s.OnBegin()
		}
	}
	for len(s.seats) < quota {
		st := &seat{node: &s.node, declined: map[string]uint64{}, scan: newScan(s.known)}
		if s.seats = append(s.seats, st); begun {
			st.standAlone()
		}
	}
}

// Reservation takes a seat out of the protocol.
type Reservation struct {
	// Key is the clique that the seat is for, if any.
	Key string
	// Sealed is false while the vote is open. Until then a seat that is in that clique stays in it.
	Sealed bool
}

// Reserve replaces the reservations. Each takes the seat that is in its clique, or else the
// one that the node can best do without.
func (s *Swapper) Reserve(reservations []Reservation) {
	s.reserved = reservations
	free, unseated := slices.SortedStableFunc(slices.Values(s.seats), bestSeatFirst), 0
	for _, r := range reservations {
		i := slices.IndexFunc(free, func(st *seat) bool { return st.clique != nil && st.clique.Key == r.Key })
		if i < 0 {
			unseated++
			continue
		}
		if free[i].frozen = true; r.Sealed { // the clique lives on as a seal, so its end is no event
			s.announced = without(s.announced, []*score.Clique{free[i].clique})
			free[i].enter(nil)
		}
		free = slices.Delete(free, i, i+1)
	}
	for i, st := range slices.Backward(free) {
		if len(free)-i > unseated {
			st.thaw()
		} else if st.frozen = true; st.group != nil || !st.begun {
			st.enter(nil)
		}
	}
}

func (s *seat) thaw() {
	if !s.frozen {
		return
	}
	if s.frozen = false; s.group == nil {
		s.standAlone()
	}
	s.leaveIfAvoided()
	for _, m := range s.partners {
		m.heardAt = s.now
	}
}

// CanReserve reports whether the node is in a clique, and that is steady.
func (s *Swapper) CanReserve(key string) bool {
	return s.anySeat(func(st *seat) bool { return st.clique != nil && st.clique.Key == key && st.steady() })
}

// reconcileSeats delivers what the seats have to tell each other, and reports whether there
// was anything.
//
// Two leaders may have made the same clique at once. All its members then keep the lower version.
func (s *Swapper) reconcileSeats() (delivered bool) {
	for ; len(s.loopback) > 0; delivered = true {
		m := s.loopback[0]
		s.loopback = s.loopback[1:]
		s.receive(s.Self.Descriptor, m)
	}
	for _, st := range s.seats {
		precedes := func(other *seat) bool { return other != st && other.group.Version < st.group.Version }
		if st.clique != nil && !st.frozen && s.holds(st.clique.Key, precedes) {
			st.standAlone()
		}
	}
	return delivered
}

// holds reports whether the node has a clique in a reservation, or in one of the seats that count.
func (n *node) holds(key string, counts func(*seat) bool) bool {
	return slices.ContainsFunc(n.reserved, func(r Reservation) bool { return r.Key == key }) ||
		n.anySeat(func(s *seat) bool { return s.clique != nil && s.clique.Key == key && counts(s) })
}
