package pooltest

import (
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

// Sites is random nodes for a backbone. Each has a point, and links with the same lengths.
type Sites struct {
	Names []string
	// Metric means that the lengths are the distances between the points.
	Metric bool

	points  map[string][2]int
	lengths map[[2]string]float64
}

// NewSites draws n nodes on a grid, so coarse for some seeds that many lengths tie.
func NewSites(seed uint64, n int) *Sites {
	rng := rand.New(rand.NewPCG(seed, 7))
	s := &Sites{Metric: true, points: map[string][2]int{}, lengths: map[[2]string]float64{}}
	side := []int{5, 30, 120}[rng.IntN(3)]
	for i := range n {
		name, at := fmt.Sprintf("n%03d", i), [2]int{rng.IntN(side), rng.IntN(side)}
		for _, other := range s.Names {
			s.lengths[[2]string{other, name}] = math.Hypot(float64(at[0]-s.points[other][0]), float64(at[1]-s.points[other][1]))
		}
		s.Names, s.points[name] = append(s.Names, name), at
	}
	return s
}

// Scramble gives the links lengths that have nothing to do with the points, and takes a share away.
func (s *Sites) Scramble(seed uint64, missing float64) {
	rng := rand.New(rand.NewPCG(seed, 8))
	s.Metric = false
	for i, b := range s.Names {
		for _, a := range s.Names[:i] {
			if s.lengths[[2]string{a, b}] = float64(1 + rng.IntN(100)); rng.Float64() < missing {
				s.lengths[[2]string{a, b}] = math.Inf(1)
			}
		}
	}
}

// Length is infinite for two nodes that have no link.
func (s *Sites) Length(a, b string) float64 { return s.lengths[[2]string{min(a, b), max(a, b)}] }

// Options defines a pool that scores the points or, after Scramble, the links.
func (s *Sites) Options(hubs int) score.Options {
	o := score.Options{Score: "euclidean:x,y", Prefer: "low", Goal: string(score.Backbone), Hubs: fmt.Sprint(hubs)}
	if !s.Metric {
		o.Score = "links"
	}
	return o
}

// Profile returns that of one of the nodes.
func (s *Sites) Profile(name string) profile.Profile {
	at := s.points[name]
	p := profile.Profile{Name: name, Fields: map[string]string{"x": fmt.Sprint(at[0]), "y": fmt.Sprint(at[1])}, Links: map[string]float64{}}
	for _, other := range s.Names {
		if length := s.Length(name, other); other != name && !math.IsInf(length, 1) {
			p.Links[other] = length
		}
	}
	return p
}
