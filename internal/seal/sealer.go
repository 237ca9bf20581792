// Package seal makes a clique final, by a two-phase commit among its members, as
// a pure state machine.
//
// A proposer stores its own vote and asks the other members for theirs. Each
// stores its vote before it sends it, and keeps its slot from then on. With all
// votes in, the proposer stores the seal; that write is the commit. Until it has
// begun that write, the proposer may abort.
//
// Two rules hold through any crash, loss or partition:
//   - If one member is sealed, no member aborts. A member in doubt never decides
//     alone: it asks the proposer and then the others, and any of them that knows
//     the outcome, or has not voted and now never will, settles it.
//   - A node says nothing of a phase, and frees no sealed slot, before it is on disk.
//
// A release spreads like a seal. Each member keeps its record until all the others
// have acknowledged it, so one that is down learns of it when it returns.
package seal

import (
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
	// Willing reports whether the node is in a clique, and has a slot for it that
	// no other attempt has.
	Willing func(pool profile.PoolID, key string) bool
	// Locate returns where a member is now, given where it was.
	Locate func(profile.Contact) profile.Contact
}

// Sealer has all of one node's attempts. It is not safe for concurrent use.
type Sealer struct {
	Config
	now      round.Count
	serial   uint64
	attempts []*attempt
	ended    ended
	out      Output

	slotsChanged bool
}

// Output is what a sealer has to say.
type Output struct {
	Messages []Envelope
	Writes   []Write
	Events   []Event
}

// New returns a sealer that carries on where the records left off.
func New(c Config) *Sealer {
	s := &Sealer{Config: c, ended: ended{outcomes: map[ID]outcome{}}}
	for _, r := range c.Records {
		a := s.track(r)
		a.stored = r
		switch {
		case r.Phase == Voted && a.mine:
			s.abort(a, "the proposer restarted") // the commit is not on disk, so it never happened
		case r.Phase == Sealed:
			s.know(a, a.bit(s.Self.Name))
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

// Release dissolves a clique that is sealed or in doubt, for all its members. It
// reports whether there is one.
func (s *Sealer) Release(pool profile.PoolID, key string) bool {
	a := s.holding(pool, key)
	if a != nil {
		s.advance(a, Released)
	}
	return a != nil
}

// Down says that a boot is dead.
func (s *Sealer) Down(dead profile.Contact) {
	for _, a := range slices.Clone(s.attempts) {
		switch m := a.member(dead.Name); {
		case m == nil || m.Boot != dead.Boot:
		case a.collecting():
			s.abort(a, dead.Name+" has left")
		case a.stored.Phase == Sealed:
			s.setMissing(a, m, true)
		}
	}
}

// Leave aborts what the node still can, and tells each member the final state of the rest.
func (s *Sealer) Leave() {
	for _, a := range slices.Clone(s.attempts) {
		if a.collecting() {
			s.abort(a, s.Self.Name+" has left")
		} else {
			s.tellAll(a, false)
		}
	}
}

// Flush returns what has accumulated since the last call.
func (s *Sealer) Flush() Output {
	out := s.out
	s.out = Output{}
	return out
}

// holding returns the attempt that has a slot for a clique, or nil.
func (s *Sealer) holding(pool profile.PoolID, key string) *attempt {
	for _, a := range s.attempts {
		if a.Pool == pool && a.key == key && a.stored.Phase != Released {
			return a
		}
	}
	return nil
}

func (s *Sealer) find(id ID) *attempt {
	for _, a := range s.attempts {
		if a.ID == id {
			return a
		}
	}
	return nil
}
