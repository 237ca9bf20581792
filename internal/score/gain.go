package score

import "math"

// Worth maps the value of a weight to the metric's own unit, with the sign that
// makes higher better. Gains in it can be added up, and compared with the stickiness.
func (p *Pool) Worth(value float64) float64 {
	if p.aggregate != geomean {
		return value
	}
	return p.sign * p.Show(value)
}

// Gain rates a change in the worths of some cliques by the pool's goal: the change in their
// sum or, under Balanced, in the worst. Under Pareto, if any clique loses, it is the largest loss.
func (p *Pool) Gain(before, after []float64) float64 {
	gain, least, worstBefore, worstAfter := 0.0, math.Inf(1), math.Inf(1), math.Inf(1)
	for i, was := range before {
		gain += after[i] - was
		least, worstBefore, worstAfter = min(least, after[i]-was), min(worstBefore, was), min(worstAfter, after[i])
	}
	switch {
	case p.Goal == Balanced:
		return worstAfter - worstBefore
	case p.Goal == Pareto && least < 0:
		return least
	}
	return gain
}
