package score

import (
	"fmt"
	"math"
)

type aggregate string

const (
	mean    aggregate = "mean"
	sum     aggregate = "sum"
	geomean aggregate = "geomean" // the mean of logarithms; see Pool.orient
	worst   aggregate = "worst"
	best    aggregate = "best"
)

func (p *Pool) parseAggregate(text string) (string, error) {
	switch p.aggregate = aggregate(text); p.aggregate {
	case mean, sum, geomean, worst, best:
		return text, nil
	}
	return "", fmt.Errorf("aggregate %q is not one of mean, sum, geomean, worst and best", text)
}

type fold uint8

const (
	add fold = iota
	keepLowest
	keepHighest
)

// Tally folds the values of one size of clique into a total, and the total into
// a weight. Both steps are monotonic, which is all that a search needs to prune.
type Tally struct {
	fold    fold
	padding float64 // the total of the missing pairs
	divisor float64
	// headroom is the most that group terms add to the weight of the pairs.
	headroom float64
}

// Tally returns the arithmetic for cliques of the given size.
func (p *Pool) Tally(size int) Tally {
	t := Tally{divisor: 1, headroom: p.headroom}
	switch p.aggregate {
	case worst:
		t.fold = keepLowest
	case best:
		t.fold = keepHighest
	}
	t.padding = t.Empty()
	counted := Pairs(size)
	if p.pad != nil && size < p.Sizes.Max() {
		counted = Pairs(p.Sizes.Max())
		t.padding = t.Repeat(p.orient(*p.pad), counted-Pairs(size))
	}
	if p.aggregate == mean || p.aggregate == geomean {
		t.divisor = float64(counted)
	}
	return t
}

// Pairs counts the pairs in a clique of a size.
func Pairs(size int) int { return size * (size - 1) / 2 }

// Adds reports whether a total is the sum of its values.
func (t Tally) Adds() bool { return t.fold == add }

// Empty is the total of no values.
func (t Tally) Empty() float64 {
	switch t.fold {
	case keepLowest:
		return math.Inf(1)
	case keepHighest:
		return math.Inf(-1)
	}
	return 0
}

// Fold combines two values or totals.
func (t Tally) Fold(a, b float64) float64 {
	if t.fold == add {
		return a + b
	}
	if (a < b) == (t.fold == keepLowest) {
		return a
	}
	return b
}

// Repeat is the total of n equal values.
func (t Tally) Repeat(value float64, n int) float64 {
	switch {
	case n == 0:
		return t.Empty()
	case t.fold == add:
		return float64(float64(n) * value)
	}
	return value
}

// Weight turns the total of all of a clique's pairs into its weight, without any group term.
func (t Tally) Weight(total float64) float64 { return t.Fold(total, t.padding) / t.divisor }

// Most is the highest weight that a clique can have if its pairs have the total.
func (t Tally) Most(total float64) float64 {
	if total == Forbidden {
		return t.Weight(total)
	}
	return t.Weight(total) + t.headroom
}

// Needs inverts Most, up to rounding: it returns the least total that can reach
// the given weight.
func (t Tally) Needs(weight float64) float64 {
	switch {
	case t.headroom > math.MaxFloat64 && weight <= math.MaxFloat64:
		return math.Inf(-1)
	case t.fold == add:
		return float64(weight*t.divisor) - t.padding
	case t.fold == keepLowest && t.padding < weight:
		return math.Inf(1)
	case t.fold == keepHighest && t.padding >= weight:
		return math.Inf(-1)
	}
	return weight
}
