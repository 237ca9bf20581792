package solve_test

import (
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/cliquemesh/cliquemesh/internal/lab/pooltest"
	"github.com/cliquemesh/cliquemesh/internal/lab/reference"
	"github.com/cliquemesh/cliquemesh/internal/plan/solve"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

// checkValid fails unless the cliques are allowed, within the quotas, distinct, in
// order, and have the weights that daemons give them, bit for bit.
func checkValid(t *testing.T, c *pooltest.Case, result solve.Result) {
	t.Helper()
	room := quotas(c.Nodes)
	for i, clique := range result.Cliques {
		if want := c.Pool.Clique(clique.Members...); want == nil || want.Weight != clique.Weight {
			t.Fatalf("%+v: the clique %v should be %v", c.Options(), clique, want)
		}
		if i > 0 && !result.Cliques[i-1].Above(clique.Weight) {
			t.Fatalf("%+v: %q is out of order or repeated", c.Options(), clique.Key)
		}
		for _, name := range clique.Names() {
			if room[name]--; room[name] < 0 {
				t.Fatalf("%+v: %s is over its quota", c.Options(), name)
			}
		}
	}
}

func checkStable(t *testing.T, c *pooltest.Case) {
	t.Helper()
	result := stable(t, c.Pool, c.Members())
	checkValid(t, c, result)
	if err := c.Compare(result.Cliques, c.Rules.Stable(c.Nodes)); err != nil {
		t.Fatal(err)
	}
	var impossible []string
	possible := map[string]bool{}
	for _, clique := range c.Rules.Cliques(c.Nodes) {
		for _, name := range clique.Members {
			possible[name] = true
		}
	}
	for _, n := range c.Nodes {
		if !possible[n.Name] {
			impossible = append(impossible, n.Name)
		}
	}
	if slices.Sort(impossible); !slices.Equal(result.Impossible, impossible) {
		t.Fatalf("%+v: impossible are %v, want %v", c.Options(), result.Impossible, impossible)
	}
}

func TestThePoolsOwnBoundIsEnough(t *testing.T) {
	solve.MeasureNoReach(t)
	for seed := range uint64(624) {
		checkStable(t, pooltest.Random(seed, 14))
	}
}

// scatter draws from a few places in clusters of very different sizes, so that there
// are duplicates, outliers and a long tail.
func scatter(c *pooltest.Case, rng *rand.Rand) {
	for i := range c.Nodes {
		n, other := &c.Nodes[i], c.Nodes[rng.IntN(i+1)].Vector
		spread := []float64{0, 1e-7, 0.01, 0.1, 1, 1}[rng.IntN(6)]
		for d, x := range n.Vector {
			n.Vector[d] = other[d] + spread*(x-other[d])
		}
	}
}

// Enough nodes for a tree of several levels, for searches that must widen, and for the
// first guess and the bound on far-apart cliques to prune.
func TestGeometryAgreesWithTheReference(t *testing.T) {
	for seed := range uint64(120) {
		rng := rand.New(rand.NewPCG(seed, 2))
		rules := reference.Pool{
			Metric: []string{"euclidean", "geo", "euclidean", "cosine", "pearson"}[seed%5], Low: seed%2 == 0,
			Aggregate:     []string{"mean", "sum", "worst", "mean", "best"}[rng.IntN(5)],
			Sizes:         [][]int{{2}, {3}, {3}, {4}, {2, 3}}[rng.IntN(5)],
			DistinctZones: rng.IntN(4) == 0,
		}
		if len(rules.Sizes) > 1 {
			rules.Pad = new(0.37)
		}
		c := pooltest.Plain(rules, []int{2: 90, 3: 34, 4: 20}[slices.Max(rules.Sizes)], seed)
		if rules.Metric == "euclidean" && rng.IntN(2) == 0 {
			scatter(c, rng)
		}
		for i := range c.Nodes {
			c.Nodes[i].Quota = 1 + rng.IntN(1+int(seed%3))
		}
		checkStable(t, c)
	}
}

// sparseCase has a few hubs, links that only one side states, and many equal weights.
func sparseCase(sizes []int, nodes, degree int, seed uint64) *pooltest.Case {
	c, rng := pooltest.Plain(reference.Pool{Metric: "links", Sizes: sizes, Low: seed%2 == 0}, nodes, seed), rand.New(rand.NewPCG(seed, 3))
	for i := range c.Nodes {
		c.Nodes[i].Links = map[string]float64{}
	}
	for range nodes * degree / 2 {
		i := rng.IntN(nodes)
		j := (i + 1 + rng.IntN(6)) % nodes
		if rng.IntN(4) == 0 {
			j = rng.IntN(3)
		}
		if a, b := c.Nodes[i], c.Nodes[j]; i != j {
			if a.Links[b.Name] = float64(1 + rng.IntN(9)); rng.IntN(10) > 0 {
				b.Links[a.Name] = float64(1 + rng.IntN(9))
			}
		}
	}
	return c
}

func TestSparseLinksAgreeWithTheReference(t *testing.T) {
	for seed := range uint64(60) {
		c := sparseCase([][]int{{2}, {3}, {4}, {2, 3}, {3, 4}}[seed%5], 80, 3+int(seed%7), seed)
		for i := range c.Nodes {
			c.Nodes[i].Quota = 1 + i%(1+int(seed%3))
		}
		checkStable(t, c)
	}
}

func keys(cliques []*score.Clique) (list []string) {
	for _, c := range cliques {
		list = append(list, c.Key)
	}
	return list
}

func TestABestEffortMatchingIsValidAndLeavesNoCliqueUntaken(t *testing.T) {
	solve.BestEffortScan(t, 2)
	unproven := 0
	for seed := range uint64(312) {
		c := pooltest.Random(seed, 16)
		result, err := solve.StableWithin(t.Context(), c.Pool, c.Members(), []int{3, math.MaxInt}[seed%2], 40)
		if err != nil {
			t.Fatal(err)
		}
		checkValid(t, c, result)
		room := quotas(c.Nodes)
		for _, clique := range result.Cliques {
			for _, name := range clique.Names() {
				room[name]--
			}
		}
		maps.DeleteFunc(room, func(_ string, left int) bool { return left == 0 })
		for _, other := range c.Rules.Cliques(c.Nodes) {
			full := slices.ContainsFunc(other.Members, func(name string) bool { return room[name] == 0 })
			if !full && !slices.Contains(keys(result.Cliques), other.Key()) {
				t.Fatalf("seed %d: %v is still open", seed, other.Members)
			}
		}
		if !result.Exact {
			unproven++
		} else if err := c.Compare(result.Cliques, c.Rules.Stable(c.Nodes)); err != nil {
			t.Fatalf("seed %d: %v", seed, err)
		}
	}
	if unproven < 100 {
		t.Errorf("only %d cases ran out of budget", unproven)
	}
}

func TestAnUnprovenAnswerIsTheSameOnAnyCores(t *testing.T) {
	c := pooltest.Plain(reference.Pool{Metric: "euclidean", Sizes: []int{9}}, 60, 1)
	var first []string
	for _, cores := range []int{1, 5} {
		t.Run(fmt.Sprint(cores), func(t *testing.T) {
			solve.UseCores(t, cores)
			result, err := solve.StableWithin(t.Context(), c.Pool, c.Members(), 10_000, math.MaxInt)
			if err != nil || result.Exact || len(result.Cliques) != 6 {
				t.Fatalf("%d cliques, exact %v, error %v", len(result.Cliques), result.Exact, err)
			}
			if first == nil {
				first = keys(result.Cliques)
			} else if !slices.Equal(first, keys(result.Cliques)) {
				t.Errorf("%q, and on one core %q", keys(result.Cliques), first)
			}
		})
	}
}
