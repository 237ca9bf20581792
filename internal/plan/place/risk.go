package place

import (
	"cmp"
	"slices"
)

// tailMean returns the mean cost of the worst 1-alpha of the scenarios: the CVaR, or with
// an alpha of 0 the plain mean. It also returns each scenario's weight in that mean. No
// other plan's costs, summed with these weights, exceed that plan's own tail mean.
func tailMean(scenarios []Scenario, costs []float64, alpha float64) (mean float64, weights []float64) {
	order := upTo(len(costs))
	if alpha > 0 {
		slices.SortFunc(order, func(a, b int) int { return cmp.Compare(costs[b], costs[a]) })
	}
	weights = make([]float64, len(costs))
	left := 1.0
	for _, s := range order {
		weights[s] = min(left, scenarios[s].Probability/(1-alpha))
		left -= weights[s]
		mean += weights[s] * costs[s]
	}
	return mean, weights
}
