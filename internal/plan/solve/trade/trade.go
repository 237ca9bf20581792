// Package trade improves a matching of cliques of one size, offline, by local search.
//
// A matching with more cliques is better under every goal, and the goal judges those
// with equally many. The result is never worse than the start. It depends on the
// problem and the seed alone, since work is counted in steps.
package trade

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/cliquemesh/cliquemesh/internal/score"
)

// Problem is a pool with one size, and its nodes by number.
type Problem struct {
	Pool *score.Pool
	// Value is that of a pair of different nodes, or score.Forbidden.
	Value func(a, b int32) float64
	// Partners lists, for each node, others that it is likely to do well with. A node
	// with none is in no clique.
	Partners [][]int32
	// Sparse means that no other pair is allowed.
	Sparse bool
	Seed   uint64
}

// maxTabled is the most nodes whose values are kept in a table, of 8 MB.
const maxTabled = 1024

// Improve returns cliques in no order. It reports the share of its work that is done,
// and returns early if the context ends.
func Improve(ctx context.Context, p Problem, start [][]int32, progress func(share float64)) [][]int32 {
	m := newMatching(p, start)
	m.pack(ctx)
	if len(m.worths) > 0 {
		m.anneal(ctx, progress)
		m.pack(ctx)
	}
	return slices.Collect(slices.Chunk(m.seats, m.size))
}

// matching has every node with partners either in a seat or spare.
type matching struct {
	Problem
	size  int
	tally score.Tally
	rng   *rand.Rand
	table []float64
	nodes []int32 // those with partners

	seats  []int32   // clique c has size seats, from c × size
	totals []float64 // by clique
	worths []float64 // by clique
	spares []int32
	seat   []int // by node: its seat, or the complement of its index in spares

	steps int // pairs scored
}

func newMatching(p Problem, start [][]int32) *matching {
	size, count := p.Pool.Sizes.Max(), len(p.Partners)
	m := &matching{Problem: p, size: size, tally: p.Pool.Tally(size), rng: rand.New(rand.NewPCG(p.Seed, 1)), seat: make([]int, count)}
	for node, partners := range p.Partners {
		if len(partners) > 0 {
			m.nodes = append(m.nodes, int32(node))
		}
	}
	if count <= maxTabled {
		m.table = make([]float64, count*count)
		for i, a := range m.nodes {
			for _, b := range m.nodes[:i] {
				value := p.Value(a, b)
				m.table[int(a)*count+int(b)], m.table[int(b)*count+int(a)] = value, value
			}
		}
	}
	m.restore(slices.Concat(start...))
	return m
}

func (m *matching) value(a, b int32) float64 {
	if m.steps++; m.table != nil {
		return m.table[int(a)*len(m.seat)+int(b)]
	}
	return m.Value(a, b)
}

// restore makes the matching that of the given seats.
func (m *matching) restore(seats []int32) {
	m.seats, m.totals, m.worths, m.spares = m.seats[:0], m.totals[:0], m.worths[:0], m.spares[:0]
	for _, node := range m.nodes {
		m.release(node)
	}
	for clique := range slices.Chunk(seats, m.size) {
		m.add(clique)
	}
}

func (m *matching) clique(c int) []int32    { return m.seats[c*m.size : (c+1)*m.size] }
func (m *matching) isSpare(node int32) bool { return m.seat[node] < 0 }
func (m *matching) cliqueOf(node int32) int { return m.seat[node] / m.size }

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
	m.seats, m.totals, m.worths = append(m.seats, nodes...), append(m.totals, 0), append(m.worths, 0)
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
	for i, node := range nodes {
		m.sit(node, c*m.size+i)
	}
	m.reweigh(c)
}

func (m *matching) reweigh(c int) {
	m.totals[c] = m.total(m.clique(c))
	m.worths[c] = m.worth(m.totals[c])
}

func (m *matching) total(nodes []int32) float64 {
	total := m.tally.Empty()
	for i, a := range nodes {
		for _, b := range nodes[:i] {
			total = m.tally.Fold(total, m.value(a, b))
		}
	}
	return total
}

func (m *matching) worth(total float64) float64 { return m.Pool.Worth(m.tally.Weight(total)) }

// noise is the least difference that counts, as a share of a worth or of 1. It is above
// the hash that spreads ties.
const noise = 1e-9

func tolerance(worth float64) float64 { return float64(noise * max(1, math.Abs(worth))) }

// gain is how much better, by the pool's goal, some cliques' worths are after a move than
// before. It is 0 for a change within the noise, and it may sort both lists.
func (m *matching) gain(before, after []float64) float64 {
	if m.Pool.Goal == score.Balanced {
		slices.Sort(before)
		slices.Sort(after)
		for i, was := range before {
			if math.Abs(after[i]-was) > tolerance(was) {
				return after[i] - was
			}
		}
		return 0
	}
	var gain, margin float64
	for i, was := range before {
		if m.Pool.Goal == score.Pareto && after[i] < was-tolerance(was) {
			return math.Inf(-1)
		}
		gain, margin = gain+after[i]-was, margin+tolerance(was)
	}
	if math.Abs(gain) <= margin {
		return 0
	}
	return gain
}

func pick[T any](rng *rand.Rand, list []T) T { return list[rng.IntN(len(list))] }

// partner returns a node that might join the given one. A quarter are drawn from all nodes,
// since the partner lists are all alike when everyone wants the same few.
func (m *matching) partner(node int32) int32 {
	if !m.Sparse && m.rng.IntN(4) == 0 {
		return pick(m.rng, m.nodes)
	}
	return pick(m.rng, m.Partners[node])
}
