package pooltest

import (
	"math/rand/v2"
	"strconv"

	"github.com/cliquemesh/cliquemesh/internal/lab/reference"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

// Crowded returns a small case under a goal that trades members, in which it takes care to
// place the most nodes. Consecutive seeds go through uneven zones that must be distinct, several
// sizes, quotas, and rules on the whole clique, in every combination.
func Crowded(seed uint64) *Case {
	rng := rand.New(rand.NewPCG(seed, 19))
	zones, sizes, quotas, whole := seed&1 == 0, seed&2 != 0, seed&4 != 0, seed&8 != 0
	draw, maxNodes := Random, 13
	if whole {
		draw = Whole
	}
	if quotas {
		maxNodes = 8
	}
	c := draw(rng.Uint64N(1<<20), maxNodes)
	r := &c.Rules
	if r.DistinctZones, r.Sizes = zones, r.Sizes[:1]; sizes {
		r.Sizes = pick(rng, []int{2, 3}, []int{3, 4}, []int{4, 5}, []int{3, 5}, []int{2, 4, 6})
	}
	for i := range c.Nodes {
		n := &c.Nodes[i]
		if n.Quota, n.Accept = 0, nil; quotas {
			n.Quota = pick(rng, 1, 1, 2, 3)
		}
		if sizes && rng.IntN(5) == 0 {
			n.Accept = []int{pick(rng, r.Sizes...)}
		}
		if zones {
			n.Zone = strconv.Itoa(min(rng.IntN(r.Sizes[0]+3), rng.IntN(r.Sizes[0]+3)))
		}
	}
	o := c.Options()
	o.Goal = string(pick(rng, score.Total, score.Balanced, score.Pareto))
	c.Pool = must(score.NewPool(o))
	return c
}

// Placement counts the members of the product's cliques.
func Placement(cliques []*score.Clique) reference.Placement {
	var names [][]string
	for _, c := range cliques {
		names = append(names, c.Names())
	}
	return reference.PlacementOf(names)
}
