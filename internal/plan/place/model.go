package place

import "context"

// model is a problem and its scenarios, as the tables that a search reads.
type model struct {
	scenarios []Scenario
	alpha     float64
	fare      [][]float64 // by site and city, with the backup last
	need      [][]float64 // by scenario and city
	stock     [][]float64 // by site and scenario
	// price is by scenario and city. evaluate writes it, and cutAt reads it.
	price [][]float64
}

func newModel(p *Problem, scenarios []Scenario, alpha float64) *model {
	cities, sites := p.expose(p.Cities), p.expose(p.Sites)
	return &model{
		scenarios: scenarios, alpha: alpha, fare: p.fares(),
		need:  matrix(len(scenarios), len(p.Cities), func(s, city int) float64 { return cities.lost(scenarios[s], city) }),
		stock: matrix(len(p.Sites), len(scenarios), func(site, s int) float64 { return sites.left(scenarios[s], site) }),
		price: zeros(len(scenarios), len(p.Cities)),
	}
}

// undamaged returns the model in which sites keep all their stock. The two share their prices.
func (m model) undamaged(sites []Place) *model {
	m.stock = matrix(len(sites), len(m.scenarios), func(site, _ int) float64 { return sites[site].Amount })
	return &m
}

func (m *model) backupFare() []float64 { return m.fare[len(m.stock)] }

// evaluate returns a plan's cost, and each scenario's weight in it.
func (m *model) evaluate(ctx context.Context, plan []int) (cost float64, weights []float64, err error) {
	fare, stock := append(pick(m.fare, plan), m.backupFare()), pick(m.stock, plan)
	costs := make([]float64, len(m.scenarios))
	err = inParallel(ctx, len(costs), func() func(int) {
		t := newShipment(fare)
		return func(s int) {
			costs[s] = t.solve(m.need[s], func(site int) float64 { return stock[site][s] })
			t.prices(m.price[s])
		}
	})
	cost, weights = tailMean(m.scenarios, costs, m.alpha)
	return cost, weights, err
}
