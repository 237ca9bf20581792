// Package solve computes matchings offline.
//
// The stable matching takes cliques heaviest first while all their members have
// room. It is unique, so this package is the oracle for tests of the network.
//
// Work is counted in steps, never in time, and is split into batches whatever the
// number of cores. So an answer depends on its input alone, even an unproven one, unless
// the caller sets a time limit.
package solve

import (
	"context"
	"math"
	"slices"
	"sync/atomic"

	"github.com/cliquemesh/cliquemesh/internal/report"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

// Result is a matching.
type Result struct {
	// Cliques is heaviest first.
	Cliques []*score.Clique
	// Exact means that the matching is proven to be the stable one.
	Exact bool
	// TimedOut means that the time limit has cut the proof or the search short.
	TimedOut bool
	// Members is the nodes as finally enrolled, in the order given: absent names are
	// dropped from their preference lists.
	Members []*score.Member
	// Impossible is the unmatched nodes that are known to be in no allowed clique at
	// all, sorted.
	Impossible []string
	// Remedy is a sentence that names the options which would place the unmatched nodes, if
	// they are only too few for a clique. Otherwise it is empty.
	Remedy string
}

// Report returns all that the solver found, as users see it.
func (r Result) Report(pool *score.Pool) report.Matching {
	return withFindings(report.New(pool, r.Members, r.Cliques, r.Exact), pool, r.Impossible)
}

// withFindings adds to a report what only the solver knows.
func withFindings(m report.Matching, pool *score.Pool, impossible []string) report.Matching {
	if m.Impossible = report.List(impossible); pool.Goal != score.Stable {
		m.Goal = pool.Goal
	}
	return m
}

// Stable returns the stable matching, whatever the pool's goal. If progress is not
// nil, it is called as the work advances.
func Stable(ctx context.Context, pool *score.Pool, nodes []Node, progress func(done, total int)) (Result, error) {
	return match(ctx, pool, score.Stable, nodes, Options{Progress: progress}, exactBudget(pool, score.Stable, len(nodes)))
}

// budget is the steps, for one search and for all, after which the solver stops proving
// its answer and goes on with best-effort searches.
type budget struct{ search, total int }

// exactBudget is a few seconds' worth for one search, and about a minute's in all,
// with more for many nodes. Large cliques are proven quickly or not at all, and another
// goal gives up sooner still, since it wants the stable matching only as a start.
func exactBudget(pool *score.Pool, goal score.Goal, nodes int) budget {
	if size := pool.Sizes.Max(); size >= 7 || size == 6 && goal != score.Stable {
		return budget{20_000_000, 200_000_000 + 10_000*nodes}
	}
	if pool.Whole() { // an answer that takes longer than this is seldom proven at all
		return budget{100_000_000, 500_000_000 + 100_000*nodes}
	}
	return budget{100_000_000, 2_000_000_000 + 100_000*nodes}
}

const (
	// bestEffortSteps is divided by the number of nodes to give one best-effort search its budget.
	bestEffortSteps = 50_000_000
	// bestEffortSearches is how often an owner queues again before it takes whatever it finds.
	bestEffortSearches = 3
	// firstFindSteps is about what a search needs to reach its first clique of the largest size.
	firstFindSteps = 2_000
)

// ownerBound is an upper bound on the weight of the cliques that a node owns: the best one that
// it last found, or just a value, with no nodes. It stays true, since cliques never reopen.
type ownerBound struct {
	group
	owner    int32
	width    int32 // how many candidates to look at
	searches int32
}

// before breaks ties. A bound without a clique goes first, since its search may win the tie.
func (b ownerBound) before(other ownerBound) bool {
	if order := b.compare(other.group); order != 0 {
		return order < 0
	}
	return b.owner < other.owner
}

// greedy takes cliques heaviest first. It queues the owners by their bounds, so if the clique
// at the head is still open, no other can beat it. Otherwise that owner searches again.
type greedy struct {
	*nodeTable
	*candidateIndex
	budget
	bounds     queue[ownerBound]
	groups     []group
	full       int // how many nodes have no room left
	bestEffort bool
	searches   []search // by worker
}

func newGreedy(t *nodeTable, b budget) *greedy {
	if t.links != nil {
		t.links.index()
	}
	return &greedy{nodeTable: t, budget: b, bounds: queue[ownerBound]{before: ownerBound.before}, searches: make([]search, cores)}
}

// stable goes on with best-effort searches when proving ends, takes the first cliques that it
// finds when choosing ends, and returns what it has when ctx ends. Each of the three must be
// derived from the one before it in the arguments.
func (t *nodeTable) stable(ctx, choosing, proving context.Context, b budget, progress func(done int)) (groups []group, exact bool) {
	defer progress(len(t.names))
	if t.onlyPairs() {
		groups = t.takePairs(ctx)
		return groups, ctx.Err() == nil
	}
	g := newGreedy(t, b)
	if t.needsSweep() {
		g.sweep(proving, progress)
	}
	for g.epoch(proving, progress) {
	}
	for unfinished := proving.Err() != nil; unfinished; {
		g.bestEffort = true
		unfinished = choosing.Err() == nil && g.epoch(choosing, progress)
	}
	if g.bestEffort && choosing.Err() != nil {
		g.placeRest(ctx)
	}
	return g.groups, !g.bestEffort
}

// placeRest has each owner in turn take the first cliques that it finds. An epoch compares all
// the owners before it takes anything, so one that is cut short may have placed nobody.
func (g *greedy) placeRest(ctx context.Context) {
	free := g.free()
	if ctx.Err() != nil || !g.couldFill(free) {
		return
	}
	g.candidateIndex = g.buildIndex(ctx, free, true)
	var stop atomic.Bool
	defer context.AfterFunc(ctx, func() { stop.Store(true) })()
	s := &g.searches[0]
	s.nodeTable, s.candidateIndex, s.stop = g.nodeTable, g.candidateIndex, &stop
	for _, owner := range g.owners {
		for width := 3 * g.pool.Sizes.Max(); g.room[owner] > 0 && ctx.Err() == nil; {
			outside := g.find(s, owner, width)
			s.budget = s.steps + firstFindSteps + 32*len(s.offered)
			width = max(width, len(s.offered))
			if found := s.run(owner, math.Inf(-1)); found.nodes != nil {
				g.take(found.nodes, g.remove)
			} else if width *= 2; math.IsInf(outside, -1) {
				break
			}
		}
	}
}

// epoch indexes the free nodes and matches half of them. By then the index's bounds are
// loose enough to be worth computing again. It reports whether work is left.
func (g *greedy) epoch(ctx context.Context, progress func(done int)) bool {
	free := g.free()
	if !g.couldFill(free) {
		return false
	}
	g.candidateIndex, g.bounds.entries = g.buildIndex(ctx, free, g.bestEffort), g.bounds.entries[:0]
	for _, owner := range g.owners {
		g.enqueue(ownerBound{group: group{value: g.initialBound(owner)}, owner: owner, width: int32(3 * g.pool.Sizes.Max())})
	}
	for end := g.full + (len(free)+1)/2; g.bounds.len() > 0 && ctx.Err() == nil; {
		if g.full >= end && g.links == nil {
			return true
		}
		if !g.refresh(ctx, g.advance()) {
			g.bestEffort = true
			return true
		}
		progress(g.full)
	}
	return false
}

// advance takes cliques while the head is open, then returns the bounds near the head
// that need a search.
func (g *greedy) advance() (stale []ownerBound) {
	var waiting []ownerBound
	for g.bounds.len() > 0 && len(stale)+len(waiting) < g.lookahead {
		switch b := g.bounds.pop(); {
		case g.room[b.owner] == 0:
		case b.nodes == nil || !g.open(b.nodes):
			stale = append(stale, b)
		case stale != nil:
			waiting = append(waiting, b)
		default:
			g.take(b.nodes, g.remove)
			g.enqueue(b)
		}
	}
	for _, b := range waiting {
		g.enqueue(b)
	}
	return stale
}

func (g *greedy) enqueue(b ownerBound) { g.bounds.push(b.value, b) }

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

// refresh searches for all the owners in parallel, and queues their new bounds. It reports
// false if the budget for exact searches has just run out.
func (g *greedy) refresh(ctx context.Context, bounds []ownerBound) bool {
	var stop atomic.Bool
	var steps atomic.Int64
	defer context.AfterFunc(ctx, func() { stop.Store(true) })()
	inParallel(ctx, len(bounds), func(worker, i int) {
		s := &g.searches[worker]
		s.nodeTable, s.candidateIndex, s.stop, s.steps, s.budget = g.nodeTable, g.candidateIndex, &stop, 0, g.search
		if g.bestEffort {
			g.refreshBestEffort(s, &bounds[i])
		} else if s.refresh(&bounds[i]); s.spent() {
			stop.Store(true)
		}
		steps.Add(int64(s.steps))
	})
	if g.total -= int(steps.Load()); !g.bestEffort && (stop.Load() || g.total < 0) {
		return false
	}
	for _, b := range slices.DeleteFunc(bounds, func(b ownerBound) bool { return math.IsInf(b.value, -1) }) {
		g.enqueue(b)
	}
	return true
}

// refresh finds the owner's best clique among width candidates. If one with other nodes might
// be better, it records only that bound and doubles the width. The wider search waits until the
// bound reaches the head of the queue, and by then most of the nearby nodes are taken.
func (s *search) refresh(b *ownerBound) {
	outside := s.find(s, b.owner, int(b.width))
	if b.group = s.run(b.owner, outside); b.value == outside {
		b.nodes, b.width = nil, 2*b.width
	}
	if b.value < s.least(b.owner) {
		b.value = score.Forbidden
	}
}

func (g *greedy) refreshBestEffort(s *search, b *ownerBound) {
	outside := g.find(s, b.owner, int(b.width))
	s.budget = s.steps + min(bestEffortSteps/len(g.names), 100_000) + 32*len(s.offered)
	width := max(b.width, int32(len(s.offered)))
	found := s.run(b.owner, math.Inf(-1))
	switch b.searches++; {
	case found.nodes == nil:
		b.group, b.width = group{value: outside}, 2*width
	case b.searches > bestEffortSearches:
		b.nodes = found.nodes // the old value stays, which keeps it at the head of the queue
	default:
		b.group = found
	}
}
