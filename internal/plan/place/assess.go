package place

import (
	"context"
	"math"
)

// Outcome is how some sites fare over some scenarios.
type Outcome struct {
	// Cost is the mean of the worst 1-Alpha of the scenarios, and Mean that of all.
	Cost, Mean float64
	// StandardError is that of Cost, if the scenarios are independent draws.
	StandardError float64
	// Shipped is the mean amount from each of the sites, and then the backup, to each city.
	Shipped [][]float64
}

// Assess ships from some sites in every scenario. It keeps one number for each, so there may
// be many more scenarios than in a search. Of the options it heeds Alpha and Progress.
func Assess(ctx context.Context, p *Problem, sites []int, scenarios []Scenario, o Options) (Outcome, error) {
	const batch = 64
	open := *p
	open.Sites = pick(p.Sites, sites)
	fare, cities, depots := open.fares(), p.expose(p.Cities), p.expose(open.Sites)
	out := Outcome{Shipped: zeros(len(fare), len(p.Cities))}
	costs := make([]float64, len(scenarios))
	// Each scenario of a batch has a shipment of its own, so that flows are summed in order.
	shipments := make([]*shipment, batch)
	for i := range shipments {
		shipments[i] = newShipment(fare)
	}
	progress := o.progressOf("Checking a plan")
	for first := 0; first < len(scenarios); first += batch {
		some := scenarios[first:min(len(scenarios), first+batch)]
		err := inParallel(ctx, len(some), func() func(int) {
			need := make([]float64, len(p.Cities))
			return func(i int) {
				for city := range need {
					need[city] = cities.lost(some[i], city)
				}
				costs[first+i] = shipments[i].solve(need, func(site int) float64 { return depots.left(some[i], site) })
			}
		})
		if err != nil {
			return out, err
		}
		for i, s := range some {
			for source, row := range shipments[i].flow {
				for city, amount := range row {
					out.Shipped[source][city] += s.Probability * amount
				}
			}
		}
		progress(float64(first) / float64(len(scenarios)))
	}
	var weights []float64
	out.Mean, _ = tailMean(scenarios, costs, 0)
	out.Cost, weights = tailMean(scenarios, costs, o.Alpha)
	out.StandardError = standardError(costs, weights, o.Alpha)
	return out, nil
}

// standardError is that of a tail mean, which is the tail's least cost plus the mean excess
// over it, divided by 1-alpha.
func standardError(costs, weights []float64, alpha float64) float64 {
	least := math.Inf(1)
	for s, cost := range costs {
		if weights[s] > 0 {
			least = min(least, cost)
		}
	}
	var sum, squares float64
	for _, cost := range costs {
		excess := max(0, cost-least) / (1 - alpha)
		sum, squares = sum+excess, squares+excess*excess
	}
	n := float64(len(costs))
	return math.Sqrt(max(0, squares-sum*sum/n) / max(1, n-1) / n)
}
