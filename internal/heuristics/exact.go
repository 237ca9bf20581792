package heuristics

import (
	"math"
	"slices"

	"github.com/cliquemesh/cliquemesh/internal/score"
)

// exact searches only where the last search has left something to find.
func (s *Searcher) exact(w *work) {
	if s.ceiling == score.Top {
		w.branch(s.gather(w, func(int) bool { return true }), w.tally.Empty(), noNeeds)
		return
	}
	// Among old candidates, what is not known yet lies below the ceiling. One that
	// refuses everything up to there is of no use.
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
	others := w.sum(w.tally.Empty(), shortlist[:places-1])
	w.branch(shortlist, w.tally.Empty(), noNeeds)

	options := w.levels[0][:0]
	for i, c := range t.candidates {
		most := w.tally.Fold(others, w.gain(c.value, t.reach(w.tally, c.member), places))
		if most < w.needs || !eligible(i) {
			continue
		}
		if o := t.option(w, c); most >= o.needs {
			o.fresh = t.fresh(i)
			options = append(options, o)
		}
	}
	w.levels[0] = options
	return options
}

// branch completes the chosen members from the options, in every way that could
// beat the floor. Their pairs have the given total, and their refusals need at
// least the given one.
func (w *work) branch(options []option, total, needs float64) {
	places := w.size - len(w.chosen)
	if places == 1 {
		for i := range options {
			w.complete(&options[i], w.tally.Fold(total, options[i].total), needs)
		}
		return
	}
	slices.SortFunc(options, byGain)
	for i := 0; i+places <= len(options) && !w.spent(); i++ {
		most := w.sum(total, options[i:i+places])
		if most < max(w.needs, needs) {
			return // and later options add less still
		}
		if most >= options[i].needs {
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
	if len(options) < w.size-1 || !slices.ContainsFunc(options, func(o option) bool { return o.fresh }) {
		return
	}
	slices.SortFunc(options, byGain)
	for i, o := range options {
		if o.fresh && !w.spent() {
			options[i].needs = math.Inf(1) // all its cliques are about to be tried
			w.choose(o, options, w.tally.Empty(), noNeeds)
		}
	}
}

// choose adds a member, and fills the other places from rest, which is sorted.
func (w *work) choose(pick option, rest []option, total, needs float64) {
	depth := len(w.chosen)
	places := w.size - depth - 1
	needs = max(needs, pick.needs)
	others := w.sum(w.tally.Fold(total, pick.gain), rest[:places-1])
	total = w.tally.Fold(total, pick.total)

	w.chosen = append(w.chosen, pick.member)
	next := w.levels[depth][:0]
	for _, o := range rest {
		most := w.tally.Fold(others, o.gain)
		if most < w.needs || most < needs {
			break
		}
		w.steps++
		if most < o.needs || o.member == pick.member {
			continue
		}
		value := w.pool.Value(pick.member, o.member)
		if value == score.Forbidden {
			continue
		}
		o.total = w.tally.Fold(o.total, value)
		if places == 1 {
			w.complete(&o, w.tally.Fold(total, o.total), needs)
			continue
		}
		o.gain = w.gain(o.total, o.reach, places)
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
	if total >= w.needs && total >= needs && total >= o.needs {
		w.consider(append(w.chosen, o.member))
	}
}

func (w *work) sum(total float64, options []option) float64 {
	for i := range options {
		total = w.tally.Fold(total, options[i].gain)
	}
	return total
}
