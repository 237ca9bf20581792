package heuristics

import (
	"cmp"

	"github.com/cliquemesh/cliquemesh/internal/score"
)

// Option is a candidate for the next place in a partial clique.
//
// This package and the offline solver share it and its bounds, but each has its own
// branch-and-bound loop, with its own tests of a pair inlined. With one generic loop that called
// them through an interface, the solver ran 3–6% more instructions at best (6% for 2,400 points
// far apart), and 10–33% more when the loop also carried this package's refusals.
type Option[N any] struct {
	Node  N
	Total float64 // of its pairs with the nodes chosen so far
	Reach float64 // the most that each pair with a node still to be chosen adds on its account
	Gain  float64 // the most that it can add to the clique's total
}

// Gain works out an option's Gain when so many places are left, counting its own.
func Gain(tally score.Tally, total, reach float64, places int) float64 {
	return tally.Fold(total, tally.Repeat(reach, places-1))
}

// SumGains is the highest total that a partial clique can have once the options join it.
func SumGains[N any](tally score.Tally, total float64, options []Option[N]) float64 {
	for i := range options {
		total = tally.Fold(total, options[i].Gain)
	}
	return total
}

type option = Option[optionNode]

type optionNode struct {
	member *score.Member
	needs  float64 // the least total of a clique that it has not refused
	fresh  bool
	class  score.Class
}

func byGain(a, b option) int {
	switch {
	case a.Gain > b.Gain:
		return -1
	case a.Gain < b.Gain:
		return 1
	}
	return cmp.Compare(b.Total, a.Total)
}
