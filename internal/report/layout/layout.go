// Package layout places nodes in a picture.
//
// Every point lies in the unit square, with Y growing downward as in SVG, and
// both axes have one scale. The same input gives the same picture, in time that
// grows in step with its size.
package layout

// Point is a place in a picture.
type Point struct{ X, Y float64 }

// frame maps a box of the plane, whose Y grows upward, into the unit square.
type frame struct {
	low, high Point
	scale     float64
}

// place centres the box in the square.
func (f frame) place(p Point) Point {
	return Point{
		max(0, min(1, 0.5+(p.X-(f.low.X+f.high.X)/2)*f.scale)),
		max(0, min(1, 0.5-(p.Y-(f.low.Y+f.high.Y)/2)*f.scale)),
	}
}

// fit moves points into the unit square.
func fit(points []Point) (f frame) {
	f.low, f.high = Bounds(points)
	if side := max(f.high.X-f.low.X, f.high.Y-f.low.Y); side > 1e-300 {
		f.scale = 1 / side
	}
	for i, p := range points {
		points[i] = f.place(p)
	}
	return f
}

// Bounds returns the corners of the smallest box around points, of which there must be some.
func Bounds(points []Point) (low, high Point) {
	low, high = points[0], points[0]
	for _, p := range points {
		low, high = Point{min(low.X, p.X), min(low.Y, p.Y)}, Point{max(high.X, p.X), max(high.Y, p.Y)}
	}
	return low, high
}
