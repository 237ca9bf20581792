package solve

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/cliquemesh/cliquemesh/internal/core/phrase"
	"github.com/cliquemesh/cliquemesh/internal/heuristics/packing"
	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

const (
	// remedySteps bounds the search for a place for one more node, under each set of sizes.
	remedySteps = 200_000
	// maxRemedyLinks is the most links that are indexed only for the sake of a remedy, since the
	// stable matching at size 2 needs no index.
	maxRemedyLinks = 50_000
)

// remedy names the options that would place the unmatched nodes, if they are too few for a
// clique. It names only options under which it has found a place for all.
func (t *nodeTable) remedy(ctx context.Context, goal score.Goal, quotas []int, groups []group) string {
	left, sizes := 0, t.pool.Sizes
	for _, matched := range matchedNodes(len(t.names), groups) {
		if !matched {
			left++
		}
	}
	if left == 0 || left >= sizes.Min() || t.links != nil && t.links.rows == nil {
		return ""
	}
	for _, wider := range widenings(sizes) {
		if ctx.Err() != nil || wider == sizes && goal != score.Stable || !t.placesAll(wider, quotas, groups) {
			continue
		}
		var options []string
		if wider != sizes {
			options = append(options, "--size "+asRange(wider))
		}
		if goal == score.Stable {
			options = append(options, "--goal total")
		}
		return fmt.Sprintf("a clique needs %d nodes, which leaves %s over; %s places every node",
			sizes.Min(), phrase.Count(left, "node"), strings.Join(options, " "))
	}
	return ""
}

// asRange writes sizes as a range, unless they have a gap.
func asRange(sizes profile.Sizes) string {
	text := fmt.Sprintf("%d-%d", sizes.Min(), sizes.Max())
	if all, _ := profile.ParseSizes(text); all == sizes {
		return text
	}
	return sizes.String()
}

// widenings returns the sizes, and then the same with more and more sizes above or below them.
func widenings(sizes profile.Sizes) []profile.Sizes {
	all := []profile.Sizes{sizes}
	for step, above, below := 1, sizes, sizes; step < profile.MaxSize; step++ {
		if size := sizes.Max() + step; size <= profile.MaxSize {
			above |= 1 << size
			all = append(all, above)
		}
		if size := sizes.Min() - step; size >= 2 {
			below |= 1 << size
			all = append(all, below)
		}
	}
	return all
}

// placesAll reports whether a short search, from some groups, finds every node a clique if the
// pool has other sizes.
func (t *nodeTable) placesAll(sizes profile.Sizes, quotas []int, groups []group) bool {
	wide, ok := t.resized(sizes)
	if !ok {
		return false
	}
	problem, cliques := wide.packing(quotas, 1), make([][]int32, 0, len(groups))
	for _, g := range groups {
		if problem.Allows == nil || problem.Allows(g.nodes) { // a pad may have changed its weight
			cliques = append(cliques, g.nodes)
		}
	}
	packer := packing.New(problem, cliques)
	for packer.Placed() < len(t.names) {
		if !packer.Improve(remedySteps) {
			return false
		}
	}
	return true
}

// resized returns the table as it would be if the pool had other sizes.
func (t *nodeTable) resized(sizes profile.Sizes) (_ *nodeTable, ok bool) {
	wide, o := *t, t.pool.Options()
	o.Size, wide.sizes = sizes.String(), slices.Clone(t.sizes)
	for node := range wide.sizes {
		if wide.sizes[node] = sizes; t.accepted(node) != 0 {
			wide.sizes[node] &= t.accepted(node)
		}
	}
	if !t.whole {
		return &wide, true
	}
	var err error
	wide.pool, err = score.NewPool(o)
	return &wide, err == nil
}

// accepted returns the sizes that a node accepts by its own option, or 0 for all.
func (t *nodeTable) accepted(node int) profile.Sizes {
	if t.members == nil {
		return t.graphAccepts
	}
	d := t.members[node].Descriptor
	return d.Pools[d.PoolIndex(t.pool.ID)].Accept
}
