package solve

import (
	"cmp"
	"math/rand/v2"
	"slices"

	"github.com/cliquemesh/cliquemesh/internal/core/phrase"
	"github.com/cliquemesh/cliquemesh/internal/heuristics"
	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

// wholeRules is what a table knows of the rules that judge cliques as wholes.
type wholeRules struct {
	// whole means that there are any: in the pool, or as a node's limit on the weight.
	whole      bool
	wholeSteps int
	patterns   *score.Patterns // or nil
	classes    []score.Class   // by node, if there are group rules; all 0 without patterns
}

func newWholeRules(pool *score.Pool, members []*score.Member) wholeRules {
	limited := slices.ContainsFunc(members, func(m *score.Member) bool { return m.Least() != score.Forbidden })
	w := wholeRules{whole: pool.Whole() || limited, wholeSteps: pool.WholeSteps(), patterns: pool.Patterns(slices.Values(members))}
	if pool.GroupRuled() {
		w.classes = make([]score.Class, len(members))
	}
	if w.patterns != nil {
		for node, m := range members {
			w.classes[node], _ = w.patterns.ClassOf(m)
		}
	}
	return w
}

func (t *nodeTable) membersOf(nodes []int32, buffer []*score.Member) []*score.Member {
	for _, node := range nodes {
		buffer = append(buffer, t.members[node])
	}
	return buffer
}

// least is the lowest weight that a node takes.
func (t *nodeTable) least(node int32) float64 {
	if !t.whole {
		return score.Forbidden
	}
	return t.members[node].Least()
}

// scarceAmong returns some of the nodes, such that every allowed clique of them has one.
func (t *nodeTable) scarceAmong(nodes []int32) []int32 {
	if t.patterns == nil {
		return nodes
	}
	var census score.Census
	for _, node := range nodes {
		census[t.classes[node]]++
	}
	var scarce score.Classes
	for size := range t.pool.Sizes.All() {
		scarce |= t.patterns.Empty(size).Scarce(&census)
	}
	return slices.DeleteFunc(slices.Clone(nodes), func(node int32) bool { return !scarce.Has(t.classes[node]) })
}

// sift drops the options that the group rules allow in no clique with the chosen nodes.
func (s *search) sift(options []option) []option {
	member := func(i int) *score.Member { return s.members[options[i].Node] }
	class := func(i int) score.Class { return s.classes[options[i].Node] }
	kept, steps := score.Sift(s.pruner, len(s.chosen), options, member, class)
	s.steps += steps
	return kept
}

// branchOnScarce is branch under group rules.
func (s *search) branchOnScarce(options []option, total, squares float64) {
	depth := len(s.chosen)
	class := func(node int32) score.Class { return s.classes[node] }
	heuristics.ScarceFirst(s.tally, s.pruner.Pattern(depth), options, total, s.size-depth, class, func(pick option, rest []option, most float64) bool {
		if most < s.needs {
			return false
		}
		if !s.tooCentral(squares, pick.Node, s.size-depth-1) {
			s.choose(pick, rest, total, squares)
		}
		return !s.spent()
	})
}

// climbSteps is what a search that is out of budget may still spend on a local search.
const climbSteps = 50_000

func (s *search) climb(owner int32) {
	options := s.options()
	slices.SortFunc(options, byGain)
	rng := rand.New(rand.NewPCG(uint64(owner), 0))
	nodes, members := make([]int32, 0, profile.MaxSize), make([]*score.Member, 0, profile.MaxSize)
	heuristics.Climb(len(options), s.size-1, climbSteps/(s.wholeSteps+score.Pairs(s.size)), rng, func(picks []int) float64 {
		nodes = append(nodes[:0], owner)
		for _, i := range picks {
			nodes = append(nodes, options[i].Node)
		}
		slices.Sort(nodes)
		value := s.pool.Weigh(s.membersOf(nodes, members))
		if value > s.best.value {
			s.consider(nodes[1:], nodes[0])
		}
		return value
	})
}

// Unmet names the rules that keep the unmatched nodes out of cliques, or returns "".
func (r Result) Unmet(pool *score.Pool) string {
	if !pool.Restricted() {
		return ""
	}
	matched := map[string]bool{}
	for _, c := range r.Cliques {
		for _, m := range c.Members {
			matched[m.Name] = true
		}
	}
	left := slices.DeleteFunc(slices.Clone(r.Members), func(m *score.Member) bool { return matched[m.Name] })
	if len(r.Cliques) > 0 {
		return pool.Unmet(nil, left, "of the "+phrase.Count(len(left), "unmatched node"))
	}
	whom := "of the " + phrase.Count(len(left), "node")
	return cmp.Or(pool.UnmetByPairs(left, whom), pool.Unmet(nil, left, whom))
}
