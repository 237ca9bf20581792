package score

import "math"

// The functions of package math differ in their last bits between
// architectures. These use only operations that IEEE 754 defines exactly, and
// are accurate to a few units in the last place.

// sinCos returns the sine and cosine of an angle in degrees.
func sinCos(degrees float64) (sin, cos float64) {
	quadrant := math.Round(degrees / 90)
	x := float64((degrees - float64(90*quadrant)) * (math.Pi / 180))
	square := float64(x * x)
	sin, cos = 1, 1
	for n := 20; n > 0; n -= 2 { // Taylor's series, from the smallest term
		sin = 1 - float64(sin*square)/float64(n*(n+1))
		cos = 1 - float64(cos*square)/float64(n*(n-1))
	}
	sin = float64(sin * x)
	for range int(quadrant) & 3 {
		sin, cos = cos, -sin
	}
	return sin, cos
}

// arctan is defined for x from 0 to 1.
func arctan(x float64) float64 {
	const sqrt3 = 1.7320508075688772
	base := 0.0
	if x > 2-sqrt3 { // turn back by 30°, so that the series converges fast
		base, x = math.Pi/6, (float64(x*sqrt3)-1)/(x+sqrt3)
	}
	return base + float64(x*oddSeries(-float64(x*x)))
}

// logarithm is the natural logarithm, with that of zero made finite so that a
// zero score is the lowest and yet allowed.
func logarithm(x float64) float64 {
	if math.IsInf(x, 1) {
		return x
	}
	fraction, exponent := math.Frexp(max(x, 1e-300))
	if fraction < math.Sqrt2/2 {
		fraction, exponent = fraction+fraction, exponent-1
	}
	z := (fraction - 1) / (fraction + 1)
	return float64(2*z*oddSeries(float64(z*z))) + float64(float64(exponent)*math.Ln2)
}

// oddSeries is 1 + y/3 + y²/5 + …, for |y| up to 0.072.
func oddSeries(y float64) float64 {
	total := 0.0
	for _, c := range &[...]float64{
		1. / 27, 1. / 25, 1. / 23, 1. / 21, 1. / 19, 1. / 17, 1. / 15, 1. / 13, 1. / 11, 1. / 9, 1. / 7, 1. / 5, 1. / 3, 1,
	} {
		total = float64(total*y) + c
	}
	return total
}
