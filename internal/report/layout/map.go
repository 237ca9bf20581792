package layout

import (
	"math"
	"slices"
)

// Place is a position on Earth, in degrees.
type Place struct{ Latitude, Longitude float64 }

// Line is a meridian at an X, or a parallel at a Y.
type Line struct{ At, Degrees float64 }

// Chart is places on an equirectangular map, with the grid lines that cross them.
type Chart struct {
	Points               []Point
	Meridians, Parallels []Line
}

// Map draws the part of the world that holds the places.
func Map(places []Place) Chart {
	if len(places) == 0 {
		return Chart{}
	}
	west := westEdge(places)
	points := make([]Point, len(places))
	for i, p := range places {
		if points[i] = (Point{wrap(p.Longitude), p.Latitude}); points[i].X < west {
			points[i].X += 360
		}
	}
	low, high := Bounds(points)
	// Meridians draw together away from the equator.
	squeeze := max(0.2, math.Cos((low.Y+high.Y)/2*math.Pi/180))
	for i := range points {
		points[i].X *= squeeze
	}
	f := fit(points)
	chart := Chart{Points: points}
	for _, x := range ticks(low.X, high.X) {
		chart.Meridians = append(chart.Meridians, Line{f.place(Point{X: x * squeeze}).X, wrap(x)})
	}
	for _, y := range ticks(low.Y, high.Y) {
		chart.Parallels = append(chart.Parallels, Line{f.place(Point{Y: y}).Y, y})
	}
	return chart
}

func wrap(longitude float64) float64 { return math.Remainder(longitude, 360) }

// westEdge cuts the world at the date line, unless another gap is far wider.
func westEdge(places []Place) float64 {
	longitudes := make([]float64, len(places))
	for i, p := range places {
		longitudes[i] = wrap(p.Longitude)
	}
	slices.Sort(longitudes)
	west := longitudes[0]
	widest := max(150, west+360-longitudes[len(longitudes)-1])
	for i, x := range longitudes[1:] {
		if gap := x - longitudes[i]; gap > widest {
			west, widest = x, gap
		}
	}
	return west
}

// ticks returns a few round numbers of degrees in a range.
func ticks(low, high float64) []float64 {
	const most = 8
	steps := []float64{0.01, 0.05, 0.1, 0.5, 1, 2, 5, 10, 15, 30, 60}
	step := steps[slices.IndexFunc(steps, func(step float64) bool { return (high-low)/step <= most || step == 60 })]
	var round []float64
	for i := math.Ceil(low / step); i*step <= high; i++ {
		round = append(round, i*step)
	}
	return round
}
