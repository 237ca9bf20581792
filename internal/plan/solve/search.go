package solve

import (
	"math"
	"slices"
	"sync/atomic"

	"github.com/cliquemesh/cliquemesh/internal/plan/solve/kdtree"
	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

// option is a candidate for the next place in a partial clique.
type option struct {
	node  int32
	total float64 // of its pairs with the nodes chosen so far
	reach float64 // the most that each further pair adds on its account
	gain  float64 // total and reach together
}

// search finds one node's best open clique among the candidates offered to it. One
// worker uses it again and again, so it allocates only its results.
type search struct {
	*roster
	*terrain
	offered []option
	query   kdtree.Query

	steps, budget int
	stop          *atomic.Bool // tells it that its result is no longer wanted
	anyWillDo     bool         // it ends at the first clique, open or not

	best   group // its value alone is a floor, while it has no nodes
	size   int
	tally  score.Tally
	top    float64 // the highest reach of the owner and its candidates
	needs  float64 // the least total that could beat best
	spread float64 // the least sum of squared reaches that could, on centred terrain

	chosen, sorted []int32
	levels         [profile.MaxSize + 1][]option
	scratch        [profile.MaxSize][]float64
}

func (s *search) offer(node int32, value float64) {
	if value != score.Forbidden {
		s.offered = append(s.offered, option{node: node, total: value})
	}
}

func (s *search) spent() bool { return s.steps > s.budget || s.stop.Load() }

// run returns the best clique that weighs at least floor. It has no nodes if there is
// none. Either is proven unless the search is spent.
func (s *search) run(owner int32, floor float64) group {
	s.best, s.top = group{floor, s.best.nodes[:0]}, s.reach[owner]
	for _, o := range s.offered {
		s.top = max(s.top, s.reach[o.node])
	}
	for s.size = range s.sizes[owner].All() {
		s.tally, s.chosen = s.pool.Tally(s.size), append(s.chosen[:0], owner)
		s.aim()
		options := s.options()
		if len(options) < s.size-1 || !s.varied(options, s.size-1) {
			continue
		}
		if s.size > 2 && len(options) > 4*s.size {
			options = s.promising(options, s.guess(options))
		}
		s.branch(options, s.tally.Empty(), square(s.reach[owner]))
	}
	if s.offered = s.offered[:0]; len(s.best.nodes) == 0 {
		return group{value: floor}
	}
	return group{s.best.value, slices.Clone(s.best.nodes)}
}

func (s *search) options() []option {
	options := s.levels[0][:0]
	for _, o := range s.offered {
		if !s.sizes[o.node].Has(s.size) {
			continue
		}
		if o.reach = s.reach[o.node]; !s.tally.Adds() {
			o.reach += s.top // in a sum, the other node of the pair counts its own half
		}
		o.gain = s.tally.Fold(o.total, s.tally.Repeat(o.reach, s.size-2))
		options = append(options, o)
	}
	s.levels[0] = options
	return options
}

// aim works out what it takes to match the best so far, erring on the low side.
func (s *search) aim() {
	s.needs, s.spread = s.tally.Needs(s.best.value), 0
	if math.IsInf(s.needs, 0) {
		return
	}
	scale := 1 + math.Abs(s.best.value)
	if !math.IsInf(s.top, 0) {
		scale += 2 * math.Abs(s.top)
	}
	s.needs -= float64(rounding * (math.Abs(s.needs) + float64(scale*float64(s.size*s.size))))
	if !s.centred || s.needs < 0 || s.tally.KeepsBest() {
		return
	}
	// The squared distances among k points add up to at most k times their squared
	// distances from any centre, and a mean is at most the root of the mean square.
	pairs, mean := float64(pairsAmong(s.size)), s.needs
	if s.tally.Adds() {
		mean /= pairs
	}
	s.spread = square(mean) * pairs / float64(s.size)
}

func square(x float64) float64 { return float64(x * x) }

// cramped reports whether nodes with the given squared reaches lie too near the centre,
// whoever takes the places that are left.
func (s *search) cramped(squares float64, node int32, left int) bool {
	return s.spread > 0 && squares+square(s.reach[node])+float64(float64(left)*square(s.top)) < s.spread
}

// promising drops the options that fall short even beside the best of the others,
// which spares sorting them. topGain is the highest gain of any.
func (s *search) promising(options []option, topGain float64) []option {
	others, squares := s.tally.Repeat(topGain, s.size-2), square(s.reach[s.chosen[0]])
	return slices.DeleteFunc(options, func(o option) bool {
		return s.tally.Fold(others, o.gain) < s.needs || s.cramped(squares, o.node, s.size-2)
	})
}

// branch fills the places that are left from the options, in every way that could beat
// the best so far. The chosen nodes' pairs and squared reaches have the given totals.
func (s *search) branch(options []option, total, squares float64) {
	places := s.size - len(s.chosen)
	if places == 1 {
		for _, o := range options {
			if s.tally.Fold(total, o.total) >= s.needs {
				s.consider(s.chosen, o.node)
			}
		}
		return
	}
	s.steps += 4 * len(options) // about what sorting costs
	slices.SortFunc(options, byGain)
	for i := 0; i+places <= len(options) && !s.spent(); i++ {
		if s.gains(total, options[i:i+places]) < s.needs || s.crowded(total, options[i:], places) {
			return // and later options add less still
		}
		if !s.cramped(squares, options[i].node, places-1) {
			s.choose(options[i], options[i+1:], total, squares)
		}
	}
}

// crowded reports whether the options share too many tiers to fill the places well enough.
func (s *search) crowded(total float64, options []option, places int) bool {
	if s.tiers == nil {
		return false
	}
	most, steps := s.tiers.mostAmong(options, places)
	s.steps += steps
	return total+most < s.needs
}

// choose adds a node, and fills the other places from rest, which is sorted.
func (s *search) choose(pick option, rest []option, total, squares float64) {
	depth, tally := len(s.chosen), s.tally
	left := s.size - depth - 2 // after the pick and one of the rest
	others := s.gains(tally.Fold(total, pick.gain), rest[:left])
	total, squares = tally.Fold(total, pick.total), squares+square(s.reach[pick.node])
	s.chosen = append(s.chosen, pick.node)
	next := s.levels[depth][:0]
	for _, o := range rest {
		most := tally.Fold(others, o.gain)
		if most < s.needs {
			break
		}
		if s.steps++; s.cramped(squares, o.node, left) {
			continue
		}
		if s.clash(pick.node, o.node) || s.estimate != nil && tally.Fold(most, s.estimate(pick.node, o.node)) < s.needs {
			continue
		}
		value := s.value(pick.node, o.node)
		if value == score.Forbidden {
			continue
		}
		if o.total = tally.Fold(o.total, value); left > 0 {
			o.gain = tally.Fold(o.total, tally.Repeat(o.reach, left))
			next = append(next, o)
		} else if tally.Fold(total, o.total) >= s.needs {
			s.consider(s.chosen, o.node)
		}
	}
	if s.levels[depth] = next; len(next) > left && s.varied(next, left+1) {
		s.branch(next, total, squares)
	}
	s.chosen = s.chosen[:depth]
}

func (s *search) gains(total float64, options []option) float64 {
	for i := range options {
		total = s.tally.Fold(total, options[i].gain)
	}
	return total
}

func byGain(a, b option) int {
	switch {
	case a.gain > b.gain:
		return -1
	case a.gain < b.gain:
		return 1
	}
	return int(a.node - b.node)
}

// consider weighs a whole clique exactly, and keeps it if it is the best so far.
func (s *search) consider(nodes []int32, last int32) {
	s.sorted = append(append(s.sorted[:0], nodes...), last)
	slices.Sort(s.sorted)
	s.steps += pairsAmong(s.size)
	g := group{s.weigh(s.tally, s.sorted), s.sorted}
	switch {
	case g.value < s.best.value || len(s.best.nodes) > 0 && g.compare(s.best) >= 0:
		return
	case s.anyWillDo:
		s.budget = -1
	case !s.open(g.nodes):
		return
	}
	s.best = group{g.value, append(s.best.nodes[:0], g.nodes...)}
	s.aim()
}
