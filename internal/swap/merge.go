package swap

import (
	"slices"

	"github.com/cliquemesh/cliquemesh/internal/score"
)

// planMerge moves as many members as fit from the smaller partial group to the larger, those
// that add the most first. It stops short of that if only fewer make a clique.
func (s *seat) planMerge(larger, smaller []*score.Member) *plan {
	grown, rest, added, pairs := slices.Clone(larger), slices.Clone(smaller), 0.0, 0
	var best *plan
	var bestIsFull bool
	for len(grown) < s.Pool.Sizes.Max() {
		next, most := -1, score.Forbidden
		for i, node := range rest {
			total := 0.0
			for _, m := range grown {
				total += s.value(node, m)
			}
			if total > most && s.mayGrowTo(append(slices.Clip(grown), node)) {
				next, most = i, total
			}
		}
		if next < 0 {
			break
		}
		added, pairs = added+most, pairs+len(grown)
		grown, rest = append(grown, rest[next]), slices.Delete(slices.Clone(rest), next, next+1)
		if full := s.weigh(grown) != score.Forbidden; (full || !bestIsFull) && !s.vetoed(rest) {
			best, bestIsFull = &plan{groups: [][]*score.Member{grown}, grown: len(grown), gain: added / float64(pairs)}, full
			if len(rest) > 0 {
				best.groups = append(best.groups, rest)
			}
		}
	}
	return best
}

// mayGrowTo reports whether members whose pairs fit may be a group. At the largest size they
// must be a clique, since nobody could complete them.
func (s *seat) mayGrowTo(members []*score.Member) bool {
	return !s.vetoed(members) && (len(members) < s.Pool.Sizes.Max() || s.weigh(members) != score.Forbidden)
}
