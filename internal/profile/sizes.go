package profile

import (
	"fmt"
	"iter"
	"math/bits"
	"strconv"
	"strings"
)

// The limits of a clique's size.
const (
	MinSize = 2
	MaxSize = 16
)

// Sizes is a set of clique sizes: bit k stands for size k.
type Sizes uint32

// ParseSizes reads "3", "2-4", "2,4" or a mix of these.
func ParseSizes(text string) (Sizes, error) {
	var sizes Sizes
	for part := range strings.SplitSeq(text, ",") {
		first, last, isRange := strings.Cut(part, "-")
		if !isRange {
			last = first
		}
		low, errLow := strconv.Atoi(strings.TrimSpace(first))
		high, errHigh := strconv.Atoi(strings.TrimSpace(last))
		switch {
		case errLow != nil || errHigh != nil || low > high:
			return 0, fmt.Errorf("size %q is not a number, a range or a list, such as 3, 2-4 or 2,4", text)
		case low < MinSize || high > MaxSize:
			return 0, fmt.Errorf("size %q is out of range: a clique has %d to %d members", text, MinSize, MaxSize)
		}
		for k := low; k <= high; k++ {
			sizes |= 1 << k
		}
	}
	return sizes, nil
}

// Has reports whether k is in the set.
func (s Sizes) Has(k int) bool { return s&(1<<k) != 0 }

// Min returns the smallest size of a set that is not empty.
func (s Sizes) Min() int { return bits.TrailingZeros32(uint32(s)) }

// Max returns the largest size of a set that is not empty.
func (s Sizes) Max() int { return bits.Len32(uint32(s)) - 1 }

// All yields the sizes in ascending order.
func (s Sizes) All() iter.Seq[int] {
	return func(yield func(int) bool) {
		for rest := s; rest != 0 && yield(rest.Min()); {
			rest &= rest - 1
		}
	}
}

// String is the canonical form, which ParseSizes reads.
func (s Sizes) String() string {
	var parts []string
	for k := range s.All() {
		parts = append(parts, strconv.Itoa(k))
	}
	return strings.Join(parts, ",")
}
