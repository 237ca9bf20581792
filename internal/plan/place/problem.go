// Package place chooses sites for stock, when the disaster that creates the need can
// also destroy the stock. The models are those of Verma's thesis, "Network Based
// Approaches for Clustering and Location Decisions", chapter 4.
//
// A plan is a set of sites. Its cost in a scenario is that of the cheapest shipment, whose
// prices give a cut: a lower bound on the cost of every other plan. A branch and bound
// evaluates only the plans that no cut rules out.
//
// Work is split over the cores in ways that keep the order of every sum, so without a
// time limit the result does not depend on their number.
package place

import (
	"math"

	"github.com/cliquemesh/cliquemesh/internal/report/layout"
)

// The limits on a problem's size.
const (
	MaxPlaces    = 1000 // in each of demand, sites and hazards
	MaxOpen      = 50
	MaxScenarios = 100_000
	// MaxFactors bounds the scenarios times the cities and sites, and so the memory.
	MaxFactors = 10_000_000
	MaxAmount  = 1e15
	MaxPenalty = 1e6
)

// Place is a city, a site or a hazard.
type Place struct {
	Name string
	layout.Place
	// Amount is a city's population, a site's capacity or a hazard's probability.
	Amount float64
}

// Problem is what is known before a disaster.
type Problem struct {
	Cities, Sites, Hazards []Place
	// Backup is a store that is never damaged and never runs out. A km from it costs Penalty.
	Backup  layout.Place
	Penalty float64
}

// distance is the great-circle distance in km.
func distance(a, b layout.Place) float64 {
	const earthRadius, radians = 6371.0088, math.Pi / 180
	north, east := math.Sin((a.Latitude-b.Latitude)*radians/2), math.Sin((a.Longitude-b.Longitude)*radians/2)
	h := north*north + math.Cos(a.Latitude*radians)*math.Cos(b.Latitude*radians)*east*east
	return 2 * earthRadius * math.Asin(math.Sqrt(min(1, h)))
}

// attenuation is the share destroyed at a distance from the epicentre. The formula is
// infinite at 0, so anything nearer than 1 km counts as 1 km away.
func attenuation(km float64) float64 {
	km = max(1, km)
	return 0.69 * math.Exp(0.364-0.130*math.Log(km)-0.0019*km)
}

// fares is the cost of a unit from each site to each city, with the backup's in a last row.
func (p *Problem) fares() [][]float64 {
	return matrix(len(p.Sites)+1, len(p.Cities), func(site, city int) float64 {
		if site == len(p.Sites) {
			return p.Penalty * distance(p.Backup, p.Cities[city].Place)
		}
		return distance(p.Sites[site].Place, p.Cities[city].Place)
	})
}

func matrix(rows, columns int, cell func(row, column int) float64) [][]float64 {
	m := make([][]float64, rows)
	for row := range m {
		m[row] = make([]float64, columns)
		for column := range m[row] {
			m[row][column] = cell(row, column)
		}
	}
	return m
}

func zeros(rows, columns int) [][]float64 {
	return matrix(rows, columns, func(int, int) float64 { return 0 })
}

// pick returns the items at some indices.
func pick[T any](items []T, indices []int) []T {
	picked := make([]T, len(indices))
	for i, index := range indices {
		picked[i] = items[index]
	}
	return picked
}

// upTo returns the numbers from 0 to n-1.
func upTo(n int) []int {
	numbers := make([]int, n)
	for i := range numbers {
		numbers[i] = i
	}
	return numbers
}
