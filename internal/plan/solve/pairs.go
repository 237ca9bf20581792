package solve

import (
	"cmp"
	"context"
	"slices"

	"github.com/cliquemesh/cliquemesh/internal/plan/radix"
)

// onlyPairs reports whether the cliques are the links themselves, so that none needs a search.
func (t *nodeTable) onlyPairs() bool { return t.links != nil && !t.whole && t.pool.Sizes.Max() == 2 }

// takePairs is the whole work for a table that has onlyPairs. It sorts them a band at a time,
// heaviest band first: by the time that the lighter ones come, most have lost a node and need
// no sorting.
func (t *nodeTable) takePairs(ctx context.Context) []group {
	places := 0
	for node, room := range t.room {
		places += min(room, t.links.degree(int32(node)))
	}
	groups := make([]group, 0, places/2)
	for pairs := t.links.pairs; len(pairs) > 0 && ctx.Err() == nil; {
		band := splitHeaviest(pairs)
		radix.Sort(pairs[:band], func(p pair) uint64 { return radix.Float(-p.value) }, heavier)
		for _, p := range pairs[:band] {
			if t.room[p.a] > 0 && t.room[p.b] > 0 {
				t.room[p.a]--
				t.room[p.b]--
				groups = append(groups, group{p.value, []int32{p.a, p.b}})
			}
		}
		pairs = slices.DeleteFunc(pairs[band:], func(p pair) bool { return t.room[p.a] == 0 || t.room[p.b] == 0 })
	}
	return groups
}

// splitHeaviest moves about an eighth of the pairs, the heaviest, to the front, and
// returns how many.
func splitHeaviest(pairs []pair) (count int) {
	var sample [64]pair
	for i := range sample {
		sample[i] = pairs[i*len(pairs)/len(sample)]
	}
	slices.SortFunc(sample[:], heavier)
	for i, p := range pairs {
		if p.value >= sample[len(sample)/8].value {
			pairs[i], pairs[count] = pairs[count], p
			count++
		}
	}
	return count
}

func heavier(p, q pair) int {
	switch {
	case p.value > q.value:
		return -1
	case p.value < q.value:
		return 1
	}
	return int(cmp.Or(p.a-q.a, p.b-q.b))
}
