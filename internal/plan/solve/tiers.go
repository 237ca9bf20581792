package solve

import (
	"math"
	"slices"

	"github.com/cliquemesh/cliquemesh/internal/profile"
)

// tiers tightens a search's bounds under the tiers score. Five replicas in three regions
// cannot all be a region apart, and a bound that assumed so would prune nothing.
type tiers struct {
	// branches numbers, by level and then by node, the part of the hierarchy that it is in.
	branches [][]int32
	// costs[n] is the least by which a pair that shares n levels falls short of its two reaches.
	costs []float64
}

// newTiers returns nil unless the pool adds up tiers, and prefers them apart.
func (t *nodeTable) newTiers(index *candidateIndex) *tiers {
	if !t.pool.Tiered() || !t.pool.Tally(2).Adds() || len(index.owners) == 0 {
		return nil
	}
	levels := len(t.members[0].Levels())
	least := index.reach[index.owners[len(index.owners)-1]]
	result := &tiers{costs: []float64{0}}
	above := make([]int32, len(t.members))
	for level := range levels {
		type branch struct {
			above int32
			text  string
		}
		above = numbered(len(t.members), func(node int) branch { return branch{above[node], t.members[node].Levels()[level]} })
		result.branches = append(result.branches, above)
		result.costs = append(result.costs, max(0, 2*least-float64(levels-level-1)/float64(levels)))
	}
	return result
}

// tiersFallShort reports whether the sorted options share too many tiers to match the best so far.
// They add at most their gains, less the costs of their pairs. Greedy picks give that maximum,
// since the branches are nested and a pick only makes its own branches worse.
func (s *search) tiersFallShort(total float64, options []option, places int) bool {
	var buffer [profile.MaxSize]int32
	picks, added := buffer[:0], 0.0
	for range places {
		pick, most := int32(0), math.Inf(-1)
		for _, o := range options {
			if s.steps++; o.Gain <= most {
				break
			}
			if gain := o.Gain - s.tiers.cost(o.Node, picks); gain > most && !slices.Contains(picks, o.Node) {
				pick, most = o.Node, gain
			}
		}
		added, picks = added+most, append(picks, pick)
	}
	return total+added < s.needs
}

func (t *tiers) cost(node int32, beside []int32) (cost float64) {
	for _, other := range beside {
		shared := 0
		for shared < len(t.branches) && t.branches[shared][node] == t.branches[shared][other] {
			shared++
		}
		cost += t.costs[shared]
	}
	return cost
}
