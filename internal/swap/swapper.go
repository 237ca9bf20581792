// Package swap improves a pool's cliques by trading members, as a pure state
// machine. It is the PeerMatcher protocol of Bozdog, Voulgaris, Bal and van
// Halteren, with crashes, churn and changing profiles added.
//
// Every node is in exactly one group, and never returns to one that it has left.
// A leader may go on counting a member that has left, for one timeout at most.
//
// Partial groups merge until they are full,
// full ones swap members, and a node from a partial group can trade into a full one.
// Each such change is agreed between two leaders: one locks its group and
// proposes, and the other commits on the spot if its group still has the version
// that was proposed against. So only a proposer holds a lock, on its own group, and
// it gives that up after a timeout.
//
// A leader deals only once every member has confirmed the group's version, and it
// drops any that deny it or fall silent. Whatever a crash leaves half done, that
// makes the groups consistent again. Each change raises a bounded quantity, so the
// pool goes quiet.
package swap

import (
	"math/rand/v2"
	"slices"

	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/round"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

// Config is what a swapper needs to know about its node.
type Config struct {
	Pool *score.Pool // with one size
	Self *score.Member
	Seed uint64
	// Grace is how long a full group is kept for a member that restarts or falls silent.
	Grace round.Count
	// Latest returns the best descriptor known of a node, or nil if it is dead.
	Latest func(*profile.Descriptor) *profile.Descriptor
	// OnBegin is called once, when the node starts to take part.
	OnBegin func()
}

// Swapper is not safe for concurrent use.
type Swapper struct {
	Config
	rng *rand.Rand
	now round.Count

	// group is nil until Begin, and while the node is sealed.
	group   *Group
	clique  *score.Clique // the group, if it is full
	opening *score.Clique // what the node has before Begin
	begun   bool
	frozen  bool      // the clique is being sealed
	history []*Change // the last few that the node went through, oldest first

	partners []*partner // a leader's members, or a member's leader
	proposal *proposal
	attempts uint64
	declined map[string]uint64 // each leader's last attempt that was declined
	scan     scan

	counters Counters
	out      Output
}

// Output is what a swapper has to say.
type Output struct {
	Messages []Envelope
	// Left and Joined are the node's clique before and after, if that has changed.
	// Either may be nil.
	Left, Joined *score.Clique
}

// Counters count since the swapper was made.
type Counters struct {
	Changes     uint64 // of the node's clique
	Versions    uint64 // of its group
	Proposals   uint64
	Evaluations uint64
}

// New returns a swapper that takes no part until Begin.
func New(c Config) *Swapper {
	return &Swapper{
		Config: c, rng: rand.New(rand.NewPCG(c.Seed, 6)), attempts: c.Self.Descriptor.Boot >> 1,
		declined: map[string]uint64{}, scan: newScan(),
	}
}

// Reconfigure applies a new profile or avoid list.
func (s *Swapper) Reconfigure(c Config, known []*profile.Descriptor) {
	s.Config, s.scan = c, newScan()
	for _, d := range known {
		s.Update(nil, d)
	}
	if s.group != nil && !s.frozen {
		s.leaveIfAvoided()
	}
}

// SetOpening says which clique the node has before Begin, if any. When that
// clique's first member begins, the node joins the group that it leads.
func (s *Swapper) SetOpening(cliques []*score.Clique) {
	if s.opening = nil; len(cliques) > 0 {
		s.opening = cliques[0]
	}
}

// Begin has the node take part: as the leader of the clique that it holds if it is
// that clique's first member, and else on its own.
func (s *Swapper) Begin() {
	if s.opening == nil || s.opening.Members[0].Name != s.Self.Name {
		s.standAlone()
		return
	}
	s.commit(&Change{To: []*Group{s.newGroup(s.opening.Members, s.Self.Name)}})
}

func (s *Swapper) begin() {
	if !s.begun {
		s.begun = true
		s.OnBegin()
	}
}

// Begun reports whether the node takes part.
func (s *Swapper) Begun() bool { return s.begun }

// Freeze keeps the node in its clique, or out of any other, while a vote to seal the
// given one is open. Once that is sealed, the node leaves the protocol.
func (s *Swapper) Freeze(key string, sealed bool) {
	s.begin()
	s.frozen = true
	if s.clique != nil && s.clique.Key == key && sealed {
		s.clique = nil // it lives on as a seal
	}
	if s.group != nil && (s.clique == nil || s.clique.Key != key) {
		s.enter(nil)
	}
}

// Thaw undoes Freeze.
func (s *Swapper) Thaw() {
	if !s.frozen {
		return
	}
	if s.frozen = false; s.group == nil {
		s.standAlone()
	}
	s.leaveIfAvoided()
	for _, m := range s.partners {
		m.heardAt = s.now
	}
}

// Clique returns the node's clique, or nil if its group is not full.
func (s *Swapper) Clique() *score.Clique { return s.clique }

// Group returns the node's group, or nil if it takes no part.
func (s *Swapper) Group() *Group { return s.group }

// Steady reports whether the node's group is confirmed and not about to change, as
// far as this node decides that.
func (s *Swapper) Steady() bool {
	return s.group != nil && !s.frozen && s.proposal == nil &&
		!slices.ContainsFunc(s.partners, func(m *partner) bool { return !m.confirmed || m.lost || m.missing })
}

// Settled reports whether the node has nothing under way. Of a leader, that means
// that it has looked at every other group since its own last changed.
func (s *Swapper) Settled() bool {
	return s.begun && s.group == nil || s.Steady() && (!s.leads() || s.scan.exhausted())
}

// Counters returns a snapshot.
func (s *Swapper) Counters() Counters { return s.counters }

// Contacts lists the other members of the node's group.
func (s *Swapper) Contacts() []profile.Contact {
	var contacts []profile.Contact
	if s.group != nil {
		for _, d := range s.group.Members {
			if d.Name != s.Self.Name {
				contacts = append(contacts, d.Contact())
			}
		}
	}
	return contacts
}

// Flush acts on everything that has happened since the last call.
func (s *Swapper) Flush() Output {
	if s.group != nil && !s.frozen && s.proposal == nil {
		s.repair()
	}
	if s.leads() && s.Steady() {
		s.proposeBest()
	}
	out := s.out
	if s.out = (Output{}); out.Left != nil && out.Joined != nil && out.Left.Key == out.Joined.Key {
		out.Left, out.Joined = nil, nil
	}
	if out.Left != nil || out.Joined != nil {
		s.counters.Changes++
	}
	return out
}

func (s *Swapper) leads() bool { return s.group != nil && s.group.leader().Name == s.Self.Name }

func (s *Swapper) size() int { return s.Pool.Sizes.Max() }

// send fills in the node's group.
func (s *Swapper) send(to profile.Contact, m Message) {
	if s.group != nil {
		m.Version = s.group.Version
		if partner := s.partner(to.Name); partner == nil || !partner.confirmed {
			m.Group = s.group
		}
	}
	s.out.Messages = append(s.out.Messages, Envelope{to, &m})
}

// members parses a group as its leader has described it, so that two leaders judge a
// change alike. It returns nil if a member is dead or does not fit the pool.
func (s *Swapper) members(g *Group) []*score.Member {
	members := make([]*score.Member, len(g.Members))
	for i, d := range g.Members {
		if members[i] = s.living(d); members[i] == nil {
			return nil
		}
	}
	return members
}

func (s *Swapper) living(d *profile.Descriptor) *score.Member {
	switch {
	case d.Name == s.Self.Name && d.Boot == s.Self.Descriptor.Boot:
		return s.Self
	case s.Latest(d) == nil:
		return nil
	}
	return s.member(d)
}

func (s *Swapper) member(d *profile.Descriptor) *score.Member {
	if d == nil || d.PoolIndex(s.Pool.ID) < 0 {
		return nil
	}
	m, _ := s.Pool.Member(d)
	return m
}
