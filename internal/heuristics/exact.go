package heuristics

import (
	"math"
	"slices"

	"github.com/cliquemesh/cliquemesh/internal/score"
)

// exact is branch and bound. It skips the cliques that the last search has already covered.
func (s *Searcher) exact(w *work) {
	if s.ceiling == score.Top {
		w.branch(s.gather(w, func(int) bool { return true }), w.tally.Empty(), noNeeds)
		return
	}
	// Every clique of old candidates above the ceiling is known already. So only those below it
	// are left to find, and a candidate that refuses all of those can be left out.
	if s.ceiling.Above(w.floor()) {
		useful := func(i int) bool { return !s.fresh(i) && s.ceiling.Above(s.refusal(s.candidates[i].member.Name)) }
		w.branch(s.gather(w, useful), w.tally.Empty(), noNeeds)
	}
	if s.anyFresh() {
		w.branchOnFresh(s.gather(w, func(int) bool { return true }))
	}
}

// shortlistSpare is how many more candidates than places a shortlist has.
const shortlistSpare = 8

// gather returns the eligible candidates that could be in a clique above the
// floor. It raises the floor first, by searching the few that add the most.
func (t *table) gather(w *work, eligible func(i int) bool) []option {
	places := w.size - 1
	shortlist := t.shortlist(w, places+shortlistSpare, eligible)
	if len(shortlist) < places {
		return nil
	}
	others := SumGains(w.tally, w.tally.Empty(), shortlist[:places-1])
	w.branch(shortlist, w.tally.Empty(), noNeeds)

	options := w.levels[0][:0]
	for i, c := range t.candidates {
		most := w.tally.Fold(others, Gain(w.tally, c.value, t.reach(w.tally, c.member), places))
		if most < w.needs || !eligible(i) {
			continue
		}
		if o := t.option(w, c); most >= o.Node.needs {
			o.Node.fresh = t.fresh(i)
			options = append(options, o)
		}
	}
	w.levels[0] = options
	return options
}

// branch completes the chosen members from the options, in every way that could beat the
// floor. total is that of their pairs, and needs is the least total that none of them refuses.
func (w *work) branch(options []option, total, needs float64) {
	if w.pruner != nil {
		options = w.sift(options)
	}
	places := w.size - len(w.chosen)
	if places == 1 {
		for i := range options {
			w.complete(&options[i], w.tally.Fold(total, options[i].Total), needs)
		}
		return
	}
	slices.SortFunc(options, byGain)
	if w.pruner.Patterns() != nil {
		w.branchOnScarce(options, total, needs)
		return
	}
	for i := 0; i+places <= len(options) && !w.spent(); i++ {
		most := SumGains(w.tally, total, options[i:i+places])
		if most < max(w.needs, needs) {
			return // and later options add less still
		}
		if most >= options[i].Node.needs {
			w.choose(options[i], options[i+1:], total, needs)
		}
	}
}

// branchOnFresh is branch for the cliques that have a fresh member.
func (w *work) branchOnFresh(options []option) {
	if w.size == 2 {
		w.branch(options, w.tally.Empty(), noNeeds)
		return
	}
	if w.pruner != nil {
		options = w.sift(options)
	}
	if len(options) < w.size-1 || !slices.ContainsFunc(options, func(o option) bool { return o.Node.fresh }) {
		return
	}
	slices.SortFunc(options, byGain)
	for i, o := range options {
		if o.Node.fresh && !w.spent() {
			options[i].Node.needs = math.Inf(1) // all its cliques are about to be tried
			w.choose(o, options, w.tally.Empty(), noNeeds)
		}
	}
}

// choose adds a member, and fills the other places from rest, which is sorted.
func (w *work) choose(pick option, rest []option, total, needs float64) {
	depth := len(w.chosen)
	places := w.size - depth - 1
	needs = max(needs, pick.Node.needs)
	others := SumGains(w.tally, w.tally.Fold(total, pick.Gain), rest[:places-1])
	total = w.tally.Fold(total, pick.Total)

	w.chosen = append(w.chosen, pick.Node.member)
	pruner := w.pruner
	if pruner != nil {
		pruner.Choose(depth, pick.Node.member, pick.Node.class)
	}
	next := w.levels[depth][:0]
	for _, o := range rest {
		most := w.tally.Fold(others, o.Gain)
		if most < w.needs || most < needs {
			break
		}
		w.steps++
		if most < o.Node.needs || o.Node.member == pick.Node.member {
			continue
		}
		if pruner != nil && !pruner.Admits(depth+1, o.Node.member, o.Node.class) {
			continue
		}
		value := w.pool.Value(pick.Node.member, o.Node.member)
		if value == score.Forbidden {
			continue
		}
		o.Total = w.tally.Fold(o.Total, value)
		if places == 1 {
			w.complete(&o, w.tally.Fold(total, o.Total), needs)
			continue
		}
		o.Gain = Gain(w.tally, o.Total, o.Reach, places)
		next = append(next, o)
	}
	w.levels[depth] = next
	if len(next) >= places {
		w.branch(next, total, needs)
	}
	w.chosen = w.chosen[:depth]
}

// complete gives the last place to an option, if the total is enough.
func (w *work) complete(o *option, total, needs float64) {
	if total >= w.needs && total >= needs && total >= o.Node.needs {
		w.consider(append(w.chosen, o.Node.member))
	}
}
