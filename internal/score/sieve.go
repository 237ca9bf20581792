package score

import (
	"math"
	"slices"

	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/score/expr"
)

// sieve prunes one search by the group rules that have too many classes for Patterns, such as
// a limit on the spread of skills. It follows the search's partial clique, whose depth is its
// number of members. It is not safe for concurrent use.
type sieve struct{ rules []*sievedRule }

type sievedRule struct {
	*rule
	index int
	// These have, by depth, a summary of each of the rule's amounts.
	chosen, available [profile.MaxSize + 1][]expr.Summary
	trial             expr.Partial
}

// newSieve returns one for some of the group rules, or nil if it could prune nothing.
func (p *Pool) newSieve(rules []int) *sieve {
	var s sieve
	for _, i := range rules {
		r := &sievedRule{rule: p.groupRules[i], index: i}
		if r.Amounts() == 0 {
			continue
		}
		for depth := range p.Sizes.Max() + 1 {
			r.chosen[depth] = slices.Repeat([]expr.Summary{expr.NoNodes}, r.Amounts())
			r.available[depth] = slices.Repeat([]expr.Summary{{Min: math.Inf(-1), Max: math.Inf(1)}}, r.Amounts())
		}
		r.trial.Chosen, s.rules = make([]expr.Summary, r.Amounts()), append(s.rules, r)
	}
	if s.rules == nil {
		return nil
	}
	return &s
}

func (r *sievedRule) add(to, from []expr.Summary, m *Member) {
	for i := range to {
		to[i] = from[i].With(r.Amount(m.whole.rules[r.index], i))
	}
}

// choose adds a member to the partial clique of a depth. Its candidates stay until offer narrows them.
func (s *sieve) choose(depth int, m *Member) {
	for _, r := range s.rules {
		r.add(r.chosen[depth+1], r.chosen[depth], m)
		copy(r.available[depth+1], r.available[depth])
	}
}

// offer says which candidates are left for the partial clique of a depth, by index.
func (s *sieve) offer(depth, count int, candidate func(int) *Member) {
	for _, r := range s.rules {
		available := r.available[depth]
		copy(available, r.chosen[0])
		for i := range count {
			r.add(available, available, candidate(i))
		}
	}
}

// admits reports false if the rules allow no clique of a size that has one of the candidates
// beside the partial clique of a depth.
func (s *sieve) admits(depth, size int, m *Member) bool {
	for _, r := range s.rules {
		r.add(r.trial.Chosen, r.chosen[depth], m)
		r.trial.Size, r.trial.Left, r.trial.Available = size, size-depth-1, r.available[depth]
		if !r.MayHold(&r.trial) {
			return false
		}
	}
	return true
}
