package score

import (
	"fmt"
	"math"
	"time"
)

// Goal is what a pool aims for.
type Goal string

// Stable is the default.
const (
	Stable   Goal = "stable"
	Total    Goal = "total"
	Balanced Goal = "balanced"
	Pareto   Goal = "pareto"
	Backbone Goal = "backbone"
)

func (p *Pool) parseGoal(text string) (string, error) {
	switch p.Goal = Goal(text); p.Goal {
	case Stable, Total, Balanced, Pareto, Backbone:
		return text, nil
	}
	return "", fmt.Errorf("goal %q is not one of stable, total, balanced, pareto and backbone", text)
}

func (p *Pool) parseStickiness(text string) (_ string, err error) {
	if p.Stickiness, err = parseNumber("stickiness", text); p.Stickiness < 0 {
		return "", fmt.Errorf("stickiness %q is negative: give the gain that makes a move worthwhile, or 0", text)
	}
	return formatNumber(p.Stickiness), err
}

func (p *Pool) parseSealAfter(text string) (_ string, err error) {
	if text == "never" {
		return text, nil
	}
	if p.SealAfter, err = time.ParseDuration(text); err != nil || p.SealAfter <= 0 {
		return "", fmt.Errorf("seal-after %q is neither a positive duration, such as 30s, nor never", text)
	}
	return p.SealAfter.String(), nil
}

// Sticky returns the weight that a clique must beat to be better than w by more
// than the stickiness, in the users' unit. A gain of exactly that much does not
// beat it, whatever the hashes that spread ties. It is Top when nothing can.
//
// The result is one node's own limit: others need not arrive at the same bits.
func (p *Pool) Sticky(w Weight) Weight {
	if p.Stickiness == 0 || math.IsInf(w.Value, 0) {
		return w
	}
	unhashed := w.Value + p.maxHashLoss(w.Value)
	if p.aggregate != geomean {
		return Weight{Value: unhashed + p.Stickiness + float64(tieSpread*p.Stickiness)}
	}
	shown := p.Show(unhashed) + float64(p.sign*p.Stickiness)
	if shown <= 0 {
		return Top
	}
	limit := p.orient(shown)
	return Weight{Value: limit + p.maxHashLoss(limit)}
}

// cancellingValue is the magnitude assumed for pair values that may have opposite signs.
// Such values cancel in the weight, but the hashes taken off them still add up.
const cancellingValue = 64

// maxHashLoss bounds what the hashes of its pairs have taken off a weight.
func (p *Pool) maxHashLoss(value float64) float64 {
	perPair := 1.0
	if p.aggregate == geomean || p.low < 0 && p.high > 0 && p.high-p.low > 2 {
		perPair = cancellingValue
	}
	if p.aggregate == sum {
		perPair = float64(perPair * float64(Pairs(p.Sizes.Max())))
	}
	return float64(2 * tieSpread * (math.Abs(value) + perPair))
}

// Determined reports whether the pool always settles in the stable matching. With another
// goal, stickiness or seals, the result depends on the order of events.
func (p *Pool) Determined() bool { return p.Goal == Stable && p.Stickiness == 0 && p.SealAfter == 0 }
