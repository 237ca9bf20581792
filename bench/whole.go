package main

import (
	"context"
	"fmt"
	"math/rand/v2"
	"time"

	"github.com/cliquemesh/cliquemesh/internal/core"
	"github.com/cliquemesh/cliquemesh/internal/plan/solve"
	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

func init() {
	suites = append(suites, suite{"rules", "group rules on 500 players at size 4: loading and solving, best of 5", benchGroupRules})
}

const (
	rulePlayers = 500
	ruleRuns    = 5
	// maxRuleCost is how many times longer a solve may take with a group rule.
	maxRuleCost = 10
)

var groupRules = []struct{ name, rule string }{
	{"one healer, of 1 in 4", `members.exists_one(m, m.role == "healer")`},
	{"a healer and a tank, of 1 in 10 each", `members.exists(m, m.rare == "healer") && members.exists(m, m.rare == "tank")`},
	{"six seats", "sum(members.map(m, m.seats)) == 6"},
	{"skills within 500", "max(members.map(m, m.skill)) - min(members.map(m, m.skill)) <= 500"},
	{"mean skill of 1,200 or more", "mean(members.map(m, m.skill)) >= 1200"},
}

func benchGroupRules(ctx context.Context, t *table) error {
	for _, metric := range []string{"euclidean:x,y", "uniform"} {
		plain, _, err := solvePlayers(ctx, score.Options{Size: "4", Score: metric})
		if err != nil {
			return err
		}
		t.add(row{work: metric + ", no rule", measured: milliseconds(plain)})
		for _, r := range groupRules {
			took, exact, err := solvePlayers(ctx, score.Options{Size: "4", Score: metric, RequireGroup: []string{r.rule}})
			if err != nil {
				return err
			}
			times := float64(took) / float64(plain)
			t.add(row{
				"  " + r.name, fmt.Sprintf("%.1f×, exact: %s", times, yesOrNo(exact)), milliseconds(took) + " against " + milliseconds(plain),
				fmt.Sprintf("≤ %d×", maxRuleCost), exact && times <= maxRuleCost,
			})
		}
	}
	return nil
}

func milliseconds(d time.Duration) string { return fmt.Sprintf("%.1f ms", 1000*d.Seconds()) }

// solvePlayers times all that depends on the rules, from compiling them to naming one that is unmet.
func solvePlayers(ctx context.Context, o score.Options) (best time.Duration, exact bool, _ error) {
	players := randomPlayers()
	for run := range ruleRuns {
		began := time.Now()
		pool, err := score.NewPool(o)
		nodes := make([]solve.Node, len(players))
		for i := 0; i < len(players) && err == nil; i++ {
			nodes[i], err = solve.NewNode(pool, players[i], core.Own{})
		}
		if err != nil {
			return 0, false, err
		}
		result, err := solve.Stable(ctx, pool, nodes, nil)
		if err != nil {
			return 0, false, err
		}
		result.Unmet(pool)
		if took := time.Since(began); run == 0 || took < best {
			best, exact = took, result.Exact
		}
	}
	return best, exact, nil
}

func randomPlayers() []profile.Profile {
	rng := rand.New(rand.NewPCG(1, 1))
	role := func(oneIn int) string { return []string{"healer", "tank", "fighter"}[min(2, rng.IntN(oneIn))] }
	players := make([]profile.Profile, rulePlayers)
	for i := range players {
		players[i] = profile.Profile{Name: fmt.Sprint("p", i), Fields: map[string]string{
			"x": fmt.Sprint(rng.Float64()), "y": fmt.Sprint(rng.Float64()), "skill": fmt.Sprint(rng.IntN(3000)),
			"role": role(4), "rare": role(10), "seats": fmt.Sprint(max(1, rng.IntN(4))),
		}}
	}
	return players
}
