package main

import (
	"cmp"
	"slices"

	"github.com/cliquemesh/cliquemesh/internal/plan/solve"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

// listed is a pair or a triple, by its nodes' places in the order of names.
type listed struct {
	weight float64
	nodes  [3]int32
}

// enumerateAndSort is the obvious way to the stable matching, for mean weights at size
// 2 or 3. It is leaner than package reference, which would flatter the solver: it scores
// each pair once, and allocates nothing for a clique that is not taken.
func enumerateAndSort(pool *score.Pool, nodes []solve.Node) (taken []*score.Clique) {
	nodes = slices.SortedFunc(slices.Values(nodes), func(a, b solve.Node) int { return score.ByName(a.Member, b.Member) })
	size, all := pool.Sizes.Max(), listPairs(pool, nodes)
	if size == 3 {
		all = listTriples(all, len(nodes))
	}
	slices.SortFunc(all, func(a, b listed) int {
		if a.weight != b.weight {
			return cmp.Compare(b.weight, a.weight)
		}
		return slices.Compare(a.nodes[:], b.nodes[:])
	})
	room := make([]int, len(nodes))
	for i, n := range nodes {
		room[i] = max(1, n.Quota)
	}
	for _, c := range all {
		if slices.ContainsFunc(c.nodes[:size], func(i int32) bool { return room[i] == 0 }) {
			continue
		}
		var members []*score.Member
		for _, i := range c.nodes[:size] {
			room[i]--
			members = append(members, nodes[i].Member)
		}
		taken = append(taken, pool.Clique(members...))
	}
	return taken
}

func listPairs(pool *score.Pool, nodes []solve.Node) (pairs []listed) {
	places := make(map[string]int, len(nodes))
	for i, n := range nodes {
		places[n.Name] = i
	}
	for i, a := range nodes {
		add := func(j int) {
			if value := pool.Value(a.Member, nodes[j].Member); value != score.Forbidden {
				pairs = append(pairs, listed{value, [3]int32{int32(i), int32(j)}})
			}
		}
		for name := range pool.Stated(a.Member) {
			if j := places[name]; j > i {
				add(j)
			}
		}
		for j := i + 1; j < len(nodes) && !pool.UsesLinks(); j++ {
			add(j)
		}
	}
	return pairs
}

func listTriples(pairs []listed, count int) []listed {
	values := slices.Repeat([]float64{score.Forbidden}, count*count)
	for _, p := range pairs {
		values[int(p.nodes[0])*count+int(p.nodes[1])] = p.weight
	}
	triples := make([]listed, 0, count*(count-1)*(count-2)/6)
	for _, p := range pairs {
		a, b := int(p.nodes[0]), int(p.nodes[1])
		for c := b + 1; c < count; c++ {
			if total := p.weight + values[a*count+c] + values[b*count+c]; total != score.Forbidden {
				triples = append(triples, listed{total / 3, [3]int32{int32(a), int32(b), int32(c)}})
			}
		}
	}
	return triples
}
