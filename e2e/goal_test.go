package e2e

import (
	"fmt"
	"slices"
	"testing"

	"github.com/cliquemesh/cliquemesh/internal/report"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

// The goals take turns, since each runs 30 daemons.
func TestThirtyDaemonsSettleUnderEachGoalAndLoseALeader(t *testing.T) {
	t.Parallel()
	for _, goal := range []score.Goal{score.Total, score.Balanced, score.Pareto} {
		t.Run(string(goal), func(t *testing.T) {
			s := serialScenario(t, score.Options{Score: "uniform", Goal: string(goal)})
			for i := range 30 {
				s.nodes = append(s.nodes, s.at(fmt.Sprint("n", i), 0).Node)
			}
			must(t, s.StartAll(deadline(t), s.nodes, nil))
			m := s.settlesBeyondSwaps()
			member := s.Daemon(m.Cliques[0].Members[0])
			says(t, member, "explain", "no single swap with a known group helps under the goal "+string(goal))
			status, err := member.Status(deadline(t))
			must(t, err)
			s.Daemon(status.GetGroup()[0]).Kill()
			m = s.settlesBeyondSwaps()
			says(t, s.Daemon(m.Unmatched[0]), "status", "partial group")
		})
	}
}

// settlesBeyondSwaps checks that all who can be are in cliques, and tries every swap.
func (s *scenario) settlesBeyondSwaps() report.Matching {
	s.t.Helper()
	m, err := s.Settle(deadline(s.t), nil)
	must(s.t, err)
	if want := len(s.Live()) / 3; len(m.Cliques) != want || len(m.ByMember()) != 3*want {
		s.t.Fatalf("want %d disjoint cliques: %+v", want, m)
	}
	for i, a := range m.Cliques {
		for seat, out := range a.Members {
			for _, in := range m.Unmatched {
				if s.weightWith(a, seat, in) > a.Weight+margin {
					s.t.Errorf("%v would gain by %s in place of %s", a, in, out)
				}
			}
			for _, b := range m.Cliques[:i] {
				for other, in := range b.Members {
					if helps(s.Pool().Goal, a.Weight, b.Weight, s.weightWith(a, seat, in), s.weightWith(b, other, out)) {
						s.t.Errorf("%v and %v would gain by swapping %s and %s", a, b, out, in)
					}
				}
			}
		}
	}
	return m
}

const margin = 1e-6

func helps(goal score.Goal, a, b, newA, newB float64) bool {
	if goal == score.Balanced {
		return min(newA, newB) > min(a, b)+margin
	}
	return newA+newB > a+b+margin && (goal == score.Total || newA >= a && newB >= b)
}

// weightWith returns a clique's weight with another node in one seat.
func (s *scenario) weightWith(c report.Clique, seat int, name string) float64 {
	var members []*score.Member
	for _, name := range slices.Replace(slices.Clone(c.Members), seat, seat+1, name) {
		members = append(members, s.Daemon(name).Member)
	}
	return s.Pool().Shown(s.Pool().Clique(members...))
}

// Zone a has twice the seats of the others, and two of them are one node's. The stable matching
// spends the small zones on each other.
func TestDaemonsBreakUpCliquesToPlaceEveryNode(t *testing.T) {
	t.Parallel()
	s := serialScenario(t, score.Options{Score: "euclidean:x", Distinct: []string{"zone"}, Goal: "balanced"})
	for name, x := range map[string]int{"a1": 0, "a2": 1, "a3": 2, "b1": 90, "b2": 91, "b3": 92, "b4": 93, "c1": 40, "c2": 41, "d1": 42, "d2": 43} {
		node := s.at(name, x).Node
		if name == "a1" {
			node.Quota = 2
		}
		s.nodes = append(s.nodes, node)
	}
	must(t, s.StartAll(deadline(t), s.nodes, nil))
	m, err := s.Settle(deadline(t), nil)
	must(t, err)
	if len(m.Cliques) != 4 || len(m.Unmatched) > 0 || len(m.ByMember()["a1"]) != 2 {
		t.Errorf("want four cliques, with a1 in two: %+v", m)
	}
	says(t, s.Daemon("a1"), "explain", "no single swap with a known group helps")
}
