package cds

import (
	"iter"
	"math/bits"
)

// Set has a bit for each node of a graph.
type Set []uint64

// NewSet returns a set of some nodes, with room for n.
func NewSet(n int, nodes ...int) Set {
	s := make(Set, (n+63)/64)
	for _, v := range nodes {
		s.Add(v)
	}
	return s
}

// FullSet returns the set of all n nodes.
func FullSet(n int) Set {
	s := NewSet(n)
	for i := range s {
		s[i] = 1<<min(64, n-64*i) - 1
	}
	return s
}

// Has reports whether a node is in the set.
func (s Set) Has(v int) bool { return s[v>>6]>>(v&63)&1 != 0 }

// Add puts a node in the set.
func (s Set) Add(v int) { s[v>>6] |= 1 << (v & 63) }

// Remove takes a node out of the set.
func (s Set) Remove(v int) { s[v>>6] &^= 1 << (v & 63) }

// Unite adds the nodes of another set.
func (s Set) Unite(other Set) {
	for i, word := range other {
		s[i] |= word
	}
}

// Intersect keeps only the nodes that another set has too.
func (s Set) Intersect(other Set) {
	for i, word := range other {
		s[i] &= word
	}
}

// Subtract removes the nodes of another set.
func (s Set) Subtract(other Set) {
	for i, word := range other {
		s[i] &^= word
	}
}

// Len counts the nodes.
func (s Set) Len() int { return s.Shared(s) }

// Shared counts the nodes that are in both sets.
func (s Set) Shared(other Set) (count int) {
	for i, word := range other {
		count += bits.OnesCount64(s[i] & word)
	}
	return count
}

// Meets reports whether some node is in both sets.
func (s Set) Meets(other Set) bool {
	for i, word := range other {
		if s[i]&word != 0 {
			return true
		}
	}
	return false
}

// Contains reports whether the set has every node of another.
func (s Set) Contains(other Set) bool {
	for i, word := range other {
		if word&^s[i] != 0 {
			return false
		}
	}
	return true
}

// First returns the lowest node, or -1.
func (s Set) First() int {
	for v := range s.All() {
		return v
	}
	return -1
}

// All yields the nodes in order.
func (s Set) All() iter.Seq[int] {
	return func(yield func(int) bool) {
		for i, word := range s {
			for ; word != 0; word &= word - 1 {
				if !yield(i<<6 + bits.TrailingZeros64(word)) {
					return
				}
			}
		}
	}
}
