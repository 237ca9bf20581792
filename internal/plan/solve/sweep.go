package solve

import (
	"context"
	"slices"

	"github.com/cliquemesh/cliquemesh/internal/plan/solve/kdtree"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

const (
	// maxSweptSize is the largest clique for a sweep. Larger ones have too many tuples.
	maxSweptSize = 4
	// tupleSteps is about what one tuple costs, in steps of a search.
	tupleSteps = 16
	// maxForbidden ends a sweep when conditions or avoid lists rule out most cliques.
	// The bounds ignore such rules, so the sweep would visit every forbidden clique.
	maxForbidden = 50_000
	// maxTuplesBeforeFirst ends a sweep that has queued this many tuples and taken no clique.
	// That happens in many dimensions, where most regions touch and so have the same bound.
	maxTuplesBeforeFirst = 100_000
	// neighbourhood times the clique size is how many nearest nodes needsSweep looks at.
	neighbourhood = 12
)

// maxTuples bounds the memory of a sweep, to about 300 MB with the garbage of a growing
// queue. Tests lower it.
var maxTuples = 2_000_000

// tuple names one region of a k-d tree for each place in a clique, and stands for all the
// cliques that take one node from each. It is single if each region is one node.
type tuple struct {
	places [maxSweptSize]kdtree.Region
	size   uint8
}

// sweep finds the heaviest cliques by one best-first search over all the nodes.
//
// It is for pools in which a node's neighbours mostly share its label, such as cities that
// must be in distinct countries. If each node searched for itself, all the cities of a country
// would look far for the same few partners, and look again whenever one of those was taken.
//
// A sweep queues tuples by an upper bound on their cliques' weights, which follows from the
// gaps between their regions. It starts with the whole tree in every place, and keeps splitting
// the tuple with the highest bound. A single tuple's bound is its true weight, so when one
// reaches the head of the queue no clique that is left can beat it, and it is taken.
type sweep struct {
	*greedy
	regions   *kdtree.Regions
	most      func(distance float64) float64 // the highest value of a pair so far apart
	tuples    queue[tuple]
	forbidden int // up by one for each forbidden clique met, down by one for each allowed, to 0
}

// needsSweep reports whether a sweep is possible, and over a quarter of a sample of nodes
// cannot fill a clique from their nearest neighbours for lack of distinct labels. A node among
// many at the very same point does not count, since no split of a region separates those.
func (t *nodeTable) needsSweep() bool {
	if t.labels == nil || t.pool.Sizes.Max() > maxSweptSize {
		return false
	}
	free := t.free()
	if !t.couldFill(free) || !t.isNear() {
		return false
	}
	tree, width := kdtree.New(free, t.coordinates), neighbourhood*t.pool.Sizes.Max()
	var query kdtree.Query
	lacking, tried := 0, 0
	for i := 0; i < len(free); i += 1 + len(free)/256 {
		nearest, _ := query.Nearest(tree, free[i], width)
		if tried++; len(nearest) <= 2*width && !t.couldFill(append(nearest, free[i])) {
			lacking++
		}
	}
	return 4*lacking > tried
}

// sweep takes the heaviest cliques of the stable matching, until it has spent half of the
// budget or meets one of the limits above. The searches by each node then find the rest.
func (g *greedy) sweep(ctx context.Context, progress func(done int)) {
	s := sweep{greedy: g, regions: kdtree.NewRegions(g.free(), g.coordinates, g.labels), most: g.pool.Near()}
	s.tuples.before = s.before
	for size := range g.pool.Sizes.All() {
		s.enqueue(tuple{size: uint8(size)}) // each place is region 0, the whole tree
	}
	for reserve := g.total / 2; s.tuples.len() > 0 && ctx.Err() == nil; {
		if s.tuples.len() >= maxTuples || g.total <= reserve || s.forbidden >= maxForbidden {
			return
		}
		if len(g.groups) == 0 && s.tuples.len() >= maxTuplesBeforeFirst {
			return
		}
		for batch := 1 + s.tuples.len()/2; batch > 0 && s.tuples.len() > 0; batch-- {
			s.advance()
		}
		// Most tuples go stale before their turn. One pass drops them faster than popping.
		s.tuples.discard(s.stale)
		progress(g.full)
	}
}

// advance pops the best tuple. It takes a single one as a clique, and replaces any other by
// two, one for each half of its widest region.
func (s *sweep) advance() {
	t := s.tuples.pop()
	if s.stale(t) {
		return
	}
	place := s.widest(t)
	if place < 0 {
		nodes := s.nodes(t)
		s.take(slices.Clone(nodes[:t.size]), s.regions.Remove)
		return
	}
	first, second := s.regions.Halves(t.places[place])
	for _, t.places[place] = range [...]kdtree.Region{first, second} {
		if !s.regions.Empty(t.places[place]) {
			s.enqueue(t)
		}
	}
}

// stale reports whether one of a tuple's regions has no free node left.
func (s *sweep) stale(t tuple) bool { return slices.ContainsFunc(t.places[:t.size], s.regions.Empty) }

// widest is the place with the widest region, or -1 if each is a single node.
func (s *sweep) widest(t tuple) int {
	place, most := -1, -1.0
	for i, region := range t.places[:t.size] {
		if _, single := s.regions.Point(region); !single {
			if width := s.regions.Width(region); width > most {
				place, most = i, width
			}
		}
	}
	return place
}

// nodes is the sorted members of a tuple that is one clique.
func (s *sweep) nodes(t tuple) (nodes [maxSweptSize]int32) {
	for i, region := range t.places[:t.size] {
		nodes[i], _ = s.regions.Point(region)
	}
	slices.Sort(nodes[:t.size])
	return nodes
}

// before orders tuples with equal bounds. One that can still be split goes first, since it
// may hold a clique that wins the tie. Single ones go by their members' names.
func (s *sweep) before(a, b tuple) bool {
	if !s.single(a) || !s.single(b) {
		return s.single(b)
	}
	x, y := s.nodes(a), s.nodes(b)
	return slices.Compare(x[:a.size], y[:b.size]) < 0
}

func (s *sweep) single(t tuple) bool {
	for _, region := range t.places[:t.size] {
		if _, single := s.regions.Point(region); !single {
			return false
		}
	}
	return true
}

// enqueue adds a tuple, unless its bound shows that none of its cliques is allowed.
func (s *sweep) enqueue(t tuple) {
	s.total -= tupleSteps
	if bound := s.bound(t); bound != score.Forbidden {
		s.tuples.push(bound, t)
	}
}

// bound is the most that a tuple's cliques can weigh, and the exact weight for a single one.
// It is score.Forbidden if sizes or labels rule them all out, or if the regions are not in
// the tree's order: of all the orders of a clique's members, only that one is visited.
func (s *sweep) bound(t tuple) float64 {
	places, tally := t.places[:t.size], s.pool.Tally(int(t.size))
	for i, a := range places {
		if node, single := s.regions.Point(a); single && !s.sizes[node].Has(len(places)) {
			return score.Forbidden
		}
		for _, b := range places[:i] {
			if !s.regions.Precedes(b, a) || s.regions.Alike(a, b) {
				return score.Forbidden
			}
		}
	}
	if s.single(t) {
		nodes := s.nodes(t)
		weight := s.weigh(tally, nodes[:t.size])
		if s.forbidden++; weight != score.Forbidden {
			s.forbidden = max(0, s.forbidden-2)
		}
		return weight
	}
	total := tally.Empty()
	for i, a := range places {
		for _, b := range places[:i] {
			total = tally.Fold(total, s.most(s.regions.Gap(a, b)))
		}
	}
	return tally.Weight(roundUp(total))
}
