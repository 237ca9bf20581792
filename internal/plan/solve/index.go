package solve

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/cliquemesh/cliquemesh/internal/heuristics"
	"github.com/cliquemesh/cliquemesh/internal/plan/solve/kdtree"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

const (
	// maxDimensions is where a k-d tree stops beating a scan.
	maxDimensions = 10
	// The lookaheads are how many owners from the head of the queue one batch covers. A scan
	// has fewer: its nodes want the same partners, so a search made early is often wasted.
	localLookahead = 256
	scanLookahead  = 16
)

// finder lists the candidates for a node's search. It assigns every clique of free nodes to
// at least one of its members, the owner, and only an owner's search has to find that clique.
type finder interface {
	// find offers candidates to the search, and may stop after width of them. It returns the
	// most that the owner's cliques could weigh if they include a node that was not offered.
	find(s *search, owner int32, width int) (outside float64)
	// initialBound is the most that an owned clique could weigh, without a search.
	initialBound(owner int32) float64
	// remove says that a node has no room left.
	remove(node int32)
}

// candidateIndex is what searches know about the free nodes: where to find candidates, and
// upper bounds on the values of their pairs.
type candidateIndex struct {
	finder
	owners []int32
	// No pair's value is above the sum of its nodes' reaches.
	reach []float64
	// centred means that values are distances, and reaches distances from one point.
	centred bool
	// estimate, unless nil, is an upper bound on a pair's value that is cheaper than scoring it.
	// All reaches are then 0, so it can be folded into a bound without counting the pair twice.
	estimate  func(a, b int32) float64
	tiers     *tiers // or nil
	lookahead int
}

func (t *nodeTable) buildIndex(ctx context.Context, free []int32, bestEffort bool) *candidateIndex {
	if t.links != nil {
		return t.linkIndex(free)
	}
	if t.isNear() {
		return t.nearIndex(free)
	}
	return t.scanIndex(ctx, free, bestEffort)
}

// nearFinder makes every member of a clique its owner, or every scarce one, and offers the nearest nodes first.
type nearFinder struct {
	*nodeTable
	tree *kdtree.Tree
	most func(distance float64) float64
}

// isNear reports whether distances in a k-d tree bound the weights. The table must not be empty.
func (t *nodeTable) isNear() bool {
	return t.pool.Near() != nil && !t.pool.Tally(2).KeepsBest() && len(t.coordinates(0)) <= maxDimensions
}

func (t *nodeTable) nearIndex(free []int32) *candidateIndex {
	most := t.pool.Near()
	tree := kdtree.New(free, t.coordinates)
	reach := slices.Repeat([]float64{t.pool.Ceiling() / 2}, len(t.members))
	index := &candidateIndex{finder: nearFinder{t, tree, most}, owners: t.scarceAmong(free), reach: reach, lookahead: localLookahead}
	if t.pool.Metric() == "geo" {
		index.estimate = func(a, b int32) float64 { return most(score.Apart(t.members[a], t.members[b])) }
	}
	return index
}

func (t *nodeTable) coordinates(node int32) []float64 { return t.members[node].Coordinates() }

func (n nearFinder) find(s *search, owner int32, width int) float64 {
	nearest, beyond := s.query.Nearest(n.tree, owner, width)
	s.steps += 8 * len(nearest) // about what finding and scoring one costs
	for _, node := range nearest {
		s.offer(node, n.value(owner, node))
	}
	outside := math.Inf(-1)
	if math.IsInf(beyond, 1) {
		return outside
	}
	for size := range n.sizes[owner].All() {
		// Each further member is at best half way between the owner and the far one.
		tally, others := n.pool.Tally(size), size-2
		total := tally.Fold(n.most(beyond), tally.Repeat(n.most(beyond/2), 2*others))
		total = tally.Fold(total, tally.Repeat(n.pool.Ceiling(), score.Pairs(others)))
		outside = max(outside, tally.Most(roundUp(total)))
	}
	return outside
}

func (nearFinder) initialBound(int32) float64 { return math.Inf(1) }
func (n nearFinder) remove(node int32)        { n.tree.Remove(node) }

// scanFinder makes the member with the highest reach a clique's owner, and offers it all the
// nodes with a lower one. Owners of low reach have low bounds, so they search late or never.
type scanFinder struct {
	*nodeTable
	*candidateIndex
	place      []int // by node: its index in owners
	bestEffort bool
}

// Tests lower these, to reach with few nodes what happens with many.
var (
	// maxMeasured is the most nodes for which it pays to score every pair for a tighter reach.
	maxMeasured = 4096
	// bestEffortScan is the fewest candidates that a best-effort search is offered.
	bestEffortScan = 1024
)

func (t *nodeTable) scanIndex(ctx context.Context, free []int32, bestEffort bool) *candidateIndex {
	index := &candidateIndex{reach: make([]float64, len(t.members)), centred: t.pool.Far(), lookahead: scanLookahead}
	bound := t.pool.Bound(len(free), func(i int) *score.Member { return t.members[free[i]] })
	inParallel(ctx, len(free), func(_, i int) {
		node := free[i]
		index.reach[node] = bound.Reach(t.members[node])
		if !index.centred && (len(free) <= maxMeasured || !bestEffort && math.IsInf(index.reach[node], 1)) {
			index.reach[node] = t.bestValue(node, free) / 2
		}
	})
	index.owners = slices.DeleteFunc(slices.Clone(free), func(node int32) bool { return index.reach[node] == score.Forbidden })
	slices.SortStableFunc(index.owners, func(a, b int32) int { return cmp.Compare(index.reach[b], index.reach[a]) })
	place := make([]int, len(t.members))
	for i, node := range index.owners {
		place[node] = i
	}
	index.finder, index.tiers = scanFinder{t, index, place, bestEffort}, t.newTiers(index)
	return index
}

func (t *nodeTable) bestValue(node int32, among []int32) float64 {
	best := score.Forbidden
	for _, other := range among {
		if other != node {
			best = max(best, t.value(node, other))
		}
	}
	return best
}

func (f scanFinder) find(s *search, owner int32, width int) float64 {
	for _, node := range f.owners[f.place[owner]+1:] {
		if f.room[node] == 0 {
			continue
		}
		if f.bestEffort && len(s.offered) >= max(width, bestEffortScan) {
			return f.initialBound(owner)
		}
		s.offer(node, f.value(owner, node))
	}
	return math.Inf(-1)
}

func (f scanFinder) initialBound(owner int32) float64 {
	reach, most := f.reach[owner], math.Inf(-1)
	for size := range f.sizes[owner].All() {
		tally, value := f.pool.Tally(size), 2*reach
		if f.centred && !tally.KeepsBest() {
			value = reach * math.Sqrt(float64(2*size)/float64(size-1)) // the edge of a regular simplex
		}
		most = max(most, tally.Most(roundUp(tally.Repeat(value, score.Pairs(size)))))
	}
	return most
}

func (scanFinder) remove(int32) {}

func roundUp(total float64) float64 {
	return total + float64(heuristics.RoundingError*(1+math.Abs(total)))
}
