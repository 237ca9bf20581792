package solve

import (
	"context"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/cliquemesh/cliquemesh/internal/heuristics/packing"
	"github.com/cliquemesh/cliquemesh/internal/plan/solve/kdtree"
	"github.com/cliquemesh/cliquemesh/internal/plan/solve/trade"
	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

// Options steer Match. Each may be left out.
type Options struct {
	// Seed decides the search for a goal other than the stable one.
	Seed uint64
	// TimeLimit ends the search with the best matching so far. Half of it is for proof, and the
	// last fifth for placing the nodes that are left.
	TimeLimit time.Duration
	// Progress is called as the work advances.
	Progress func(done, total int)
}

// Match returns a matching for the pool's goal. Any goal but the stable one starts from the
// stable matching, as far as that is sought and found, and ends with more nodes placed, or with as many
// in cliques that meet the goal at least as well.
func Match(ctx context.Context, pool *score.Pool, nodes []Node, o Options) (Result, error) {
	return match(ctx, pool, pool.Goal, nodes, o, exactBudget(pool, pool.Goal, len(nodes)))
}

func match(ctx context.Context, pool *score.Pool, goal score.Goal, nodes []Node, o Options, b budget) (Result, error) {
	var t *nodeTable
	found, err := run(ctx, goal, o, b, func() (_ *nodeTable, err error) {
		t, err = newNodeTable(ctx, pool, nodes)
		return t, err
	})
	if err != nil {
		return Result{}, err
	}
	result := Result{Cliques: t.cliques(ctx, found.groups), Exact: found.exact, TimedOut: found.timedOut, Members: t.enrolled, Impossible: found.impossible, Remedy: found.remedy}
	if err := ctx.Err(); err != nil {
		return Result{}, err
	}
	return result, nil
}

// outcome is a Result by the nodes' numbers. It does not hold their table, so the links can be
// freed before a large matching is written out.
type outcome struct {
	pool            *score.Pool
	names           []string
	groups          []group
	exact, timedOut bool
	impossible      []string
	remedy          string
}

// run matches the nodes of a table. It builds the table itself, since that counts towards the time limit.
func run(ctx context.Context, goal score.Goal, o Options, b budget, build func() (*nodeTable, error)) (outcome, error) {
	working, stopWorking := limited(ctx, o.TimeLimit)
	defer stopWorking()
	choosing, stopChoosing := limited(working, o.TimeLimit-o.TimeLimit/5)
	defer stopChoosing()
	proving, stopProving := limited(choosing, (o.TimeLimit+1)/2)
	defer stopProving()
	t, err := build()
	if err != nil {
		return outcome{}, err
	}
	var eligible []int32
	passes, nodes, quotas := 1, len(t.names), slices.Clone(t.room)
	if goal != score.Stable {
		passes, eligible = 2, t.free()
	}
	if t.links != nil && (goal != score.Stable || len(t.links.pairs) <= maxRemedyLinks) {
		t.links.index()
	}
	advance := func(done int) {
		if o.Progress != nil {
			o.Progress(done/passes, nodes)
		}
	}
	var groups []group
	var exact bool
	if goal == score.Stable || startsStable(t.pool, nodes) {
		groups, exact = t.stable(working, choosing, proving, b, advance)
	}
	timedOut := !exact && proving.Err() != nil
	if goal != score.Stable {
		groups = t.improve(working, eligible, quotas, groups, o.Seed, func(share float64) { advance(int((1 + share) * float64(nodes))) })
		exact, timedOut = false, timedOut || working.Err() != nil
		advance(2 * nodes)
	}
	return outcome{t.pool, t.names, groups, exact, timedOut, t.impossible(working, groups), t.remedy(working, goal, quotas, groups)}, ctx.Err()
}

// fewToWeighWhole is how many nodes the stable matching under a group score is quick for.
const fewToWeighWhole = 200

// startsStable reports whether the stable matching is worth finding as a start for the pool's
// goal. Under a group score it is slow to find, and annealing soon leaves it behind.
func startsStable(pool *score.Pool, nodes int) bool {
	anneals := pool.Goal != score.Pareto && pool.Stickiness == 0
	// The start also decides which size most cliques have, which matters least for even cliques.
	picksSizes := pool.Sizes.Min() < pool.Sizes.Max() && (pool.Goal == score.Total || nodes <= fewToWeighWhole)
	return !pool.GroupScored() || !anneals || picksSizes
}

// limited takes a limit of 0 for none.
func limited(ctx context.Context, limit time.Duration) (context.Context, context.CancelFunc) {
	if limit == 0 {
		return context.WithCancel(ctx)
	}
	return context.WithTimeout(ctx, limit)
}

// improve takes the nodes that were free, and the room that all had, before the stable matching.
func (t *nodeTable) improve(ctx context.Context, eligible []int32, quotas []int, stable []group, seed uint64, progress func(share float64)) []group {
	if len(eligible) == 0 {
		return nil
	}
	problem := trade.Problem{Pool: t.pool, Value: t.value, Partners: t.partners(ctx, eligible), Sparse: t.links != nil, Seed: seed}
	if ctx.Err() != nil {
		return stable
	}
	start := make([][]int32, len(stable))
	for i, g := range stable {
		start[i] = g.nodes
		for place, node := range g.nodes { // sampling may have missed all of a node's allowed partners
			if len(problem.Partners[node]) == 0 {
				problem.Partners[node] = []int32{g.nodes[(place+1)%len(g.nodes)]}
			}
		}
	}
	problem.Packing = t.packing(quotas, seed)
	for node, partners := range problem.Partners {
		if len(partners) == 0 {
			problem.Packing.Nodes[node].Seats = 0
		}
	}
	if t.whole {
		buffer := make([]*score.Member, 0, profile.MaxSize)
		problem.Whole = func(nodes []int32, pairs float64) float64 {
			return t.pool.WeighWhole(t.membersOf(nodes, buffer), pairs)
		}
	}
	var groups []group
	for _, nodes := range trade.Improve(ctx, problem, start, progress) {
		slices.Sort(nodes)
		groups = append(groups, group{t.weigh(t.pool.Tally(len(nodes)), nodes), nodes})
	}
	return groups
}

// packing states which cliques the table allows, for nodes with so many seats.
func (t *nodeTable) packing(seats []int, seed uint64) packing.Problem {
	p := packing.Problem{Nodes: make([]packing.Node, len(seats)), Seed: seed, Fits: func(a, b int32) bool { return t.value(a, b) != score.Forbidden }}
	for node := range p.Nodes {
		if p.Nodes[node] = (packing.Node{Sizes: t.sizes[node], Seats: seats[node]}); t.members != nil {
			p.Nodes[node].Labels = t.members[node].Labels()
		}
	}
	if p.AllowsSteps = t.wholeSteps; t.whole {
		p.Allows = func(nodes []int32) bool { return t.weigh(t.pool.Tally(len(nodes)), nodes) != score.Forbidden }
	}
	if t.links != nil {
		p.Neighbours = func(node int32) []int32 {
			neighbours, _ := t.links.around(node)
			return neighbours
		}
	}
	return p
}

// partnerSample is how many nodes are scored, without an index, to find one's partners.
const partnerSample = 2048

// partners lists for each node the others that it scores best with, or all its links.
func (t *nodeTable) partners(ctx context.Context, eligible []int32) [][]int32 {
	lists := make([][]int32, len(t.names))
	if t.links != nil {
		for _, node := range eligible {
			lists[node], _ = t.links.around(node)
		}
		return lists
	}
	want := 6 + 2*t.pool.Sizes.Max()
	var tree *kdtree.Tree
	if t.isNear() {
		tree = kdtree.New(eligible, t.coordinates)
	}
	shuffled := slices.Clone(eligible)
	rand.New(rand.NewPCG(1, 1)).Shuffle(len(shuffled), func(i, j int) { shuffled[i], shuffled[j] = shuffled[j], shuffled[i] })
	shuffled = append(shuffled, shuffled...)
	queries := make([]kdtree.Query, cores)
	inParallel(ctx, len(eligible), func(worker, i int) {
		node := eligible[i]
		if tree != nil {
			nearest, _ := queries[worker].Nearest(tree, node, want)
			lists[node] = t.bestAmong(node, nearest, want)
		}
		if len(lists[node]) < want/2 {
			lists[node] = t.bestAmong(node, shuffled[i:i+min(len(eligible), partnerSample)], want)
		}
	})
	return lists
}

func (t *nodeTable) bestAmong(node int32, others []int32, want int) []int32 {
	best := make([]option, 0, want+1)
	for _, other := range others {
		if other == node {
			continue
		}
		o := option{Node: other, Gain: t.value(node, other)}
		if o.Gain == score.Forbidden || len(best) == want && o.Gain <= best[want-1].Gain {
			continue
		}
		place, _ := slices.BinarySearchFunc(best, o, byGain)
		best = slices.Insert(best, place, o)[:min(len(best)+1, want)]
	}
	nodes := make([]int32, len(best))
	for i, o := range best {
		nodes[i] = o.Node
	}
	return nodes
}
