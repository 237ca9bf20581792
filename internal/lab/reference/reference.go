// Package reference finds stable matchings the slow and obvious way: it lists
// every clique, sorts them, and takes each whose members have room.
//
// It exists for tests and benchmarks to compare against. It follows the docs and
// shares no code with the product, so it imports only the standard library.
package reference

import (
	"cmp"
	"math"
	"slices"
	"strings"
)

// Node is a member of a pool.
type Node struct {
	Name   string
	Vector []float64
	Zone   string
	Labels []string // for differ and tiers
	Tags   []string
	Links  map[string]float64
	Ranks  []string
	Quota  int   // 0 means 1
	Accept []int // nil means every size
	Avoid  []string
	Waited float64 // in seconds, as published
	// Picky means that it takes no weight worse than Worst.
	Picky bool
	Worst float64
}

// Pool is the rules.
type Pool struct {
	Metric        string
	Low           bool // low scores are better
	Sizes         []int
	Aggregate     string // empty means mean
	Pad           *float64
	DistinctZones bool
	Terms         []Term                    // in place of Metric
	Formula       func(a, b Node) float64   // the metric cel; NaN is a failure
	RTT           func(a, b string) float64 // the metric rtt, by the nodes' names
	Require       []func(a, b Node) bool
	RequireGroup  []func(members []Node) bool
	// GroupScore is added to the weight of the pairs, which is 0 without Metric or Terms.
	// NaN is a failure.
	GroupScore func(members []Node) float64
}

// Term is a part of a weighted sum.
type Term struct {
	Metric string
	Weight float64
	Target *float64
}

// Clique is a group and its weight as users see it.
type Clique struct {
	Members []string // sorted
	Weight  float64
	rank    float64 // higher is better, with ties spread
}

// Key identifies the clique.
func (c Clique) Key() string { return strings.Join(c.Members, "\x00") }

// Stable returns the stable matching, best first.
func (p Pool) Stable(nodes []Node) []Clique {
	room := map[string]int{}
	for _, n := range nodes {
		room[n.Name] = max(1, n.Quota)
	}
	var taken []Clique
	for _, c := range p.Cliques(nodes) {
		if !slices.ContainsFunc(c.Members, func(name string) bool { return room[name] == 0 }) {
			taken = append(taken, c)
			for _, name := range c.Members {
				room[name]--
			}
		}
	}
	return taken
}

// Cliques returns every allowed clique, best first.
func (p Pool) Cliques(nodes []Node) []Clique {
	nodes = slices.SortedFunc(slices.Values(nodes), func(a, b Node) int { return strings.Compare(a.Name, b.Name) })
	for i := range nodes {
		nodes[i].Ranks = slices.DeleteFunc(slices.Clone(nodes[i].Ranks), func(name string) bool {
			return !slices.ContainsFunc(nodes, func(n Node) bool { return n.Name == name })
		})
	}
	pairs := p.pairs(nodes)
	var cliques []Clique
	var extend func(group []int, next int)
	extend = func(group []int, next int) {
		refuses := func(i int) bool { return nodes[i].Accept != nil && !slices.Contains(nodes[i].Accept, len(group)) }
		if slices.Contains(p.Sizes, len(group)) && !slices.ContainsFunc(group, refuses) {
			if c := p.weigh(nodes, pairs, group); p.judge(&c, nodes, group) {
				cliques = append(cliques, c)
			}
		}
		for i := next; i < len(nodes) && len(group) < slices.Max(p.Sizes); i++ {
			if !slices.ContainsFunc(group, func(j int) bool { return !pairs[i][j].allowed }) {
				extend(append(group, i), i+1)
			}
		}
	}
	extend(nil, 0)
	slices.SortFunc(cliques, func(a, b Clique) int {
		if a.rank != b.rank {
			return cmp.Compare(b.rank, a.rank)
		}
		return slices.Compare(a.Members, b.Members)
	})
	return cliques
}

// judge adds the group score to a clique, and reports whether it is allowed as a whole.
func (p Pool) judge(c *Clique, nodes []Node, group []int) bool {
	var members []Node
	for _, i := range group {
		members = append(members, nodes[i])
	}
	for _, holds := range p.RequireGroup {
		if !holds(members) {
			return false
		}
	}
	if p.GroupScore != nil {
		score := p.GroupScore(members)
		c.Weight, c.rank = c.Weight+score, c.rank+p.upright(score)
	}
	return !math.IsNaN(c.Weight) && !slices.ContainsFunc(members, func(n Node) bool {
		return n.Picky && p.upright(c.Weight) < p.upright(n.Worst)-1e-12*math.Abs(n.Worst)
	})
}

type pair struct {
	allowed     bool
	score, rank float64
}

func (p Pool) pairs(nodes []Node) [][]pair {
	pairs := make([][]pair, len(nodes))
	for i, a := range nodes {
		for _, b := range nodes[:i] {
			score := p.score(a, b)
			rank := p.upright(score)
			pairs[i] = append(pairs[i], pair{
				allowed: !math.IsNaN(score) && p.accepts(a, b) && p.accepts(b, a),
				score:   score,
				rank:    rank - math.Max(1, math.Abs(rank))*fraction(mix(hash(a.Name)^hash(b.Name)))/(1<<32),
			})
		}
	}
	return pairs
}

func (p Pool) accepts(a, b Node) bool {
	for _, holds := range p.Require {
		if !holds(a, b) {
			return false
		}
	}
	return !slices.Contains(a.Avoid, b.Name) && (!p.DistinctZones || a.Zone != b.Zone)
}

// upright puts a score on the scale on which higher is better and means are plain.
func (p Pool) upright(score float64) float64 {
	if p.Aggregate == "geomean" {
		score = math.Log(math.Max(score, 1e-300))
	}
	if p.Low {
		return -score
	}
	return score
}

func (p Pool) weigh(nodes []Node, pairs [][]pair, group []int) Clique {
	var c Clique
	var scores, ranks []float64
	for place, i := range group {
		c.Members = append(c.Members, nodes[i].Name)
		for _, j := range group[:place] {
			scores, ranks = append(scores, p.upright(pairs[i][j].score)), append(ranks, pairs[i][j].rank)
		}
	}
	var pads []float64
	if largest := slices.Max(p.Sizes); p.Pad != nil {
		pads = slices.Repeat([]float64{p.upright(*p.Pad)}, largest*(largest-1)/2-len(scores))
	}
	c.Weight, c.rank = p.aggregate(scores, pads), p.aggregate(ranks, pads)
	if p.Low {
		c.Weight = -c.Weight
	}
	if p.Aggregate == "geomean" {
		c.Weight = math.Exp(c.Weight)
		if slices.Contains(slices.Concat(scores, pads), p.upright(0)) {
			c.Weight = 0
		}
	}
	return c
}

func (p Pool) aggregate(values, pads []float64) float64 {
	// The pads count in one step. A large one rounds off some of the hash that
	// orders ties, so the order of adding shows.
	total := sum(values)
	if len(pads) > 0 {
		total += float64(float64(len(pads)) * pads[0])
	}
	values = slices.Concat(values, pads)
	switch p.Aggregate {
	case "worst":
		return slices.Min(values)
	case "best":
		return slices.Max(values)
	case "sum":
		return total
	}
	return total / float64(len(values))
}
