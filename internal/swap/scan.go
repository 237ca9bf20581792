package swap

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/round"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

const (
	// window is how many nodes a leader asks for their groups at a time.
	window = 8
	// flushBudget bounds the evaluations of one Flush, so that none delays a heartbeat.
	flushBudget    = 100_000
	maxGroupsKnown = 4096
	maxVetoes      = 4096
)

// scan is what a leader knows of the other groups. Whenever its own group changes,
// the leader asks every node for its group again, beginning with the nodes that would
// add the most. So of any two groups, the one that changed last has seen the other in
// its present form, and no helpful swap between them is overlooked.
type scan struct {
	nodes map[string]*score.Member // all that are known

	groups  []*otherGroup // oldest first
	groupOf map[string]*otherGroup

	unchecked []*score.Member // the next to ask is last
	sorted    bool
	stale     bool            // unchecked must be filled again
	checked   map[string]bool // seen since the node's group last changed
	asked     []query

	backoffs map[string]*backoff
	vetoes   map[string]string // who vetoed each group, by its key
}

// otherGroup is another group, and the best change with it.
type otherGroup struct {
	*Group
	rated     bool
	plan      *plan
	notBefore round.Count
	declines  int
}

type query struct {
	to            profile.Contact
	since, sentAt round.Count
}

type backoff struct {
	until   round.Count // 0 once it is over
	strikes int
}

func newScan() scan {
	return scan{
		nodes: map[string]*score.Member{}, groupOf: map[string]*otherGroup{}, checked: map[string]bool{},
		backoffs: map[string]*backoff{}, vetoes: map[string]string{}, stale: true,
	}
}

// reset follows a change of the node's own group.
func (m *scan) reset(leads bool) {
	clear(m.checked)
	m.unchecked, m.asked, m.stale = nil, nil, true
	for _, r := range m.groups {
		r.rated, r.plan = false, nil
	}
	if !leads {
		m.groups = nil
		clear(m.groupOf)
	}
}

// add does not have a node asked again merely because it returns to a full directory.
func (m *scan) add(node *score.Member) {
	if m.nodes[node.Name] = node; !m.checked[node.Name] {
		m.recheck(node.Name)
	}
}

func (m *scan) recheck(name string) {
	delete(m.checked, name)
	if node := m.nodes[name]; node != nil && !m.stale {
		m.unchecked, m.sorted = append(m.unchecked, node), false
	}
}

func (m *scan) check(g *Group) {
	for _, d := range g.Members {
		if m.nodes[d.Name] != nil {
			m.checked[d.Name] = true
		}
	}
}

// heard notes a message from a node. If that answers a query, the node is checked.
func (m *scan) heard(name string, answers bool) {
	if answers && m.awaits(name) {
		m.checked[name] = true
		m.unask(name)
		m.drop(name) // the answer brings its present group, if it has one
	}
}

func (m *scan) awaits(name string) bool {
	return slices.ContainsFunc(m.asked, func(q query) bool { return q.to.Name == name })
}

func (m *scan) unask(name string) {
	m.asked = slices.DeleteFunc(m.asked, func(q query) bool { return q.to.Name == name })
}

// drop forgets the group that a node was seen in.
func (m *scan) drop(name string) {
	r := m.groupOf[name]
	if r == nil {
		return
	}
	for _, d := range r.Members {
		delete(m.groupOf, d.Name)
	}
	m.groups = slices.DeleteFunc(m.groups, func(other *otherGroup) bool { return other == r })
}

func (m *scan) dropVetoes(name string) {
	before := len(m.vetoes)
	maps.DeleteFunc(m.vetoes, func(_, by string) bool { return by == name })
	if len(m.vetoes) < before {
		m.reset(true)
	}
}

func (m *scan) exhausted() bool {
	return !m.stale && len(m.unchecked)+len(m.asked) == 0 &&
		!slices.ContainsFunc(m.groups, func(r *otherGroup) bool { return !r.rated || r.plan != nil })
}

// learn keeps another group, in place of any that its members were seen in. It
// reports whether the node has a use for it.
func (s *Swapper) learn(g *Group) bool {
	m := &s.scan
	if !s.leads() || slices.ContainsFunc(g.Members, func(d *profile.Descriptor) bool { return s.group.index(d.Name) >= 0 }) {
		return false
	}
	if r := m.groupOf[g.leader().Name]; r != nil && r.Version == g.Version {
		return true
	}
	if len(m.groups) == maxGroupsKnown {
		m.drop(m.groups[0].leader().Name)
	}
	r := &otherGroup{Group: g}
	for _, d := range g.Members {
		m.drop(d.Name)
		m.groupOf[d.Name] = r
	}
	m.groups = append(m.groups, r)
	return true
}

// proposeBest proposes the best change that the leader knows of, or else looks further.
func (s *Swapper) proposeBest() {
	var best *otherGroup
	var own *weighedGroup
	for limit, i := s.counters.Evaluations+flushBudget, 0; i < len(s.scan.groups); i++ {
		r := s.scan.groups[i]
		if !r.rated && s.counters.Evaluations < limit {
			if own == nil {
				own = s.weighedGroup(s.group)
			}
			r.rated, r.plan = true, s.planWith(own, r.Group)
		}
		if r.rated && r.plan != nil && s.now >= r.notBefore && (best == nil || r.plan.better(best.plan)) {
			best = r
		}
	}
	if best != nil {
		s.propose(best)
	} else {
		s.askForGroups()
	}
}

// askForGroups asks the next nodes for their groups.
func (s *Swapper) askForGroups() {
	m := &s.scan
	if m.stale {
		m.unchecked, m.stale, m.sorted = slices.Collect(maps.Values(m.nodes)), false, false
	}
	if !m.sorted && len(m.asked) < window {
		s.sortByGain(m.unchecked)
		m.sorted = true
	}
	for len(m.asked) < window && len(m.unchecked) > 0 {
		name := m.unchecked[len(m.unchecked)-1].Name
		m.unchecked = m.unchecked[:len(m.unchecked)-1]
		if node := m.nodes[name]; node != nil && !m.checked[name] && !m.awaits(name) && s.group.index(name) < 0 && !s.backedOff(name) {
			m.asked = append(m.asked, query{node.Descriptor.Contact(), s.now, s.now})
			s.send(node.Descriptor.Contact(), Message{Kind: Ask})
		}
	}
}

// sortByGain puts last the nodes that would add the most to the group.
func (s *Swapper) sortByGain(nodes []*score.Member) {
	members := s.members(s.group)
	gain := make(map[*score.Member]float64, len(nodes))
	for _, node := range nodes {
		total := 0.0
		for _, m := range members {
			total += s.Pool.Value(m, node)
		}
		gain[node] = total
	}
	s.counters.Evaluations += uint64(len(nodes) * len(members))
	slices.SortFunc(nodes, func(a, b *score.Member) int {
		return cmp.Or(cmp.Compare(gain[a], gain[b]), strings.Compare(a.Name, b.Name))
	})
}

func (s *Swapper) tickScan() {
	m := &s.scan
	for _, q := range slices.Clone(m.asked) {
		if s.now-q.since >= timeout {
			s.backOff(q.to.Name)
		}
	}
	for i := range m.asked {
		if q := &m.asked[i]; s.now-q.sentAt >= retry {
			q.sentAt = s.now
			s.send(q.to, Message{Kind: Ask})
		}
	}
	for name, b := range m.backoffs {
		if m.nodes[name] == nil && s.now >= b.until {
			delete(m.backoffs, name)
		} else if b.until != 0 && s.now >= b.until {
			b.until = 0
			m.drop(name)
			m.recheck(name)
		}
	}
	if s.now%rotationGap == 0 && len(m.groups) > 0 {
		s.send(m.groups[s.rng.IntN(len(m.groups))].leader().Contact(), Message{Kind: Ask})
	}
	if len(m.vetoes) > maxVetoes {
		clear(m.vetoes)
	}
}

// backOff keeps the leader from dealing with a node's group for a while.
func (s *Swapper) backOff(name string) {
	b := s.scan.backoffs[name]
	if b == nil {
		b = &backoff{}
		s.scan.backoffs[name] = b
	}
	b.until = s.now + firstBackoff<<min(b.strikes, maxDoublings)
	b.strikes++
	s.scan.unask(name)
	s.scan.drop(name)
}

func (s *Swapper) backedOff(name string) bool {
	b := s.scan.backoffs[name]
	return b != nil && s.now < b.until
}

func (s *Swapper) backedOffAny(g *Group) bool {
	return slices.ContainsFunc(g.Members, func(d *profile.Descriptor) bool { return s.backedOff(d.Name) })
}
