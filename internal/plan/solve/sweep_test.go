package solve_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"

	"github.com/cliquemesh/cliquemesh/internal/core"
	"github.com/cliquemesh/cliquemesh/internal/lab/pooltest"
	"github.com/cliquemesh/cliquemesh/internal/lab/reference"
	"github.com/cliquemesh/cliquemesh/internal/plan/solve"
	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

// checkSweep returns how many cliques the sweep left to the searches after it.
func checkSweep(t *testing.T, c *pooltest.Case, tuples int) (left int) {
	t.Helper()
	swept, result := solve.Sweep(t, c.Pool, c.Members(), tuples)
	checkValid(t, c, result)
	if err := c.Compare(result.Cliques, c.Rules.Stable(c.Nodes)); err != nil || !result.Exact {
		t.Fatalf("with %d tuples: exact %v, %v", tuples, result.Exact, err)
	}
	return len(result.Cliques) - swept
}

func TestASweepAgreesWithTheReference(t *testing.T) {
	handedOver := 0
	for seed := range uint64(120) {
		rng := rand.New(rand.NewPCG(seed, 4))
		rules := reference.Pool{
			Metric: []string{"euclidean", "geo", "cosine", "pearson"}[seed%4], Low: seed%4 < 2,
			Aggregate:     []string{"mean", "sum", "worst"}[rng.IntN(3)],
			Sizes:         [][]int{{2}, {3}, {3}, {4}, {2, 3}}[rng.IntN(5)],
			DistinctZones: true,
		}
		if len(rules.Sizes) > 1 {
			rules.Pad = new(0.37)
		}
		c := pooltest.Plain(rules, []int{2: 60, 3: 30, 4: 18}[slices.Max(rules.Sizes)], seed)
		if rules.Metric == "euclidean" && rng.IntN(2) == 0 {
			scatter(c, rng)
		}
		for i := range c.Nodes {
			c.Nodes[i].Quota = 1 + rng.IntN(1+int(seed%3))
		}
		if left := checkSweep(t, c, math.MaxInt); left != 0 {
			t.Fatalf("seed %d: the sweep left %d cliques", seed, left)
		}
		if checkSweep(t, c, 150) > 0 {
			handedOver++
		}
	}
	if handedOver < 20 {
		t.Errorf("only %d sweeps ran out of room", handedOver)
	}
}

// Random pools bring conditions, avoid lists, accepted sizes and equal profiles.
func TestASweepObeysEveryRule(t *testing.T) {
	tried := 0
	for seed := range uint64(4000) {
		c := pooltest.Random(seed, 14)
		if c.Pool.Near() != nil && c.Rules.Aggregate != "best" && c.Pool.Sizes.Max() <= 4 && len(c.Nodes) > 0 {
			checkSweep(t, c, math.MaxInt)
			tried++
		}
	}
	if tried < 100 {
		t.Errorf("only %d pools could be swept", tried)
	}
}

func TestASweepIsForZonesThatLieApart(t *testing.T) {
	pool, err := score.NewPool(score.Options{Score: "euclidean:x", Distinct: []string{"zone"}})
	if err != nil {
		t.Fatal(err)
	}
	for name, c := range map[string]struct {
		place func(i int) (x, zone int)
		want  bool
	}{
		"apart":    {func(i int) (int, int) { return i, i / 100 }, true},
		"mingled":  {func(i int) (int, int) { return i, i % 4 }, false},
		"in heaps": {func(i int) (int, int) { return i / 100, i / 100 }, false},
	} {
		nodes := make([]solve.Node, 400)
		for i := range nodes {
			x, zone := c.place(i)
			p := profile.Profile{Name: fmt.Sprint("n", i), Fields: map[string]string{"x": strconv.Itoa(x), "zone": strconv.Itoa(zone)}}
			if nodes[i], err = solve.NewNode(pool, p, core.Own{}); err != nil {
				t.Fatal(err)
			}
		}
		if got := solve.NeedsSweep(t, pool, nodes); got != c.want {
			t.Errorf("%s: NeedsSweep is %v", name, got)
		}
	}
}

func TestAFruitlessSweepHandsOver(t *testing.T) {
	pool, err := score.NewPool(score.Options{Score: "euclidean:a,b,c,d,e,f,g,h", Distinct: []string{"zone"}})
	if err != nil {
		t.Fatal(err)
	}
	rng := rand.New(rand.NewPCG(1, 4))
	nodes := make([]solve.Node, 600)
	for i := range nodes {
		p := profile.Profile{Name: fmt.Sprint("n", i), Fields: map[string]string{"zone": strconv.Itoa(i % 3)}}
		for _, field := range "abcdefgh" {
			p.Fields[string(field)] = fmt.Sprint(rng.Float64())
		}
		if nodes[i], err = solve.NewNode(pool, p, core.Own{}); err != nil {
			t.Fatal(err)
		}
	}
	if swept, result := solve.Sweep(t, pool, nodes, math.MaxInt); swept != 0 || len(result.Cliques) != 200 || !result.Exact {
		t.Errorf("swept %d of %d cliques, exact %v", swept, len(result.Cliques), result.Exact)
	}
}
