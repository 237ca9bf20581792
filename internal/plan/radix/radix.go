// Package radix sorts long lists by an integer key, in place. On a million items that is
// several times faster than comparing them.
package radix

import (
	"math"
	"math/bits"
	"slices"
)

const (
	// digitBits keeps the buckets few enough for the next place of each to stay in the cache.
	digitBits = 8
	// short is the length up to which comparing is faster than dealing into buckets.
	short = 24
)

// Sort is slices.SortFunc, for an order in which a lower key always comes first. The keys
// need not be distinct: compare decides between items that share one.
func Sort[T any](items []T, key func(T) uint64, compare func(a, b T) int) {
	if len(items) <= short {
		slices.SortFunc(items, compare)
		return
	}
	low, high := uint64(math.MaxUint64), uint64(0)
	for _, item := range items {
		k := key(item)
		low, high = min(low, k), max(high, k)
	}
	if low == high {
		slices.SortFunc(items, compare)
		return
	}
	// The digit is the leading bits in which the keys differ, and has fewer for a short list.
	width := min(digitBits, bits.Len(uint(len(items)))-1)
	start := 0
	for _, end := range deal(items, key, low, max(0, bits.Len64(high-low)-width)) {
		if end-start > 1 {
			Sort(items[start:end], key, compare)
		}
		start = end
	}
}

// deal orders items by the digit (key-low)>>shift, and returns where each digit's bucket ends.
// It is one pass of an American flag sort.
func deal[T any](items []T, key func(T) uint64, low uint64, shift int) (ends [1 << digitBits]int) {
	for _, item := range items {
		ends[(key(item)-low)>>shift]++
	}
	var next [len(ends)]int // the first place in each bucket that is not settled
	for digit := 1; digit < len(ends); digit++ {
		next[digit] = ends[digit-1]
		ends[digit] += next[digit]
	}
	for digit, end := range ends {
		// Each swap settles one item. What comes back waits for the next sweep, so that a swap
		// need not wait for the memory that the one before it has read.
		for next[digit] < end {
			for i := next[digit]; i < end; i++ {
				place := &next[(key(items[i])-low)>>shift]
				items[i], items[*place] = items[*place], items[i]
				*place++
			}
		}
	}
	return ends
}

// Float is a key that orders numbers as < does. It must not be given NaN.
func Float(x float64) uint64 {
	const sign = 1 << 63
	if x < 0 {
		return ^math.Float64bits(x)
	}
	return math.Float64bits(x) | sign
}

// Text is a key that orders strings by their first eight bytes.
func Text(s string) (key uint64) {
	for i := range min(len(s), 8) {
		key |= uint64(s[i]) << (56 - 8*i)
	}
	return key
}
