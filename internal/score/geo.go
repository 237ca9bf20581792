package score

import (
	"math"

	"github.com/cliquemesh/cliquemesh/internal/profile"
)

// earthRadius is the mean radius in km.
const earthRadius = 6371.0088

// locateOnEarth returns a point on the unit sphere.
func locateOnEarth(s nodeInPool, t *term) (point, error) {
	at, err := locateVector(s, t)
	if err != nil {
		return at, err
	}
	latitude, longitude := at.vector[0], at.vector[1]
	if math.Abs(latitude) > 90 {
		return at, impossible(s.Profile, t.fields[0], "is not a latitude: it must lie between -90 and 90")
	}
	if longitude < -180 || longitude > 360 {
		return at, impossible(s.Profile, t.fields[1], "is not a longitude: it must lie between -180 and 360")
	}
	sinLat, cosLat := sinCos(latitude)
	sinLon, cosLon := sinCos(longitude)
	return point{vector: []float64{cosLat * cosLon, cosLat * sinLon, sinLat}}, nil
}

func impossible(p *profile.Profile, field, problem string) error {
	return &profile.FieldError{Field: field, Value: p.Fields[field], Problem: problem}
}

// greatCircle takes the angle from the lengths of a-b and a+b, which stays
// accurate for neighbours and for antipodes alike.
func greatCircle(a, b *point) float64 {
	var apart, together float64
	for i, x := range a.vector {
		y := b.vector[i]
		apart += float64((x - y) * (x - y))
		together += float64((x + y) * (x + y))
	}
	if apart <= together {
		return float64(2 * earthRadius * arctan(math.Sqrt(apart/together)))
	}
	return math.Pi*earthRadius - float64(2*earthRadius*arctan(math.Sqrt(together/apart)))
}

// arcOver is the arc of the unit circle over a chord, or up to 0.002% less.
func arcOver(chord float64) float64 {
	x := float64(chord * chord)
	switch {
	case chord < 0.5: // the start of a series whose terms are all positive
		return float64(chord * (1 + float64(x*(1./24+float64(x*(3./640))))))
	case x <= 2:
		return float64(2 * arctan(math.Sqrt(x/(4-x))))
	}
	return math.Pi - float64(2*arctan(math.Sqrt(max(0, 4-x)/x)))
}
