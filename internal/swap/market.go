package swap

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

const (
	// window is how many nodes a leader asks for their groups at a time.
	window = 8
	// flushBudget bounds the evaluations of one Flush, so that none delays a heartbeat.
	flushBudget = 100_000
	maxRivals   = 4096
	maxVetoes   = 4096
)

// market is what a leader knows of the other groups. After each change of its own
// it asks for all of them again, the most promising nodes first. Of any two groups,
// the one that changed last has thus seen the other as it is.
type market struct {
	nodes map[string]*score.Member // all that are known

	rivals  []*rival // oldest first
	rivalOf map[string]*rival

	unchecked []*score.Member // the next to ask is last
	sorted    bool
	stale     bool            // unchecked must be filled again
	checked   map[string]bool // seen since the node's group last changed
	asked     []question

	shunned map[string]*shunning
	vetoes  map[string]string // who vetoed each group, by its key
}

// rival is another group, and the best change with it.
type rival struct {
	*Group
	rated     bool
	plan      *plan
	notBefore round
	declines  int
}

type question struct {
	to            profile.Contact
	since, sentAt round
}

type shunning struct {
	until   round // 0 once it is over
	strikes int
}

func newMarket() market {
	return market{
		nodes: map[string]*score.Member{}, rivalOf: map[string]*rival{}, checked: map[string]bool{},
		shunned: map[string]*shunning{}, vetoes: map[string]string{}, stale: true,
	}
}

// reset follows a change of the node's own group.
func (m *market) reset(leads bool) {
	clear(m.checked)
	m.unchecked, m.asked, m.stale = nil, nil, true
	for _, r := range m.rivals {
		r.rated, r.plan = false, nil
	}
	if !leads {
		m.rivals = nil
		clear(m.rivalOf)
	}
}

func (m *market) add(node *score.Member) {
	m.nodes[node.Name] = node
	m.recheck(node.Name)
}

func (m *market) recheck(name string) {
	delete(m.checked, name)
	if node := m.nodes[name]; node != nil && !m.stale {
		m.unchecked, m.sorted = append(m.unchecked, node), false
	}
}

func (m *market) check(g *Group) {
	for _, d := range g.Members {
		if m.nodes[d.Name] != nil {
			m.checked[d.Name] = true
		}
	}
}

// heard notes a message from a node, which may answer the question put to it.
func (m *market) heard(name string, answers bool) {
	if answers && m.awaits(name) {
		m.checked[name] = true
		m.unask(name)
		m.drop(name) // its group, if it has one, comes with the answer
	}
}

func (m *market) awaits(name string) bool {
	return slices.ContainsFunc(m.asked, func(q question) bool { return q.to.Name == name })
}

func (m *market) unask(name string) {
	m.asked = slices.DeleteFunc(m.asked, func(q question) bool { return q.to.Name == name })
}

// drop forgets the group that a node was seen in.
func (m *market) drop(name string) {
	r := m.rivalOf[name]
	if r == nil {
		return
	}
	for _, d := range r.Members {
		delete(m.rivalOf, d.Name)
	}
	m.rivals = slices.DeleteFunc(m.rivals, func(other *rival) bool { return other == r })
}

func (m *market) forgiveVetoes(name string) {
	before := len(m.vetoes)
	maps.DeleteFunc(m.vetoes, func(_, by string) bool { return by == name })
	if len(m.vetoes) < before {
		m.reset(true)
	}
}

func (m *market) exhausted() bool {
	return !m.stale && len(m.unchecked)+len(m.asked) == 0 &&
		!slices.ContainsFunc(m.rivals, func(r *rival) bool { return !r.rated || r.plan != nil })
}

// learn keeps another group, in place of any that its members were seen in. It
// reports whether the node has a use for it.
func (s *Swapper) learn(g *Group) bool {
	m := &s.market
	if !s.leads() || slices.ContainsFunc(g.Members, func(d *profile.Descriptor) bool { return s.group.index(d.Name) >= 0 }) {
		return false
	}
	if r := m.rivalOf[g.leader().Name]; r != nil && r.Version == g.Version {
		return true
	}
	if len(m.rivals) == maxRivals {
		m.drop(m.rivals[0].leader().Name)
	}
	r := &rival{Group: g}
	for _, d := range g.Members {
		m.drop(d.Name)
		m.rivalOf[d.Name] = r
	}
	m.rivals = append(m.rivals, r)
	return true
}

// trade proposes the best change that the leader knows of, or else looks further.
func (s *Swapper) trade() {
	var best *rival
	var own *side
	for limit, i := s.counters.Evaluations+flushBudget, 0; i < len(s.market.rivals); i++ {
		r := s.market.rivals[i]
		if !r.rated && s.counters.Evaluations < limit {
			if own == nil {
				own = s.side(s.group)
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
		s.canvass()
	}
}

// canvass asks the next nodes for their groups.
func (s *Swapper) canvass() {
	m := &s.market
	if m.stale {
		m.unchecked, m.stale, m.sorted = slices.Collect(maps.Values(m.nodes)), false, false
	}
	if !m.sorted && len(m.asked) < window {
		s.sortByPromise(m.unchecked)
		m.sorted = true
	}
	for len(m.asked) < window && len(m.unchecked) > 0 {
		name := m.unchecked[len(m.unchecked)-1].Name
		m.unchecked = m.unchecked[:len(m.unchecked)-1]
		if node := m.nodes[name]; node != nil && !m.checked[name] && !m.awaits(name) && s.group.index(name) < 0 && !s.shunned(name) {
			m.asked = append(m.asked, question{node.Descriptor.Contact(), s.now, s.now})
			s.send(node.Descriptor.Contact(), Message{Kind: Ask})
		}
	}
}

// sortByPromise puts last the nodes that would add the most to the group.
func (s *Swapper) sortByPromise(nodes []*score.Member) {
	members := s.members(s.group)
	promise := make(map[*score.Member]float64, len(nodes))
	for _, node := range nodes {
		total := 0.0
		for _, m := range members {
			total += s.Pool.Value(m, node)
		}
		promise[node] = total
	}
	s.counters.Evaluations += uint64(len(nodes) * len(members))
	slices.SortFunc(nodes, func(a, b *score.Member) int {
		return cmp.Or(cmp.Compare(promise[a], promise[b]), strings.Compare(a.Name, b.Name))
	})
}

func (s *Swapper) tickMarket() {
	m := &s.market
	for _, q := range slices.Clone(m.asked) {
		if s.now-q.since >= timeout {
			s.shun(q.to.Name)
		}
	}
	for i := range m.asked {
		if q := &m.asked[i]; s.now-q.sentAt >= retry {
			q.sentAt = s.now
			s.send(q.to, Message{Kind: Ask})
		}
	}
	for name, shun := range m.shunned {
		if m.nodes[name] == nil && s.now >= shun.until {
			delete(m.shunned, name)
		} else if shun.until != 0 && s.now >= shun.until {
			shun.until = 0
			m.drop(name)
			m.recheck(name)
		}
	}
	if s.now%rotationGap == 0 && len(m.rivals) > 0 {
		s.send(m.rivals[s.rng.IntN(len(m.rivals))].leader().Contact(), Message{Kind: Ask})
	}
	if len(m.vetoes) > maxVetoes {
		clear(m.vetoes)
	}
}

// shun keeps the leader from dealing with a node's group for a while.
func (s *Swapper) shun(name string) {
	shun := s.market.shunned[name]
	if shun == nil {
		shun = &shunning{}
		s.market.shunned[name] = shun
	}
	shun.until = s.now + firstShun<<min(shun.strikes, maxDoublings)
	shun.strikes++
	s.market.unask(name)
	s.market.drop(name)
}

func (s *Swapper) shunned(name string) bool {
	shun := s.market.shunned[name]
	return shun != nil && s.now < shun.until
}

func (s *Swapper) shuns(g *Group) bool {
	return slices.ContainsFunc(g.Members, func(d *profile.Descriptor) bool { return s.shunned(d.Name) })
}
