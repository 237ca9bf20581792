package solve

import (
	"context"
	"math/rand/v2"
	"slices"

	"github.com/cliquemesh/cliquemesh/internal/plan/solve/kdtree"
	"github.com/cliquemesh/cliquemesh/internal/plan/solve/trade"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

// Match returns a matching for the pool's goal. Any goal but the stable one starts
// from what Stable returns, and ends with more cliques, or with as many that meet the
// goal at least as well. The seed decides that search. progress may be nil.
func Match(ctx context.Context, pool *score.Pool, nodes []Node, seed uint64, progress func(done, total int)) (Result, error) {
	if pool.Goal == score.Stable {
		return Stable(ctx, pool, nodes, progress)
	}
	if err := pool.CheckGoal(MaxQuota(nodes)); err != nil {
		return Result{}, err
	}
	r, err := newRoster(ctx, pool, nodes)
	if err != nil {
		return Result{}, err
	}
	advance := func(done int) {
		if progress != nil {
			progress(done/2, len(nodes))
		}
	}
	eligible := r.free()
	opening, _ := r.stable(ctx, exactBudget(pool, len(nodes)), advance)
	groups := r.improve(ctx, eligible, opening, seed, func(share float64) { advance(int((1 + share) * float64(len(nodes)))) })
	advance(2 * len(nodes))
	return r.result(ctx, groups, false)
}

func (r *roster) improve(ctx context.Context, eligible []int32, opening []group, seed uint64, progress func(share float64)) []group {
	if len(opening) == 0 {
		return nil
	}
	problem := trade.Problem{Pool: r.pool, Value: r.value, Partners: r.partners(ctx, eligible), Sparse: r.links != nil, Seed: seed}
	if ctx.Err() != nil {
		return nil
	}
	start := make([][]int32, len(opening))
	for i, g := range opening {
		start[i] = g.nodes
		for place, node := range g.nodes { // a sample may have missed all of its allowed pairs
			if len(problem.Partners[node]) == 0 {
				problem.Partners[node] = []int32{g.nodes[(place+1)%len(g.nodes)]}
			}
		}
	}
	var groups []group
	for _, nodes := range trade.Improve(ctx, problem, start, progress) {
		slices.Sort(nodes)
		groups = append(groups, group{r.weigh(r.pool.Tally(len(nodes)), nodes), nodes})
	}
	return groups
}

// partnerSample is how many nodes are scored, without an index, to find one's partners.
const partnerSample = 2048

// partners lists for each node the others that it scores best with, or all its links.
func (r *roster) partners(ctx context.Context, eligible []int32) [][]int32 {
	lists := make([][]int32, len(r.members))
	if r.links != nil {
		for _, node := range eligible {
			lists[node], _ = r.links.around(node)
		}
		return lists
	}
	want := 6 + 2*r.pool.Sizes.Max()
	near := r.nearTerrain(eligible)
	shuffled := slices.Clone(eligible)
	rand.New(rand.NewPCG(1, 1)).Shuffle(len(shuffled), func(i, j int) { shuffled[i], shuffled[j] = shuffled[j], shuffled[i] })
	shuffled = append(shuffled, shuffled...)
	queries := make([]kdtree.Query, cores)
	inParallel(ctx, len(eligible), func(worker, i int) {
		node := eligible[i]
		if near != nil {
			nearest, _ := queries[worker].Nearest(near.finder.(nearby).tree, node, want)
			lists[node] = r.bestAmong(node, nearest, want)
		}
		if len(lists[node]) < want/2 {
			lists[node] = r.bestAmong(node, shuffled[i:i+min(len(eligible), partnerSample)], want)
		}
	})
	return lists
}

func (r *roster) bestAmong(node int32, others []int32, want int) []int32 {
	best := make([]option, 0, want+1)
	for _, other := range others {
		if other == node {
			continue
		}
		o := option{node: other, gain: r.value(node, other)}
		if o.gain == score.Forbidden || len(best) == want && o.gain <= best[want-1].gain {
			continue
		}
		place, _ := slices.BinarySearchFunc(best, o, byGain)
		best = slices.Insert(best, place, o)[:min(len(best)+1, want)]
	}
	nodes := make([]int32, len(best))
	for i, o := range best {
		nodes[i] = o.node
	}
	return nodes
}
