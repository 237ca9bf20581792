package kdtree_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/cliquemesh/cliquemesh/internal/plan/solve/kdtree"
)

func TestNearestAgreesWithAScanWhilePointsGo(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for _, grid := range []int{1, 4, 1000} {
		var points [300][2]float64
		var left []int32
		for _, id := range rng.Perm(len(points)) {
			points[id], left = [2]float64{float64(rng.IntN(grid)), float64(rng.IntN(grid))}, append(left, int32(id))
		}
		tree := kdtree.New(left, func(id int32) []float64 { return points[id][:] })
		var query kdtree.Query
		for ; len(left) > 0; left = left[1:] {
			from, count := points[left[0]], 1+rng.IntN(20)
			found, beyond := query.Nearest(tree, left[0], count)
			apart, listed := 0, 0
			for _, id := range left[1:] {
				x, y := points[id][0]-from[0], points[id][1]-from[1]
				distance, has := math.Sqrt(x*x+y*y), slices.Contains(found, id)
				if has && distance > beyond || !has && (distance < beyond || distance == 0) {
					t.Fatalf("grid %d: a point at %v is found: %v, with the rest beyond %v", grid, distance, has, beyond)
				}
				if has {
					listed++
					apart += int(math.Ceil(min(distance, 1)))
				}
			}
			if listed != len(found) || apart > count || apart < count && !math.IsInf(beyond, 1) {
				t.Fatalf("grid %d: %d found, %d of them present, %d elsewhere, want %d", grid, len(found), listed, apart, count)
			}
			tree.Remove(left[0])
		}
	}
}
