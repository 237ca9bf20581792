package solve_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/cliquemesh/cliquemesh/internal/lab/pooltest"
	"github.com/cliquemesh/cliquemesh/internal/lab/reference"
	"github.com/cliquemesh/cliquemesh/internal/plan/solve"
)

// crowdedCase has fewer branches at some levels than a clique has members.
func crowdedCase(rules reference.Pool, nodes int, branches [3]int, seed uint64) *pooltest.Case {
	c, rng := pooltest.Plain(rules, nodes, seed), rand.New(rand.NewPCG(seed, 6))
	for i := range c.Nodes {
		for _, count := range branches {
			c.Nodes[i].Labels = append(c.Nodes[i].Labels, fmt.Sprint(rng.IntN(count)))
		}
	}
	return c
}

func TestCrowdedTiersAgreeWithTheReference(t *testing.T) {
	for seed := range uint64(80) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			rng := rand.New(rand.NewPCG(seed, 7))
			rules := reference.Pool{
				Metric: "tiers", Aggregate: []string{"mean", "sum"}[rng.IntN(2)],
				Sizes: [][]int{{3}, {4}, {5}, {3, 4}}[seed%4], DistinctZones: rng.IntN(4) == 0,
			}
			if len(rules.Sizes) > 1 {
				rules.Pad = new(0.77)
			}
			if rng.IntN(2) == 0 {
				solve.MeasureNoReach(t)
			}
			nodes := []int{3: 24, 4: 17, 5: 15}[slices.Max(rules.Sizes)]
			checkStable(t, crowdedCase(rules, nodes, [3]int{1 + rng.IntN(3), 1 + rng.IntN(3), 1 + rng.IntN(4)}, seed))
		})
	}
}

func TestFiveReplicasInThreeRegionsAreProvenInFewSteps(t *testing.T) {
	c := crowdedCase(reference.Pool{Metric: "tiers", Sizes: []int{5}}, 150, [3]int{3, 3, 4}, 1)
	const steps = 10_000_000
	result, err := solve.StableWithin(t.Context(), c.Pool, c.Members(), steps, steps)
	if err != nil || !result.Exact || len(result.Cliques) != 30 {
		t.Errorf("%d cliques, exact %v, error %v", len(result.Cliques), result.Exact, err)
	}
}
