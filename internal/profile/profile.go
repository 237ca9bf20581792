// Package profile holds what a node says about itself: its profile, and the
// versioned descriptor that carries the profile to other nodes.
//
// Profiles and descriptors are never changed once they are shared, so they
// travel by pointer and between goroutines. Field values stay the text that the
// operator wrote; each pool parses the ones it needs.
package profile

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

const (
	// MaxName is the longest name of a node, a field or a pool, in bytes.
	MaxName = 128
	// MaxBytes is the largest profile that a node can publish, counting names,
	// values, links and ranks. Offline there is no limit.
	MaxBytes = 32 << 10
	// MaxMagnitude keeps sums of squares far from overflow.
	MaxMagnitude = 1e100
)

// Profile is a node's name and the fields that pools score.
type Profile struct {
	Name   string
	Fields map[string]string
	// Links is the weights that the node states for its pairs, by the other's name.
	Links map[string]float64
	// Ranks is the nodes that it would be with, best first.
	Ranks []string
}

// FieldError says that a pool cannot use one field of a profile.
type FieldError struct {
	Field   string
	Value   string // empty when the field is missing or blank
	Problem string
}

func (e *FieldError) Error() string {
	if e.Value == "" {
		return fmt.Sprintf("%s %s", e.Field, e.Problem)
	}
	return fmt.Sprintf("%s %q %s", e.Field, e.Value, e.Problem)
}

// Text returns a field that must be present and not blank.
func (p *Profile) Text(field string) (string, error) {
	text := strings.TrimSpace(p.Fields[field])
	if text == "" {
		return "", &FieldError{Field: field, Problem: "is missing"}
	}
	return text, nil
}

// Number returns a field that must be a finite number.
func (p *Profile) Number(field string) (float64, error) {
	text, err := p.Text(field)
	if err != nil {
		return 0, err
	}
	x, err := strconv.ParseFloat(text, 64)
	switch {
	case errors.Is(err, strconv.ErrSyntax):
		return 0, &FieldError{field, text, "is not a number"}
	case math.IsNaN(x) || math.IsInf(x, 0):
		return 0, &FieldError{field, text, "is not a finite number"}
	case math.Abs(x) > MaxMagnitude:
		return 0, &FieldError{field, text, fmt.Sprintf("is beyond ±%g", MaxMagnitude)}
	}
	return x, nil
}

// InRange reports whether x is a number that scores can be made of.
func InRange(x float64) bool { return math.Abs(x) <= MaxMagnitude }

// Size is the profile's size in bytes, as MaxBytes counts it.
func (p *Profile) Size() int {
	size := len(p.Name) + namesSize(p.Ranks)
	for name := range p.Links {
		size += len(name) + linkBytes
	}
	for field, value := range p.Fields {
		size += len(field) + len(value)
	}
	return size
}

// Validate checks what must hold whichever pools the node is in.
func (p *Profile) Validate() error {
	if err := CheckName(p.Name); err != nil {
		return fmt.Errorf("node %w", err)
	}
	if size := p.Size(); size > MaxBytes {
		return fmt.Errorf("the profile has %d bytes; the limit is %d", size, MaxBytes)
	}
	for _, field := range slices.Sorted(maps.Keys(p.Fields)) {
		if err := CheckName(field); err != nil {
			return fmt.Errorf("field %w", err)
		}
		if value := p.Fields[field]; !utf8.ValidString(value) {
			return &FieldError{field, value, "is not valid UTF-8"}
		}
	}
	return cmp.Or(CheckLinks(p.Name, p.Links), CheckRanks(p.Name, p.Ranks))
}

// CheckName accepts short printable text. Names hold no terminal escape, and a NUL
// can separate them. They may hold bidi controls, which right-to-left scripts use and
// released nodes accept, so whatever shows a name to people must escape those.
func CheckName(name string) error {
	switch {
	case name == "":
		return errors.New("name is empty")
	case len(name) > MaxName:
		return fmt.Errorf("name %.32q… is longer than %d bytes", name, MaxName)
	case !utf8.ValidString(name):
		return fmt.Errorf("name %q is not valid UTF-8", name)
	case strings.ContainsFunc(name, unicode.IsControl):
		return fmt.Errorf("name %q has a control character", name)
	}
	return nil
}
