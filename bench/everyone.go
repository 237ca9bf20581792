package main

import (
	"context"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"
)

func init() {
	suites = append(suites, suite{"everyone", "even teams, and a clique for every node", benchEveryone})
}

func benchEveryone(ctx context.Context, t *table) error {
	dir, err := os.MkdirTemp("", "cliquemesh-everyone")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	if err := evenTeams(ctx, t, filepath.Join(dir, "players.csv")); err != nil {
		return err
	}
	return unevenZones(ctx, t, filepath.Join(dir, "stores.csv"))
}

func evenTeams(ctx context.Context, t *table, path string) error {
	const players, size = 1000, 4
	rng, skills := rand.New(rand.NewPCG(1, 1)), make([]float64, players)
	var rows strings.Builder
	rows.WriteString("name,skill\n")
	for i := range skills {
		skills[i] = 100 * rng.Float64()
		fmt.Fprintf(&rows, "p%d,%v\n", i, skills[i])
	}
	if err := os.WriteFile(path, []byte(rows.String()), 0o600); err != nil {
		return err
	}
	r, err := solveFile(ctx, path, fmt.Sprintf("--size %d --goal balanced --score group:mean(members.map(m,m.skill))", size))
	if err != nil {
		return err
	}
	const work = "1000 skills, teams of 4: "
	apart, snake := r.Cliques[0].Weight-r.Worst, snakeDraft(skills, size)
	t.add(row{
		work + "means apart", fmt.Sprintf("%.4f", apart), fmt.Sprintf("snake draft: %.4f", snake), "≤ baseline",
		apart <= snake && len(r.Unmatched) == 0,
	})
	t.within(work+"solve", r.took, 5*time.Second, "-")
	return nil
}

// snakeDraft returns how far apart the teams' means are if they take turns to pick the best
// player left, in the opposite order each time round.
func snakeDraft(skills []float64, size int) float64 {
	means := make([]float64, len(skills)/size)
	for turn := range slices.Chunk(slices.Sorted(slices.Values(skills)), len(means)) {
		for team, skill := range turn {
			means[team] += skill / float64(size)
		}
		slices.Reverse(means)
	}
	return slices.Max(means) - slices.Min(means)
}

// unevenZones leaves no slack: every clique must have a node of each of the two largest zones.
func unevenZones(ctx context.Context, t *table, path string) error {
	rng := rand.New(rand.NewPCG(1, 1))
	var rows strings.Builder
	rows.WriteString("name,zone,x,y\n")
	for zone, stores := range []int{125, 125, 120, 80, 50} {
		for i := range stores {
			fmt.Fprintf(&rows, "s%d-%d,z%d,%v,%v\n", zone, i, zone, rng.Float64(), rng.Float64())
		}
	}
	if err := os.WriteFile(path, []byte(rows.String()), 0o600); err != nil {
		return err
	}
	const pool = "--size 4 --distinct zone --score euclidean:x,y"
	stable, err := solveFile(ctx, path, pool)
	if err != nil {
		return err
	}
	for _, goal := range []string{"total", "balanced", "pareto"} {
		r, err := simulate(ctx, "%s %s --goal %s", path, pool, goal)
		if err != nil {
			return err
		}
		work := "500 nodes, 5 zones, " + goal + ": "
		t.holds(work+"all placed", r.Converged && len(r.Unmatched) == 0, fmt.Sprintf("stable: %d left", len(stable.Unmatched)))
		t.atMost(work+"rounds", r.Rounds, 200, "-")
	}
	return nil
}
