package trade

import (
	"math"
	"slices"

	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

// maxRing is the most cliques in one rotation.
const maxRing = 8

// rotate tries to move nodes round a ring of cliques, each into the seat of the one
// before it. A ring of two is a swap. If the last node is spare it trades in, and the
// first becomes spare. The move is made if it gains more than least.
//
// As in Lin and Kernighan's search, the ring grows only while its open part gains.
func (m *matching) rotate(first int32, least float64) {
	var nodes [maxRing + 1]int32
	var before, after [maxRing]float64
	ring := append(nodes[:0], first)
	for n := 0; n < maxRing-1; n++ {
		leaver := ring[n]
		joiner := m.partner(m.mate(leaver))
		if m.steps++; m.inRing(ring, joiner) {
			return
		}
		ring, before[n] = append(ring, joiner), m.worths[m.cliqueOf(leaver)]
		if after[n] = m.worthWith(leaver, joiner); after[n] == score.Forbidden {
			return
		}
		open := m.gainOf(before, after, n+1)
		if m.isSpare(joiner) {
			if open > least {
				m.turn(ring)
			}
			return
		}
		// To lift the worst clique, a better one may have to give.
		if open <= min(least, 0) {
			return
		}
		before[n+1], after[n+1] = m.worths[m.cliqueOf(joiner)], m.worthWith(joiner, first)
		if after[n+1] != score.Forbidden && m.gainOf(before, after, n+2) > least {
			m.turn(ring)
			return
		}
	}
}

// gainOf is gain for the first count cliques. It takes the arrays by value, since gain may sort them.
func (m *matching) gainOf(before, after [maxRing]float64, count int) float64 {
	return m.gain(before[:count], after[:count])
}

// mate returns another member of a node's clique.
func (m *matching) mate(node int32) int32 {
	clique := m.clique(m.cliqueOf(node))
	if mate := clique[m.rng.IntN(len(clique)-1)]; mate != node {
		return mate
	}
	return clique[len(clique)-1]
}

func (m *matching) inRing(ring []int32, node int32) bool {
	return !m.isSpare(node) && slices.ContainsFunc(ring, func(other int32) bool { return m.cliqueOf(other) == m.cliqueOf(node) })
}

// worthWith is the worth of the leaver's clique with the joiner in its seat, or Forbidden.
func (m *matching) worthWith(leaver, joiner int32) float64 {
	c := m.cliqueOf(leaver)
	var buffer [profile.MaxSize]int32
	size := m.sizes[c]
	if m.resizes && !m.accepts(joiner, size) {
		return score.Forbidden
	}
	tally := &m.tallies[size]
	stayers, total := buffer[:0], tally.Empty()
	for _, node := range m.clique(c) {
		if node == leaver {
			continue
		}
		value := m.value(node, joiner)
		if value == score.Forbidden {
			return value
		}
		stayers, total = append(stayers, node), tally.Fold(total, value)
	}
	if !tally.Adds() || size <= 4 {
		return m.worth(append(stayers, joiner), tally.Fold(total, m.total(tally, stayers)))
	}
	total += m.totals[c]
	for _, node := range stayers {
		total -= m.value(node, leaver)
	}
	return m.worth(append(stayers, joiner), total)
}

func (m *matching) turn(ring []int32) {
	if m.quotasForbid(ring) {
		return
	}
	var buffer [maxRing + 1]int
	seats := buffer[:0]
	for _, node := range ring {
		if !m.isSpare(node) {
			seats = append(seats, m.seat[node])
		}
	}
	for i, seat := range seats {
		m.sit(ring[(i+1)%len(ring)], seat)
	}
	if len(seats) < len(ring) {
		m.release(ring[0])
	}
	for _, seat := range seats {
		m.reweigh(seat / m.size)
	}
}

// typicalLoss is the median change in a clique's worth from taking in a partner.
func (m *matching) typicalLoss() float64 {
	var changes []float64
	for range 2000 {
		leaver := m.anySeated()
		joiner := m.anyCopy(pick(m.rng, m.Partners[m.mate(leaver)]))
		if m.inRing([]int32{leaver}, joiner) {
			continue
		}
		was := m.worths[m.cliqueOf(leaver)]
		if change := math.Abs(m.worthWith(leaver, joiner) - was); change > tolerance(was) && !math.IsInf(change, 0) {
			changes = append(changes, change)
		}
	}
	if len(changes) == 0 {
		return 0
	}
	slices.Sort(changes)
	return changes[len(changes)/2]
}
