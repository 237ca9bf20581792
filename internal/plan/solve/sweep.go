package solve

import (
	"context"
	"slices"

	"github.com/cliquemesh/cliquemesh/internal/plan/solve/kdtree"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

const (
	// maxSweptSize is where there come to be too many ways of combining regions.
	maxSweptSize = 4
	// lotSteps is about what a lot costs, in steps of a search.
	lotSteps = 16
	// maxSpurned ends a sweep under conditions that rule out most cliques. Regions know
	// nothing of those, so it would meet every such clique in turn.
	maxSpurned = 50_000
	// maxFruitless ends a sweep that has so many lots and no clique yet. In many
	// dimensions the regions touch, so their limits tell little.
	maxFruitless = 100_000
	// neighbourhood is how many of a node's nearest, for each member of a clique, tell
	// whether it is hemmed in.
	neighbourhood = 12
)

// maxLots bounds the memory of a sweep, to about 300 MB with the garbage of a growing
// queue. Tests lower it.
var maxLots = 2_000_000

// lot is the cliques that have a member in each of some regions, in the tree's order.
type lot struct {
	places [maxSweptSize]kdtree.Region
	size   uint8
}

// sweep takes cliques heaviest first, for a pool in which nodes lie amid many that
// share their label, as cities do under distinct countries. They would all search far
// for the same few partners, and again whenever one is taken. Here they wait together:
// the lot with the highest limit is halved, again and again, until it is one clique.
type sweep struct {
	*greedy
	regions *kdtree.Regions
	most    func(distance float64) float64
	lots    queue[lot]
	spurned int // by how many the forbidden cliques have lately outnumbered the allowed
}

// hemmedIn reports whether a sweep is possible, and many of the nodes have too few labels
// around them for a clique. Nodes in one place do not count: regions cannot part them.
func (r *roster) hemmedIn() bool {
	if r.labels == nil || r.pool.Sizes.Max() > maxSweptSize {
		return false
	}
	free := r.free()
	if !r.couldFill(free) || !r.isNear() {
		return false
	}
	tree, width := kdtree.New(free, r.coordinates), neighbourhood*r.pool.Sizes.Max()
	var query kdtree.Query
	hemmed, tried := 0, 0
	for i := 0; i < len(free); i += 1 + len(free)/256 {
		nearest, _ := query.Nearest(tree, free[i], width)
		if tried++; len(nearest) <= 2*width && !r.couldFill(append(nearest, free[i])) {
			hemmed++
		}
	}
	return 4*hemmed > tried
}

// sweep takes as much of the stable matching as it finds within half of the budget.
func (g *greedy) sweep(ctx context.Context, progress func(done int)) {
	s := sweep{greedy: g, regions: kdtree.NewRegions(g.free(), g.coordinates, g.labels), most: g.pool.Near()}
	s.lots.before = s.before
	for size := range g.pool.Sizes.All() {
		s.queue(lot{size: uint8(size)}) // each place is region 0, the whole tree
	}
	for reserve := g.total / 2; s.lots.len() > 0 && ctx.Err() == nil; {
		if s.lots.len() >= maxLots || g.total <= reserve || s.spurned >= maxSpurned {
			return
		}
		if len(g.groups) == 0 && s.lots.len() >= maxFruitless {
			return
		}
		for batch := 1 + s.lots.len()/2; batch > 0 && s.lots.len() > 0; batch-- {
			s.advance()
		}
		// Most lots lose a region before their turn, and go more cheaply all at once.
		s.lots.discard(s.gone)
		progress(g.full)
	}
}

// advance takes the first lot if it is one clique, and else halves its widest region.
func (s *sweep) advance() {
	l := s.lots.pop()
	if s.gone(l) {
		return
	}
	place := s.widest(l)
	if place < 0 {
		nodes := s.nodes(l)
		s.take(slices.Clone(nodes[:l.size]), s.regions.Remove)
		return
	}
	first, second := s.regions.Halves(l.places[place])
	for _, l.places[place] = range [...]kdtree.Region{first, second} {
		if !s.regions.Empty(l.places[place]) {
			s.queue(l)
		}
	}
}

func (s *sweep) gone(l lot) bool { return slices.ContainsFunc(l.places[:l.size], s.regions.Empty) }

// widest is the place with the widest region, or -1 if each is a single node.
func (s *sweep) widest(l lot) int {
	place, most := -1, -1.0
	for i, region := range l.places[:l.size] {
		if _, single := s.regions.Point(region); !single {
			if width := s.regions.Width(region); width > most {
				place, most = i, width
			}
		}
	}
	return place
}

// nodes is the sorted members of a lot that is one clique.
func (s *sweep) nodes(l lot) (nodes [maxSweptSize]int32) {
	for i, region := range l.places[:l.size] {
		nodes[i], _ = s.regions.Point(region)
	}
	slices.Sort(nodes[:l.size])
	return nodes
}

// before puts a mere limit ahead of a clique of that value, as for claims.
func (s *sweep) before(a, b lot) bool {
	if !s.single(a) || !s.single(b) {
		return s.single(b)
	}
	x, y := s.nodes(a), s.nodes(b)
	return slices.Compare(x[:a.size], y[:b.size]) < 0
}

func (s *sweep) single(l lot) bool {
	for _, region := range l.places[:l.size] {
		if _, single := s.regions.Point(region); !single {
			return false
		}
	}
	return true
}

// queue adds a lot, unless the rules are seen to allow none of its cliques.
func (s *sweep) queue(l lot) {
	s.total -= lotSteps
	if limit := s.limit(l); limit != score.Forbidden {
		s.lots.push(limit, l)
	}
}

// limit is the most that a clique of the lot can weigh, and the weight of a single one.
func (s *sweep) limit(l lot) float64 {
	places, tally := l.places[:l.size], s.pool.Tally(int(l.size))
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
	if s.single(l) {
		nodes := s.nodes(l)
		weight := s.weigh(tally, nodes[:l.size])
		if s.spurned++; weight != score.Forbidden {
			s.spurned = max(0, s.spurned-2)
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
