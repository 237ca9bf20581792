package heuristics

import (
	"cmp"
	"math"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

// noNeeds is the least total that a partial clique needs while no member has refused anything.
var noNeeds = math.Inf(-1)

// incumbent is one of the best cliques so far. A better one that displaces it reuses its buffers.
type incumbent struct {
	value   float64
	key     []byte
	members []*score.Member
}

// work is the state of one search. Its buffers outlive it, so that a search
// allocates only its result.
type work struct {
	*table
	skip          map[string]bool
	with          *score.Member
	want          int
	steps, budget int
	cancelled     *atomic.Bool

	incumbents []incumbent // heaviest first

	size  int
	tally score.Tally
	slack float64
	needs float64 // the least total that could join the incumbents

	chosen []*score.Member // the partial clique, the node itself first
	levels [profile.MaxSize + 1][]option
	sorted []*score.Member
	key    []byte
}

var spareWork = sync.Pool{New: func() any { return new(work) }}

func newWork(s *Searcher, q Query) *work {
	w := spareWork.Get().(*work)
	w.table, w.skip, w.with, w.want = &s.table, q.Skip, q.With, q.Want
	w.steps, w.budget, w.cancelled = 0, DefaultBudget, q.Cancelled
	if s.method == Exhaustive {
		w.budget = exhaustiveBudget
	}
	w.budget = cmp.Or(q.Budget, w.budget)
	w.incumbents, w.size = w.incumbents[:0], 0
	return w
}

func (w *work) release() {
	w.table, w.skip, w.with = nil, nil, nil
	spareWork.Put(w)
}

func (w *work) spent() bool { return w.steps > w.budget || w.cancelled != nil && w.cancelled.Load() }

// RoundingError is the relative margin that a bound allows for rounding. It is far above
// what summing 120 values in another order can change, and far below the hash that breaks ties.
const RoundingError = 1e-13

// begin turns the search to cliques of one size.
func (w *work) begin(size int) {
	w.size, w.tally = size, w.pool.Tally(size)
	w.chosen = append(slices.Grow(w.chosen[:0], size), w.self)
	if w.pruner != nil {
		w.pruner.Begin(size, w.self, w.node(w.self).class)
	}
	scale := 1.0
	if !math.IsInf(w.maxReach, 0) {
		scale += 2 * math.Abs(w.maxReach)
	}
	w.slack = RoundingError * scale * float64(size*size)
	w.needs = w.needed(w.floorValue())
}

// needed returns a total below which no clique reaches the given weight.
func (w *work) needed(weight float64) float64 {
	total := w.tally.Needs(weight)
	if math.IsInf(total, 0) {
		return total
	}
	return total - w.slack - RoundingError*(math.Abs(total)+math.Abs(weight)*float64(w.size*w.size))
}

func (w *work) floorValue() float64 {
	if len(w.incumbents) < w.want {
		return w.self.Least()
	}
	return w.incumbents[w.want-1].value
}

// floor is the weight that a clique must beat to join the incumbents.
func (w *work) floor() score.Weight {
	if len(w.incumbents) < w.want {
		return score.Bottom
	}
	last := w.incumbents[w.want-1]
	return score.Weight{Value: last.value, Key: string(last.key)}
}

// consider weighs a whole clique exactly, and keeps it if it is open. It returns the weight's
// value, or Forbidden if the clique is found to be closed.
func (w *work) consider(members []*score.Member) float64 {
	if w.steps++; w.with != nil && !slices.Contains(members, w.with) {
		return score.Forbidden
	}
	w.sorted = append(w.sorted[:0], members...)
	slices.SortFunc(w.sorted, score.ByName)
	w.steps += w.wholeSteps
	value := w.pool.Weigh(w.sorted)
	if value == score.Forbidden || value < w.floorValue() {
		return value
	}
	w.key = score.AppendKey(w.key[:0], w.sorted)
	if w.skip[string(w.key)] {
		return score.Forbidden
	}
	for _, m := range w.sorted {
		if r := w.refusal(m.Name); value < r.Value || value == r.Value && string(w.key) >= r.Key {
			return score.Forbidden
		}
	}
	w.keep(w.sorted, value)
	return value
}

// keep puts a clique, sorted by name, in its place among the incumbents.
func (w *work) keep(members []*score.Member, value float64) {
	w.key = score.AppendKey(w.key[:0], members)
	place := 0
	for i, f := range w.incumbents {
		if string(f.key) == string(w.key) {
			return
		}
		if f.value > value || f.value == value && string(f.key) < string(w.key) {
			place = i + 1
		}
	}
	if place == w.want {
		return
	}
	if len(w.incumbents) < w.want {
		w.incumbents = slices.Grow(w.incumbents, 1)[:len(w.incumbents)+1]
	}
	spare := w.incumbents[len(w.incumbents)-1]
	copy(w.incumbents[place+1:], w.incumbents[place:])
	w.incumbents[place] = incumbent{value, append(spare.key[:0], w.key...), append(spare.members[:0], members...)}
	if w.size > 0 {
		w.needs = w.needed(w.floorValue())
	}
}

func (w *work) cliques() []*score.Clique {
	cliques := make([]*score.Clique, len(w.incumbents))
	for i, f := range w.incumbents {
		cliques[i] = &score.Clique{
			Weight:  score.Weight{Value: f.value, Key: string(f.key)},
			Members: slices.Clone(f.members),
		}
	}
	return cliques
}
