package solve_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/cliquemesh/cliquemesh/internal/core"
	"github.com/cliquemesh/cliquemesh/internal/lab/pooltest"
	"github.com/cliquemesh/cliquemesh/internal/plan/solve"
	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

func TestRulesOnTheWholeCliqueGiveTheReferencesMatching(t *testing.T) {
	for seed := range uint64(624) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) { checkStable(t, pooltest.Whole(seed, 14)) })
	}
}

func TestRulesOnTheWholeCliqueHoldPastTheFirstNeighbours(t *testing.T) {
	for seed := range uint64(624) {
		if c := pooltest.Random(seed, 40); c.Pool.Near() != nil && c.Pool.Sizes.Max() <= 4 {
			t.Run(fmt.Sprint(seed), func(t *testing.T) { checkStable(t, pooltest.Whole(seed, 40)) })
		}
	}
}

// players has a healer for every so many, and random skills.
func players(t *testing.T, count, perHealer int, o score.Options) (*score.Pool, []solve.Node) {
	t.Helper()
	pool, err := score.NewPool(o)
	if err != nil {
		t.Fatal(err)
	}
	rng := rand.New(rand.NewPCG(1, 2))
	nodes := make([]solve.Node, count)
	for i := range nodes {
		fields := map[string]string{"skill": fmt.Sprint(rng.IntN(3000)), "healer": fmt.Sprint(i%perHealer == 0)}
		if nodes[i], err = solve.NewNode(pool, profile.Profile{Name: fmt.Sprint("p", i), Fields: fields}, core.Own{}); err != nil {
			t.Fatal(err)
		}
	}
	return pool, nodes
}

const oneHealer = "members.exists_one(m, m.healer)"

func TestAScarceRoleLeavesTheAnswerProven(t *testing.T) {
	for _, metric := range []string{"euclidean:skill", "uniform"} {
		pool, nodes := players(t, 400, 10, score.Options{Size: "4", Score: metric, RequireGroup: []string{oneHealer}})
		result := stable(t, pool, nodes)
		if len(result.Cliques) != 40 || !result.Exact {
			t.Errorf("%s: %d cliques, exact %v", metric, len(result.Cliques), result.Exact)
		}
		if got, want := result.Unmet(pool), "no group of the 240 unmatched nodes can meet require-group "+oneHealer; got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestALimitOnAnAmountLeavesTheAnswerProven(t *testing.T) {
	for metric, rule := range map[string]string{
		"uniform":         "max(members.map(m, m.skill)) - min(members.map(m, m.skill)) <= 500",
		"euclidean:skill": "mean(members.map(m, m.skill)) >= 1200",
	} {
		pool, nodes := players(t, 300, 10, score.Options{Size: "4", Score: metric, RequireGroup: []string{rule}})
		if result := stable(t, pool, nodes); len(result.Cliques) < 40 || !result.Exact {
			t.Errorf("%s: %d cliques, exact %v", rule, len(result.Cliques), result.Exact)
		}
	}
}

func TestTheRuleThatNoGroupMeetsIsNamed(t *testing.T) {
	const noHealer, huge = "members.all(m, !m.healer)", "sum(members.map(m, m.skill)) > 99999"
	const odd = "sum(members.map(m, 2 * m.skill)) % 2 == 1"
	for _, c := range []struct {
		nodes int
		rules []string
		want  string
	}{
		{8, []string{oneHealer}, ""},
		{8, []string{oneHealer, huge}, "no group of the 8 nodes can meet require-group " + huge},
		{8, []string{oneHealer, noHealer}, "no group of the 8 nodes can meet require-group " + noHealer + " and require-group " + oneHealer + " at once"},
		{300, []string{huge}, "no group of the 300 nodes can meet require-group " + huge},
		{32, []string{odd}, "none of many groups tried of the 32 nodes meets require-group " + odd},
	} {
		pool, nodes := players(t, c.nodes, 4, score.Options{Size: "4", Score: "uniform", RequireGroup: c.rules})
		if got := stable(t, pool, nodes).Unmet(pool); got != c.want {
			t.Errorf("got %q, want %q", got, c.want)
		}
	}
}

func TestAGroupRuleThatFailsIsReportedOnce(t *testing.T) {
	for _, rule := range []string{"1 / size(members.filter(m, m.healer)) > 0", "mean(members.filter(m, m.healer).map(m, m.skill)) >= 0"} {
		pool, nodes := players(t, 100, 4, score.Options{Size: "3", Score: "euclidean:skill", RequireGroup: []string{rule}})
		for _, c := range stable(t, pool, nodes).Cliques {
			if !slices.ContainsFunc(c.Members, func(m *score.Member) bool { return m.Descriptor.Fields["healer"] == "true" }) {
				t.Errorf("%s fails on %v", rule, c.Names())
			}
		}
		if problems := pool.Problems(); len(problems) != 1 {
			t.Errorf("%s: problems %v", rule, problems)
		}
	}
}
