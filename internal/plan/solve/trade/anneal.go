package trade

import (
	"context"
	"math"
	"slices"

	"github.com/cliquemesh/cliquemesh/internal/score"
)

const (
	// A run tries triesPerSeat rotations times the nodes and the clique size. All runs together
	// get about manyTries, plus triesPerNode for each node.
	triesPerSeat = 1500
	manyTries    = 6_000_000
	triesPerNode = 50
	maxRuns      = 4
	// stepsPerTry is about what a try costs without expressions over whole cliques. With them
	// there are fewer tries, in the same time.
	stepsPerTry = 10

	stages     = 32 + 2*coldStages
	coldStages = 4 // at the start and at the end, in which only gains are taken
	// The temperature falls to this share of the typical loss.
	lastHeat = 0.015
)

// anneal makes as many runs of simulated annealing as the limit allows. The first starts at a
// temperature of twice the typical loss, and each later one twice as hot, to escape deeper local
// optima. With stickiness or the Pareto goal the temperature is 0, so no loss is accepted.
func (m *matching) anneal(ctx context.Context, progress func(share float64)) {
	if len(m.worths) == 0 {
		return
	}
	limit := manyTries*3/max(3, m.size) + triesPerNode*len(m.nodes)
	limit /= 1 + m.Pool.WholeSteps()/stepsPerTry
	tries := min(triesPerSeat*len(m.nodes)*m.size, limit)
	runs, loss := 1, 0.0
	if m.Pool.Stickiness == 0 && m.Pool.Goal != score.Pareto {
		runs, loss = min(maxRuns, limit/tries), m.typicalLoss()
	}
	last := loss * lastHeat
	if m.Pool.GroupScored() {
		last *= lastHeat // cliques from all over the pool can be alike, so they end much closer together
	}
	for run := range runs {
		m.run(ctx, tries/stages, loss*float64(int(2)<<run), last, func(share float64) {
			progress((float64(run) + share) / float64(runs))
		})
	}
}

// run takes losses while it is hot, and ends at the best matching that it saw at the
// end of a stage.
func (m *matching) run(ctx context.Context, tries int, heat, last float64, progress func(share float64)) {
	// Square roots are the same on every architecture, which math.Pow is not.
	cooling := 0.0
	if heat > 0 {
		cooling = math.Sqrt(math.Sqrt(math.Sqrt(math.Sqrt(math.Sqrt(last / heat)))))
	}
	bestSeats, bestWorths := slices.Clone(m.seats), slices.Clone(m.worths)
	for stage := 0; stage < stages && ctx.Err() == nil; stage++ {
		temperature := 0.0
		if stage >= coldStages && stage < stages-coldStages {
			temperature, heat = heat, heat*cooling
		}
		for range tries {
			node, least := m.nodeToMove(), m.Pool.Stickiness-float64(temperature*m.rng.ExpFloat64())
			if m.resizes && m.rng.IntN(4) == 0 {
				m.shift(node, least)
			} else {
				m.rotate(node, least)
			}
		}
		if heat == 0 || m.gain(bestWorths, slices.Clone(m.worths)) > 0 {
			copy(bestSeats, m.seats)
			copy(bestWorths, m.worths)
		} else if stage >= stages-coldStages/2-1 {
			m.restore(bestSeats)
		}
		progress(float64(stage+1) / stages)
	}
	m.restore(bestSeats)
}

// nodeToMove picks a matched node at random. Under the balanced goal it favours bad cliques.
func (m *matching) nodeToMove() int32 {
	if m.Pool.Goal != score.Balanced {
		return m.anySeated()
	}
	return m.fromExtreme(-1)
}

// fromExtreme picks a node from the best of a few random cliques or, with a sign of -1, the worst.
func (m *matching) fromExtreme(sign float64) int32 {
	chosen, most := 0, math.Inf(-1)
	for range 1 << m.rng.IntN(5) {
		if c := m.rng.IntN(len(m.worths)); sign*m.worths[c] > most {
			chosen, most = c, sign*m.worths[c]
		}
	}
	return pick(m.rng, m.clique(chosen))
}
