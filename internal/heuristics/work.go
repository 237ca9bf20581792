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

// option is a candidate for the next place in a partial clique.
type option struct {
	member *score.Member
	total  float64 // of its pairs with the members chosen so far
	reach  float64 // bounds each of its pairs with those still to be chosen
	gain   float64 // the most that it can add: total and reach together
	needs  float64 // the least total of a clique that it has not refused
	fresh  bool
}

func byGain(a, b option) int {
	switch {
	case a.gain > b.gain:
		return -1
	case a.gain < b.gain:
		return 1
	}
	return cmp.Compare(b.total, a.total)
}

// noNeeds is what a partial clique needs while none of its members has refused.
var noNeeds = math.Inf(-1)

// find is a clique whose buffers are used again when a better one displaces it.
type find struct {
	value   float64
	key     []byte
	members []*score.Member
}

func (f *find) above(value float64, key []byte) bool {
	return f.value > value || f.value == value && string(f.key) < string(key)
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

	finds []find // the best so far, heaviest first

	size  int
	tally score.Tally
	slack float64
	needs float64 // the least total that could join the finds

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
	w.finds, w.size = w.finds[:0], 0
	return w
}

func (w *work) release() {
	w.table, w.skip, w.with = nil, nil, nil
	spareWork.Put(w)
}

func (w *work) spent() bool { return w.steps > w.budget || w.cancelled != nil && w.cancelled.Load() }

// roundingError is far above what summing 120 values in another order can
// change, and far below the hash that spreads ties.
const roundingError = 1e-13

// begin turns the search to cliques of one size.
func (w *work) begin(size int) {
	w.size, w.tally = size, w.pool.Tally(size)
	w.chosen = append(slices.Grow(w.chosen[:0], size), w.self)
	scale := 1.0
	if !math.IsInf(w.maxReach, 0) {
		scale += 2 * math.Abs(w.maxReach)
	}
	w.slack = roundingError * scale * float64(size*size)
	w.needs = w.needed(w.floorValue())
}

// needed returns a total below which no clique reaches the given weight.
func (w *work) needed(weight float64) float64 {
	total := w.tally.Needs(weight)
	if math.IsInf(total, 0) {
		return total
	}
	return total - w.slack - roundingError*(math.Abs(total)+math.Abs(weight)*float64(w.size*w.size))
}

// gain bounds what an option adds when the given number of places are left.
func (w *work) gain(total, reach float64, places int) float64 {
	return w.tally.Fold(total, w.tally.Repeat(reach, places-1))
}

func (w *work) floorValue() float64 {
	if len(w.finds) < w.want {
		return math.Inf(-1)
	}
	return w.finds[w.want-1].value
}

// floor is the weight that a clique must beat to join the finds.
func (w *work) floor() score.Weight {
	if len(w.finds) < w.want {
		return score.Bottom
	}
	last := w.finds[w.want-1]
	return score.Weight{Value: last.value, Key: string(last.key)}
}

// consider weighs a whole clique exactly, and keeps it if it is open.
func (w *work) consider(members []*score.Member) {
	if w.steps++; w.with != nil && !slices.Contains(members, w.with) {
		return
	}
	w.sorted = append(w.sorted[:0], members...)
	slices.SortFunc(w.sorted, score.ByName)
	value := w.pool.Weigh(w.sorted)
	if value == score.Forbidden || value < w.floorValue() {
		return
	}
	w.key = score.AppendKey(w.key[:0], w.sorted)
	if w.skip[string(w.key)] {
		return
	}
	for _, m := range w.sorted {
		if r := w.refusal(m.Name); value < r.Value || value == r.Value && string(w.key) >= r.Key {
			return
		}
	}
	w.keep(w.sorted, value)
}

// keep puts a clique, sorted by name, in its place among the finds.
func (w *work) keep(members []*score.Member, value float64) {
	w.key = score.AppendKey(w.key[:0], members)
	place := 0
	for i := range w.finds {
		if string(w.finds[i].key) == string(w.key) {
			return
		}
		if w.finds[i].above(value, w.key) {
			place = i + 1
		}
	}
	if place == w.want {
		return
	}
	if len(w.finds) < w.want {
		w.finds = slices.Grow(w.finds, 1)[:len(w.finds)+1]
	}
	spare := w.finds[len(w.finds)-1]
	copy(w.finds[place+1:], w.finds[place:])
	w.finds[place] = find{value, append(spare.key[:0], w.key...), append(spare.members[:0], members...)}
	if w.size > 0 {
		w.needs = w.needed(w.floorValue())
	}
}

func (w *work) cliques() []*score.Clique {
	cliques := make([]*score.Clique, len(w.finds))
	for i, f := range w.finds {
		cliques[i] = &score.Clique{
			Weight:  score.Weight{Value: f.value, Key: string(f.key)},
			Members: slices.Clone(f.members),
		}
	}
	return cliques
}
