package score

import (
	"math"
	"slices"
)

// Bound limits the values of pairs without scoring them: for any two members,
// Value(a, b) is at most Reach(a) + Reach(b).
type Bound struct {
	pool *Pool
	// even is the reach of every member, unless that depends on the member.
	even      float64
	perMember bool
	// centres has a point for each term that wants points far apart. Distances have
	// no ceiling, but no two points are further apart than their distances to a centre added up.
	centres []*point
	// Under geomean, logarithms are bounded by their tangent at a typical score.
	typical, logTypical float64
}

// tiny is a score that is safely above those that logarithm takes for zero.
const tiny = 1e-290

// Bound returns a bound that holds for all members, and is tightest for those
// like the count members that sample gives by index.
func (p *Pool) Bound(count int, sample func(int) *Member) Bound {
	b := Bound{pool: p, even: p.ceiling / 2}
	for i, t := range p.terms {
		switch {
		case t.target != nil:
		case t.isStated():
			b.perMember = true
		case p.wantsFar(t):
			if b.centres == nil {
				b.centres = make([]*point, len(p.terms))
			}
			b.perMember, b.centres[i] = true, p.centre(count, sample, i)
		}
	}
	if b.perMember && p.aggregate == geomean && p.sign > 0 {
		for n := range count {
			b.typical += (float64(2*b.half(sample(n))) - b.typical) / float64(n+1)
		}
		b.perMember = b.typical > tiny && !math.IsInf(b.typical, 0)
		b.logTypical = logarithm(b.typical)
	}
	return b
}

// FarApart reports whether the pool rewards distance between points. Every node then
// scores best with the same few outliers.
func (p *Pool) FarApart() bool { return slices.ContainsFunc(p.terms, p.wantsFar) }

func (p *Pool) wantsFar(t *term) bool {
	return t.target == nil && t.name == euclideanMetric && p.sign*t.weight > 0
}

func (p *Pool) centre(count int, sample func(int) *Member, term int) *point {
	centre := &point{vector: make([]float64, len(p.terms[term].fields))}
	for n := range count {
		for i, x := range p.part(sample(n), term).vector {
			centre.vector[i] += (x - centre.vector[i]) / float64(n+1)
		}
	}
	return centre
}

// Reach is the member's half of the bound. It may be +Inf.
func (b *Bound) Reach(m *Member) float64 {
	if !b.perMember {
		return b.even
	}
	return b.memberReach(m)
}

func (b *Bound) memberReach(m *Member) float64 {
	p := b.pool
	switch {
	case p.aggregate != geomean && p.plain != nil && b.centres != nil:
		return distance(&m.point, b.centres[0])
	case p.aggregate != geomean:
		return b.half(m)
	case p.sign > 0:
		return float64((b.logTypical-1)/2) + b.half(m)/b.typical
	}
	// A sum of two halves is at least twice their geometric mean.
	if least := -b.half(m); least > tiny {
		return -logarithm(least+least) / 2
	}
	return -logarithm(0) / 2
}

// half is the member's share of a limit on sign × score.
func (b *Bound) half(m *Member) float64 {
	p := b.pool
	var total, magnitude float64
	for i, t := range p.terms {
		var share float64
		switch at, pull := p.part(m, i), float64(p.sign*t.weight); {
		case t.isStated() && t.target == nil:
			share = max(float64(pull*at.least), float64(pull*at.most))
		case b.centres != nil && b.centres[i] != nil:
			share = float64(pull * distance(at, b.centres[i]))
		default:
			share = t.evenShare
		}
		total, magnitude = total+share, magnitude+math.Abs(share)
	}
	// Allow for rounding error, which remains even where the terms cancel.
	return total + float64(magnitude*0x1p-48)
}

// Prospect is the pruning bound of Chmielowiec's thesis: the highest weight that
// a clique could have, given the value of one of its pairs.
func (p *Pool) Prospect(value float64) float64 {
	prospect := math.Inf(-1)
	for size := range p.Sizes.All() {
		tally := p.Tally(size)
		prospect = max(prospect, tally.Most(tally.Fold(value, tally.Repeat(p.ceiling, Pairs(size)-1))))
	}
	return prospect
}

// Ceiling is a value that no pair exceeds. It may be infinite.
func (p *Pool) Ceiling() float64 { return p.ceiling }
