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

// NewProblem scores every pair of the members.
func NewProblem(pool *score.Pool, members []*score.Member) Problem {
	var p Problem
	var open []*score.Member
	for _, m := range members {
		if m.Descriptor.SealedIn(pool.ID) {
			p.apart = append(p.apart, Node{Name: m.Name, Part: Draining})
		} else {
			open = append(open, m)
		}
	}
	p.Graph = cds.NewGraph(len(open), func(a, b int) float64 { return pool.Length(open[a], open[b]) })
	for i, part := range p.Graph.Parts() {
		for _, v := range part {
			if i == 0 {
				p.names = append(p.names, open[v].Name)
			} else {
				p.apart = append(p.apart, Node{Name: open[v].Name, Part: i})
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

// Job is the work of making a plan, which is too long for the goroutine that owns the machine.
type Job struct {
	pool     *score.Pool
	members  []*score.Member
	previous []string // the hubs to keep if they will do, sorted
	plan     *Plan
}

// Run may be called on any goroutine.
func (j *Job) Run() {
	p := NewProblem(j.pool, j.members)
	var hubs []int
	for v, name := range p.names {
		if _, was := slices.BinarySearch(j.previous, name); was {
			hubs = append(hubs, v)
		}
	}
	hubs = p.Graph.Revise(j.pool.Hubs, hubs, j.pool.Stickiness)
	j.plan = p.Plan(hubs, p.Graph.Uplinks(hubs), p.Graph.TreeBound())
}

// Cancel does nothing, since MaxNodes keeps a job short.
func (j *Job) Cancel() {}
