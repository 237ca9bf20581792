package heuristics

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/cliquemesh/cliquemesh/internal/score"
)

// This file has what a search does differently in a pool that judges cliques as wholes.

// ScarceFirst is one level of a branch and bound under group rules. Every completion of the
// pattern has a member of a scarce class, so it picks only among those, best first. The
// options are sorted by gain. choose is given each pick with the options that may join it,
// and the most that the clique's total could be; it reports whether to go on.
func ScarceFirst[N any](
	tally score.Tally, pattern *score.Pattern, options []Option[N], total float64, places int,
	class func(N) score.Class, choose func(pick Option[N], rest []Option[N], most float64) bool,
) {
	var census score.Census
	for i := range options {
		census[class(options[i].Node)]++
	}
	scarce := pattern.Scarce(&census)
	for i := 0; i < len(options) && len(options) >= places; i++ {
		pick := options[i]
		if !scarce.Has(class(pick.Node)) {
			continue
		}
		copy(options[1:], options[:i])
		options[0], options, i = pick, options[1:], i-1
		if !choose(pick, options, SumGains(tally, tally.Fold(total, pick.Gain), options[:places-1])) {
			return
		}
	}
}

// Climb is a local search for when pairs say too little about a clique. It fills some places
// with numbers below count, at first the lowest, and then keeps each random change of one
// place that does no harm. weigh is told of every trial, and keeps the best itself.
func Climb(count, places, trials int, rng *rand.Rand, weigh func(picks []int) float64) {
	if count < places {
		return
	}
	picks := make([]int, places)
	for i := range picks {
		picks[i] = i
	}
	weight := weigh(picks)
	for trial := range min(trials, climbPasses*count*places) {
		place, pick := trial%places, rng.IntN(count)
		if slices.Contains(picks, pick) {
			continue
		}
		pick, picks[place] = picks[place], pick
		if now := weigh(picks); now >= weight {
			weight = now
		} else {
			picks[place] = pick
		}
	}
}

// climbPasses is about how often a climb tries each candidate in each place, at most.
const climbPasses = 8

// hopeless reports whether a group score leaves more cliques to weigh than the budget allows.
// Nothing bounds such a score, so only rules could spare the search some.
func (w *work) hopeless() bool {
	if !w.pool.GroupScored() || w.pruner != nil || w.tally.Needs(0) > math.Inf(-1) {
		return false
	}
	open := 0
	for _, c := range w.candidates {
		if w.refusal(c.member.Name) != score.Top {
			open++
		}
	}
	steps := float64(w.wholeSteps)
	for place := range w.size - 1 {
		steps *= float64(open-place) / float64(place+1)
	}
	return steps > float64(w.budget)
}

// climb starts from the lightest incumbent, or else from those who have refused the least.
func (w *work) climb(options []option, rng *rand.Rand) {
	slices.SortStableFunc(options, func(a, b option) int {
		return cmp.Compare(w.refusal(a.Node.member.Name).Value, w.refusal(b.Node.member.Name).Value)
	})
	w.incumbentsFirst(options)
	Climb(len(options), w.size-1, vnsSteps/(w.wholeSteps+score.Pairs(w.size)), rng, func(picks []int) float64 {
		members := w.chosen[:1]
		for _, i := range picks {
			members = append(members, options[i].Node.member)
		}
		return w.consider(members)
	})
}

// node returns a member as an option has it.
func (t *table) node(m *score.Member) optionNode {
	n := optionNode{member: m, needs: math.Inf(1)}
	if patterns := t.pruner.Patterns(); patterns != nil {
		n.class, _ = patterns.ClassOf(m)
	}
	return n
}

// fitPruner makes the patterns anew if a new candidate is of a class that they lack. If every
// rule had too many classes for patterns, it tries again only after candidates have left.
func (t *table) fitPruner(someLeft bool) {
	old := t.pruner.Patterns()
	unknown := func(c candidate) bool {
		_, known := old.ClassOf(c.member)
		return !known
	}
	switch {
	case !t.pool.GroupRuled():
		return
	case old != nil && !slices.ContainsFunc(t.candidates[t.old:], unknown):
		return
	case t.manyClasses && !someLeft:
		return
	}
	patterns := t.pool.Patterns(t.members)
	if patterns != nil || !t.manyClasses {
		t.pruner, t.manyClasses = t.pool.Pruner(patterns), patterns == nil
	}
}

// members yields the node and its candidates.
func (t *table) members(yield func(*score.Member) bool) {
	more := yield(t.self)
	for i := 0; more && i < len(t.candidates); i++ {
		more = yield(t.candidates[i].member)
	}
}

// sift drops the options that the group rules allow in no clique with the chosen members.
func (w *work) sift(options []option) []option {
	member := func(i int) *score.Member { return options[i].Node.member }
	class := func(i int) score.Class { return options[i].Node.class }
	kept, steps := score.Sift(w.pruner, len(w.chosen), options, member, class)
	w.steps += steps
	return kept
}

// branchOnScarce is branch under group rules.
func (w *work) branchOnScarce(options []option, total, needs float64) {
	depth := len(w.chosen)
	class := func(n optionNode) score.Class { return n.class }
	w.steps += len(options)
	ScarceFirst(w.tally, w.pruner.Pattern(depth), options, total, w.size-depth, class, func(pick option, rest []option, most float64) bool {
		if most < max(w.needs, needs) {
			return false
		}
		if most >= pick.Node.needs {
			w.choose(pick, rest, total, needs)
		}
		return !w.spent()
	})
}
