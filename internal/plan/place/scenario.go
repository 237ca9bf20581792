package place

import (
	"fmt"
	"math/rand/v2"

	"github.com/cliquemesh/cliquemesh/internal/profile"
)

// Scenario is one way that a disaster could go.
type Scenario struct {
	Hazard      int
	Probability float64
	// Factor multiplies the usual damage at the city and the site of a name.
	Factor func(name string) float64
}

// Average returns a scenario for each hazard, with the usual damage everywhere.
func (p *Problem) Average() []Scenario {
	scenarios := make([]Scenario, len(p.Hazards))
	for h, hazard := range p.Hazards {
		scenarios[h] = Scenario{h, hazard.Amount, func(string) float64 { return 1 }}
	}
	return scenarios
}

// Sample draws n equally likely scenarios, in which each place has the factor 0, 1 or 2.
// Each hazard gets its share of them to within one, which lowers the variance. A factor
// depends on the place's name, so adding a site changes no other place's.
func (p *Problem) Sample(n int, random *rand.Rand) []Scenario {
	scenarios := make([]Scenario, n)
	offset, hazard, covered := random.Float64(), 0, p.Hazards[0].Amount
	for s := range scenarios {
		for covered <= (float64(s)+offset)/float64(n) && hazard < len(p.Hazards)-1 {
			hazard++
			covered += p.Hazards[hazard].Amount
		}
		salt := random.Uint64()
		scenarios[s] = Scenario{hazard, 1 / float64(n), func(name string) float64 {
			return float64(profile.Mix(salt^profile.Hash(name)) % 3)
		}}
	}
	return scenarios
}

// CheckScenarios refuses more scenarios than a plan can be sought for.
func (p *Problem) CheckScenarios(n int) error {
	places := len(p.Cities) + len(p.Sites)
	if most := min(MaxScenarios, MaxFactors/places); n > most {
		return fmt.Errorf("%d scenarios are too many: the limit is %d for %d cities and sites", n, most, places)
	}
	return nil
}

// exposure is some places, with the usual damage to each by each hazard.
type exposure struct {
	places []Place
	usual  [][]float64
}

func (p *Problem) expose(places []Place) exposure {
	return exposure{places, matrix(len(p.Hazards), len(places), func(hazard, i int) float64 {
		return attenuation(distance(p.Hazards[hazard].Place, places[i].Place))
	})}
}

// lost is the damaged part of a place's amount: for a city, its need.
func (e exposure) lost(s Scenario, i int) float64 {
	return min(1, s.Factor(e.places[i].Name)*e.usual[s.Hazard][i]) * e.places[i].Amount
}

// left is the rest: for a site, its stock.
func (e exposure) left(s Scenario, i int) float64 { return e.places[i].Amount - e.lost(s, i) }
