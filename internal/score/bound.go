package score

import (
	"iter"
	"math"
)

// Bound limits the values of pairs without scoring them: for any two members,
// Value(a, b) is at most Reach(a) + Reach(b).
type Bound struct {
	pool *Pool
	// centre is set when far-apart points are preferred. Distances have no
	// ceiling, but no two points are further apart than the way through a third.
	centre *point
}

// Bound returns a bound that holds for all members, and is tightest for those
// like the sample.
func (p *Pool) Bound(sample iter.Seq[*Member]) Bound {
	if p.term.name != "euclidean" || p.sign < 0 || p.aggregate == geomean {
		return Bound{pool: p}
	}
	centre := &point{vector: make([]float64, len(p.term.fields))}
	count := 0.0
	for m := range sample {
		count++
		for i, x := range m.point.vector {
			centre.vector[i] += (x - centre.vector[i]) / count
		}
	}
	return Bound{p, centre}
}

// Reach is the member's half of the bound. It may be infinite.
func (b Bound) Reach(m *Member) float64 {
	if b.centre == nil {
		return b.pool.ceiling / 2
	}
	return distance(&m.point, b.centre)
}

// Prospect is the pruning bound of Chmielowiec's thesis: the highest weight that
// a clique could have, given the value of one of its pairs.
func (p *Pool) Prospect(value float64) float64 {
	prospect := math.Inf(-1)
	for size := range p.Sizes.All() {
		tally := p.Tally(size)
		prospect = max(prospect, tally.Weight(tally.Fold(value, tally.Repeat(p.ceiling, pairs(size)-1))))
	}
	return prospect
}

// Ceiling is a value that no pair exceeds. It may be infinite.
func (p *Pool) Ceiling() float64 { return p.ceiling }
