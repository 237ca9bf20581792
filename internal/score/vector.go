package score

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/cliquemesh/cliquemesh/internal/profile"
)

// UndefinedError means that a profile's fields are valid, but the metric has no score for them.
type UndefinedError struct{ error }

func locateVector(s nodeInPool, t *term) (point, error) {
	vector := make([]float64, len(t.fields))
	for i, field := range t.fields {
		var err error
		if vector[i], err = s.Number(field); err != nil {
			return point{}, err
		}
	}
	return point{vector: vector}, nil
}

func locateDirection(s nodeInPool, t *term) (point, error) {
	at, err := locateVector(s, t)
	if err != nil {
		return at, err
	}
	if i := slices.IndexFunc(at.vector, func(x float64) bool { return x < 0 }); i >= 0 && t.unsigned {
		return at, impossible(s.Profile, t.fields[i], "is negative, so a cosine can be too, and aggregate geomean needs scores of 0 or more")
	}
	if !normalise(at.vector) {
		err = UndefinedError{fmt.Errorf("cosine needs a field that is not 0, and %s are all 0", strings.Join(t.fields, ", "))}
	}
	return at, err
}

// locateShape centres the vector, so that a cosine is Pearson's correlation.
func locateShape(s nodeInPool, t *term) (point, error) {
	at, err := locateVector(s, t)
	if err != nil {
		return at, err
	}
	if slices.Min(at.vector) == slices.Max(at.vector) {
		return at, UndefinedError{fmt.Errorf("pearson cannot correlate a constant profile: %s are all %g",
			strings.Join(t.fields, ", "), at.vector[0])}
	}
	total := 0.0
	for _, x := range at.vector {
		total += x
	}
	for i := range at.vector {
		at.vector[i] -= total / float64(len(at.vector))
	}
	normalise(at.vector)
	return at, nil
}

// normalise scales a vector to length 1, unless it is zero.
func normalise(vector []float64) bool {
	// Scaling by the largest element first keeps tiny squares from vanishing.
	largest := max(slices.Max(vector), -slices.Min(vector))
	if largest == 0 {
		return false
	}
	for i := range vector {
		vector[i] /= largest
	}
	length := math.Sqrt(dot(vector, vector))
	for i := range vector {
		vector[i] /= length
	}
	return true
}

func dot(a, b []float64) float64 {
	total := 0.0
	b = b[:len(a)]
	for i, x := range a {
		total += float64(x * b[i])
	}
	return total
}

func cosine(a, b *point) float64 { return max(-1, min(1, dot(a.vector, b.vector))) }

func distance(a, b *point) float64 {
	total := 0.0
	other := b.vector[:len(a.vector)]
	for i, x := range a.vector {
		total += float64((x - other[i]) * (x - other[i]))
	}
	return math.Sqrt(total)
}

func locateNowhere(nodeInPool, *term) (point, error) { return point{}, nil }

func uniform(a, b *point) float64 { return unit(profile.Mix(a.hash + b.hash)) }
