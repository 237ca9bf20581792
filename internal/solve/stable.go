// Package solve computes offline what the daemons settle on.
//
// The stable matching takes cliques heaviest first while all their members have
// room. It is unique, so this package is the oracle for tests of the network.
package solve

import (
	"container/heap"
	"context"
	"slices"

	"github.com/cliquemesh/cliquemesh/internal/heuristics"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

// Result is a matching.
type Result struct {
	// Cliques is heaviest first.
	Cliques []*score.Clique
	// Exact is false if a search ran out of budget, so that the matching is not
	// proven to be the stable one.
	Exact bool
	// Members is the nodes as finally enrolled, in the order given: absent names are
	// dropped from their preference lists.
	Members []*score.Member
}

const (
	// exactBudget is a few seconds' worth of steps for one search.
	exactBudget = 300_000_000
	// hastyBudget applies once exactness is lost anyway.
	hastyBudget = 100_000
)

// Stable returns the stable matching. If progress is not nil, it is called as
// the work advances.
func Stable(ctx context.Context, pool *score.Pool, nodes []Node, progress func(done, total int)) (Result, error) {
	members, err := Enrol(pool, nodes)
	if err != nil {
		return Result{}, err
	}
	s := solver{
		pool: pool, free: slices.Clone(members), byName: map[string]*score.Member{},
		room: map[string]int{}, taken: map[string]bool{}, exact: true,
	}
	for i, n := range nodes {
		s.byName[n.Name], s.room[n.Name] = members[i], max(1, n.Quota)
	}
	// Each node waits in the queue with the best clique that it last found. That
	// can only have got worse since, so a head that still has room is the best of all.
	var queue queue
	for _, m := range s.free {
		queue = append(queue, claim{owner: m, clique: &score.Clique{Weight: score.Top}})
	}
	var cliques []*score.Clique
	for searched := 0; len(queue) > 0; {
		if err := ctx.Err(); err != nil {
			return Result{}, err
		}
		head := &queue[0]
		if head.clique.Weight == score.Top {
			searched++
		} else if s.take(head.clique) {
			cliques = append(cliques, head.clique)
		}
		if head.clique = s.best(head.owner); head.clique == nil {
			heap.Pop(&queue)
		} else {
			heap.Fix(&queue, 0)
		}
		if progress != nil {
			progress(searched+len(nodes)-len(queue), 2*len(nodes))
		}
	}
	slices.SortFunc(cliques, score.HeaviestFirst)
	return Result{Cliques: cliques, Exact: s.exact, Members: members}, nil
}

type solver struct {
	pool   *score.Pool
	free   []*score.Member // those with room
	byName map[string]*score.Member
	room   map[string]int
	taken  map[string]bool
	exact  bool
}

func (s *solver) take(c *score.Clique) bool {
	if s.taken[c.Key] || slices.ContainsFunc(c.Members, func(m *score.Member) bool { return s.room[m.Name] == 0 }) {
		return false
	}
	s.taken[c.Key] = true
	for _, m := range c.Members {
		if s.room[m.Name]--; s.room[m.Name] == 0 {
			i := slices.Index(s.free, m)
			s.free = slices.Delete(s.free, i, i+1)
		}
	}
	return true
}

func (s *solver) best(owner *score.Member) *score.Clique {
	if s.room[owner.Name] == 0 {
		return nil
	}
	query := heuristics.Query{Want: 1, Skip: s.taken, Budget: exactBudget}
	if !s.exact {
		query.Budget = hastyBudget
	}
	s.addCandidates(&query.Changes, owner)
	result := heuristics.NewSearcher(s.pool, owner, heuristics.Exact, 1).Search(query)
	s.exact = s.exact && result.Proven
	if len(result.Cliques) == 0 {
		return nil
	}
	return result.Cliques[0]
}

// addCandidates spares a sparse graph the scan of all its nodes.
func (s *solver) addCandidates(changes *heuristics.Changes, owner *score.Member) {
	names, limited := s.pool.Named(owner)
	if !limited {
		i := slices.Index(s.free, owner)
		changes.Add(s.free[:i]...)
		changes.Add(s.free[i+1:]...)
	}
	for _, name := range names {
		if s.room[name] > 0 {
			changes.Add(s.byName[name])
		}
	}
}

type claim struct {
	owner  *score.Member
	clique *score.Clique
}

type queue []claim

func (q queue) Len() int           { return len(q) }
func (q queue) Less(i, j int) bool { return q[i].clique.Above(q[j].clique.Weight) }
func (q queue) Swap(i, j int)      { q[i], q[j] = q[j], q[i] }
func (q *queue) Push(x any)        { *q = append(*q, x.(claim)) }

func (q *queue) Pop() any {
	last := (*q)[len(*q)-1]
	*q = (*q)[:len(*q)-1]
	return last
}
