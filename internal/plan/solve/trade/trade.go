// Package trade improves a matching offline, by local search.
//
// A matching that places more nodes is better under every goal, as package packing defines
// that, and the goal judges those that place equally many. The result is never worse than the
// start. It depends on the problem and the seed alone, since work is counted in steps.
package trade

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/cliquemesh/cliquemesh/internal/heuristics/packing"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

// Problem is a pool, and its nodes by number.
type Problem struct {
	Pool *score.Pool
	// Packing has the nodes, and which cliques of them are allowed.
	Packing packing.Problem
	// Value is that of a pair of different nodes, or score.Forbidden.
	Value func(a, b int32) float64
	// Whole, unless nil, turns the weight of some sorted nodes' pairs into that of their
	// clique, or into score.Forbidden.
	Whole func(nodes []int32, pairs float64) float64
	// Partners lists, for each node, others that it is likely to do well with. It is not
	// empty for a node that has seats.
	Partners [][]int32
	// Sparse means that no other pair is allowed.
	Sparse bool
	Seed   uint64
}

// Improve returns cliques in no order. It reports the share of its work that is done,
// and returns early if the context ends.
func Improve(ctx context.Context, p Problem, start [][]int32, progress func(share float64)) [][]int32 {
	m := newMatching(p, start)
	// Walks mind the weights, so where they apply they have the first try at placing nodes.
	if m.walks() {
		m.pack(ctx)
		m.anneal(ctx, progress)
		m.pack(ctx)
		progress = func(float64) {}
	}
	if cliques, more := p.Packing.Fill(ctx, m.cliques()); more || !m.walks() {
		m.start(cliques)
		m.anneal(ctx, progress)
	}
	return m.cliques()
}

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
	if m.levels {
		return m.fromExtreme(1) // the best cliques have the most to give
	}
	return m.anyCopy(pick(m.rng, m.Partners[node]))
}
