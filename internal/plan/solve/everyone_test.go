package solve_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/cliquemesh/cliquemesh/internal/lab/pooltest"
	"github.com/cliquemesh/cliquemesh/internal/lab/reference"
	"github.com/cliquemesh/cliquemesh/internal/plan/solve"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

func TestGoalsPlaceAsManyNodesAsBruteForce(t *testing.T) {
	t.Parallel()
	improved := 0
	for seed := range uint64(64) {
		c := pooltest.Crowded(seed)
		want := c.Rules.MostPlaced(c.Nodes)
		if got := pooltest.Placement(match(t, c, c.Pool.Goal, seed).Cliques); got != want {
			t.Errorf("seed %d, %s, %+v: placed %+v, want %+v", seed, c.Pool.Goal, c.Options(), got, want)
		}
		if pooltest.Placement(stable(t, c.Pool, c.Members()).Cliques) != want {
			improved++
		}
	}
	if improved < 12 {
		t.Errorf("in only %d cases does the stable matching place too few", improved)
	}
}

func TestSeveralSizesLeaveNobodyOut(t *testing.T) {
	t.Parallel()
	for _, tc := range []struct {
		nodes int
		sizes []int
	}{{27, []int{4, 5}}, {41, []int{3, 5}}, {43, []int{7, 8}}} {
		for _, aggregate := range []string{"mean", "sum"} { // which favour the smaller cliques, and the larger
			c := pooltest.Plain(reference.Pool{Metric: "uniform", Sizes: tc.sizes, Aggregate: aggregate}, tc.nodes, 1)
			if got := pooltest.Placement(match(t, c, score.Pareto, 1).Cliques); got.Nodes != tc.nodes {
				t.Errorf("%+v, %s: placed %+v", tc, aggregate, got)
			}
		}
	}
}

// The stable matching leaves g over. Whichever pair takes it in, the best clique of three is e, f and g.
func TestAMemberMovesBetweenCliquesOfDifferentSizes(t *testing.T) {
	c := pooltest.Plain(reference.Pool{Metric: "euclidean", Low: true, Sizes: []int{2, 3}}, 7, 1)
	for i, x := range []float64{0, 1, 10, 11.5, 20, 22, 29} {
		c.Nodes[i].Name, c.Nodes[i].Vector = string(rune('a'+i)), []float64{x, 0, 0, 0}
	}
	for seed := range uint64(6) {
		if got := fmt.Sprintf("%q", keys(match(t, c, score.Total, seed).Cliques)); got != `["a\x00b" "c\x00d" "e\x00f\x00g"]` {
			t.Errorf("seed %d: %s", seed, got)
		}
	}
}

func TestBalancedMakesTeamsOfEqualSkill(t *testing.T) {
	t.Parallel()
	c := pooltest.Plain(reference.Pool{Metric: "uniform", Sizes: []int{4}}, 16, 1)
	for i := range c.Nodes {
		c.Nodes[i].Vector[0] = float64(i)
	}
	usePool(t, c, score.Options{Score: "group:mean(members.map(m, m.x0))", Size: "4", Goal: "balanced"})
	got, err := solve.Match(t.Context(), c.Pool, c.Members(), solve.Options{Seed: 1})
	if err != nil || len(got.Cliques) != 4 || slices.ContainsFunc(got.Cliques, func(team *score.Clique) bool { return c.Pool.Shown(team) != 7.5 }) {
		t.Errorf("want four teams at 7.5, got %q, error %v", keys(got.Cliques), err)
	}
}

func TestTheRemedyForLeftoversPlacesThem(t *testing.T) {
	for _, tc := range []struct {
		nodes, zones        int
		size, goal, options string
	}{
		{9, 9, "4", "stable", "--size 4-5 --goal total"},
		{11, 11, "4", "pareto", "--size 3-4"},
		{9, 9, "4-5", "stable", "--goal total"},
		{7, 7, "5", "pareto", "--size 5-7"},
		{9, 4, "4", "pareto", "--size 3-4"}, // no five differ in their zones
		{8, 8, "4", "stable", ""},
		{3, 2, "2", "stable", ""}, // the zones are in the way
		{1, 1, "2", "stable", ""},
	} {
		c := pooltest.Plain(reference.Pool{Metric: "uniform", Sizes: []int{2}}, tc.nodes, 1)
		for i := range c.Nodes {
			c.Nodes[i].Zone = fmt.Sprint(i % tc.zones)
		}
		o := score.Options{Score: "euclidean:x0,x1", Distinct: []string{"zone"}, Size: tc.size, Goal: tc.goal}
		solved := func() solve.Result {
			usePool(t, c, o)
			result, err := solve.Match(t.Context(), c.Pool, c.Members(), solve.Options{Seed: 1})
			if err != nil {
				t.Fatal(err)
			}
			return result
		}
		remedy := solved().Remedy
		if _, options, _ := strings.Cut(strings.TrimSuffix(remedy, " places every node"), "; "); options != tc.options {
			t.Errorf("%+v: %q", tc, remedy)
		}
		for option := range slices.Chunk(strings.Fields(tc.options), 2) {
			*map[string]*string{"--size": &o.Size, "--goal": &o.Goal}[option[0]] = option[1]
		}
		if tc.options != "" && pooltest.Placement(solved().Cliques).Nodes != tc.nodes {
			t.Errorf("%+v: the remedy leaves nodes over", tc)
		}
	}
}
