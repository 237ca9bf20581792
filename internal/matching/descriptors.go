package matching

import (
	"slices"

	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

// Update follows a change in the directory: a node that was learned (old is nil),
// forgotten (d is nil) or described anew. A forgotten node is still alive, so its
// cliques and offers stand.
func (m *Matcher) Update(old, d *profile.Descriptor) {
	if m.member(old) != nil {
		m.candidates, m.digest = m.candidates-1, m.digest^old.Fingerprint()
		m.removeCandidate(old)
	}
	if member := m.member(d); member != nil {
		m.candidates, m.digest = m.candidates+1, m.digest^d.Fingerprint()
		if !d.SealedIn(m.Pool.ID) {
			m.addCandidate(member)
		}
	}
	if d == nil {
		return
	}
	switch l := m.links[d.Name]; {
	case d.SealedIn(m.Pool.ID): // it will refuse any offer, so its other changes do not matter
	case l == nil && old != nil:
		m.redescribe(d)
	case l == nil || !d.Supersedes(l.peer):
	case l.firstHand && !l.unreachable:
		m.repeatIf(l, true, true) // the peer's reply, or its silence, shows what is true
	default:
		m.replacePeer(l, d)
	}
}

// Observe takes a descriptor that its owner has just presented.
func (m *Matcher) Observe(d *profile.Descriptor) {
	l := m.links[d.Name]
	if l == nil {
		// Cliques with a peer that has no link may rest on a relayed descriptor that is wrong.
		if relayed := m.Latest(d); relayed != nil && relayed.Supersedes(d) {
			m.redescribe(d)
		}
		return
	}
	if d.Supersedes(l.peer) || !l.firstHand && l.peer.Supersedes(d) {
		m.replacePeer(l, d)
	}
	l.firstHand = true
}

// FirstHand returns the descriptor that a peer last presented, if the node has
// dealings with it.
func (m *Matcher) FirstHand(name string) *profile.Descriptor {
	if l := m.links[name]; l != nil && l.firstHand {
		return l.peer
	}
	return nil
}

// MarkDead ends all dealings with a node that is gone.
func (m *Matcher) MarkDead(dead profile.Contact) {
	l := m.links[dead.Name]
	if l != nil && l.peer.Boot == dead.Boot {
		m.keepFor(dead.Name)
		m.unlink(l)
	}
	m.rebuild(dead.Name, func(old *score.Member) *score.Member {
		if old.Descriptor.Boot == dead.Boot {
			return nil
		}
		return old
	})
}

func (m *Matcher) replacePeer(l *link, d *profile.Descriptor) {
	if l.peer.Boot != d.Boot {
		m.keepFor(d.Name)
	}
	if l.peer.Boot != d.Boot || m.member(d) == nil {
		m.unlink(l)
	}
	l.peer, l.firstHand = d, false
	m.redescribe(d)
}

func (m *Matcher) redescribe(d *profile.Descriptor) {
	member := m.member(d)
	m.retryAllBlaming(d.Name)
	m.rebuild(d.Name, func(*score.Member) *score.Member { return member })
}

// member returns a node as the pool sees it, or nil if it is not in the pool or
// its profile does not fit.
func (m *Matcher) member(d *profile.Descriptor) *score.Member {
	if d == nil || d.PoolIndex(m.Pool.ID) < 0 {
		return nil
	}
	member, _ := m.Pool.Member(d)
	return member
}

// byFirstHand weighs a clique again if a member has described itself otherwise.
func (m *Matcher) byFirstHand(c *score.Clique) *score.Clique {
	if c == nil {
		return nil
	}
	for _, member := range c.Members {
		if d := m.FirstHand(member.Name); d != nil && (d.Supersedes(member.Descriptor) || member.Descriptor.Supersedes(d)) {
			c = m.replace(c, d.Name, func(*score.Member) *score.Member { return m.member(d) })
		}
	}
	return c
}

// replace returns a clique with another version of one member, or nil if that is
// nil or does not fit.
func (m *Matcher) replace(c *score.Clique, name string, by func(old *score.Member) *score.Member) *score.Clique {
	if c == nil || !c.Has(name) {
		return c
	}
	members := slices.Clone(c.Members)
	i := slices.IndexFunc(members, func(x *score.Member) bool { return x.Name == name })
	if members[i] = by(members[i]); members[i] == nil {
		return nil
	}
	return m.Pool.Clique(members...)
}

// rebuild replaces one member in every clique that the node holds, wants or is offered.
func (m *Matcher) rebuild(name string, by func(old *score.Member) *score.Member) {
	rebuilt := func(c *score.Clique) *score.Clique { return m.replace(c, name, by) }
	has := func(c *score.Clique) bool { return c.Has(name) }
	if slices.ContainsFunc(m.wanted, has) || slices.ContainsFunc(m.held, has) {
		m.searchForNextBest()
	}
	m.setHeld(mapCliques(m.held, rebuilt))
	m.rebuildPinned(rebuilt)
	m.rebuildKept(name, rebuilt)
	m.wanted = mapCliques(m.wanted, rebuilt)
	m.search.found = mapCliques(m.search.found, rebuilt)
	m.search.outdate(name)
	for _, l := range m.order {
		for i, c := range l.options {
			l.options[i] = rebuilt(c)
		}
	}
	m.dirty = true
}
