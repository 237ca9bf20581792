package solve

import (
	"math"
	"slices"

	"github.com/cliquemesh/cliquemesh/internal/profile"
)

// tiers tightens a search's limits under the score of that name. Five replicas in three
// regions cannot all be a region apart, and a limit that assumed so would prune nothing.
type tiers struct {
	// branches numbers, by level and then by node, the part of the hierarchy that it is in.
	branches [][]int32
	// costs is, by how many levels a pair shares, the least that it falls short of its reaches.
	costs []float64
}

// surveyTiers returns nil unless the pool adds up tiers, and prefers them apart.
func (r *roster) surveyTiers(t *terrain) *tiers {
	if !r.pool.Tiered() || !r.pool.Tally(2).Adds() || len(t.owners) == 0 {
		return nil
	}
	levels := len(r.members[0].Levels())
	least := t.reach[t.owners[len(t.owners)-1]]
	survey := &tiers{costs: []float64{0}}
	above := make([]int32, len(r.members))
	for level := range levels {
		type branch struct {
			above int32
			text  string
		}
		above = numbered(len(r.members), func(node int) branch { return branch{above[node], r.members[node].Levels()[level]} })
		survey.branches = append(survey.branches, above)
		survey.costs = append(survey.costs, max(0, 2*least-float64(levels-level-1)/float64(levels)))
	}
	return survey
}

// mostAmong limits the gains of so many of the sorted options, less what they cost each
// other. Branches are nested, and each pick makes its own worse, so picking greedily is best.
func (t *tiers) mostAmong(options []option, places int) (total float64, steps int) {
	var buffer [profile.MaxSize]int32
	picks := buffer[:0]
	for range places {
		pick, most := int32(0), math.Inf(-1)
		for _, o := range options {
			if steps++; o.gain <= most {
				break
			}
			if gain := o.gain - t.cost(o.node, picks); gain > most && !slices.Contains(picks, o.node) {
				pick, most = o.node, gain
			}
		}
		total, picks = total+most, append(picks, pick)
	}
	return total, steps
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
