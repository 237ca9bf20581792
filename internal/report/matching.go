// Package report is a matching as users see it: as JSON, a table or CSV.
//
// The solver's answer and the daemons' take the same shape, so they can be
// compared. Weights are finite and in the score's own unit, members are sorted
// by name, cliques come best first, and an empty list is never null.
package report

import (
	"slices"

	pb "github.com/cliquemesh/cliquemesh/api/proto/cliquemesh/v1"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

// Clique is one group of a matching.
type Clique struct {
	Members []string `json:"members"`
	Weight  float64  `json:"weight"`
	Sealed  bool     `json:"sealed"`
	// The rest is set for a sealed clique only. Leaving is among Members.
	ID         string   `json:"id,omitempty"`
	Epoch      uint64   `json:"epoch,omitempty"`
	Leaving    []string `json:"leaving,omitzero"`
	Violations []string `json:"violations,omitzero"`
	// Missing is the members of a running clique that are down or have lost their record.
	Missing []string `json:"missing,omitempty"`
}

// Matching is the cliques of a whole pool. Users' scripts rely on its JSON.
type Matching struct {
	Pool  string `json:"pool"`
	Nodes int    `json:"nodes"`
	// Goal is what the solver aimed for, unless that was the stable matching.
	Goal score.Goal `json:"goal,omitempty"`
	// Exact means that the matching is proven to be the stable one.
	Exact bool `json:"exact"`
	// Mean and Worst are 0 when there is no clique.
	Mean      float64  `json:"mean"`
	Worst     float64  `json:"worst"`
	Unit      string   `json:"unit,omitempty"`
	Cliques   []Clique `json:"cliques"`
	Unmatched []string `json:"unmatched"`
	// Impossible lists the unmatched nodes that are known to fit no clique at all; it
	// is nil unless the solver has looked.
	Impossible []string `json:"impossible,omitzero"`
	// Silent lists the nodes that did not answer; it is nil when none was asked.
	Silent []string `json:"silent,omitzero"`
	// Satisfaction is nil unless the pool scores preference lists.
	Satisfaction *Satisfaction `json:"satisfaction,omitempty"`
	// Backbone is nil unless that is the goal. There are no cliques then, and Unmatched has the
	// nodes that are neither hubs nor leaves.
	Backbone *Backbone `json:"backbone,omitempty"`
}

// New reports the cliques that the members of a pool have formed.
func New(pool *score.Pool, members []*score.Member, cliques []*score.Clique, exact bool) Matching {
	shown := make([]Clique, len(cliques))
	matched := make(map[string]bool, len(members))
	for i, c := range cliques {
		shown[i] = Clique{Members: c.Names(), Weight: pool.Shown(c)}
		for _, member := range c.Members {
			matched[member.Name] = true
		}
	}
	var unmatched []string
	for _, member := range members {
		if !matched[member.Name] {
			unmatched = append(unmatched, member.Name)
		}
	}
	m := Summarize(pool, len(members), shown, unmatched, exact)
	if pool.UsesRanks() {
		m.Satisfaction = satisfaction(pool, members, cliques)
	}
	return m
}

// Summarize reports cliques that are already named and weighed. It sorts them in place and
// keeps them, so they must not be nil.
func Summarize(pool *score.Pool, nodes int, cliques []Clique, unmatched []string, exact bool) Matching {
	m := Matching{Pool: pool.Name, Nodes: nodes, Exact: exact, Unit: pool.Unit(), Cliques: cliques, Unmatched: List(unmatched)}
	slices.SortFunc(m.Cliques, bestFirst(pool))
	slices.Sort(m.Unmatched)
	total := 0.0
	for _, c := range m.Cliques {
		total += c.Weight
		m.Worst = c.Weight
	}
	m.Mean = total / float64(max(1, len(m.Cliques)))
	return m
}

// bestFirst lists equal weights by name, as a daemon does. The hash that really
// breaks the tie means nothing to a reader.
func bestFirst(pool *score.Pool) func(a, b Clique) int {
	return func(a, b Clique) int {
		switch {
		case a.Weight == b.Weight:
			return byMembers(a, b)
		case pool.Better(a.Weight, b.Weight):
			return -1
		}
		return 1
	}
}

// Gathered reports the matching that a daemon collected from its pool.
func Gathered(r *pb.CliquesResponse) Matching {
	m := Matching{
		Pool: r.GetPool(), Nodes: int(r.GetNodes()), Exact: r.GetExact(),
		Mean: r.GetMean(), Worst: r.GetWorst(), Unit: r.GetUnit(),
		Cliques: Cliques(r.GetCliques()), Unmatched: List(r.GetUnmatched()), Silent: List(r.GetSilent()),
	}
	if nodes := r.GetSatisfaction(); len(nodes) > 0 {
		m.Satisfaction = Satisfied(nodes)
	}
	if plan := PlanOf(r.GetBackbone()); plan != nil {
		m.Goal, m.Backbone = score.Backbone, newBackbone(plan)
	}
	return m
}

// Cliques converts the cliques in a daemon's reply.
func Cliques(cliques []*pb.Clique) []Clique {
	shown := make([]Clique, len(cliques))
	for i, c := range cliques {
		shown[i] = CliqueOf(c)
	}
	return shown
}

// CliqueOf converts one of them.
func CliqueOf(c *pb.Clique) Clique {
	shown := Clique{Members: c.GetMembers(), Weight: c.GetWeight(), Sealed: c.GetSealed(), ID: c.GetId(), Epoch: uint64(c.GetEpoch()), Missing: c.GetMissing()}
	if shown.Sealed && shown.ID != "" {
		shown.Leaving, shown.Violations = List(c.GetLeaving()), List(c.GetViolations())
	}
	return shown
}

// List returns names as a list that JSON shows as [] when it is empty.
func List(names []string) []string { return append([]string{}, names...) }

// ByMember returns the cliques of each matched node, best first.
func (m Matching) ByMember() map[string][]Clique {
	cliques := map[string][]Clique{}
	for _, c := range m.Cliques {
		for _, name := range c.Members {
			cliques[name] = append(cliques[name], c)
		}
	}
	return cliques
}

// Placed counts the nodes that are in a clique, or have a place in the backbone.
func (m Matching) Placed() int {
	if m.Backbone != nil {
		return len(m.Backbone.Hubs) + len(m.Backbone.Attached)
	}
	return len(m.ByMember())
}

// Same reports whether two lists hold the same cliques, in any order. A clique
// is known by its members, never by its weight.
func Same(a, b []Clique) bool { return len(a) == len(b) && len(Without(a, b)) == 0 }

// Without returns the cliques of a that b lacks.
func Without(a, b []Clique) []Clique {
	sorted := slices.SortedFunc(slices.Values(b), byMembers)
	return slices.DeleteFunc(slices.Clone(a), func(c Clique) bool {
		_, found := slices.BinarySearchFunc(sorted, c, byMembers)
		return found
	})
}

func byMembers(a, b Clique) int { return slices.Compare(a.Members, b.Members) }
