package solve

import (
	"cmp"
	"context"
	"slices"
)

// takePairs is the whole work for links at size 2, where the cliques are the pairs
// themselves. It sorts them a band at a time, heaviest band first: by the time that the
// lighter ones come, most have lost a node and need no sorting.
func (t *nodeTable) takePairs(ctx context.Context) []group {
	var groups []group
	for pairs := t.links.pairs; len(pairs) > 0 && ctx.Err() == nil; {
		band := splitHeaviest(pairs)
		slices.SortFunc(pairs[:band], heavier)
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
