// Package swap improves a pool's cliques by trading members, as a pure state
// machine. It is the PeerMatcher protocol of Bozdog, Voulgaris, Bal and van
// Halteren, with several sizes, quotas, crashes, churn and changing profiles added.
//
// A node has a seat for each unit of its quota. Every seat is in exactly one group, which
// is full if the pool allows it as a clique, and partial otherwise. A node never returns to
// a group that it has left. A leader may go on counting a member that has left, for one
// timeout at most.
//
// Partial groups merge until they are full,
// full ones swap members, and a node from a partial group can trade into a full one.
// Each such change is agreed between two leaders: one locks its group and
// proposes, and the other commits on the spot if its group still has the version
// that was proposed against. Where more nodes can be placed only by changing more groups at
// once, the leader of a partial group has all their leaders lock them, and then commits.
// Every lock ends after a timeout.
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
	Pool *score.Pool
	// Self publishes its quota, if that is above 1.
	Self *score.Member
	Seed uint64
	// Grace is how long a full group is kept for a member that restarts or falls silent.
	Grace round.Count
	// Latest returns the best descriptor known of a node, or nil if it is dead.
	Latest func(*profile.Descriptor) *profile.Descriptor
	// OnBegin is called when all of the node's seats take part, and again if it gets more.
	OnBegin func()
}

// Swapper is one node's part in a pool. It is not safe for concurrent use.
type Swapper struct{ node }

// node is what a node's seats have in common.
type node struct {
	Config
	rng   *rand.Rand
	now   round.Count
	seats []*seat
	known map[string]*score.Member // the nodes that may be in groups

	reserved []Reservation
	history  []*Change // the last few that the node went through, oldest first
	entered  []uint64  // the versions of its last groups
	attempts uint64

	announced []*score.Clique // its cliques, as far as Flush has told
	counters  Counters
	outbox    []Envelope
	loopback  []*Message // from one of its seats to the others
}

// Output is what a swapper has to say.
type Output struct {
	Messages []Envelope
	// Left and Joined are the cliques that the node has lost and gained.
	Left, Joined []*score.Clique
}

// Counters count since the swapper was made.
type Counters struct {
	Changes     uint64 // of the node's cliques
	Versions    uint64 // of its groups
	Proposals   uint64
	Evaluations uint64
}

// New returns a swapper that takes no part until Begin.
func New(c Config) *Swapper {
	s := &Swapper{node{rng: rand.New(rand.NewPCG(c.Seed, 6)), attempts: c.Self.Descriptor.Boot >> 1}}
	s.Reconfigure(c, nil)
	return s
}

// Reconfigure applies a new profile, quota or avoid list.
func (s *Swapper) Reconfigure(c Config, known []*profile.Descriptor) {
	s.Config, s.known = c, map[string]*score.Member{}
	s.resize()
	for _, st := range s.seats {
		st.scan, st.packing = newScan(s.known), newPackingState(s.now)
	}
	if len(s.seats) > 1 {
		s.known[s.Self.Name] = s.Self
	}
	for _, d := range known {
		s.Update(nil, d)
	}
	for _, st := range s.seats {
		if st.group != nil && !st.frozen {
			st.leaveIfAvoided()
		}
	}
}

// SetOpening says which clique the node has before Begin, if any. When that
// clique's first member begins, the node joins the group that it leads.
func (s *Swapper) SetOpening(cliques []*score.Clique) {
	if s.Begun() {
		return
	}
	if s.announced, s.seats[0].opening = cliques, nil; len(cliques) > 0 {
		s.seats[0].opening = cliques[0]
	}
}

// Begin has every seat take part: as the leader of the clique that it holds if the node is
// that clique's first member, and else on its own.
func (s *Swapper) Begin() {
	for _, st := range s.seats {
		switch {
		case st.begun:
		case st.opening == nil || st.opening.Members[0].Name != s.Self.Name:
			st.standAlone()
		default:
			st.commit(&Change{To: []*Group{s.newGroup(st.opening.Members, s.Self.Name)}})
		}
	}
}

// Begun reports whether any of the node's seats takes part.
func (s *Swapper) Begun() bool { return s.anySeat(func(st *seat) bool { return st.begun }) }

// Cliques returns the node's full groups, heaviest first.
func (n *node) Cliques() (cliques []*score.Clique) {
	for _, st := range n.seats {
		if st.clique != nil {
			cliques = append(cliques, st.clique)
		}
	}
	slices.SortFunc(cliques, score.HeaviestFirst)
	return cliques
}

// HasRoom reports whether a seat is neither in a clique nor reserved.
func (s *Swapper) HasRoom() bool {
	return s.anySeat(func(st *seat) bool { return st.clique == nil && !st.frozen })
}

// Groups returns the groups of the seats that take part, the heaviest first and partial ones last.
func (s *Swapper) Groups() (groups []*Group) {
	for _, st := range slices.SortedStableFunc(slices.Values(s.seats), bestSeatFirst) {
		if st.group != nil {
			groups = append(groups, st.group)
		}
	}
	return groups
}

// Group returns the first of Groups, or nil.
func (s *Swapper) Group() *Group { return slices.MinFunc(s.seats, bestSeatFirst).group }

// Steady reports whether that group is confirmed and not about to change, as far as this
// node decides that.
func (s *Swapper) Steady() bool { return slices.MinFunc(s.seats, bestSeatFirst).steady() }

// Settled reports whether the node has nothing under way. Of a leader, that means
// that it has looked at every other group since its own last changed.
func (s *Swapper) Settled() bool { return !s.anySeat(func(st *seat) bool { return !st.settled() }) }

// Counters returns a snapshot.
func (s *Swapper) Counters() Counters { return s.counters }

// Contacts lists the other members of the node's groups.
func (s *Swapper) Contacts() (contacts []profile.Contact) {
	for _, g := range s.Groups() {
		for _, d := range g.Members {
			if d.Name != s.Self.Name {
				contacts = append(contacts, d.Contact())
			}
		}
	}
	return contacts
}

// Flush acts on everything that has happened since the last call.
func (s *Swapper) Flush() Output {
	for again := true; again; {
		for _, st := range s.seats {
			st.act()
		}
		again = s.reconcileSeats()
	}
	out := Output{Messages: s.outbox}
	if s.outbox = nil; !s.Begun() {
		return out
	}
	cliques := s.Cliques()
	out.Left, out.Joined, s.announced = without(s.announced, cliques), without(cliques, s.announced), cliques
	if len(out.Left)+len(out.Joined) > 0 {
		s.counters.Changes++
	}
	return out
}

func without(cliques, others []*score.Clique) (rest []*score.Clique) {
	for _, c := range cliques {
		if !slices.ContainsFunc(others, func(other *score.Clique) bool { return other.Key == c.Key }) {
			rest = append(rest, c)
		}
	}
	return rest
}
