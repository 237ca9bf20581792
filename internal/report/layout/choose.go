package layout

import (
	"strings"

	"github.com/cliquemesh/cliquemesh/internal/score"
)

// Of picks the layout that suits the pool's score, and says what it shows.
func Of(pool *score.Pool, members []*score.Member) (chart Chart, caption string) {
	_, list, _ := strings.Cut(pool.Options().Score, ":")
	switch pool.Metric() {
	case "geo":
		places := make([]Place, len(members))
		for i, v := range vectors(members, strings.Split(list, ",")) {
			places[i] = Place{Latitude: v[0], Longitude: v[1]}
		}
		return Map(places), "Nodes by latitude and longitude."
	case "euclidean":
		return Chart{Points: Project(vectors(members, strings.Split(list, ",")))},
			"Nodes along the two directions in which their fields vary most."
	}
	if pool.ReadsRTT() {
		return Chart{Points: ByPaths(roundTrips(members))}, "Nodes with short round trips between them lie near each other."
	}
	if neighbours := sparse(pool, members); neighbours != nil {
		return Chart{Points: ByHops(neighbours)}, "Nodes that are few links apart lie near each other."
	}
	points := ByScore(len(members), func(i, j int) float64 { return pool.Score(members[i], members[j]) })
	return Chart{Points: points}, "Nodes that score alike against the others lie near each other."
}

func vectors(members []*score.Member, fields []string) [][]float64 {
	all := make([][]float64, len(members))
	for i, m := range members {
		for _, field := range fields {
			x, _ := m.Descriptor.Number(field) // a member's fields have been checked
			all[i] = append(all[i], x)
		}
	}
	return all
}

// sparse returns whom each node links to or lists, or nil if most pairs have a score.
func sparse(pool *score.Pool, members []*score.Member) [][]int {
	if !pool.Sparse() {
		return nil
	}
	index := indexOf(members)
	neighbours, ends := make([][]int, len(members)), 0
	for i, m := range members {
		for name := range pool.Stated(m) { // hops do not depend on the order
			if j, ok := index[name]; ok {
				neighbours[i], ends = append(neighbours[i], j), ends+1
			}
		}
	}
	if 2*ends > len(members)*len(members) {
		return nil
	}
	return neighbours
}

// roundTrips has an arc each way for each figure that a node publishes.
func roundTrips(members []*score.Member) [][]Arc {
	index, arcs := indexOf(members), make([][]Arc, len(members))
	for i, m := range members {
		if m.Descriptor.Latency == nil {
			continue
		}
		for name, ms := range m.Descriptor.Latency.RTT { // the shortest paths do not depend on the order
			if j, ok := index[name]; ok {
				arcs[i], arcs[j] = append(arcs[i], Arc{j, ms}), append(arcs[j], Arc{i, ms})
			}
		}
	}
	return arcs
}

func indexOf(members []*score.Member) map[string]int {
	index := make(map[string]int, len(members))
	for i, m := range members {
		index[m.Name] = i
	}
	return index
}
