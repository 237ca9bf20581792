package heuristics

import (
	"cmp"
	"math/bits"
	"slices"

	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

// subsetSize is log₂ of the number of nodes, as in the thesis, which keeps a
// search linear in that number. Large cliques get a few candidates to spare.
func (t *table) subsetSize() int {
	return max(bits.Len(uint(len(t.candidates)+1))-1, t.pool.Sizes.Max()+2)
}

// heaviestSubset returns the candidates that score best with the node.
func (s *Searcher) heaviestSubset() []candidate {
	return s.firstBy(func(a, b candidate) int { return cmp.Compare(b.value, a.value) })
}

// fixedSubset returns a random subset that stays the same from search to search,
// and changes as little as it can when candidates come and go.
func (s *Searcher) fixedSubset() []candidate {
	hash := func(c candidate) uint64 { return profile.Mix(s.salt ^ profile.Hash(c.member.Name)) }
	return s.firstBy(func(a, b candidate) int { return cmp.Compare(hash(a), hash(b)) })
}

func (t *table) firstBy(compare func(a, b candidate) int) []candidate {
	size := t.subsetSize()
	first := make([]candidate, 0, size+1)
	for _, c := range t.candidates {
		if len(first) < size || compare(c, first[size-1]) < 0 {
			i, _ := slices.BinarySearchFunc(first, c, compare)
			first = slices.Insert(first, i, c)
			first = first[:min(len(first), size)]
		}
	}
	return first
}

// randomSubset returns the members of the lightest incumbent, and others drawn afresh.
func (s *Searcher) randomSubset(w *work) []option {
	options := s.pruned(w)
	size := min(s.subsetSize(), len(options))
	for i := w.incumbentsFirst(options); i < size; i++ {
		j := i + s.rng.IntN(len(options)-i)
		options[i], options[j] = options[j], options[i]
	}
	return options[:size]
}

// pruned applies the thesis's pruning: it drops a candidate if their clique would
// miss the floor or its refusal even with the best values in all other pairs.
func (t *table) pruned(w *work) []option {
	options := w.levels[0][:0]
	otherPairs := w.tally.Repeat(t.pool.Ceiling(), score.Pairs(w.size)-1)
	for _, c := range t.candidates {
		most := w.tally.Fold(c.value, otherPairs)
		if most < w.needs || !c.member.Sizes.Has(w.size) {
			continue
		}
		if o := t.option(w, c); most >= o.Node.needs {
			options = append(options, o)
		}
	}
	w.levels[0] = options
	return options
}

// incumbentsFirst moves the members of the lightest incumbent to the front of the
// options, and counts them.
func (w *work) incumbentsFirst(options []option) int {
	if len(w.incumbents) == 0 {
		return 0
	}
	count := 0
	for _, m := range w.incumbents[len(w.incumbents)-1].members {
		if i := slices.IndexFunc(options, func(o option) bool { return o.Node.member.Name == m.Name }); i >= 0 {
			options[count], options[i] = options[i], options[count]
			count++
		}
	}
	return count
}
