// Package solve computes matchings offline.
//
// The stable matching takes cliques heaviest first while all their members have
// room. It is unique, so this package is the oracle for tests of the network.
//
// Work is counted in steps, never in time, and is split into batches whatever the
// number of cores. So an answer depends on its input alone, even an unproven one.
package solve

import (
	"context"
	"math"
	"slices"
	"sync/atomic"

	"github.com/cliquemesh/cliquemesh/internal/score"
)

// Result is a matching.
type Result struct {
	// Cliques is heaviest first.
	Cliques []*score.Clique
	// Exact means that the matching is proven to be the stable one.
	Exact bool
	// Members is the nodes as finally enrolled, in the order given: absent names are
	// dropped from their preference lists.
	Members []*score.Member
	// Impossible is the unmatched nodes that are known to be in no allowed clique at
	// all, sorted.
	Impossible []string
}

// Stable returns the stable matching, whatever the pool's goal. If progress is not
// nil, it is called as the work advances.
func Stable(ctx context.Context, pool *score.Pool, nodes []Node, progress func(done, total int)) (Result, error) {
	return stableWithin(ctx, pool, nodes, progress, exactBudget(pool, len(nodes)))
}

func stableWithin(ctx context.Context, pool *score.Pool, nodes []Node, progress func(done, total int), b budget) (Result, error) {
	r, err := newRoster(ctx, pool, nodes)
	if err != nil {
		return Result{}, err
	}
	groups, exact := r.stable(ctx, b, func(done int) {
		if progress != nil {
			progress(done, len(nodes))
		}
	})
	return r.result(ctx, groups, exact)
}

// budget is the steps after which the solver gives up proof, and turns hasty.
type budget struct{ search, total int }

// exactBudget is a few seconds' worth for one search, and about a minute's in all,
// with more for many nodes. Large cliques are proven quickly or not at all.
func exactBudget(pool *score.Pool, nodes int) budget {
	if pool.Sizes.Max() >= 7 {
		return budget{20_000_000, 200_000_000 + 10_000*nodes}
	}
	return budget{100_000_000, 2_000_000_000 + 100_000*nodes}
}

const (
	// hastySteps is shared among the nodes, for one hasty search each.
	hastySteps = 50_000_000
	// hastySearches is how often a hasty node queues again before it takes what it finds.
	hastySearches = 3
)

// claim is a limit on what a node's own cliques can weigh: the best that it last
// found, or a mere value. Cliques only close, so a limit holds for good.
type claim struct {
	group
	owner    int32
	width    int32 // how many candidates to look at
	searches int32
}

// before puts a mere value ahead of a clique of that value, which it may yet beat.
func (c claim) before(other claim) bool {
	if order := c.compare(other.group); order != 0 {
		return order < 0
	}
	return c.owner < other.owner
}

// greedy takes cliques heaviest first. Each node waits in a queue with a limit on the
// cliques that it owns, so a head whose clique is still open has the best of all.
type greedy struct {
	*roster
	*terrain
	budget
	claims   queue[claim]
	groups   []group
	full     int // how many nodes have no room left
	hasty    bool
	searches []search // by worker
}

func newGreedy(r *roster, b budget) *greedy {
	return &greedy{roster: r, budget: b, claims: queue[claim]{before: claim.before}, searches: make([]search, cores)}
}

// stable returns early if the context ends.
func (r *roster) stable(ctx context.Context, b budget, progress func(done int)) (groups []group, exact bool) {
	defer progress(len(r.members))
	if r.links != nil && r.pool.Sizes.Max() == 2 {
		return r.takePairs(ctx), true
	}
	g := newGreedy(r, b)
	if r.hemmedIn() {
		g.sweep(ctx, progress)
	}
	for g.epoch(ctx, progress) {
	}
	return g.groups, !g.hasty
}

// epoch surveys the free nodes and matches half of them, by when the survey's limits
// have grown slack. It reports whether work is left.
func (g *greedy) epoch(ctx context.Context, progress func(done int)) bool {
	free := g.free()
	if !g.couldFill(free) {
		return false
	}
	g.terrain, g.claims.entries = g.survey(ctx, free, g.hasty), g.claims.entries[:0]
	for _, owner := range g.owners {
		g.stake(claim{group: group{value: g.opening(owner)}, owner: owner, width: int32(3 * g.pool.Sizes.Max())})
	}
	for end := g.full + (len(free)+1)/2; g.claims.len() > 0 && ctx.Err() == nil; {
		if g.full >= end && g.links == nil {
			return true
		}
		if !g.renew(ctx, g.advance()) {
			g.hasty = true
			return true
		}
		progress(g.full)
	}
	return false
}

// advance takes cliques while the head is open, then returns the claims near the head
// that need a search.
func (g *greedy) advance() (stale []claim) {
	var waiting []claim
	for g.claims.len() > 0 && len(stale)+len(waiting) < g.lookahead {
		switch c := g.claims.pop(); {
		case g.room[c.owner] == 0:
		case c.nodes == nil || !g.open(c.nodes):
			stale = append(stale, c)
		case stale != nil:
			waiting = append(waiting, c)
		default:
			g.take(c.nodes, g.remove)
			g.stake(c)
		}
	}
	for _, c := range waiting {
		g.stake(c)
	}
	return stale
}

func (g *greedy) stake(c claim) { g.claims.push(c.value, c) }

func (g *greedy) take(nodes []int32, remove func(node int32)) {
	g.groups = append(g.groups, group{g.weigh(g.pool.Tally(len(nodes)), nodes), nodes})
	for _, node := range nodes {
		if g.room[node]--; g.room[node] == 0 {
			g.full++
			remove(node)
		}
	}
	if g.open(nodes) {
		g.taken[string(appendKey(nil, nodes))] = true
	}
}

// renew searches for all the claims at once, and queues them again. It reports false
// if proof has just proved too costly.
func (g *greedy) renew(ctx context.Context, claims []claim) bool {
	var stop atomic.Bool
	var steps atomic.Int64
	defer context.AfterFunc(ctx, func() { stop.Store(true) })()
	inParallel(ctx, len(claims), func(worker, i int) {
		s := &g.searches[worker]
		s.roster, s.terrain, s.stop, s.steps, s.budget = g.roster, g.terrain, &stop, 0, g.search
		if g.hasty {
			g.renewHastily(s, &claims[i])
		} else if s.renew(&claims[i]); s.spent() {
			stop.Store(true)
		}
		steps.Add(int64(s.steps))
	})
	if g.total -= int(steps.Load()); !g.hasty && (stop.Load() || g.total < 0) {
		return false
	}
	for _, c := range slices.DeleteFunc(claims, func(c claim) bool { return math.IsInf(c.value, -1) }) {
		g.stake(c)
	}
	return true
}

// renew settles for a limit where a clique further out might be better. The claim then
// looks wider when its turn comes, by when most nodes near it are gone.
func (s *search) renew(c *claim) {
	outside := s.find(s, c.owner, int(c.width))
	if c.group = s.run(c.owner, outside); c.value == outside {
		c.nodes, c.width = nil, 2*c.width
	}
}

func (g *greedy) renewHastily(s *search, c *claim) {
	outside := g.find(s, c.owner, int(c.width))
	s.budget = s.steps + min(hastySteps/len(g.members), 100_000) + 32*len(s.offered)
	width := max(c.width, int32(len(s.offered)))
	found := s.run(c.owner, math.Inf(-1))
	switch c.searches++; {
	case found.nodes == nil:
		c.group, c.width = group{value: outside}, 2*width
	case c.searches > hastySearches:
		c.nodes = found.nodes // and it keeps its place at the head
	default:
		c.group = found
	}
}
