package pooltest

import (
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

// Terrain is random nodes for a backbone. Each has a point, and links with the same lengths.
type Terrain struct {
	Names []string
	// Metric means that the lengths are the distances between the points.
	Metric bool

	points  map[string][2]int
	lengths map[[2]string]float64
}

// NewTerrain draws n nodes on a grid, so coarse for some seeds that many lengths tie.
func NewTerrain(seed uint64, n int) *Terrain {
	rng := rand.New(rand.NewPCG(seed, 7))
	t := &Terrain{Metric: true, points: map[string][2]int{}, lengths: map[[2]string]float64{}}
	side := []int{5, 30, 120}[rng.IntN(3)]
	for i := range n {
		name, at := fmt.Sprintf("n%03d", i), [2]int{rng.IntN(side), rng.IntN(side)}
		for _, other := range t.Names {
			t.lengths[[2]string{other, name}] = math.Hypot(float64(at[0]-t.points[other][0]), float64(at[1]-t.points[other][1]))
		}
		t.Names, t.points[name] = append(t.Names, name), at
	}
	return t
}

// Scramble gives the links lengths that have nothing to do with the points, and takes a share away.
func (t *Terrain) Scramble(seed uint64, missing float64) {
	rng := rand.New(rand.NewPCG(seed, 8))
	t.Metric = false
	for i, b := range t.Names {
		for _, a := range t.Names[:i] {
			if t.lengths[[2]string{a, b}] = float64(1 + rng.IntN(100)); rng.Float64() < missing {
				t.lengths[[2]string{a, b}] = math.Inf(1)
			}
		}
	}
}

// Length is infinite for two nodes that have no link.
func (t *Terrain) Length(a, b string) float64 { return t.lengths[[2]string{min(a, b), max(a, b)}] }

// Options defines a pool that scores the points or, after Scramble, the links.
func (t *Terrain) Options(hubs int) score.Options {
	o := score.Options{Score: "euclidean:x,y", Prefer: "low", Goal: string(score.Backbone), Hubs: fmt.Sprint(hubs)}
	if !t.Metric {
		o.Score = "links"
	}
	return o
}

// Profile returns that of one of the nodes.
func (t *Terrain) Profile(name string) profile.Profile {
	at := t.points[name]
	p := profile.Profile{Name: name, Fields: map[string]string{"x": fmt.Sprint(at[0]), "y": fmt.Sprint(at[1])}, Links: map[string]float64{}}
	for _, other := range t.Names {
		if length := t.Length(name, other); other != name && !math.IsInf(length, 1) {
			p.Links[other] = length
		}
	}
	return p
}
