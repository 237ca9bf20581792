package main

import (
	"context"
	"fmt"
	"math"
)

// thesisSlack is how many percentage points count as "roughly".
const thesisSlack = 3

// benchThesis checks that the baselines behave as Chmielowiec's thesis reports.
func benchThesis(ctx context.Context, t *table) error {
	for size := 2; size <= 5; size++ {
		rounds, _, err := meanBroadcast(ctx, size, "exact")
		if err != nil {
			return err
		}
		t.add(row{fmt.Sprint("broadcast: rounds at size ", size), fmt.Sprintf("%.1f", rounds), "thesis: about 20 or fewer", "≤ 20", rounds <= 20})
	}
	for _, published := range []struct {
		size    int
		matched float64
	}{{2, 92}, {5, 80}} {
		_, matched, err := meanBroadcast(ctx, published.size, "heaviest-subset")
		if err != nil {
			return err
		}
		t.add(row{
			fmt.Sprint("heaviest-subset: nodes matched at size ", published.size), fmt.Sprintf("%.1f%%", matched),
			fmt.Sprintf("thesis: about %g%%", published.matched), fmt.Sprint("± ", thesisSlack), math.Abs(matched-published.matched) <= thesisSlack,
		})
	}
	return nil
}

// meanBroadcast returns the rounds, and the percentage of nodes matched.
func meanBroadcast(ctx context.Context, size int, search string) (rounds, matched float64, err error) {
	for seed := 1; seed <= seeds; seed++ {
		r, err := simulate(ctx, "--nodes 300 --score uniform --protocol broadcast --size %d --search %s --seed %d", size, search, seed)
		if err != nil {
			return 0, 0, err
		}
		if !r.Converged {
			return 0, 0, fmt.Errorf("%s did not converge at size %d with seed %d", search, size, seed)
		}
		rounds += r.Rounds / seeds
		matched += 100 * float64(r.Nodes-len(r.Unmatched)) / float64(r.Nodes) / seeds
	}
	return rounds, matched, nil
}
