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
	from    []*Group // the leader's own first
	to      [][]*score.Member
	change  *Change
	// other is the group whose leader commits the change. It is nil in a regrouping, which
	// the proposer commits.
	other *otherGroup
	// consulted is the nodes that have yet to consent: in a regrouping all, and otherwise those
	// with an avoid list or a quota. The other leader is asked only after them.
	consulted     []*profile.Descriptor
	since, sentAt round.Count
}

// propose starts the planned change with one other group.
func (s *seat) propose(r *otherGroup) {
	p := s.lock([]*Group{s.group, r.Group}, r.plan.groups)
	p.other = r
	p.consulted = distinctMembers(p.from, func(d *profile.Descriptor) bool {
		avoids := d.Name != s.Self.Name && d.Pools[d.PoolIndex(s.Pool.ID)].HasAvoidList
		return s.hasSeats(d) || avoids && slices.ContainsFunc(p.change.To, func(g *Group) bool { return g.index(d.Name) >= 0 })
	})
	s.sendProposal()
}

// prepare starts a regrouping.
func (s *seat) prepare(from []*Group, to [][]*score.Member) {
	s.lock(from, to).consulted = distinctMembers(from, func(d *profile.Descriptor) bool { return d.Name != s.Self.Name || s.hasSeats(d) })
	s.sendProposal()
}

func (s *seat) lock(from []*Group, to [][]*score.Member) *proposal {
	s.attempts++
	s.counters.Proposals++
	s.proposal = &proposal{attempt: s.attempts, from: from, to: to, change: &Change{}, since: s.now}
	var leaders []string
	for _, g := range from {
		s.proposal.change.From, leaders = append(s.proposal.change.From, g.Version), append(leaders, g.leader().Name)
	}
	for _, members := range to {
		s.proposal.change.To = append(s.proposal.change.To, s.newGroup(members, leaders...))
	}
	return s.proposal
}

// distinctMembers lists once each the wanted members of some groups.
func distinctMembers(groups []*Group, wanted func(*profile.Descriptor) bool) (members []*profile.Descriptor) {
	listed := map[string]bool{}
	for _, g := range groups {
		for _, d := range g.Members {
			if !listed[d.Name] && wanted(d) {
				listed[d.Name], members = true, append(members, d)
			}
		}
	}
	return members
}

// sendProposal takes the proposal's next step, or repeats its last one.
func (s *seat) sendProposal() {
	p, kind := s.proposal, Consult
	if p.sentAt = s.now; p.other == nil {
		kind = Prepare
	}
	for _, d := range p.consulted {
		s.send(d.Contact(), Message{Kind: kind, Change: p.change, Attempt: p.attempt})
	}
	switch {
	case len(p.consulted) > 0:
	case p.other == nil:
		s.commit(p.change, p.from...)
	default:
		s.send(p.other.leader().Contact(), Message{Kind: Propose, Change: p.change, Attempt: p.attempt})
	}
}

// answered takes a message that declines a proposal, consents to it or vetoes it.
func (s *seat) answered(name string, m *Message) {
	if m.Kind == Decline && s.holdsFor(name, m.Attempt) && m.Re == 0 {
		s.hold, s.declined[name] = nil, m.Attempt
	}
	p := s.proposal
	if p == nil || m.Attempt != p.attempt {
		return
	}
	i := slices.IndexFunc(p.consulted, func(d *profile.Descriptor) bool { return d.Name == name })
	switch {
	case m.Kind == Decline && (p.other == nil || name == p.other.leader().Name):
		s.withdraw()
	case i < 0:
	case m.Kind == Veto:
		s.noteVeto(p.consulted[i], m.Vetoed)
	case p.other == nil && !m.showsAll(name, p.from):
		s.withdraw()
	case m.Kind == Consent:
		if p.consulted = slices.Delete(p.consulted, i, i+1); len(p.consulted) > 0 {
			return
		}
		if !s.stillPlacesEnough(p) {
			s.withdraw()
			return
		}
		p.since = s.now
		s.sendProposal()
	}
}

// stillPlacesEnough judges a proposal by what the nodes with quotas have just said of their cliques.
func (s *seat) stillPlacesEnough(p *proposal) bool {
	before := make([][]*score.Member, len(p.from))
	for i, g := range p.from {
		before[i] = s.members(g)
	}
	nodes, seats := s.placed(before, p.to)
	return nodes > 0 || nodes == 0 && (seats > 0 || p.other != nil)
}

func (s *seat) noteVeto(by *profile.Descriptor, version uint64) {
	p := s.proposal
	// The first release does not say which group it vetoes, and is in only one.
	i := slices.IndexFunc(p.change.To, func(g *Group) bool { return g.index(by.Name) >= 0 && (version == 0 || version == g.Version) })
	if i >= 0 {
		s.scan.vetoes[p.change.To[i].key()] = veto{by.Name, s.hasSeats(by)}
	}
	if s.unlock(); p.other != nil {
		p.other.rated = false
	}
}

// withdraw ends a proposal that will not be committed, and puts off the next: two leaders that
// were in each other's way must not both try again at once.
func (s *seat) withdraw() {
	p := s.proposal
	declines, notBefore := &s.packing.declines, &s.packing.due
	if p.other != nil {
		declines, notBefore, p.other.rated = &p.other.declines, &p.other.notBefore, false
	}
	*notBefore = s.now + 1 + round.Count(s.rng.IntN(2<<min(*declines, maxDoublings)))
	*declines++
	s.unlock()
}

// unlock ends any proposal, and frees the leaders that may hold their groups for it.
func (s *seat) unlock() {
	p := s.proposal
	if s.proposal = nil; p == nil || p.other != nil {
		return
	}
	for _, g := range p.from[1:] {
		s.send(g.leader().Contact(), Message{Kind: Decline, Attempt: p.attempt})
	}
}

// awaited is the nodes whose answers a proposal still needs, the first needed first.
func (p *proposal) awaited() []*profile.Descriptor {
	if p.other == nil {
		return p.consulted
	}
	return append(slices.Clip(p.consulted), p.other.leader())
}

// giveUpOn ends a proposal that waits for a node which will not answer.
func (s *seat) giveUpOn(c profile.Contact) {
	is := func(d *profile.Descriptor) bool { return d.Name == c.Name && d.Boot == c.Boot }
	if p := s.proposal; p != nil && slices.ContainsFunc(p.awaited(), is) {
		s.abandon(c.Name)
	}
}

// abandon unlocks the group without an answer. The other leader may have committed,
// so the group takes a new version, and each member shows which way it went.
func (s *seat) abandon(silent string) {
	proposed := len(s.proposal.consulted) == 0
	s.unlock()
	s.backOff(silent)
	if proposed {
		s.reissue()
	}
}
