package web

import (
	"cmp"
	"math"
	"slices"

	pb "github.com/cliquemesh/cliquemesh/api/proto/cliquemesh/v1"
)

// mostBars bounds the chart of round trips, not counting the node's partners.
const mostBars = 20

// bar is the round trip to one peer. Its Length is a percentage of the longest.
type bar struct {
	Name       string
	MS, Length float64
	Role       role
}

// bars charts the node's partners and its nearest other peers, nearest first.
func bars(rtt map[string]float64, cliques []*pb.Clique, neighbours ...string) []bar {
	var all, shown []bar
	for name, ms := range rtt {
		b := bar{Name: name, MS: ms}
		if slices.ContainsFunc(cliques, func(c *pb.Clique) bool { return slices.Contains(c.GetMembers(), name) }) || slices.Contains(neighbours, name) {
			b.Role = partner
		}
		all = append(all, b)
	}
	slices.SortFunc(all, func(a, b bar) int { return cmp.Or(cmp.Compare(a.MS, b.MS), cmp.Compare(a.Name, b.Name)) })
	for i, b := range all {
		if i < mostBars || b.Role == partner {
			shown = append(shown, b)
		}
	}
	for i, b := range shown {
		shown[i].Length = max(1, math.Round(100*b.MS/max(shown[len(shown)-1].MS, 1e-3)))
	}
	return shown
}
