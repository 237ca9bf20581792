package main

import (
	"context"
	"fmt"
	"runtime"
	"time"

	"github.com/cliquemesh/cliquemesh/internal/heuristics"
	"github.com/cliquemesh/cliquemesh/internal/plan/solve"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

const (
	searchNodes = 300
	// searchers is how many nodes search. Enumeration takes seconds for each.
	searchers = 3
	// exactRepeats is how often an exact search is repeated, since one is too short to time.
	exactRepeats = 100
	searchMargin = 1000
)

// searchCost is the mean cost of a search, and the cliques that were found.
type searchCost struct {
	took               time.Duration
	steps, allocations uint64
	found              [searchers]string
}

func benchSearch(_ context.Context, t *table) error {
	for _, l := range []scoring{uniform, near, far} {
		pool, nodes, err := l.generate(searchNodes, "5")
		if err != nil {
			return err
		}
		measureSearch(pool, nodes, heuristics.Exact, 1) // fills the buffers that searches share
		exact := measureSearch(pool, nodes, heuristics.Exact, exactRepeats)
		full := measureSearch(pool, nodes, heuristics.Exhaustive, 1)
		if pool, nodes, err = l.generate(searchNodes, "2"); err != nil {
			return err
		}
		pairs := measureSearch(pool, nodes, heuristics.Exact, exactRepeats)

		ratio := float64(full.took) / float64(exact.took)
		t.holds(l.name+": the same cliques as exhaustive", exact.found == full.found, "-")
		t.add(row{
			l.name + ": times faster", fmt.Sprintf("%.0f (%.2f ms)", ratio, 1e3*exact.took.Seconds()),
			"exhaustive: " + seconds(full.took), fmt.Sprint("≥ ", searchMargin), ratio >= searchMargin,
		})
		t.add(row{work: l.name + ": evaluations", measured: fmt.Sprint(exact.steps), baseline: fmt.Sprint("exhaustive: ", full.steps)})
		// A search for a pair builds the same table and result, and has no inner loop.
		t.atMost(l.name+": allocations", float64(exact.allocations), float64(pairs.allocations), fmt.Sprint("at size 2: ", pairs.allocations))
	}
	return nil
}

// measureSearch has each of the first nodes search all the others, from scratch.
func measureSearch(pool *score.Pool, nodes []solve.Node, method heuristics.Method, repeats int) (cost searchCost) {
	var queries [searchers]heuristics.Query
	for i := range queries {
		queries[i].Want = 1
		for j, n := range nodes {
			if j != i {
				queries[i].Changes.Add(n.Member)
			}
		}
	}
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	began := time.Now()
	for range repeats {
		for i, query := range queries {
			r := heuristics.NewSearcher(pool, nodes[i].Member, method, 1).Search(query)
			cost.steps, cost.found[i] = cost.steps+uint64(r.Steps), r.Cliques[0].Key
		}
	}
	count := uint64(repeats * searchers)
	cost.took = time.Since(began) / time.Duration(count)
	runtime.ReadMemStats(&after)
	cost.steps, cost.allocations = cost.steps/count, (after.Mallocs-before.Mallocs)/count
	return cost
}
