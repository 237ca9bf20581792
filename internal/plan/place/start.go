package place

import "slices"

// firstPlan is a fair plan at little cost, for a search that runs out of time at once. It
// ignores capacities, and each time adds the site that most shortens the mean need's way.
func (m *model) firstPlan(open int) (plan []int) {
	least := slices.Clone(m.backupFare())
	need := make([]float64, len(least))
	for s, scenario := range m.scenarios {
		for city, amount := range m.need[s] {
			need[city] += scenario.Probability * amount
		}
	}
	for range open {
		best, most := 0, -1.0
		for site := range m.stock {
			var saved float64
			for city, fare := range m.fare[site] {
				saved += need[city] * max(0, least[city]-fare)
			}
			if saved > most && !slices.Contains(plan, site) {
				best, most = site, saved
			}
		}
		plan = append(plan, best)
		for city, fare := range m.fare[best] {
			least[city] = min(least[city], fare)
		}
	}
	return plan
}

// firstBound is the cost if every site were open and never ran out.
func (m *model) firstBound() float64 {
	costs := make([]float64, len(m.scenarios))
	for city, source := range newShipment(m.fare).nearest {
		for s := range costs {
			costs[s] += m.need[s][city] * m.fare[source][city]
		}
	}
	bound, _ := tailMean(m.scenarios, costs, m.alpha)
	return bound
}
