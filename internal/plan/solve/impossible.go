package solve

import (
	"context"
	"math"
	"sync/atomic"

	"github.com/cliquemesh/cliquemesh/internal/score"
)

// The steps for proving that unmatched nodes are in no clique: for one, and for all.
const (
	proofBudget  = 200_000
	proofsBudget = 50_000_000
)

// impossible names the unmatched nodes that would be in no clique even if all the
// others were free, as far as a bounded search can tell.
func (t *nodeTable) impossible(ctx context.Context, groups []group) []string {
	index := &candidateIndex{reach: make([]float64, len(t.names))}
	if t.whole { // a node's limit on the weight is a floor, so the reaches must be true
		bound := t.pool.Bound(len(t.members), func(node int) *score.Member { return t.members[node] })
		for node, m := range t.members {
			index.reach[node] = bound.Reach(m)
		}
	}
	s := search{nodeTable: t, candidateIndex: index, stop: new(atomic.Bool), firstOnly: true}
	var names []string
	for node, matched := range matchedNodes(len(t.names), groups) {
		if !matched && ctx.Err() == nil && s.provesImpossible(int32(node)) {
			names = append(names, t.names[node])
		}
	}
	return names
}

// matchedNodes says of each node whether it is in one of the groups.
func matchedNodes(nodes int, groups []group) []bool {
	matched := make([]bool, nodes)
	for _, g := range groups {
		for _, node := range g.nodes {
			matched[node] = true
		}
	}
	return matched
}

// provesImpossible searches without a floor of its own, so reaches of 0 prune nothing.
func (s *search) provesImpossible(node int32) bool {
	if s.sizes[node] == 0 || s.links != nil && s.links.degree(node) == 0 {
		return true
	}
	if s.onlyPairs() || s.steps > proofsBudget {
		return false
	}
	if s.links != nil {
		neighbours, values := s.links.around(node)
		for i, other := range neighbours {
			s.offer(other, values[i])
		}
	} else {
		for other := range int32(len(s.names)) {
			if other != node {
				s.offer(other, s.value(node, other))
			}
		}
		s.steps += len(s.names) * s.pool.Sizes.Max()
	}
	s.budget = s.steps + proofBudget
	return s.run(node, math.Inf(-1)).nodes == nil && !s.spent()
}
