package graph

import (
	"context"
	"math/bits"
	"slices"
)

// cliqueSearch is branch and bound among one node's neighbours at a time, cut by greedy
// colouring (Tomita and Seki, An Efficient Branch-and-Bound Algorithm for Finding a
// Maximum Clique).
type cliqueSearch struct {
	best, current []int32
	candidates    []int32
	local         []int32  // by node: one more than its index in candidates, or 0
	adjacent      []bitset // by index in candidates
	ceiling       int
	turns         int
}

func (s *cliqueSearch) done() bool { return len(s.best) >= s.ceiling }

// around looks for a better clique made of v and some of the candidates.
func (s *cliqueSearch) around(ctx context.Context, g *Graph, v int32, candidates []int32) error {
	s.current, s.candidates, s.adjacent = append(s.current[:0], v), candidates, s.adjacent[:0]
	open := newBitset(len(candidates))
	for i, w := range candidates {
		s.local[w] = int32(i + 1)
		open.add(i)
	}
	for _, w := range candidates {
		s.adjacent = append(s.adjacent, s.row(g, w))
	}
	for _, w := range candidates {
		s.local[w] = 0
	}
	if err := ctx.Err(); err != nil {
		return err
	}
	return s.extend(ctx, open)
}

// row is the set of candidates next to w.
func (s *cliqueSearch) row(g *Graph, w int32) bitset {
	row := newBitset(len(s.candidates))
	if g.Degree(w) > hubRatio*len(s.candidates) {
		for i, x := range s.candidates {
			if g.Has(w, x) {
				row.add(i)
			}
		}
		return row
	}
	for _, x := range g.Neighbours(w) {
		if s.local[x] > 0 {
			row.add(int(s.local[x] - 1))
		}
	}
	return row
}

// extend tries to grow the current clique from the open candidates, which it uses up.
func (s *cliqueSearch) extend(ctx context.Context, open bitset) error {
	if len(s.current) > len(s.best) {
		s.best = slices.Clone(s.current)
	}
	s.turns++
	if err := poll(ctx, s.turns); err != nil {
		return err
	}
	next := make(bitset, len(open))
	for _, b := range slices.Backward(s.branches(open)) {
		if len(s.current)+b.colour <= len(s.best) || s.done() {
			break
		}
		for i := range next {
			next[i] = open[i] & s.adjacent[b.candidate][i]
		}
		s.current = append(s.current, s.candidates[b.candidate])
		if err := s.extend(ctx, next); err != nil {
			return err
		}
		s.current = s.current[:len(s.current)-1]
		open.remove(b.candidate)
	}
	return nil
}

// branch is a candidate to try. It and those listed before it can add at most colour nodes.
type branch struct{ candidate, colour int }

// branches colours the open candidates so that neighbours differ, and lists by
// ascending colour those that could beat the best clique.
func (s *cliqueSearch) branches(open bitset) []branch {
	var list []branch
	left, fits := slices.Clone(open), make(bitset, len(open))
	for colour := 1; left.first() >= 0; colour++ {
		copy(fits, left)
		for c := fits.first(); c >= 0; c = fits.first() {
			left.remove(c)
			fits.remove(c)
			for i, word := range s.adjacent[c] {
				fits[i] &^= word
			}
			if len(s.current)+colour > len(s.best) {
				list = append(list, branch{c, colour})
			}
		}
	}
	return list
}

type bitset []uint64

func newBitset(n int) bitset { return make(bitset, (n+63)/64) }

func (b bitset) add(i int)    { b[i>>6] |= 1 << (i & 63) }
func (b bitset) remove(i int) { b[i>>6] &^= 1 << (i & 63) }

// first is the lowest member, or -1.
func (b bitset) first() int {
	for i, word := range b {
		if word != 0 {
			return i<<6 + bits.TrailingZeros64(word)
		}
	}
	return -1
}
