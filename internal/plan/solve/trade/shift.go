package trade

import (
	"slices"

	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

// shift tries to move a node to another clique with nobody in return, where the pool has
// several sizes. The move is made if it gains more than least.
func (m *matching) shift(node int32, least float64) {
	host := m.partner(node)
	if m.steps++; m.isSpare(host) || m.cliqueOf(host) == m.cliqueOf(node) {
		return
	}
	from, to := m.cliqueOf(node), m.cliqueOf(host)
	var buffers [2][profile.MaxSize + 1]int32
	shrunk, grown := m.without(buffers[0][:0], node), append(append(buffers[1][:0], m.clique(to)...), node)
	if !m.allAccept(shrunk) || !m.allAccept(grown) ||
		slices.ContainsFunc(m.clique(to), func(other int32) bool { return m.value(node, other) == score.Forbidden }) {
		return
	}
	before, after := []float64{m.worths[from], m.worths[to]}, []float64{m.worthOf(shrunk), m.worthOf(grown)}
	if !slices.Contains(after, score.Forbidden) && m.gain(before, after) > least && !m.repeats(shrunk, grown) {
		m.replace(from, shrunk)
		m.replace(to, grown)
	}
}

// allAccept reports whether some nodes would all be in a clique of their number.
func (m *matching) allAccept(nodes []int32) bool {
	return !slices.ContainsFunc(nodes, func(node int32) bool { return !m.accepts(node, len(nodes)) })
}

// worthOf is worth for nodes whose pairs and number are allowed.
func (m *matching) worthOf(nodes []int32) float64 {
	return m.worth(nodes, m.total(&m.tallies[len(nodes)], nodes))
}

// without appends the other members of a node's clique to a list.
func (m *matching) without(list []int32, node int32) []int32 {
	for _, member := range m.clique(m.cliqueOf(node)) {
		if member != node {
			list = append(list, member)
		}
	}
	return list
}
