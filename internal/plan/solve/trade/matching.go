package trade

import (
	"math/rand/v2"
	"slices"

	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

// maxTabled is the most nodes whose values are kept in a table, of 8 MB.
const maxTabled = 1024

// vacant is in the seats that a clique below the largest size does not use.
const vacant int32 = -1

// matching has every node that can be in a clique either in a seat or spare. A node with a
// quota counts as so many nodes: see copies.
type matching struct {
	Problem
	copies
	size    int // the largest
	tallies [profile.MaxSize + 1]score.Tally
	resizes bool // the pool has several sizes
	levels  bool // the goal is to even out cliques whose pairs have no score
	rng     *rand.Rand
	table   []float64
	nodes   []int32 // those that can be in a clique

	seats  []int32   // clique c has size seats, from c × size, with the vacant ones last
	sizes  []int     // by clique
	totals []float64 // by clique
	worths []float64 // by clique
	spares []int32
	seat   []int // by node: its seat, or the complement of its index in spares

	steps int // pairs scored
}

func newMatching(p Problem, start [][]int32) *matching {
	m := &matching{Problem: p, size: p.Pool.Sizes.Max(), rng: rand.New(rand.NewPCG(p.Seed, 1))}
	m.resizes, m.levels = p.Pool.Sizes.Min() < m.size, p.Pool.Goal == score.Balanced && !p.Pool.ScoresPairs()
	for size := range p.Pool.Sizes.All() {
		m.tallies[size] = p.Pool.Tally(size)
	}
	m.makeCopies()
	count := len(m.Partners)
	m.seat = make([]int, count)
	for node := range int32(count) {
		if p.Packing.Nodes[m.original(node)].Seats > 0 {
			m.nodes = append(m.nodes, node)
		}
	}
	if count <= maxTabled {
		m.table = make([]float64, count*count)
		for i, a := range m.nodes {
			for _, b := range m.nodes[:i] {
				value := m.Value(a, b)
				m.table[int(a)*count+int(b)], m.table[int(b)*count+int(a)] = value, value
			}
		}
	}
	m.start(start)
	return m
}

func (m *matching) value(a, b int32) float64 {
	if m.steps++; m.table != nil {
		return m.table[int(a)*len(m.seat)+int(b)]
	}
	return m.Value(a, b)
}

// start makes the matching that of some cliques of the problem's own nodes.
func (m *matching) start(cliques [][]int32) {
	m.restore(nil)
	for _, clique := range cliques {
		nodes := make([]int32, len(clique))
		for i, node := range clique {
			nodes[i] = m.spareCopy(node)
		}
		m.add(nodes)
	}
}

// cliques is the reverse of start.
func (m *matching) cliques() [][]int32 {
	cliques := make([][]int32, len(m.sizes))
	for c := range cliques {
		cliques[c] = m.originals(nil, m.clique(c))
	}
	return cliques
}

// restore makes the matching that of the given seats.
func (m *matching) restore(seats []int32) {
	m.seats, m.sizes, m.totals, m.worths, m.spares = m.seats[:0], m.sizes[:0], m.totals[:0], m.worths[:0], m.spares[:0]
	for _, node := range m.nodes {
		m.release(node)
	}
	for clique := range slices.Chunk(seats, m.size) {
		if end := slices.Index(clique, vacant); end >= 0 {
			clique = clique[:end]
		}
		m.add(clique)
	}
}

func (m *matching) clique(c int) []int32    { return m.seats[c*m.size : c*m.size+m.sizes[c]] }
func (m *matching) isSpare(node int32) bool { return m.seat[node] < 0 }
func (m *matching) cliqueOf(node int32) int { return m.seat[node] / m.size }

// anySeated picks a node that is in a clique.
func (m *matching) anySeated() int32 {
	for {
		if node := pick(m.rng, m.seats); node != vacant {
			return node
		}
	}
}

// release makes a node spare, and leaves its seat to the caller.
func (m *matching) release(node int32) {
	m.seat[node], m.spares = ^len(m.spares), append(m.spares, node)
}

// sit puts a node in a seat, and leaves the seat's last holder to the caller.
func (m *matching) sit(node int32, seat int) {
	if m.isSpare(node) {
		index, last := ^m.seat[node], m.spares[len(m.spares)-1]
		m.spares[index], m.seat[last] = last, ^index
		m.spares = m.spares[:len(m.spares)-1]
	}
	m.seats[seat], m.seat[node] = node, seat
}

// add makes a clique of spare nodes.
func (m *matching) add(nodes []int32) {
	m.seats = append(m.seats, make([]int32, m.size)...)
	m.sizes, m.totals, m.worths = append(m.sizes, 0), append(m.totals, 0), append(m.worths, 0)
	m.fill(len(m.worths)-1, nodes)
}

// replace gives a clique's seats to nodes that are its own or spare.
func (m *matching) replace(c int, nodes []int32) {
	for _, node := range m.clique(c) {
		m.release(node)
	}
	m.fill(c, nodes)
}

func (m *matching) fill(c int, nodes []int32) {
	for i := range m.size {
		if m.seats[c*m.size+i] = vacant; i < len(nodes) {
			m.sit(nodes[i], c*m.size+i)
		}
	}
	m.sizes[c] = len(nodes)
	m.reweigh(c)
}

func (m *matching) reweigh(c int) {
	m.totals[c] = m.total(&m.tallies[m.sizes[c]], m.clique(c))
	m.worths[c] = m.worth(m.clique(c), m.totals[c])
}

// total folds the pairs of some nodes, which must all be allowed.
func (m *matching) total(tally *score.Tally, nodes []int32) float64 {
	total := tally.Empty()
	for i, a := range nodes {
		for _, b := range nodes[:i] {
			total = tally.Fold(total, m.value(a, b))
		}
	}
	return total
}

// worth is that of a clique whose pairs have the total, or Forbidden.
func (m *matching) worth(nodes []int32, total float64) float64 {
	weight := m.tallies[len(nodes)].Weight(total)
	if m.Whole != nil {
		sorted := m.originals(make([]int32, 0, len(nodes)), nodes)
		slices.Sort(sorted)
		if weight = m.Whole(sorted, weight); weight == score.Forbidden {
			return weight
		}
	}
	return m.Pool.Worth(weight)
}

// accepts reports whether a node would be in a clique of a size.
func (m *matching) accepts(node int32, size int) bool {
	return m.Packing.Nodes[m.original(node)].Sizes.Has(size)
}
