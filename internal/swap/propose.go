package swap

import (
	"slices"

	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/round"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

// proposal is a leader's lock on its own group.
type proposal struct {
	attempt uint64
	other   *otherGroup
	plan    *plan // kept here, since the scan may drop its plans at any time
	change  *Change
	// consulted is the nodes with avoid lists that have yet to consent. The other
	// leader is asked only after them.
	consulted     []*profile.Descriptor
	since, sentAt round.Count
}

func (s *Swapper) propose(r *otherGroup) {
	s.attempts++
	s.counters.Proposals++
	p := &proposal{attempt: s.attempts, other: r, plan: r.plan, change: &Change{From: []uint64{s.group.Version, r.Version}}, since: s.now}
	for _, members := range r.plan.groups {
		g := s.newGroup(members, s.Self.Name, r.leader().Name)
		p.change.To = append(p.change.To, g)
		for _, d := range g.Members {
			if d.Name != s.Self.Name && d.Pools[d.PoolIndex(s.Pool.ID)].HasAvoidList {
				p.consulted = append(p.consulted, d)
			}
		}
	}
	s.proposal = p
	s.sendProposal()
}

func (s *Swapper) sendProposal() {
	p := s.proposal
	p.sentAt = s.now
	for _, d := range p.consulted {
		s.send(d.Contact(), Message{Kind: Consult, Change: p.change, Attempt: p.attempt})
	}
	if len(p.consulted) == 0 {
		s.send(p.other.leader().Contact(), Message{Kind: Propose, Change: p.change, Attempt: p.attempt})
	}
}

// accept commits another leader's proposal, if it holds by this node's knowledge.
func (s *Swapper) accept(from *profile.Descriptor, m *Message) bool {
	if m.Attempt <= s.declined[from.Name] {
		return false // its leader may have unlocked since
	}
	if !s.leads() || !s.Steady() || m.Group == nil || m.Group.leader().Name != from.Name ||
		!slices.Equal(m.Change.From, []uint64{m.Version, s.group.Version}) || !s.validChange(m.Group, m.Change.To) {
		s.declined[from.Name] = m.Attempt
		return false
	}
	s.commit(m.Change, m.Group)
	return true
}

// validChange reports whether new groups are made from those of another leader and of
// this one, are allowed, and are better.
func (s *Swapper) validChange(theirs *Group, to []*Group) bool {
	before := [][]*score.Member{s.members(theirs), s.members(s.group)}
	unplaced := map[string]*score.Member{}
	for _, m := range slices.Concat(before...) {
		unplaced[m.Name] = m
	}
	if len(unplaced) != len(theirs.Members)+len(s.group.Members) || s.backedOffAny(theirs) {
		return false
	}
	after := make([][]*score.Member, len(to))
	for i, g := range to {
		for _, d := range g.Members {
			m := unplaced[d.Name]
			if m == nil || m.Descriptor.Boot != d.Boot || len(after[i]) == s.size() || !s.fits(m, after[i]) {
				return false
			}
			after[i] = append(after[i], m)
			delete(unplaced, d.Name)
		}
	}
	return s.improves(before, after)
}

// answered takes the answer to a proposal that has not been committed.
func (s *Swapper) answered(name string, m *Message) {
	p := s.proposal
	if p == nil || m.Attempt != p.attempt {
		return
	}
	i := slices.IndexFunc(p.consulted, func(d *profile.Descriptor) bool { return d.Name == name })
	switch {
	case m.Kind == Decline && name == p.other.leader().Name:
		// Two leaders that proposed to each other must not both try again at once.
		p.other.notBefore = s.now + 1 + round.Count(s.rng.IntN(2<<min(p.other.declines, maxDoublings)))
		p.other.declines++
		s.proposal = nil
	case m.Kind == Consent && i >= 0:
		if p.consulted = slices.Delete(p.consulted, i, i+1); len(p.consulted) == 0 {
			p.since = s.now
			s.sendProposal()
		}
	case m.Kind == Veto && i >= 0:
		g := slices.IndexFunc(p.change.To, func(g *Group) bool { return g.index(name) >= 0 })
		s.scan.vetoes[keyOf(p.plan.groups[g])] = name
		p.other.rated, s.proposal = false, nil
	}
}

// giveUpOn ends a proposal that waits for a node which will not answer.
func (s *Swapper) giveUpOn(c profile.Contact) {
	is := func(d *profile.Descriptor) bool { return d.Name == c.Name && d.Boot == c.Boot }
	if p := s.proposal; p != nil && (is(p.other.leader()) || slices.ContainsFunc(p.consulted, is)) {
		s.abandon(c.Name)
	}
}

// abandon unlocks the group without an answer. The other leader may have committed,
// so the group takes a new version, and each member shows which way it went.
func (s *Swapper) abandon(silent string) {
	proposed := len(s.proposal.consulted) == 0
	s.proposal = nil
	s.backOff(silent)
	if proposed {
		s.reissue()
	}
}
