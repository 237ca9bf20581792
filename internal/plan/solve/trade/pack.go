package trade

import (
	"context"
	"slices"

	"github.com/cliquemesh/cliquemesh/internal/score"
)

const (
	// Packing ends after patience steps without a new clique, plus patiencePerSpare for each
	// spare node, or after packSteps in all.
	patience         = 100_000
	patiencePerSpare = 3000
	packSteps        = 20_000_000

	maxWalk       = 64   // cliques that one walk rebuilds
	maxCandidates = 32   // partners, and other spare nodes, that one clique is sought among
	cliqueSteps   = 2000 // for seeking one clique
)

// walks reports whether pack applies: the pool has one size, no quotas, and only pairs to weigh.
func (m *matching) walks() bool {
	return !m.resizes && m.copiesOf == nil && m.Whole == nil
}

// pack makes cliques of spare nodes, by rebuilding others until some fit together.
func (m *matching) pack(ctx context.Context) {
	end := m.steps + packSteps
	for gained := m.steps; len(m.spares) > 0 && m.steps < end && ctx.Err() == nil; {
		if m.steps > gained+patience+patiencePerSpare*len(m.spares) {
			return
		}
		if m.walk(pick(m.rng, m.spares)) {
			gained = m.steps
		}
	}
}

// rebuilt is what a clique was before a walk.
type rebuilt struct {
	clique int
	nodes  []int32
	worth  float64
}

// walk lets a spare node break into a clique, then one that it displaced into another,
// and so on. At size 2 that is an alternating path. It is undone unless it ends in one
// more clique, which it reports, or in a gain.
func (m *matching) walk(node int32) (added bool) {
	if m.complete(node) {
		return true
	}
	var trail []rebuilt
	for range 1 + m.rng.IntN(maxWalk) {
		m.steps++
		host := m.partner(node)
		if m.isSpare(host) {
			continue
		}
		c := m.cliqueOf(host)
		old, nodes := slices.Clone(m.clique(c)), m.randomClique(node, m.clique(c))
		if nodes == nil || m.Pool.Goal == score.Pareto && m.worthOf(nodes) < m.worths[c]-tolerance(m.worths[c]) {
			continue
		}
		trail = append(trail, rebuilt{c, old, m.worths[c]})
		m.replace(c, nodes)
		displaced := slices.DeleteFunc(slices.Clone(old), func(n int32) bool { return !m.isSpare(n) })
		if slices.ContainsFunc(displaced, m.complete) {
			return true
		}
		if m.gainSince(trail) > m.Pool.Stickiness {
			return false
		}
		// A new clique may need several of the spare nodes exchanged.
		if node = pick(m.rng, displaced); !m.Sparse && m.rng.IntN(2) == 0 {
			node = pick(m.rng, m.spares)
		}
	}
	for _, was := range slices.Backward(trail) {
		m.replace(was.clique, was.nodes)
	}
	return false
}

func (m *matching) gainSince(trail []rebuilt) float64 {
	before, after := make([]float64, 0, maxWalk), make([]float64, 0, maxWalk)
	for i, was := range trail {
		if !slices.ContainsFunc(trail[:i], func(earlier rebuilt) bool { return earlier.clique == was.clique }) {
			before, after = append(before, was.worth), append(after, m.worths[was.clique])
		}
	}
	m.steps += len(trail)
	return m.gain(before, after)
}

// complete adds a clique of spare nodes with the given one, if it finds one.
func (m *matching) complete(node int32) bool {
	if len(m.spares) < m.size {
		return false
	}
	nodes := m.randomClique(node, nil)
	if nodes != nil {
		m.add(nodes)
	}
	return nodes != nil
}

// randomClique returns a random clique of a spare node with other spare ones and the hosts,
// or nil.
func (m *matching) randomClique(node int32, hosts []int32) []int32 {
	candidates := append(make([]int32, 0, 4*maxCandidates), hosts...)
	candidates = m.someSpare(candidates, m.Partners[node])
	if !m.Sparse {
		candidates = m.someSpare(candidates, m.spares)
	}
	slices.Sort(candidates)
	candidates = slices.Compact(candidates)
	m.rng.Shuffle(len(candidates), func(i, j int) { candidates[i], candidates[j] = candidates[j], candidates[i] })
	return m.extend(append(make([]int32, 0, m.size), node), candidates, m.steps+cliqueSteps)
}

// someSpare appends spare nodes from a list, starting anywhere in it.
func (m *matching) someSpare(candidates, list []int32) []int32 {
	start, limit := m.rng.IntN(len(list)), len(candidates)+maxCandidates
	for i := 0; i < len(list) && len(candidates) < limit; i++ {
		if m.steps++; m.isSpare(list[(start+i)%len(list)]) {
			candidates = append(candidates, list[(start+i)%len(list)])
		}
	}
	return candidates
}

// extend completes a clique from candidates that suit all of its nodes but the last.
func (m *matching) extend(nodes, candidates []int32, limit int) []int32 {
	if len(nodes) == m.size {
		return nodes
	}
	last := nodes[len(nodes)-1]
	suited := slices.DeleteFunc(slices.Clone(candidates), func(n int32) bool { return n == last || m.value(last, n) == score.Forbidden })
	for i := 0; len(nodes)+len(suited)-i >= m.size && m.steps < limit; i++ {
		if clique := m.extend(append(nodes, suited[i]), suited[i+1:], limit); clique != nil {
			return clique
		}
	}
	return nil
}
