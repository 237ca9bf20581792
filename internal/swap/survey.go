package swap

import (
	"maps"
	"slices"

	"github.com/cliquemesh/cliquemesh/internal/heuristics/packing"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

// survey is the groups that a leader knows and may change, as a packing problem.
type survey struct {
	packing.Problem
	members []*score.Member // by number
	numbers map[string]int32
	groups  []surveyed // the leader's own first
	cliques [][]int32  // the full ones
	// incomplete means that groups which might have helped are missing, or out of date.
	incomplete bool
	// doubtful means that it rules out a clique for a veto that may no longer hold.
	doubtful bool
}

type surveyed struct {
	*Group
	nodes []int32 // sorted
	full  bool
}

// survey returns nil if the leader's own group cannot be regrouped.
func (s *seat) survey() *survey {
	v := &survey{numbers: map[string]int32{}}
	vetoes := map[string]int{}
	for _, by := range s.scan.vetoes {
		vetoes[by.name]++
	}
	immovable := func(m *score.Member) bool {
		return s.scan.released[m.Name] || s.backedOff(m.Name) || vetoes[m.Name] >= maxVetoesByNode
	}
	add := func(g *Group) bool {
		members := s.members(g)
		if members == nil || slices.ContainsFunc(members, immovable) {
			return false
		}
		v.add(g, members, s.weigh(members) != score.Forbidden)
		return true
	}
	if !add(s.group) {
		return nil
	}
	for _, r := range s.scan.groups {
		add(r.Group)
	}
	v.describe(s)
	return v
}

func (v *survey) add(g *Group, members []*score.Member, full bool) {
	added := surveyed{Group: g, full: full}
	for _, m := range members {
		number, known := v.numbers[m.Name]
		if !known {
			number = int32(len(v.members))
			v.numbers[m.Name], v.members = number, append(v.members, m)
			v.Nodes = append(v.Nodes, packing.Node{Sizes: m.Sizes, Labels: m.Labels()})
		}
		v.Nodes[number].Seats++
		added.nodes = append(added.nodes, number)
	}
	slices.Sort(added.nodes)
	if v.groups = append(v.groups, added); full {
		v.cliques = append(v.cliques, added.nodes)
	}
}

// describe completes the problem, once all groups are added.
func (v *survey) describe(s *seat) {
	v.Seed, v.AllowsSteps = s.rng.Uint64(), s.Pool.WholeSteps()
	v.Fits = func(a, b int32) bool { return s.Pool.Value(v.members[a], v.members[b]) != score.Forbidden }
	// The packing itself makes no clique twice, so it may take one apart and make it again.
	vetoes := maps.Clone(s.scan.vetoes)
	for i := 0; i < len(v.groups) && len(vetoes) > 0; i++ {
		if v.groups[i].full {
			delete(vetoes, v.groups[i].key())
		}
	}
	for _, by := range vetoes {
		v.doubtful = v.doubtful || by.passing
	}
	if len(vetoes) > 0 || s.judgesWhole(v.members) {
		v.Allows = func(nodes []int32) bool {
			members := v.membersOf(nodes)
			return vetoes[keyOf(members)].name == "" && s.weigh(members) != score.Forbidden
		}
	}
	inCliques, free := make([]int, len(v.members)), 0
	for _, node := range slices.Concat(v.cliques...) {
		inCliques[node]++
	}
	for node, m := range v.members {
		v.Nodes[node].Placed = s.scan.seatsOf[m.Name].cliques > inCliques[node]
		free += v.Nodes[node].Seats - inCliques[node]
	}
	// With one size it takes enough spare nodes for a clique. The last to become one will search.
	if sizes := s.Pool.Sizes; sizes.Min() < sizes.Max() || free >= sizes.Min() || v.HasQuotas() {
		for name := range s.known {
			v.incomplete = v.incomplete || !s.knowsGroupsOf(name)
		}
	}
}

// knowsGroupsOf reports whether the leader knows as many groups with a node as that is in.
func (s *seat) knowsGroupsOf(name string) bool {
	known := len(s.scan.groupsOf[name])
	if s.group.index(name) >= 0 {
		known++
	}
	return known == max(1, s.scan.seatsOf[name].groups)
}

func (v *survey) membersOf(nodes []int32) []*score.Member {
	members := make([]*score.Member, len(nodes))
	for i, node := range nodes {
		members[i] = v.members[node]
	}
	return members
}

// changes returns the groups that must end for the survey to have some cliques, the leader's
// own first, and the members of the groups that take their place.
func (v *survey) changes(cliques [][]int32) (from []*Group, to [][]*score.Member) {
	cliques = slices.Clone(cliques)
	wanted := make([]int, len(v.members)) // by node: the seats that must come from partial groups
	for _, node := range slices.Concat(cliques...) {
		wanted[node]++
	}
	for _, node := range slices.Concat(v.cliques...) {
		wanted[node]--
	}
	var rests [][]int32
	for i, g := range v.groups {
		if g.full {
			if same := slices.IndexFunc(cliques, func(c []int32) bool { return slices.Equal(c, g.nodes) }); same >= 0 && i > 0 {
				cliques = slices.Delete(cliques, same, same+1)
			} else {
				from = append(from, g.Group)
			}
			continue
		}
		rest := slices.DeleteFunc(slices.Clone(g.nodes), func(node int32) bool {
			wanted[node]--
			return wanted[node] >= 0
		})
		if i == 0 || len(rest) < len(g.nodes) {
			from, rests = append(from, g.Group), append(rests, rest)
		}
	}
	for _, nodes := range slices.Concat(cliques, rests) {
		if len(nodes) > 1 {
			to = append(to, v.membersOf(nodes))
		}
	}
	return from, to
}
