package report

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/cliquemesh/cliquemesh/internal/score"
)

// Satisfaction says how near the top of their lists the nodes' partners are: 1
// for a full quota of first choices, and 0 for no partner.
type Satisfaction struct {
	Mean   float64            `json:"mean"`
	Lowest float64            `json:"lowest"`
	Nodes  map[string]float64 `json:"nodes"`
}

func satisfaction(pool *score.Pool, members []*score.Member, cliques []*score.Clique) *Satisfaction {
	held := map[string][]*score.Clique{}
	for _, c := range cliques {
		for _, m := range c.Members {
			held[m.Name] = append(held[m.Name], c)
		}
	}
	nodes := make(map[string]float64, len(members))
	for _, m := range members {
		nodes[m.Name] = pool.Satisfaction(m, held[m.Name])
	}
	return Satisfied(nodes)
}

// Satisfied sums up each node's satisfaction, whatever the order of the nodes.
func Satisfied(nodes map[string]float64) *Satisfaction {
	s := &Satisfaction{Nodes: nodes}
	if values := slices.Sorted(maps.Values(nodes)); len(values) > 0 {
		for _, value := range values {
			s.Mean += value
		}
		s.Mean, s.Lowest = s.Mean/float64(len(values)), values[0]
	}
	return s
}

func (s *Satisfaction) table() string {
	var b strings.Builder
	b.WriteString("\nSATISFACTION  NODE\n")
	for _, name := range slices.Sorted(maps.Keys(s.Nodes)) {
		fmt.Fprintf(&b, "%12.4f  %s\n", s.Nodes[name], name)
	}
	fmt.Fprintf(&b, "\nSatisfaction: mean %.4f, lowest %.4f\n", s.Mean, s.Lowest)
	return b.String()
}
