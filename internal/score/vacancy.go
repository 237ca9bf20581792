package score

import (
	"math"
	"slices"
)

// Loose returns members as a clique, whatever their number and whichever rules they break
// among themselves, since a sealed clique outlives both. It is nil if a pair has no score.
func (p *Pool) Loose(members ...*Member) *Clique {
	sorted := slices.SortedFunc(slices.Values(members), ByName)
	tally := p.Tally(len(sorted))
	total := tally.Empty()
	for i, a := range sorted {
		for _, b := range sorted[:i] {
			score := p.Score(b, a)
			if math.IsNaN(score) {
				return nil
			}
			total = tally.Fold(total, spread(p.orient(score), b, a))
		}
	}
	return &Clique{Weight{tally.Weight(total), string(AppendKey(nil, sorted))}, sorted}
}

// Allows reports whether a pair meets the pool's constraints and the avoid lists. It
// does not ask whether the pair has a score, and a round trip that is not known breaks no rule.
func (p *Pool) Allows(a, b *Member) bool { return p.allows(a, b, p.roundTrip(a, b)) }

// Restricted reports whether the pool has any constraint on pairs.
func (p *Pool) Restricted() bool { return len(p.distinct)+len(p.required) > 0 }
