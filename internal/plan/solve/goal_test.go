package solve_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/cliquemesh/cliquemesh/internal/core"
	"github.com/cliquemesh/cliquemesh/internal/lab/pooltest"
	"github.com/cliquemesh/cliquemesh/internal/lab/reference"
	"github.com/cliquemesh/cliquemesh/internal/plan/solve"
	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

func aim(t *testing.T, c *pooltest.Case, goal score.Goal) {
	t.Helper()
	o := c.Options()
	o.Goal = string(goal)
	usePool(t, c, o)
}

func usePool(t *testing.T, c *pooltest.Case, o score.Options) {
	t.Helper()
	var err error
	if c.Pool, err = score.NewPool(o); err != nil {
		t.Fatal(err)
	}
}

func match(t *testing.T, c *pooltest.Case, goal score.Goal, seed uint64) solve.Result {
	t.Helper()
	aim(t, c, goal)
	result, err := solve.Match(t.Context(), c.Pool, c.Members(), solve.Options{Seed: seed})
	if err != nil {
		t.Fatal(err)
	}
	checkValid(t, c, result)
	return result
}

// merit rates a matching's weights by what the goal looks at, in order.
func merit(goal score.Goal, low bool, weights []float64) []float64 {
	worths, total := slices.Clone(weights), 0.0
	for i := range worths {
		if low {
			worths[i] = -worths[i]
		}
		total += worths[i]
	}
	if slices.Sort(worths); goal != score.Balanced {
		worths = []float64{total}
	}
	return append([]float64{float64(len(weights))}, worths...)
}

func compareMerit(a, b []float64) int {
	return slices.CompareFunc(a, b, func(x, y float64) int {
		if math.Abs(x-y) <= 1e-7*max(1, math.Abs(x)) {
			return 0
		}
		return int(math.Copysign(1, x-y))
	})
}

func meritOf(c *pooltest.Case, goal score.Goal, result solve.Result) []float64 {
	var weights []float64
	for _, clique := range result.Cliques {
		weights = append(weights, c.Pool.Shown(clique))
	}
	return merit(goal, c.Rules.Low, weights)
}

// bestMerit tries every matching.
func bestMerit(goal score.Goal, low bool, cliques []reference.Clique, weights []float64) []float64 {
	best := merit(goal, low, weights)
	for i, c := range cliques {
		rest := slices.DeleteFunc(slices.Clone(cliques[i+1:]), func(other reference.Clique) bool {
			return slices.ContainsFunc(other.Members, func(name string) bool { return slices.Contains(c.Members, name) })
		})
		if m := bestMerit(goal, low, rest, append(weights, c.Weight)); compareMerit(m, best) > 0 {
			best = m
		}
	}
	return best
}

func TestGoalsFindTheBestMatchingOfFewNodes(t *testing.T) {
	improved := 0
	for seed := range uint64(130) {
		c := pooltest.Random(seed*7, 9)
		if seed%4 == 0 {
			c = sparseCase([]int{2 + int(seed/4%2)}, 11, 5, seed/8)
		}
		if len(c.Rules.Sizes) > 1 {
			continue
		}
		for i := range c.Nodes {
			c.Nodes[i].Quota = 1
		}
		goal := []score.Goal{score.Total, score.Balanced, score.Total}[seed%3]
		got := meritOf(c, goal, match(t, c, goal, 1))
		if want := bestMerit(goal, c.Rules.Low, c.Rules.Cliques(c.Nodes), nil); compareMerit(got, want) != 0 {
			t.Errorf("seed %d, %s, %+v: %v, want %v", seed, goal, c.Options(), got, want)
		}
		if compareMerit(got, meritOf(c, goal, stable(t, c.Pool, c.Members()))) > 0 {
			improved++
		}
	}
	if improved < 20 {
		t.Errorf("only %d cases tell the best matching from the stable one", improved)
	}
}

func TestTheBestPairFirstCostsMoreInTotal(t *testing.T) {
	links := map[string]map[string]float64{"A": {"B": 1, "D": 2}, "B": {"A": 1, "C": 2}, "C": {"B": 2, "D": 4}, "D": {"A": 2, "C": 4}}
	for _, c := range []struct {
		goal, stickiness string
		want             float64
	}{{"stable", "", 5}, {"total", "", 4}, {"balanced", "", 4}, {"pareto", "", 5}, {"total", "0.9", 4}, {"total", "1.1", 5}} {
		pool, err := score.NewPool(score.Options{Score: "links", Size: "2", Prefer: "low", Goal: c.goal, Stickiness: c.stickiness})
		if err != nil {
			t.Fatal(err)
		}
		var nodes []solve.Node
		for name, own := range links {
			node, err := solve.NewNode(pool, profile.Profile{Name: name, Links: own}, core.Own{})
			if err != nil {
				t.Fatal(err)
			}
			nodes = append(nodes, node)
		}
		result, err := solve.Match(t.Context(), pool, nodes, solve.Options{Seed: 1})
		if err != nil || len(result.Cliques) != 2 || pool.Shown(result.Cliques[0])+pool.Shown(result.Cliques[1]) != c.want {
			t.Errorf("%+v: %q, error %v", c, keys(result.Cliques), err)
		}
	}
}

// The stable matching spends the two scarce zones on each other.
func TestTotalPlacesAllThatAConstraintAllows(t *testing.T) {
	c := pooltest.Plain(reference.Pool{Metric: "euclidean", Low: true, Sizes: []int{3}, DistinctZones: true}, 90, 1)
	for i := range c.Nodes {
		if c.Nodes[i].Zone = fmt.Sprint(i % 6); i%3 == 0 {
			c.Nodes[i].Zone, c.Nodes[i].Vector[3] = "remote", 50
		}
	}
	if before, after := len(stable(t, c.Pool, c.Members()).Cliques), len(match(t, c, score.Total, 1).Cliques); before > 22 || after != 30 {
		t.Errorf("%d cliques became %d, want about 20 to become 30", before, after)
	}
}

func TestASeedDecidesTheAnswer(t *testing.T) {
	c := pooltest.Plain(reference.Pool{Metric: "uniform", Sizes: []int{5}}, 32, 1)
	first := keys(match(t, c, score.Total, 7).Cliques)
	slices.Reverse(c.Nodes)
	solve.UseCores(t, 3)
	if again := keys(match(t, c, score.Total, 7).Cliques); !slices.Equal(first, again) {
		t.Errorf("%q, then %q", first, again)
	}
}

func TestParetoMakesNoCliqueWorseButToPlaceMoreNodes(t *testing.T) {
	compared := 0
	for seed := range uint64(16) {
		c := sparseCase([]int{2 + int(seed/4%2)}, 40, 6, seed)
		if seed >= 8 {
			c = pooltest.Plain(reference.Pool{Metric: "uniform", Sizes: []int{2 + int(seed%3)}}, 41, seed)
		}
		// Under this goal's merit, worths follow the count from the worst up.
		before := meritOf(c, score.Balanced, stable(t, c.Pool, c.Members()))[1:]
		after := meritOf(c, score.Balanced, match(t, c, score.Pareto, seed))[1:]
		if len(after) > len(before) {
			continue
		}
		compared++
		for i, was := range before {
			if len(after) < len(before) || after[i] < was {
				t.Fatalf("seed %d: %v became %v", seed, before, after)
			}
		}
	}
	if compared < 8 {
		t.Errorf("only %d cases keep their number of cliques", compared)
	}
}

func TestMatchStopsWhenCancelled(t *testing.T) {
	c := pooltest.Plain(reference.Pool{Metric: "uniform", Sizes: []int{3}}, 20, 1)
	aim(t, c, score.Total)
	ctx, cancel := context.WithCancel(t.Context())
	_, err := solve.Match(ctx, c.Pool, c.Members(), solve.Options{Progress: func(done, total int) {
		if 2*done > total {
			cancel()
		}
	}})
	if cancel(); !errors.Is(err, context.Canceled) {
		t.Errorf("error %v, want cancellation", err)
	}
}

// The clock is the test's own, and each report of progress takes a second by it.
func TestATimeLimitLeavesAValidMatchingThatIsNotCalledExact(t *testing.T) {
	for _, goal := range []score.Goal{score.Stable, score.Total} {
		c := pooltest.Plain(reference.Pool{Metric: "uniform", Sizes: []int{3}}, 60, 1)
		whole, wholeDespiteLimit := match(t, c, goal, 1), 0
		for limit := time.Second / 2; ; limit *= 2 {
			var got solve.Result
			synctest.Test(t, func(t *testing.T) {
				var err error
				slow := func(int, int) { time.Sleep(time.Second) }
				if got, err = solve.Match(t.Context(), c.Pool, c.Members(), solve.Options{Seed: 1, TimeLimit: limit + time.Millisecond, Progress: slow}); err != nil {
					t.Fatal(err)
				}
			})
			checkValid(t, c, got)
			if !got.TimedOut {
				if got.Exact != whole.Exact || !slices.Equal(keys(got.Cliques), keys(whole.Cliques)) {
					t.Errorf("%s: a limit of %s was enough, and has changed the answer", goal, limit)
				}
				break
			}
			if got.Exact {
				t.Errorf("%s: an answer cut short at %s is called exact", goal, limit)
			}
			if len(got.Cliques) == len(whole.Cliques) {
				wholeDespiteLimit++
			}
		}
		if wholeDespiteLimit == 0 {
			t.Errorf("%s: no search that was cut short has placed all nodes", goal)
		}
	}
}

// The first report of progress uses up most of the time, long before every owner has searched.
func TestATimeLimitPlacesTheNodesThatTheSearchHasNotReached(t *testing.T) {
	for _, metric := range []string{"uniform", "euclidean"} {
		c := pooltest.Plain(reference.Pool{Metric: metric, Low: true, Sizes: []int{8}}, 160, 1)
		synctest.Test(t, func(t *testing.T) {
			slow := func(int, int) { time.Sleep(9 * time.Second / 10) }
			got, err := solve.Match(t.Context(), c.Pool, c.Members(), solve.Options{TimeLimit: time.Second, Progress: slow})
			if err != nil || !got.TimedOut || got.Exact || len(got.Cliques) != 20 {
				t.Errorf("%s: %d cliques of 20, timed out %v, exact %v, error %v", metric, len(got.Cliques), got.TimedOut, got.Exact, err)
			}
			checkValid(t, c, got)
		})
	}
}
