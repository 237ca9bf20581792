package layout_test

import (
	"math"
	"testing"

	"github.com/cliquemesh/cliquemesh/internal/report/layout"
)

func apart(a, b layout.Point) float64 { return math.Hypot(a.X-b.X, a.Y-b.Y) }

func TestProjectionKeepsTheShapeOfAPlane(t *testing.T) {
	p := layout.Project([][]float64{{0, 7, 0}, {3, 7, 0}, {0, 7, 4}})
	if ratio := apart(p[1], p[2]) / apart(p[0], p[1]); math.Abs(ratio-5.0/3) > 1e-6 {
		t.Errorf("a 3-4-5 triangle has sides in the ratio %v", ratio)
	}
}

func TestMapKeepsNorthUpAndCrossesTheDateLine(t *testing.T) {
	chart := layout.Map([]layout.Place{{Latitude: -37, Longitude: 175}, {Latitude: -14, Longitude: -172}})
	if auckland, apia := chart.Points[0], chart.Points[1]; apia.Y >= auckland.Y || apia.X <= auckland.X || len(chart.Meridians) == 0 {
		t.Errorf("Apia should lie north-east of Auckland, on a grid: %+v", chart)
	}
}

func TestNeighboursLieCloserThanTheEndsOfAPath(t *testing.T) {
	const n = 60
	path := make([][]int, n)
	for i := range n - 1 {
		path[i], path[i+1] = append(path[i], i+1), append(path[i+1], i)
	}
	for name, p := range map[string][]layout.Point{
		"hops":  layout.ByHops(path),
		"score": layout.ByScore(n, func(i, j int) float64 { return math.Abs(float64(i - j)) }),
	} {
		if 4*apart(p[3], p[4]) > apart(p[0], p[n-1]) {
			t.Errorf("%s: %v", name, p)
		}
	}
}

func TestDegenerateInputStaysInTheSquare(t *testing.T) {
	for name, points := range map[string][]layout.Point{
		"none":      layout.Project(nil),
		"alike":     layout.Project([][]float64{{0, 0}, {0, 0}}),
		"huge":      layout.Project([][]float64{{1e100}, {-1e100}, {0}}),
		"no scores": layout.ByScore(3, func(int, int) float64 { return math.Inf(-1) }),
		"no edges":  layout.ByHops(make([][]int, 3)),
		"pole":      layout.Map([]layout.Place{{Latitude: 90}}).Points,
	} {
		for _, p := range points {
			if inside := p.X >= 0 && p.X <= 1 && p.Y >= 0 && p.Y <= 1; !inside {
				t.Errorf("%s: %v", name, p)
			}
		}
	}
}
