package heuristics

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/cliquemesh/cliquemesh/internal/score"
)

// This file has what a search does differently in a pool that judges cliques as wholes.

// SieveSteps is about what it costs to sift one option, in steps of a search.
const SieveSteps = 4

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
	if !w.pool.GroupScored() || w.ruled() || w.tally.Needs(0) > math.Inf(-1) {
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

// ruled reports whether group rules can prune the search.
func (t *table) ruled() bool { return t.patterns != nil || t.sieve != nil }

// node returns a member as an option has it.
func (t *table) node(m *score.Member) optionNode {
	n := optionNode{member: m, needs: math.Inf(1)}
	if t.patterns != nil {
		n.class, _ = t.patterns.ClassOf(m)
	}
	return n
}

// fitPatterns makes the patterns anew if a candidate is of a class that they lack.
func (t *table) fitPatterns() {
	unknown := func(c candidate) bool {
		_, known := t.patterns.ClassOf(c.member)
		return !known
	}
	if !t.pool.Whole() || t.patterns != nil && !slices.ContainsFunc(t.candidates[t.old:], unknown) {
		return
	}
	members := []*score.Member{t.self}
	for _, c := range t.candidates {
		members = append(members, c.member)
	}
	t.patterns = t.pool.Patterns(members)
	t.sieve = t.pool.Sieve(t.patterns)
}

// follow tells the patterns and the sieve of the member that has just been chosen.
func (w *work) follow(last optionNode) {
	depth := len(w.chosen) - 1
	if w.patterns != nil {
		w.pattern[0] = w.patterns.Empty(w.size)
		w.pattern[depth+1] = w.pattern[depth].With(last.class)
	}
	if w.sieve != nil {
		w.sieve.Choose(depth, last.member)
	}
}

// sift drops the options that the group rules allow in no clique with the chosen members.
func (w *work) sift(options []option) []option {
	if w.sieve != nil {
		w.steps += SieveSteps * len(options)
		w.sieve.Offer(len(w.chosen), len(options), func(i int) *score.Member { return options[i].Node.member })
	}
	return slices.DeleteFunc(options, func(o option) bool { return !w.fits(&o) })
}

// branchOnScarce is branch under group rules.
func (w *work) branchOnScarce(options []option, total, needs float64) {
	depth := len(w.chosen)
	class := func(n optionNode) score.Class { return n.class }
	w.steps += len(options)
	ScarceFirst(w.tally, w.pattern[depth], options, total, w.size-depth, class, func(pick option, rest []option, most float64) bool {
		if most < max(w.needs, needs) {
			return false
		}
		if most >= pick.Node.needs {
			w.choose(pick, rest, total, needs)
		}
		return !w.spent()
	})
}

// fits reports whether the group rules may allow an option beside the chosen members.
func (w *work) fits(o *option) bool {
	depth := len(w.chosen)
	return (w.patterns == nil || w.pattern[depth].With(o.Node.class) != nil) &&
		(w.sieve == nil || w.sieve.Admits(depth, w.size, o.Node.member))
}
