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

	groups    []*otherGroup // oldest first
	groupsOf  map[string][]*otherGroup
	byVersion map[uint64]*otherGroup
	seatsOf   map[string]seatCount // as each node with a quota has last counted its own
	released  map[string]bool      // the nodes that run the first release

	unchecked []*score.Member // the next to ask is last
	sorted    bool
	stale     bool            // unchecked must be filled again
	checked   map[string]bool // seen since the node's group last changed
	asked     []query

	backoffs map[string]*backoff
	vetoes   map[string]veto // by the key of a group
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
	answered      []uint64 // the groups of the seats that have answered
}

// seatCount is how many groups a node is in, and how many cliques, sealed or not.
type seatCount struct{ groups, cliques int }

type veto struct {
	name string
	// passing means that the node has a quota, and may only object to having a clique twice.
	passing bool
}

type backoff struct {
	until   round.Count // 0 once it is over
	strikes int
}

func newScan(nodes map[string]*score.Member) scan {
	return scan{
		nodes: nodes, groupsOf: map[string][]*otherGroup{}, byVersion: map[uint64]*otherGroup{},
		seatsOf: map[string]seatCount{}, released: map[string]bool{}, checked: map[string]bool{},
		backoffs: map[string]*backoff{}, vetoes: map[string]veto{}, stale: true,
	}
}

// reset has every node asked again, as after a change of the seat's own group.
func (m *scan) reset(leads bool) {
	clear(m.checked)
	maps.DeleteFunc(m.vetoes, func(_ string, v veto) bool { return v.passing })
	m.unchecked, m.asked, m.stale = nil, nil, true
	for _, r := range m.groups {
		r.rated, r.plan = false, nil
	}
	if !leads {
		m.groups = nil
		clear(m.groupsOf)
		clear(m.byVersion)
		clear(m.seatsOf)
	}
}

func (m *scan) recheck(name string) {
	delete(m.checked, name)
	if node := m.nodes[name]; node != nil && !m.stale {
		m.unchecked, m.sorted = append(m.unchecked, node), false
	}
}

func (m *scan) awaits(name string) bool {
	return slices.ContainsFunc(m.asked, func(q query) bool { return q.to.Name == name })
}

func (m *scan) unask(name string) {
	m.asked = slices.DeleteFunc(m.asked, func(q query) bool { return q.to.Name == name })
}

func (m *scan) exhausted() bool {
	return !m.stale && len(m.unchecked)+len(m.asked) == 0 &&
		!slices.ContainsFunc(m.groups, func(r *otherGroup) bool { return !r.rated || r.plan != nil })
}

// proposeBest proposes the best change that the leader knows of, or else looks further.
func (s *seat) proposeBest() {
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
		s.regroup()
	}
}

// askForGroups asks the next nodes for their groups.
func (s *seat) askForGroups() {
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
		node := m.nodes[name]
		if node != nil && !m.checked[name] && !m.awaits(name) && (s.group.index(name) < 0 || s.hasSeats(node.Descriptor)) && !s.backedOff(name) {
			m.asked = append(m.asked, query{to: node.Descriptor.Contact(), since: s.now, sentAt: s.now})
			s.ask(node.Descriptor.Contact())
		}
	}
}

func (s *seat) ask(to profile.Contact) { s.send(to, Message{Kind: Ask, Every: true}) }

// sortByGain puts last the nodes that would add the most to the group.
func (s *seat) sortByGain(nodes []*score.Member) {
	members := s.members(s.group)
	gain := make(map[*score.Member]float64, len(nodes))
	for _, node := range nodes {
		total := 0.0
		for _, m := range members {
			total += s.value(m, node)
		}
		gain[node] = total
	}
	slices.SortFunc(nodes, func(a, b *score.Member) int {
		return cmp.Or(cmp.Compare(gain[a], gain[b]), strings.Compare(a.Name, b.Name))
	})
}

func (s *seat) tickScan() {
	m := &s.scan
	for _, q := range slices.Clone(m.asked) {
		if s.now-q.since >= timeout {
			s.backOff(q.to.Name)
		}
	}
	for i := range m.asked {
		if q := &m.asked[i]; s.now-q.sentAt >= retry {
			q.sentAt = s.now
			s.ask(q.to)
		}
	}
	for name, b := range m.backoffs {
		if m.nodes[name] == nil && s.now >= b.until {
			delete(m.backoffs, name)
		} else if b.until != 0 && s.now >= b.until {
			b.until = 0
			m.drop(name)
			m.recheck(name)
			s.reconsider()
		}
	}
	if s.now%rotationGap == 0 && len(m.groups) > 0 {
		s.ask(m.groups[s.rng.IntN(len(m.groups))].leader().Contact())
	}
	if len(m.seatsOf)+len(m.released) > 2*len(m.nodes)+maxGroupsKnown {
		maps.DeleteFunc(m.seatsOf, func(name string, _ seatCount) bool { return m.nodes[name] == nil })
		maps.DeleteFunc(m.released, func(name string, _ bool) bool { return m.nodes[name] == nil })
	}
	if len(m.vetoes) > maxVetoes {
		clear(m.vetoes)
	}
}

// backOff keeps the leader from dealing with a node's group for a while.
func (s *seat) backOff(name string) {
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

func (s *seat) backedOff(name string) bool {
	b := s.scan.backoffs[name]
	return b != nil && s.now < b.until
}

func (s *seat) backedOffAny(g *Group) bool {
	return slices.ContainsFunc(g.Members, func(d *profile.Descriptor) bool { return s.backedOff(d.Name) })
}
