package place

import (
	"math"
	"math/bits"

	"github.com/cliquemesh/cliquemesh/internal/report/layout"
)

// This file is a brute force that shares no code with the solver.

func bruteKm(a, b layout.Place) float64 {
	vector := func(p layout.Place) (x, y, z float64) {
		lat, lon := p.Latitude*math.Pi/180, p.Longitude*math.Pi/180
		return math.Cos(lat) * math.Cos(lon), math.Cos(lat) * math.Sin(lon), math.Sin(lat)
	}
	ax, ay, az := vector(a)
	bx, by, bz := vector(b)
	return 2 * 6371.0088 * math.Asin(math.Hypot(math.Hypot(ax-bx, ay-by), az-bz)/2)
}

func bruteDamage(p *Problem, s Scenario, at Place) float64 {
	r := math.Max(1, bruteKm(p.Hazards[s.Hazard].Place, at.Place))
	return math.Min(1, s.Factor(at.Name)*0.69*math.Pow(r, -0.13)*math.Exp(0.364-0.0019*r))
}

// bruteShip starts with everything from the backup, and cancels negative cycles until none is left.
func bruteShip(fare [][]float64, stock, need []float64) (cost float64) {
	type arc struct {
		from, to   int
		room, cost float64
	}
	var arcs []arc // each is followed by its reverse
	add := func(from, to int, room, flow, fare float64) {
		arcs = append(arcs, arc{from, to, room, fare}, arc{to, from, flow, -fare})
	}
	backup, root := len(stock), len(stock)+1+len(need)
	add(root, backup, math.Inf(1), math.Inf(1), 0)
	for site, amount := range stock {
		add(root, site, amount, 0, 0)
	}
	for city, amount := range need {
		for site := range stock {
			add(site, backup+1+city, math.Inf(1), 0, fare[site][city])
		}
		add(backup, backup+1+city, math.Inf(1), amount, fare[backup][city])
	}
	for {
		length, via, last := make([]float64, root+1), make([]int, root+1), -1
		for range root + 1 {
			last = -1
			for i, a := range arcs {
				if a.room > 1e-9 && length[a.from]+a.cost < length[a.to]-1e-9 {
					length[a.to], via[a.to], last = length[a.from]+a.cost, i, a.to
				}
			}
		}
		if last < 0 {
			break
		}
		for range root + 1 {
			last = arcs[via[last]].from
		}
		cycle, amount := []int{via[last]}, arcs[via[last]].room
		for at := arcs[via[last]].from; at != last; at = arcs[via[at]].from {
			cycle, amount = append(cycle, via[at]), math.Min(amount, arcs[via[at]].room)
		}
		for _, i := range cycle {
			arcs[i].room -= amount
			arcs[i^1].room += amount
		}
	}
	for i := 0; i < len(arcs); i += 2 {
		if arcs[i].cost > 0 {
			cost += arcs[i].cost * arcs[i+1].room
		}
	}
	return cost
}

// bruteCost costs the sites in a bit set, with CVaR by its definition as a minimum over z.
func bruteCost(p *Problem, scenarios []Scenario, set uint, alpha float64, damaged bool) float64 {
	var costs []float64
	for _, s := range scenarios {
		var stock, need []float64
		var fare [][]float64
		addSource := func(at layout.Place, times float64) {
			var row []float64
			for _, city := range p.Cities {
				row = append(row, times*bruteKm(at, city.Place))
			}
			fare = append(fare, row)
		}
		for i, site := range p.Sites {
			if set>>i&1 == 0 {
				continue
			}
			addSource(site.Place, 1)
			if stock = append(stock, site.Amount); damaged {
				stock[len(stock)-1] *= 1 - bruteDamage(p, s, site)
			}
		}
		addSource(p.Backup, p.Penalty)
		for _, city := range p.Cities {
			need = append(need, city.Amount*bruteDamage(p, s, city))
		}
		costs = append(costs, bruteShip(fare, stock, need))
	}
	least := math.Inf(1)
	for _, z := range costs {
		value := z
		for i, s := range scenarios {
			value += s.Probability * math.Max(0, costs[i]-z) / (1 - alpha)
		}
		least = math.Min(least, value)
	}
	return least
}

// bruteOptimum tries every set of at most open sites.
func bruteOptimum(p *Problem, scenarios []Scenario, o Options, damaged bool) float64 {
	least := math.Inf(1)
	for set := range uint(1) << len(p.Sites) {
		if bits.OnesCount(set) <= o.Open {
			least = math.Min(least, bruteCost(p, scenarios, set, o.Alpha, damaged))
		}
	}
	return least
}
