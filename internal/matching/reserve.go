package matching

import (
	"slices"

	"github.com/cliquemesh/cliquemesh/internal/score"
)

// Reservation takes one slot of the quota out of the search.
type Reservation struct {
	// Key is the clique that has the slot.
	Key string
	// Final means that the clique is no longer the matcher's concern. Until then the
	// node keeps it and goes on offering it, whatever the other members do.
	Final bool
}

// Reserve replaces the reservations.
func (m *Matcher) Reserve(reservations []Reservation) {
	if slices.Equal(reservations, m.reserved) {
		return
	}
	m.reserved = reservations
	m.kept = slices.DeleteFunc(m.kept, func(k *keptClique) bool { return m.reservation(k.Key) >= 0 })
	cliques := slices.SortedFunc(slices.Values(slices.Concat(m.held, m.pinned)), score.HeaviestFirst)
	m.held, m.pinned = nil, nil
	for _, c := range cliques {
		if i := m.reservation(c.Key); i < 0 {
			m.held = append(m.held, c)
		} else if !reservations[i].Final {
			m.pinned = append(m.pinned, c)
		}
	}
	m.wanted = slices.DeleteFunc(slices.Clone(m.wanted), func(c *score.Clique) bool { return m.reservation(c.Key) >= 0 })
	m.search.changes.Reopen()
	m.searchForNextBest()
}

// Close reserves every slot, and hands the node's cliques over without an event.
func (m *Matcher) Close() {
	if m.starting = false; len(m.reserved) < m.Quota {
		m.held, m.pinned, m.kept, m.wanted = nil, nil, nil, nil
		m.Reserve(make([]Reservation, m.Quota))
	}
}

// CanReserve reports whether the node holds a clique in a slot that is not reserved.
func (m *Matcher) CanReserve(key string) bool { return m.room() > 0 && contains(m.held, key) }

// Cliques returns the matched cliques that are not final, heaviest first. The slice
// never changes.
func (m *Matcher) Cliques() []*score.Clique {
	if len(m.pinned)+len(m.kept) == 0 {
		return m.held
	}
	return slices.SortedFunc(slices.Values(slices.Concat(m.held, m.pinned, m.keptCliques())), score.HeaviestFirst)
}

func (m *Matcher) reservation(key string) int {
	return slices.IndexFunc(m.reserved, func(r Reservation) bool { return r.Key == key })
}

// room is how many cliques the node may still choose.
func (m *Matcher) room() int {
	if m.starting {
		return 0
	}
	return m.free()
}

func (m *Matcher) free() int { return max(0, m.Quota-len(m.reserved)-len(m.kept)) }

// rebuildPinned weighs the reserved cliques again, and drops any that is no longer allowed.
// Its slot stays reserved.
func (m *Matcher) rebuildPinned(rebuilt func(*score.Clique) *score.Clique) {
	pinned := mapCliques(m.pinned, rebuilt)
	m.announce(m.pinned, pinned)
	m.pinned = pinned
}
