package sim

import (
	"context"
	"slices"

	"github.com/cliquemesh/cliquemesh/internal/plan/solve"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

// Matching returns the cliques that all their members have, heaviest first. The
// pool is the i-th of each of the given hosts.
func Matching(hosts []*Host, i int) []*score.Clique {
	var cliques []*score.Clique
	holders := map[string]int{}
	for _, h := range hosts {
		for _, c := range h.Cliques(i) {
			if holders[c.Key]++; holders[c.Key] == len(c.Members) {
				cliques = append(cliques, c)
			}
		}
	}
	slices.SortFunc(cliques, score.HeaviestFirst)
	return cliques
}

// Stable returns the matching that the hosts should reach in their i-th pool.
// It serves to measure them; they never see it.
func Stable(ctx context.Context, hosts []*Host, i int) (solve.Result, error) {
	if len(hosts) == 0 {
		return solve.Result{Exact: true}, nil
	}
	nodes, err := solverNodes(hosts, i)
	if err != nil {
		return solve.Result{}, err
	}
	return solve.Stable(ctx, hosts[0].config.Pools[i].Pool, nodes, nil)
}

func solverNodes(hosts []*Host, i int) ([]solve.Node, error) {
	pool := hosts[0].config.Pools[i].Pool
	nodes := make([]solve.Node, len(hosts))
	for j, h := range hosts {
		own := h.config.Pools[i]
		own.Waited = pool.WaitMax // as it will be in the end
		node, err := solve.NewNode(pool, h.config.Profile, own.Own)
		if err != nil {
			return nil, err
		}
		if pool.ReadsRTT() {
			node.Member = withTrueFigures(node.Member, hosts, h.network.Routes)
		}
		nodes[j] = node
	}
	return nodes, nil
}

// Holds reports whether the hosts have the given cliques in their i-th pool, and
// no others, not even in part.
func Holds(hosts []*Host, i int, cliques []*score.Clique) bool {
	places := 0
	for _, h := range hosts {
		places += len(h.Cliques(i))
	}
	for _, c := range cliques {
		places -= len(c.Members)
	}
	return places == 0 && sameCliques(Matching(hosts, i), cliques)
}

// Settled reports whether none of the hosts has anything under way.
func Settled(hosts []*Host) bool {
	return !slices.ContainsFunc(hosts, func(h *Host) bool {
		_, settled := h.process.effort()
		return !settled
	})
}

func sameCliques(a, b []*score.Clique) bool {
	return slices.EqualFunc(a, b, func(a, b *score.Clique) bool { return a.Key == b.Key })
}
