package score

import (
	"math"
	"slices"
)

// Loose returns members as a clique, whatever their number and whichever rules they break
// among themselves, since a sealed clique outlives both. It is nil if a pair, or the
// whole, has no score.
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
	value := tally.Weight(total) + float64(p.sign*p.groupScore(sorted))
	if math.IsNaN(value) {
		return nil
	}
	return &Clique{Weight{value, string(AppendKey(nil, sorted))}, sorted}
}

// Allows reports whether a pair meets the pool's constraints and the avoid lists. It
// does not ask whether the pair has a score, and a round trip that is not known breaks no rule.
func (p *Pool) Allows(a, b *Member) bool { return p.allows(a, b, p.roundTrip(a, b)) }

// AllowsWhole reports whether members of any number meet the group rules, have a group score,
// and each take the weight that they have together, if they have one.
func (p *Pool) AllowsWhole(members []*Member) bool {
	if !slices.ContainsFunc(members, func(m *Member) bool { return m.whole != nil }) {
		return true
	}
	return p.meetsGroupRules(members) && !math.IsNaN(p.groupScore(members)) && p.dissatisfied(members) == nil
}

// dissatisfied returns a member that does not take the weight of the group, or nil.
func (p *Pool) dissatisfied(members []*Member) *Member {
	if c := p.Loose(members...); c != nil {
		for _, m := range c.Members {
			if c.Value < m.Least() {
				return m
			}
		}
	}
	return nil
}

// Restricted reports whether the pool has any constraint, on pairs or on whole cliques.
func (p *Pool) Restricted() bool { return p.restrictsPairs() || len(p.groupRules) > 0 }

func (p *Pool) restrictsPairs() bool { return len(p.distinct)+len(p.required) > 0 }
