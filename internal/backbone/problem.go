package backbone

import (
	"slices"
	"strings"

	"github.com/cliquemesh/cliquemesh/internal/backbone/cds"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

// Problem is the members of a pool, ready for a choice of hubs.
type Problem struct {
	// Graph is that of the largest part, so it is connected. Its nodes are in the order
	// of the members.
	Graph *cds.Graph
	names []string // of those nodes
	apart []Node   // the other members
}

// NewProblem scores every pair of the members, as only an offline solver may.
func NewProblem(pool *score.Pool, members []*score.Member) Problem {
	var open []*score.Member
	var names, draining []string
	for _, m := range members {
		if m.Descriptor.SealedIn(pool.ID) {
			draining = append(draining, m.Name)
		} else {
			open, names = append(open, m), append(names, m.Name)
		}
	}
	return newProblem(names, draining, func(a, b int) float64 { return pool.Length(open[a], open[b]) })
}

// newProblem takes the length between each two of the named nodes.
func newProblem(names, draining []string, length func(a, b int) float64) Problem {
	p := Problem{Graph: cds.NewGraph(len(names), length)}
	for _, name := range draining {
		p.apart = append(p.apart, Node{Name: name, Part: Draining})
	}
	for i, part := range p.Graph.Parts() {
		for _, v := range part {
			if i == 0 {
				p.names = append(p.names, names[v])
			} else {
				p.apart = append(p.apart, Node{Name: names[v], Part: i})
			}
		}
		if i == 0 {
			p.Graph = p.Graph.Among(part)
		}
	}
	return p
}

// Plan lays out the backbone of some of the graph's nodes, given each node's uplink.
func (p Problem) Plan(hubs, uplinks []int, lowerBound float64) *Plan {
	nodes := make([]Node, len(p.names))
	for v, uplink := range uplinks {
		if nodes[v].Name = p.names[v]; uplink >= 0 {
			nodes[v].Uplink, nodes[v].Length = p.names[uplink], p.Graph.Length(v, uplink)
		}
	}
	for _, hub := range hubs {
		nodes[hub].Hub = true
	}
	nodes = append(nodes, p.apart...)
	slices.SortFunc(nodes, func(a, b Node) int { return strings.Compare(a.Name, b.Name) })
	plan := &Plan{Nodes: nodes}
	// Hubs that leave nodes out may have a range below that of any whole backbone.
	plan.LowerBound = min(lowerBound, plan.Longest().Length)
	return plan
}

// find returns the numbers of those named nodes that are in the graph. The members must be in order of name.
func (p Problem) find(names []string) (nodes []int) {
	for _, name := range names {
		if v, found := slices.BinarySearch(p.names, name); found {
			nodes = append(nodes, v)
		}
	}
	return nodes
}

func (p Problem) namesOf(nodes []int) (names []string) {
	for _, v := range nodes {
		names = append(names, p.names[v])
	}
	return names
}
