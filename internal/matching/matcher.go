// Package matching is one node's side of the ask, refuse, wake protocol in one
// pool, as a pure state machine.
//
// A node assumes that each peer is available, and offers the best cliques open
// to it to their members. A peer with a higher threshold refuses, and wakes the
// node when its threshold falls again. A clique is matched while all its members
// offer it to each other.
//
// These hold after every Flush:
//   - The node holds at most its quota of cliques, and goes on offering one until
//     a member stops or a better one is matched.
//   - Each refusal that it has out lies below its threshold.
//   - All that it has to say to a peer is in its newest stance toward that peer,
//     and each stance is sent again sooner or later.
//
// So the heaviest clique of a pool is offered by all its members and never given
// up, then the heaviest among the rest, and so on: the stable matching.
package matching

import (
	"cmp"
	"slices"

	"github.com/cliquemesh/cliquemesh/internal/heuristics"
	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

// Config is what a matcher needs to know about its node.
type Config struct {
	Pool   *score.Pool
	Self   *score.Member
	Quota  int // 0 means 1
	Method heuristics.Method
	Seed   uint64
	// MaxLinks bounds the peers that the node keeps a stance toward, not counting
	// those with an offer on either side. Zero means no bound.
	MaxLinks int
	// Vouch returns the best descriptor known of a node that an offer describes,
	// or nil if that node is dead.
	Vouch func(*profile.Descriptor) *profile.Descriptor
}

// Matcher is not safe for concurrent use.
type Matcher struct {
	Config
	now round
	seq uint64 // no link starts below it, so a link made again never counts back

	links    map[string]*link
	order    []*link // oldest first, since the order of a map must reach no output
	rotation int     // the index of the next link whose stance is repeated

	held      []*score.Clique // matched, heaviest first
	wanted    []*score.Clique // the best open cliques, matched or not, dearest first
	reserved  []Reservation
	pinned    []*score.Clique // matched, and reserved
	threshold score.Weight
	pending   map[string]round // since when each wanted clique has waited for its members
	aside     map[string]*setback
	streak    int // refusals since the node last had nothing to wait for

	search searchState

	candidates int
	digest     uint64 // of their descriptors
	dirty      bool   // something has happened since the last Flush
	counters   Counters
	out        Output
}

// Output is what a matcher has to say.
type Output struct {
	Stances []Envelope
	Events  []Event
	// Search, if not nil, must be run and then passed to Finish.
	Search *Search
}

// New returns a matcher that knows no other node.
func New(c Config) *Matcher {
	c.Quota = cmp.Or(c.Quota, 1)
	return &Matcher{
		Config:    c,
		links:     map[string]*link{},
		threshold: score.Bottom,
		pending:   map[string]round{},
		aside:     map[string]*setback{},
		search:    searchState{searcher: heuristics.NewSearcher(c.Pool, c.Self, c.Method, c.Seed), proven: true},
	}
}

// Reconfigure applies a new profile or new options of the node's own, in the same
// pool. Known is every node that has been learned and not forgotten.
func (m *Matcher) Reconfigure(c Config, known []*profile.Descriptor) {
	fresh := New(c)
	m.Config, m.search, m.candidates, m.digest = fresh.Config, fresh.search, 0, 0
	clear(m.aside)
	for _, d := range known {
		m.Update(nil, d)
	}
	m.rebuild(m.Self.Name, func(*score.Member) *score.Member { return m.Self })
	for _, l := range m.order {
		m.closeUpTo(l.peer.Name, score.Bottom, l.closedUpTo())
		for i, offer := range l.theirs.Offers {
			l.options[i] = m.cliqueOf(offer, l.peer)
		}
	}
	m.doubt()
}

// Update follows a change in the nodes that are known: one that was learned (old
// is nil), forgotten (d is nil) or described anew. A forgotten node is still
// alive, so its cliques and offers stand.
func (m *Matcher) Update(old, d *profile.Descriptor) {
	if m.member(old) != nil {
		m.candidates, m.digest = m.candidates-1, m.digest^old.Print()
		m.search.changes.Remove(old.Name)
		m.dirty = true
	}
	if member := m.member(d); member != nil {
		m.candidates, m.digest = m.candidates+1, m.digest^d.Print()
		m.search.changes.Add(member)
		m.search.news = true
	}
	switch {
	case d == nil:
	case old != nil && m.links[d.Name] == nil:
		m.redescribe(d)
	default:
		m.Observe(d)
	}
}

// Bury ends all dealings with a node that is gone.
func (m *Matcher) Bury(dead profile.Contact) {
	l := m.links[dead.Name]
	if l != nil && l.peer.Boot == dead.Boot {
		m.unlink(l)
	}
	m.rebuild(dead.Name, func(old *score.Member) *score.Member {
		if old.Descriptor.Boot == dead.Boot {
			return nil
		}
		return old
	})
}

// Flush acts on everything that has happened since the last call.
func (m *Matcher) Flush() Output {
	if m.dirty {
		m.dirty = false
		m.choose()
		m.speak()
		m.startSearch()
	}
	out := m.out
	m.out = Output{}
	return out
}

// Threshold is the weight that an offer must beat.
func (m *Matcher) Threshold() score.Weight { return m.threshold }

// Contacts lists the peers that the node has dealings with.
func (m *Matcher) Contacts() []profile.Contact {
	contacts := make([]profile.Contact, len(m.order))
	for i, l := range m.order {
		contacts[i] = l.peer.Contact()
	}
	return contacts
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

// Peer returns the descriptor of a peer that the node has dealings with, or nil.
func (m *Matcher) Peer(name string) *profile.Descriptor {
	if l := m.links[name]; l != nil {
		return l.peer
	}
	return nil
}

// Observe brings the dealings with a peer up to date, if the descriptor is newer.
func (m *Matcher) Observe(d *profile.Descriptor) {
	l := m.links[d.Name]
	if l == nil || !d.Supersedes(l.peer) {
		return
	}
	if l.peer.Boot != d.Boot || m.member(d) == nil {
		m.unlink(l)
	}
	l.peer = d
	m.redescribe(d)
}

func (m *Matcher) redescribe(d *profile.Descriptor) {
	member := m.member(d)
	m.forgiveAll(d.Name)
	m.rebuild(d.Name, func(*score.Member) *score.Member { return member })
}

// rebuild replaces one member in every clique that the node has in mind. The
// clique goes if the replacement is nil or does not fit.
func (m *Matcher) rebuild(name string, replace func(old *score.Member) *score.Member) {
	rebuilt := func(c *score.Clique) *score.Clique {
		if c == nil || !c.Has(name) {
			return c
		}
		members := slices.Clone(c.Members)
		i := slices.IndexFunc(members, func(x *score.Member) bool { return x.Name == name })
		if members[i] = replace(members[i]); members[i] == nil {
			return nil
		}
		return m.Pool.Clique(members...)
	}
	has := func(c *score.Clique) bool { return c.Has(name) }
	if slices.ContainsFunc(m.wanted, has) || slices.ContainsFunc(m.held, has) {
		m.doubt()
	}
	m.setHeld(mapCliques(m.held, rebuilt))
	m.rebuildPinned(rebuilt)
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

// mapCliques returns a new, sorted list without the cliques that map to nil.
func mapCliques(cliques []*score.Clique, f func(*score.Clique) *score.Clique) []*score.Clique {
	var mapped []*score.Clique
	for _, c := range cliques {
		if c = f(c); c != nil {
			mapped = append(mapped, c)
		}
	}
	slices.SortFunc(mapped, score.HeaviestFirst)
	return mapped
}

func contains(cliques []*score.Clique, key string) bool {
	return slices.ContainsFunc(cliques, func(c *score.Clique) bool { return c.Key == key })
}
