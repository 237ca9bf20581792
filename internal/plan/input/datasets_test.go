package input_test

import (
	"os"
	"path/filepath"
	"runtime/debug"
	"slices"
	"testing"

	"github.com/cliquemesh/cliquemesh/internal/plan/input"
	"github.com/cliquemesh/cliquemesh/internal/plan/solve"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

func underRaceDetector() bool {
	info, ok := debug.ReadBuildInfo()
	return ok && slices.Contains(info.Settings, debug.BuildSetting{Key: "-race", Value: "true"})
}

func TestPublicDataSetsAreSolvedExactly(t *testing.T) {
	const dir, raceLimit = "../../../../shared/data", 2000
	if _, err := os.Stat(dir); err != nil {
		t.Skip("the public data sets are absent")
	}
	links, latency := score.Options{Score: "links"}, score.Options{Score: "links", Prefer: "low"}
	for file, c := range map[string]struct {
		pool    score.Options
		reading input.Options
		nodes   int
	}{
		"wonder-servers.csv": {pool: score.Options{Score: "geo:latitude,longitude"}, nodes: 242},
		"planetlab-rtt.tsv":  {pool: latency, nodes: 490},
		"azure-latency.csv":  {pool: latency, nodes: 51},
		"sp500.csv": {
			score.Options{Score: "euclidean:Price/Earnings,Dividend Yield,Price/Book"}, input.Options{Missing: "skip", Standardize: true}, 375,
		},
		"nba-raptor.csv":           {score.Options{Score: "euclidean:raptor_offense,raptor_defense"}, input.Options{Name: "player_id,season"}, 4685},
		"world_cities_15000.csv":   {score.Options{Score: "geo:lat,lng"}, input.Options{Name: "#"}, 33697},
		"newcomb-ranks.csv":        {pool: score.Options{Score: "ranks"}, nodes: 17},
		"lesmis.graph":             {pool: links, nodes: 77},
		"netscience.mtx":           {pool: links, nodes: 1589},
		"wiki-Vote.txt":            {pool: links, nodes: 7115},
		"celegans_metabolic.graph": {pool: links, nodes: 453},
		"polblogs.graph":           {pool: links, nodes: 1490},
		"power.graph":              {pool: links, nodes: 4941},
		"PGPgiantcompo.graph":      {pool: links, nodes: 10680},
	} {
		t.Run(file, func(t *testing.T) {
			if c.nodes > raceLimit && underRaceDetector() {
				c.reading.Limit, c.nodes = raceLimit, raceLimit
			}
			pool, err := score.NewPool(c.pool)
			if err != nil {
				t.Fatal(err)
			}
			nodes, err := input.Load(filepath.Join(dir, file), nil, pool, c.reading)
			if err != nil || len(nodes) != c.nodes {
				t.Fatalf("got %d nodes, %v; want %d", len(nodes), err, c.nodes)
			}
			result, err := solve.Stable(t.Context(), pool, nodes, nil)
			if err != nil || !result.Exact || len(result.Cliques) == 0 {
				t.Errorf("got %d cliques, exact %t, %v", len(result.Cliques), result.Exact, err)
			}
		})
	}
}
