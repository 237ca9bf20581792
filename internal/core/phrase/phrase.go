// Package phrase writes weights, names and counts for people, so that tables,
// explanations and errors all show them alike.
package phrase

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
)

// Weight rounds a weight or a score for reading. JSON and CSV keep every digit.
func Weight(x float64, unit string) string {
	decimals := 4
	if unit != "" {
		decimals = 1
	}
	text := strconv.FormatFloat(x, 'f', decimals, 64)
	if size := math.Abs(x); size >= 1e12 || size > 0 && size < math.Pow10(1-decimals) {
		text = strconv.FormatFloat(x, 'g', 3, 64)
	}
	return strings.TrimSpace(text + " " + unit)
}

// Names joins names with commas, and quotes those that hold one, or a bidi control.
func Names(names []string) string {
	shown := slices.Clone(names)
	for i, name := range shown {
		if strings.Contains(name, ",") || HasBidi(name) {
			shown[i] = strconv.Quote(name)
		}
	}
	return strings.Join(shown, ", ")
}

// Count writes a number with its noun, such as "1 node" or "2 nodes".
func Count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprintf("%d %s", n, noun)
}
