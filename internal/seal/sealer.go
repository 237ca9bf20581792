// Package seal makes a clique final and then keeps it, as a pure state machine.
//
// # Sealing
//
// The founders seal a clique by a two-phase commit. A proposer stores its own vote and
// asks the others for theirs. Each stores its vote before it sends it, and keeps its slot
// from then on. With all votes in, the proposer stores the seal; that write is the
// commit. Until it has begun that write, the proposer may abort. A founder in doubt never
// decides alone: it asks the proposer and then the others, and any of them that knows the
// outcome, or has not voted and now never will, settles it.
//
// # Changing members
//
// Each later set of terms is one decision by the members of the terms before it, in
// single-decree Paxos. A member consults the others, has the newcomer reserve a slot, and
// then runs a ballot. Any majority can finish a ballot that a dead proposer began, or
// decide to change nothing, which frees a newcomer that was never voted on.
//
// This is not Raft, since the whole state is one short list that rarely changes: it needs
// no log, no snapshots and no leader to keep alive, and nothing here may draw a timeout at
// random.
//
// # Invariants
//
// These hold through any crash, loss or partition, unless an operator forces a change:
//   - If one founder is sealed, no founder aborts, as long as each has its record.
//   - One ID and epoch never have two different lists of members.
//   - A node without a record is no member, whatever its name, and never votes as one.
//   - A node says nothing of a phase or a vote, and frees no sealed slot, before that is
//     on disk.
//
// A release spreads from member to member. Each keeps its record for a while, until the
// others have acknowledged it, so one that is down learns of it when it returns. The last
// few records then stay as tombstones, for a former member that nobody was waiting for.
package seal

import (
	"cmp"
	"errors"
	"slices"

	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/round"
)

// ErrNotDurable is why a node without a disk neither proposes nor votes.
var ErrNotDurable = errors.New("sealing needs a data directory (--data-dir)")

// Config is what a sealer needs to know about its node.
type Config struct {
	Self profile.Contact
	// Durable means that the driver carries out writes.
	Durable bool
	// Records is what earlier boots stored.
	Records []Record
	Node
}

// Node has all that a sealer leaves to its node: pools, profiles and the directory.
type Node interface {
	// Willing reports whether the node is in a clique, and has a slot for it that
	// no other attempt has.
	Willing(pool profile.PoolID, key string) bool
	// Locate returns where a member is now, given where it was.
	Locate(profile.Contact) profile.Contact
	// Policy returns the node's options in the named pool.
	Policy(pool string) Policy
	// Choose returns the best node for a vacancy, or says why there is none.
	Choose(Vacancy) (profile.Contact, error)
	// Weigh returns the weight of the members that are staying.
	Weigh(Terms) float64
	// Admit says why the node will not take the place of a member, or returns nil.
	Admit(id ID, t Terms, change Change) error
}

// Policy is a node's own options in one pool.
type Policy struct {
	// ReplaceAfter is how long a member must be missing for the node to vote it out.
	// Zero means never.
	ReplaceAfter round.Count
	// AwaitConfirm has the node, as a successor, wait for Confirm.
	AwaitConfirm bool
	// Draining has it hand its places over.
	Draining bool
	Avoid    []string
}

// Sealer has all of one node's records. It is not safe for concurrent use.
type Sealer struct {
	Config
	now     round.Count
	serial  uint64 // counts the attempts to seal
	nonces  uint64 // counts the tokens and proposals
	cliques []*clique
	// tombstones has those on disk, oldest first.
	tombstones []Record
	ended      ended
	out        Output

	changed bool
}

// Output is what a sealer has to say.
type Output struct {
	Messages []Envelope
	Writes   []Write
	Events   []Event
}

// New returns a sealer that carries on where the records left off.
func New(config Config) *Sealer {
	s := &Sealer{Config: config, ended: ended{outcomes: map[string]outcome{}}}
	oldestFirst := func(a, b Record) int { return cmp.Compare(a.Tombstone, b.Tombstone) }
	records := slices.Clone(config.Records)
	slices.SortStableFunc(records, oldestFirst)
	for _, r := range records {
		if r.Tombstone > 0 {
			s.addTombstone(r)
			continue
		}
		c := s.track(r)
		c.stored, c.dirty = r, false
		switch {
		case c.collecting():
			s.abort(c, "the proposer restarted") // the commit is not on disk, so it never happened
		case r.Phase == Sealed:
			s.know(c, c.bit(s.Self.Name))
		}
	}
	return s
}

// Propose starts an attempt to seal a clique that the node is willing to seal.
func (s *Sealer) Propose(t Terms) error {
	if !s.Durable {
		return ErrNotDurable
	}
	if !s.Willing(t.Pool, t.Key()) {
		return errors.New("the clique is changing, or is being sealed already")
	}
	s.serial++
	s.write(s.track(Record{ID: ID{s.Self.Name, s.Self.Boot, s.serial}, Terms: t, Phase: Voted}))
	return nil
}

// Down says that a boot is dead.
func (s *Sealer) Down(dead profile.Contact) {
	for _, c := range slices.Clone(s.cliques) {
		switch m := c.partner(dead.Name); {
		case m == nil || m.Boot != dead.Boot:
		case c.collecting():
			s.abort(c, dead.Name+" has left")
		default:
			s.setMissing(c, m, true)
		}
	}
}

// Leave aborts what the node still can, and tells each member the final state of the rest.
func (s *Sealer) Leave() {
	for _, c := range slices.Clone(s.cliques) {
		if c.collecting() {
			s.abort(c, s.Self.Name+" has left")
		} else {
			s.tellAll(c, false)
		}
	}
}

// Flush returns what has accumulated since the last call.
func (s *Sealer) Flush() Output {
	out := s.out
	s.out = Output{}
	return out
}

// holding returns the clique of these members that has one of the node's slots, or nil.
func (s *Sealer) holding(pool, key string) *clique {
	for _, c := range s.cliques {
		if c.PoolName == pool && c.shown().Key() == key && !c.stored.Phase.Over() {
			return c
		}
	}
	return nil
}

func (s *Sealer) find(id ID) *clique {
	for _, c := range s.cliques {
		if c.ID == id {
			return c
		}
	}
	return nil
}

// nonce returns a number that is not 0, and that the node has not used in any boot.
func (s *Sealer) nonce() uint64 {
	s.nonces++
	return profile.Mix(profile.Mix(s.Self.Boot)+s.nonces) | 1
}
