package trade

import (
	"slices"

	"github.com/cliquemesh/cliquemesh/internal/score"
)

// copies lets the search treat a node with a quota of n as n nodes that refuse each other.
// The first keeps the node's number, and the others are numbered after all the nodes. Both
// lists are nil if no node has a quota.
type copies struct {
	originalOf []int32
	copiesOf   [][]int32 // by original, with itself
}

// makeCopies also adapts the problem's values and partners to the copies.
func (m *matching) makeCopies() {
	nodes := m.Packing.Nodes
	if !m.Packing.HasQuotas() {
		return
	}
	for node := range int32(len(nodes)) {
		m.originalOf, m.copiesOf = append(m.originalOf, node), append(m.copiesOf, []int32{node})
	}
	for node, n := range nodes {
		for range n.Seats - 1 {
			m.copiesOf[node] = append(m.copiesOf[node], int32(len(m.originalOf)))
			m.originalOf = append(m.originalOf, int32(node))
		}
	}
	m.Partners = slices.Clone(m.Partners)
	for _, original := range m.originalOf[len(nodes):] {
		m.Partners = append(m.Partners, m.Partners[original])
	}
	value := m.Value
	m.Value = func(a, b int32) float64 {
		if a, b = m.original(a), m.original(b); a == b {
			return score.Forbidden
		}
		return value(a, b)
	}
}

func (m *matching) original(node int32) int32 {
	if m.originalOf == nil {
		return node
	}
	return m.originalOf[node]
}

// originals appends those of some nodes to a list.
func (m *matching) originals(list, nodes []int32) []int32 {
	for _, node := range nodes {
		list = append(list, m.original(node))
	}
	return list
}

func (m *matching) anyCopy(original int32) int32 {
	if m.copiesOf == nil {
		return original
	}
	return pick(m.rng, m.copiesOf[original])
}

func (m *matching) spareCopy(original int32) int32 {
	if m.copiesOf == nil {
		return original
	}
	return m.copiesOf[original][slices.IndexFunc(m.copiesOf[original], m.isSpare)]
}

// seatsHeld counts the cliques of a node and its copies.
func (m *matching) seatsHeld(node int32) (count int) {
	for _, other := range m.copiesOf[m.original(node)] {
		if !m.isSpare(other) {
			count++
		}
	}
	return count
}

// repeats reports whether any of some new cliques has the members of another, or of one
// that the matching has.
func (m *matching) repeats(cliques ...[]int32) bool {
	if m.copiesOf == nil {
		return false
	}
	for i, clique := range cliques {
		members := m.originals(nil, clique)
		same := func(other []int32) bool {
			return len(other) == len(members) && !slices.ContainsFunc(other, func(n int32) bool { return !slices.Contains(members, m.original(n)) })
		}
		inSame := func(node int32) bool { return !m.isSpare(node) && same(m.clique(m.cliqueOf(node))) }
		if slices.ContainsFunc(cliques[:i], same) || slices.ContainsFunc(m.copiesOf[members[0]], inSame) {
			return true
		}
	}
	return false
}

// quotasForbid reports whether turning a ring would make a clique twice, or take a node's only
// clique from it for one that has another.
func (m *matching) quotasForbid(ring []int32) bool {
	if m.copiesOf == nil {
		return false
	}
	if last := ring[len(ring)-1]; m.isSpare(last) && m.seatsHeld(last) > 0 && m.seatsHeld(ring[0]) == 1 {
		return true
	}
	var cliques [][]int32
	for i, leaver := range ring {
		if !m.isSpare(leaver) {
			cliques = append(cliques, append(m.without(nil, leaver), ring[(i+1)%len(ring)]))
		}
	}
	return m.repeats(cliques...)
}
