package place

import "math"

// shipment solves transportation problems by successive shortest paths. Every city starts
// with its cheapest source, and then each overdrawn source hands its excess on along the
// cheapest chain of other sources. Paths run over the sources alone, as they are few.
//
// Throughout, a city draws only on sources with the least fare plus rent, and a source has
// a rent only if it has nothing to spare. So the first flow without excess is optimal.
type shipment struct {
	// fare and flow are by source and city. The last source is the backup.
	fare, flow [][]float64
	nearest    []int // by city
	// spare is negative at an overdrawn source.
	spare, rent []float64
	labels      []label
	offered     []bool // by city
}

// label is how a shortest path reaches a source: it takes over a city from another.
type label struct {
	length     float64
	from, city int
	settled    bool
}

func newShipment(fare [][]float64) *shipment {
	sources, cities := len(fare), len(fare[0])
	t := &shipment{
		fare: fare, flow: zeros(sources, cities), nearest: make([]int, cities), offered: make([]bool, cities),
		spare: make([]float64, sources), rent: make([]float64, sources), labels: make([]label, sources),
	}
	for source := range fare {
		for city, nearest := range t.nearest {
			if fare[source][city] < fare[nearest][city] {
				t.nearest[city] = source
			}
		}
	}
	return t
}

// solve returns the least cost of meeting each city's need from each site's stock and the backup.
func (t *shipment) solve(need []float64, stock func(source int) float64) (cost float64) {
	backup := len(t.fare) - 1
	for source := range backup {
		t.spare[source] = stock(source)
	}
	t.spare[backup] = math.Inf(1)
	clear(t.rent)
	for _, row := range t.flow {
		clear(row)
	}
	for city, source := range t.nearest {
		t.flow[source][city] = need[city]
		t.spare[source] -= need[city]
	}
	for source := range backup {
		for t.spare[source] < 0 {
			if end, found := t.shortestPath(source); found {
				t.augment(source, end)
			} else {
				t.spare[source] = 0 // it ships nothing, so the excess is a rounding error
			}
		}
	}
	for source, row := range t.flow {
		for city, amount := range row {
			cost += amount * t.fare[source][city]
		}
	}
	return cost
}

// shortestPath labels the way to the nearest source with stock to spare, by Dijkstra's
// algorithm, and raises the rents so that the way costs nothing more.
func (t *shipment) shortestPath(start int) (end int, found bool) {
	for source := range t.labels {
		t.labels[source] = label{length: math.Inf(1)}
	}
	t.labels[start].length = 0
	clear(t.offered)
	for end = start; t.spare[end] <= 0; {
		t.settle(end)
		least := math.Inf(1)
		for source, l := range t.labels {
			if !l.settled && l.length < least {
				end, least = source, l.length
			}
		}
		if math.IsInf(least, 1) {
			return 0, false
		}
	}
	for source, l := range t.labels {
		if l.settled {
			t.rent[source] += t.labels[end].length - l.length
		}
	}
	return end, true
}

// settle offers each city that a source serves to the sources not yet settled. A city is
// offered once only: a path that passed it on twice would refill the flow that limits the
// path, and so could move a tiny amount again and again.
func (t *shipment) settle(from int) {
	t.labels[from].settled = true
	for city, amount := range t.flow[from] {
		if amount == 0 || t.offered[city] {
			continue
		}
		t.offered[city] = true
		base := t.labels[from].length - t.fare[from][city] - t.rent[from]
		for to := range t.labels {
			if l, length := &t.labels[to], base+t.fare[to][city]+t.rent[to]; length < l.length && !l.settled {
				*l = label{length: length, from: from, city: city}
			}
		}
	}
}

// augment moves as much as the labelled path can carry.
func (t *shipment) augment(start, end int) {
	amount := min(-t.spare[start], t.spare[end])
	for at := end; at != start; at = t.labels[at].from {
		amount = min(amount, t.flow[t.labels[at].from][t.labels[at].city])
	}
	for at := end; at != start; at = t.labels[at].from {
		l := t.labels[at]
		t.flow[l.from][l.city] -= amount
		t.flow[at][l.city] += amount
	}
	t.spare[start] += amount
	t.spare[end] -= amount
}

// prices writes what one more unit would cost at each city, after solve.
func (t *shipment) prices(price []float64) {
	copy(price, t.fare[len(t.fare)-1])
	for source, rent := range t.rent {
		for city, fare := range t.fare[source] {
			if fare+rent < price[city] {
				price[city] = fare + rent
			}
		}
	}
}
