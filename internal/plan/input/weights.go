package input

import "slices"

func isZero(e Edge) bool { return e.Weight == 0 }

// interpretZeros decides what a weight of 0 means. In a matrix of only zeros and ones it
// is no edge. In any other it may be a true weight or a failed measurement.
func (f *file) interpretZeros(b *builder) {
	zeros := count(b.arcs, isZero)
	switch {
	case zeros == 0:
	case f.Zero == zeroNone, f.Zero == "" && b.dense && f.Unweighted:
		b.arcs = slices.DeleteFunc(b.arcs, isZero)
	case f.Zero != "", !b.dense:
	case zeros+count(b.arcs, func(e Edge) bool { return e.Weight == 1 }) == len(b.arcs):
		f.note("the matrix holds only 0 and 1, so 0 was read as no pair (--zero weight keeps such pairs)")
		b.arcs = slices.DeleteFunc(b.arcs, isZero)
	default:
		f.noteZeros(b, "cells off the diagonal")
	}
}

func (f *file) noteZeros(b *builder, places string) {
	if i := slices.IndexFunc(b.arcs, isZero); i >= 0 {
		f.note("0 was read as a weight in %d %s, first from %q to %q; if it means no pair or not measured, give --zero none",
			count(b.arcs, isZero), places, b.names[b.arcs[i].A], b.names[b.arcs[i].B])
	}
}

// noteSuspectWeights warns of weights that would win where low is best, but may mark a failed
// ping. It looks at each direction, since a mean would hide a -1.
func (f *file) noteSuspectWeights(b *builder) {
	if f.Zero == "" && !b.dense {
		f.noteZeros(b, "of the edges")
	}
	isNegative := func(e Edge) bool { return e.Weight < 0 }
	if i := slices.IndexFunc(b.arcs, isNegative); i >= 0 {
		e := b.arcs[i]
		f.note("negative weights count as the best under --prefer low, and the file has %d, first %g from %q to %q; "+
			"if that means no pair or not measured, leave the cell blank or the edge out", count(b.arcs, isNegative), e.Weight, b.names[e.A], b.names[e.B])
	}
}
