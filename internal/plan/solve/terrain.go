package solve

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/cliquemesh/cliquemesh/internal/plan/solve/kdtree"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

const (
	// maxDimensions is where a k-d tree stops beating a scan.
	maxDimensions = 10
	// How many claims a batch looks at. Where nodes want the same partners, a search
	// made early is often made in vain.
	localLookahead = 256
	scanLookahead  = 16
)

// finder knows where to look for a node's partners. Every clique of free nodes is
// within the sight of at least one of its members, its owner.
type finder interface {
	// find offers candidates to the search; it may stop at width of them. It returns
	// the most that an owned clique with any other member could weigh.
	find(s *search, owner int32, width int) (outside float64)
	// opening is the most that an owned clique could weigh, without a search.
	opening(owner int32) float64
	// remove says that a node has no room left.
	remove(node int32)
}

// terrain is a survey of the nodes that are free.
type terrain struct {
	finder
	owners []int32
	// No pair's value is above the sum of its nodes' reaches.
	reach []float64
	// centred means that values are distances, and reaches distances from one point.
	centred bool
	// estimate, unless nil, limits a pair's value for much less than it costs to score.
	// All reaches are then 0, so it adds to a limit without replacing a part of it.
	estimate  func(a, b int32) float64
	tiers     *tiers // or nil
	lookahead int
}

func (r *roster) survey(ctx context.Context, free []int32, hasty bool) *terrain {
	if r.links != nil {
		return r.linkedTerrain(free)
	}
	if near := r.nearTerrain(free); near != nil {
		return near
	}
	return r.scanTerrain(ctx, free, hasty)
}

// nearby gives each clique to all its members, who look at their nearest first.
type nearby struct {
	*roster
	tree *kdtree.Tree
	most func(distance float64) float64
}

// isNear reports whether distance in a tree limits the weights. There must be a node.
func (r *roster) isNear() bool {
	return r.pool.Near() != nil && !r.pool.Tally(2).KeepsBest() && len(r.coordinates(0)) <= maxDimensions
}

// nearTerrain is nil unless isNear.
func (r *roster) nearTerrain(free []int32) *terrain {
	if !r.isNear() {
		return nil
	}
	most := r.pool.Near()
	tree := kdtree.New(free, r.coordinates)
	reach := slices.Repeat([]float64{r.pool.Ceiling() / 2}, len(r.members))
	t := &terrain{finder: nearby{r, tree, most}, owners: free, reach: reach, lookahead: localLookahead}
	if r.pool.Metric() == "geo" {
		t.estimate = func(a, b int32) float64 { return most(score.Apart(r.members[a], r.members[b])) }
	}
	return t
}

func (r *roster) coordinates(node int32) []float64 { return r.members[node].Coordinates() }

func (n nearby) find(s *search, owner int32, width int) float64 {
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
		total = tally.Fold(total, tally.Repeat(n.pool.Ceiling(), pairsAmong(others)))
		outside = max(outside, tally.Weight(roundUp(total)))
	}
	return outside
}

func (nearby) opening(int32) float64 { return math.Inf(1) }
func (n nearby) remove(node int32)   { n.tree.Remove(node) }

// scanned gives each clique to its member with the highest reach, who looks at all
// nodes with a lower one. Those of low reach need not search until late.
type scanned struct {
	*roster
	*terrain
	place []int // by node: its index in owners
	hasty bool
}

// Tests lower these, to reach with few nodes what happens with many.
var (
	// maxMeasured is the most nodes for which it pays to score every pair for a tighter reach.
	maxMeasured = 4096
	// hastyScan is the least that a hasty search looks at.
	hastyScan = 1024
)

func (r *roster) scanTerrain(ctx context.Context, free []int32, hasty bool) *terrain {
	t := &terrain{reach: make([]float64, len(r.members)), centred: r.pool.Far(), lookahead: scanLookahead}
	bound := r.pool.Bound(func(yield func(*score.Member) bool) {
		for _, node := range free {
			if !yield(r.members[node]) {
				return
			}
		}
	})
	inParallel(ctx, len(free), func(_, i int) {
		node := free[i]
		t.reach[node] = bound.Reach(r.members[node])
		if !t.centred && (len(free) <= maxMeasured || !hasty && math.IsInf(t.reach[node], 1)) {
			t.reach[node] = r.bestValue(node, free) / 2
		}
	})
	t.owners = slices.DeleteFunc(slices.Clone(free), func(node int32) bool { return t.reach[node] == score.Forbidden })
	slices.SortStableFunc(t.owners, func(a, b int32) int { return cmp.Compare(t.reach[b], t.reach[a]) })
	place := make([]int, len(r.members))
	for i, node := range t.owners {
		place[node] = i
	}
	t.finder, t.tiers = scanned{r, t, place, hasty}, r.surveyTiers(t)
	return t
}

func (r *roster) bestValue(node int32, among []int32) float64 {
	best := score.Forbidden
	for _, other := range among {
		if other != node {
			best = max(best, r.value(node, other))
		}
	}
	return best
}

func (c scanned) find(s *search, owner int32, width int) float64 {
	for _, node := range c.owners[c.place[owner]+1:] {
		if c.room[node] == 0 {
			continue
		}
		if c.hasty && len(s.offered) >= max(width, hastyScan) {
			return c.opening(owner)
		}
		s.offer(node, c.value(owner, node))
	}
	return math.Inf(-1)
}

func (c scanned) opening(owner int32) float64 {
	reach, most := c.reach[owner], math.Inf(-1)
	for size := range c.sizes[owner].All() {
		tally, value := c.pool.Tally(size), 2*reach
		if c.centred && !tally.KeepsBest() {
			value = reach * math.Sqrt(float64(2*size)/float64(size-1)) // the edge of a regular simplex
		}
		most = max(most, tally.Weight(roundUp(tally.Repeat(value, pairsAmong(size)))))
	}
	return most
}

func (scanned) remove(int32) {}

func pairsAmong(size int) int { return size * (size - 1) / 2 }

// rounding is far above what adding 120 values in another order can change, as a
// share of their size, and far below the hash that spreads ties.
const rounding = 1e-13

func roundUp(total float64) float64 { return total + float64(rounding*(1+math.Abs(total))) }
