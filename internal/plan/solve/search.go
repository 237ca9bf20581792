package solve

import (
	"math"
	"slices"
	"sync/atomic"

	"github.com/cliquemesh/cliquemesh/internal/heuristics"
	"github.com/cliquemesh/cliquemesh/internal/plan/solve/kdtree"
	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

type option = heuristics.Option[int32]

// search is a branch and bound for one owner's best open clique among the candidates offered.
// A worker reuses it, so it allocates only its results. heuristics.Option says why this is not
// the daemon's search.
type search struct {
	*nodeTable
	*candidateIndex
	offered []option
	query   kdtree.Query

	steps, budget int
	stop          *atomic.Bool // tells it that its result is no longer wanted
	firstOnly     bool         // it ends at the first clique, open or not

	best         group // until a clique is found it has no nodes, and its value is the floor
	size         int
	tally        score.Tally
	top          float64 // the highest reach of the owner and its candidates
	needs        float64 // the least total that could beat best
	needsSquares float64 // with a centred index, the least sum of squared reaches that could

	chosen, sorted []int32
	pruner         *score.Pruner // nil unless group rules can prune the search
	levels         [profile.MaxSize + 1][]option
	scratch        [profile.MaxSize][]float64
}

func (s *search) offer(node int32, value float64) {
	if value != score.Forbidden {
		s.offered = append(s.offered, option{Node: node, Total: value})
	}
}

func (s *search) spent() bool { return s.steps > s.budget || s.stop.Load() }

// run returns the best clique that weighs at least floor, or a group without nodes if there
// is none. The answer is proven unless the search is spent.
func (s *search) run(owner int32, floor float64) group {
	s.best, s.top = group{max(floor, s.least(owner)), s.best.nodes[:0]}, s.reach[owner]
	for _, o := range s.offered {
		s.top = max(s.top, s.reach[o.Node])
	}
	if s.whole && s.pruner == nil {
		s.pruner = s.pool.Pruner(s.patterns)
	}
	for s.size = range s.sizes[owner].All() {
		s.tally, s.chosen = s.pool.Tally(s.size), append(s.chosen[:0], owner)
		s.updateNeeds()
		options := s.options()
		if s.pruner != nil {
			s.pruner.Begin(s.size, s.members[owner], s.classes[owner])
			options = s.sift(options)
		}
		if len(options) < s.size-1 || !s.enoughLabels(options, s.size-1) {
			continue
		}
		if s.size > 2 && len(options) > 4*s.size {
			options = s.promising(options, s.guess(options))
		}
		s.branch(options, s.tally.Empty(), square(s.reach[owner]))
		if s.pool.Whole() && s.steps > s.budget && (s.pool.GroupScored() || len(s.best.nodes) == 0) {
			s.climb(owner)
		}
	}
	if s.offered = s.offered[:0]; len(s.best.nodes) == 0 {
		return group{value: floor}
	}
	return group{s.best.value, slices.Clone(s.best.nodes)}
}

func (s *search) options() []option {
	options := s.levels[0][:0]
	for _, o := range s.offered {
		if !s.sizes[o.Node].Has(s.size) {
			continue
		}
		if o.Reach = s.reach[o.Node]; !s.tally.Adds() {
			o.Reach += s.top // in a sum, the other node of the pair counts its own half
		}
		o.Gain = heuristics.Gain(s.tally, o.Total, o.Reach, s.size-1)
		options = append(options, o)
	}
	s.levels[0] = options
	return options
}

// updateNeeds works out the totals that could match the best so far, erring on the low side.
func (s *search) updateNeeds() {
	s.needs, s.needsSquares = s.tally.Needs(s.best.value), 0
	if math.IsInf(s.needs, 0) {
		return
	}
	scale := 1 + math.Abs(s.best.value)
	if !math.IsInf(s.top, 0) {
		scale += 2 * math.Abs(s.top)
	}
	s.needs -= float64(heuristics.RoundingError * (math.Abs(s.needs) + float64(scale*float64(s.size*s.size))))
	if !s.centred || s.needs < 0 || s.tally.KeepsBest() {
		return
	}
	// The squared distances among k points add up to at most k times their squared
	// distances from any centre, and a mean is at most the root of the mean square.
	pairs, mean := float64(score.Pairs(s.size)), s.needs
	if s.tally.Adds() {
		mean /= pairs
	}
	s.needsSquares = square(mean) * pairs / float64(s.size)
}

func square(x float64) float64 { return float64(x * x) }

// tooCentral reports whether a node, with chosen ones whose squared reaches have the given sum,
// is too near the centre for a clique that is spread wide enough, whoever fills the places left.
func (s *search) tooCentral(squares float64, node int32, left int) bool {
	return s.needsSquares > 0 && squares+square(s.reach[node])+float64(float64(left)*square(s.top)) < s.needsSquares
}

// promising drops the options that fall short even beside the best of the others,
// which spares sorting them. topGain is the highest gain of any.
func (s *search) promising(options []option, topGain float64) []option {
	others, squares := s.tally.Repeat(topGain, s.size-2), square(s.reach[s.chosen[0]])
	return slices.DeleteFunc(options, func(o option) bool {
		return s.tally.Fold(others, o.Gain) < s.needs || s.tooCentral(squares, o.Node, s.size-2)
	})
}

// branch fills the places that are left from the options, in every way that could beat
// the best so far. The chosen nodes' pairs and squared reaches have the given totals.
func (s *search) branch(options []option, total, squares float64) {
	places := s.size - len(s.chosen)
	if places == 1 {
		for _, o := range options {
			if s.tally.Fold(total, o.Total) >= s.needs {
				s.consider(s.chosen, o.Node)
			}
		}
		return
	}
	s.steps += 4 * len(options) // about what sorting costs
	slices.SortFunc(options, byGain)
	if s.patterns != nil {
		s.branchOnScarce(options, total, squares)
		return
	}
	for i := 0; i+places <= len(options) && !s.spent(); i++ {
		most := heuristics.SumGains(s.tally, total, options[i:i+places])
		if most < s.needs || s.tiers != nil && s.tiersFallShort(total, options[i:], places) {
			return // and later options add less still
		}
		if !s.tooCentral(squares, options[i].Node, places-1) {
			s.choose(options[i], options[i+1:], total, squares)
		}
	}
}

// choose adds a node, and fills the other places from rest, which is sorted.
func (s *search) choose(pick option, rest []option, total, squares float64) {
	depth, tally := len(s.chosen), s.tally
	left := s.size - depth - 2 // after the pick and one of the rest
	others := heuristics.SumGains(tally, tally.Fold(total, pick.Gain), rest[:left])
	if s.whole && tally.Most(roundUp(tally.Fold(others, rest[left].Gain))) < s.least(pick.Node) {
		return
	}
	total, squares = tally.Fold(total, pick.Total), squares+square(s.reach[pick.Node])
	pruner := s.pruner
	if s.chosen = append(s.chosen, pick.Node); pruner != nil {
		pruner.Choose(depth, s.members[pick.Node], s.classes[pick.Node])
	}
	next := s.levels[depth][:0]
	for _, o := range rest {
		most := tally.Fold(others, o.Gain)
		if most < s.needs {
			break
		}
		if s.steps++; s.tooCentral(squares, o.Node, left) {
			continue
		}
		if pruner != nil && !pruner.Admits(depth+1, s.members[o.Node], s.classes[o.Node]) {
			continue
		}
		if s.clash(pick.Node, o.Node) || s.estimate != nil && tally.Fold(most, s.estimate(pick.Node, o.Node)) < s.needs {
			continue
		}
		value := s.value(pick.Node, o.Node)
		if value == score.Forbidden {
			continue
		}
		if o.Total = tally.Fold(o.Total, value); left > 0 {
			o.Gain = heuristics.Gain(tally, o.Total, o.Reach, left+1)
			next = append(next, o)
		} else if tally.Fold(total, o.Total) >= s.needs {
			s.consider(s.chosen, o.Node)
		}
	}
	if s.levels[depth] = next; pruner.Sieves() {
		next = s.sift(next)
	}
	if len(next) > left && s.enoughLabels(next, left+1) {
		s.branch(next, total, squares)
	}
	s.chosen = s.chosen[:depth]
}

// byGain breaks ties by node, so that the order in which candidates came does not matter.
func byGain(a, b option) int {
	switch {
	case a.Gain > b.Gain:
		return -1
	case a.Gain < b.Gain:
		return 1
	}
	return int(a.Node - b.Node)
}

// consider weighs a whole clique exactly, and keeps it if it is the best so far.
func (s *search) consider(nodes []int32, last int32) {
	s.sorted = append(append(s.sorted[:0], nodes...), last)
	slices.Sort(s.sorted)
	s.steps += score.Pairs(s.size) + s.wholeSteps
	g := group{s.weigh(s.tally, s.sorted), s.sorted}
	switch {
	case g.value == score.Forbidden || g.value < s.best.value || len(s.best.nodes) > 0 && g.compare(s.best) >= 0:
		return
	case s.firstOnly:
		s.budget = -1
	case !s.open(g.nodes):
		return
	}
	s.best = group{g.value, append(s.best.nodes[:0], g.nodes...)}
	s.updateNeeds()
}
