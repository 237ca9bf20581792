package heuristics

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

// The limits of one variable neighbourhood search.
const (
	vnsShakes = 8
	vnsSteps  = 2_000_000
)

// fitness orders trial cliques, also closed ones, so that a local search can
// climb towards an open one.
type fitness struct {
	clashes int     // forbidden pairs
	total   float64 // of the other pairs
	needs   float64
}

func (f fitness) shortfall() float64 {
	if f.total >= f.needs {
		return 0
	}
	return f.needs - f.total
}

func (f fitness) better(g fitness) bool {
	if f.clashes != g.clashes {
		return f.clashes < g.clashes
	}
	if a, b := f.shortfall(), g.shortfall(); a != b {
		return a < b
	}
	return f.total > g.total
}

// vns is variable neighbourhood search. A trial clique is a list of indexes
// into the options. It is shaken and improved in turn, and shaken harder each
// time that this gains nothing. The hardest shake can reach any clique.
func (w *work) vns(options []option, rng *rand.Rand) {
	places := w.size - 1
	if len(options) < places {
		return
	}
	if w.incumbentsFirst(options) < places {
		slices.SortFunc(options, byGain)
	}
	current, trial := make([]int, places), make([]int, places)
	for i := range current {
		current[i] = i
	}
	limit := w.steps + vnsSteps
	best := w.improve(options, current, limit)
	for shakes, strength := 0, 1; shakes < max(vnsShakes, places) && w.steps < limit; shakes++ {
		copy(trial, current)
		for _, place := range rng.Perm(places)[:strength] {
			if pick := rng.IntN(len(options)); !slices.Contains(trial, pick) {
				trial[place] = pick
			}
		}
		if f := w.improve(options, trial, limit); f.better(best) {
			best, strength = f, 1
			copy(current, trial)
		} else {
			strength = strength%places + 1
		}
	}
}

// improve makes the best change of one member, until none helps.
func (w *work) improve(options []option, trial []int, limit int) fitness {
	for {
		now := w.fitness(options, trial, -1)
		if now.clashes == 0 && now.total >= max(now.needs, w.needs) {
			members := w.chosen[:1]
			for _, i := range trial {
				members = append(members, options[i].Node.member)
			}
			w.consider(members)
		}
		if w.steps >= limit {
			return now
		}
		place, pick := w.bestSwap(options, trial)
		before := trial[place]
		trial[place] = pick
		// The check is made in one order of summing, so rounding cannot cause a cycle.
		if !w.fitness(options, trial, -1).better(now) {
			trial[place] = before
			return now
		}
	}
}

func (w *work) bestSwap(options []option, trial []int) (place, pick int) {
	var without [profile.MaxSize]fitness
	var values [profile.MaxSize]float64
	for p := range trial {
		without[p] = w.fitness(options, trial, p)
	}
	best, pick := fitness{clashes: math.MaxInt}, trial[0]
	for i, o := range options {
		if slices.Contains(trial, i) {
			continue
		}
		w.steps += len(trial)
		for p, j := range trial {
			values[p] = w.pool.Value(o.Node.member, options[j].Node.member)
		}
		for p := range trial {
			f := w.plus(without[p], o.Total)
			f.needs = max(f.needs, o.Node.needs)
			for q := range trial {
				if q != p {
					f = w.plus(f, values[q])
				}
			}
			if f.better(best) {
				best, place, pick = f, p, i
			}
		}
	}
	return place, pick
}

// fitness rates a trial clique, leaving out the member at one place, if any.
func (w *work) fitness(options []option, trial []int, leaveOut int) fitness {
	f := fitness{total: w.tally.Empty(), needs: noNeeds}
	for p, i := range trial {
		if p == leaveOut {
			continue
		}
		f = w.plus(f, options[i].Total)
		f.needs = max(f.needs, options[i].Node.needs)
		for q, j := range trial[:p] {
			if q != leaveOut {
				w.steps++
				f = w.plus(f, w.pool.Value(options[i].Node.member, options[j].Node.member))
			}
		}
	}
	return f
}

func (w *work) plus(f fitness, value float64) fitness {
	if value == score.Forbidden {
		f.clashes++
	} else {
		f.total = w.tally.Fold(f.total, value)
	}
	return f
}
