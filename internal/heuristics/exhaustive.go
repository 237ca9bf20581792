package heuristics

import "github.com/cliquemesh/cliquemesh/internal/score"

// enumerate tries every way to complete the chosen members. It shares partial
// totals between cliques, but cuts no branch.
func (w *work) enumerate(options []option, total float64) {
	depth := len(w.chosen)
	if depth == w.size-1 {
		for i := range options {
			w.complete(&options[i], w.tally.Fold(total, options[i].Total), noNeeds)
		}
		return
	}
	for i, pick := range options {
		if w.spent() {
			return
		}
		next := w.levels[depth][:0]
		for _, o := range options[i+1:] {
			if value := w.pool.Value(pick.Node.member, o.Node.member); value != score.Forbidden {
				o.Total = w.tally.Fold(o.Total, value)
				next = append(next, o)
			}
		}
		w.steps += len(options) - i - 1
		w.levels[depth] = next
		w.chosen = append(w.chosen, pick.Node.member)
		w.enumerate(next, w.tally.Fold(total, pick.Total))
		w.chosen = w.chosen[:depth]
	}
}
