package seal

import (
	"slices"
	"strings"
	"time"

	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/round"
)

// This file has what happens once the node's part in a clique is over.

const (
	// keepHours is how long a record is kept only to tell others, in the node's running time.
	keepHours = 7 * 24
	hour      = round.Count(time.Hour / round.Length)
	// maxEnded is far more attempts than can end while one message is under way.
	maxEnded = 4096
	// maxTombstones is how many of its past cliques a node still knows after a restart.
	maxTombstones = 16
)

// Release dissolves a clique that is sealed or in doubt, for all its members. At a node
// that is joining, it only gives up the reservation. It reports whether there is one.
func (s *Sealer) Release(pool, key string) bool {
	c := s.holding(pool, key)
	switch {
	case c == nil:
	case c.Phase == Joining:
		s.end(c, Removed)
	default:
		s.end(c, Released)
	}
	return c != nil
}

func (s *Sealer) end(c *clique, phase Phase) {
	if !c.Phase.Over() {
		c.Phase, c.changing = phase, changing{}
		s.save(c)
	}
}

func (s *Sealer) hearReleased(c *clique, msg *Message) {
	if c.Phase != Joining {
		s.end(c, Released)
	}
	for _, name := range msg.Forgotten {
		s.forget(c, name)
	}
}

// Forget says that a node is gone for good, so that no record is kept to tell it. The
// other members are told to do the same. It returns how many records waited for the node.
func (s *Sealer) Forget(name string) (records int) {
	for _, c := range s.cliques {
		if s.forget(c, name) {
			s.tellAll(c, false)
			records++
		}
	}
	return records
}

func (s *Sealer) forget(c *clique, name string) bool {
	m := c.partner(name)
	if !c.Phase.Over() || m == nil || !c.untold(m) {
		return false
	}
	c.Forgotten = append(slices.Clip(c.Forgotten), name)
	s.save(c)
	return true
}

// untold reports whether a partner has yet to acknowledge the end of the node's part.
func (c *clique) untold(m *partner) bool {
	if m.phase == Released || slices.Contains(c.Forgotten, m.Name) {
		return false
	}
	return c.Phase == Released || !m.noRecord && m.index < c.Index
}

// buryIfAllTold buries a record that nobody needs any more. A member that was removed may
// be the only one to know of that decision, so it waits until a majority has it too.
func (s *Sealer) buryIfAllTold(c *clique) {
	if !c.stored.Phase.Over() || c.writing || s.find(c.ID) != c {
		return
	}
	untold := len(c.namesOf(c.untold))
	switch {
	case untold == 0, c.Hours >= keepHours:
	case c.Phase == Removed && len(c.partners)-untold >= c.majority():
	default:
		return
	}
	s.bury(c)
}

// bury leaves a tombstone in place of a record whose phase is over.
func (s *Sealer) bury(c *clique) {
	s.untrack(c)
	r := Record{ID: c.ID, Terms: c.Terms, Phase: c.Phase, Token: c.Token, Tombstone: 1}
	if len(s.tombstones) > 0 {
		r.Tombstone += s.tombstones[len(s.tombstones)-1].Tombstone
	}
	s.addTombstone(r)
	s.out.Writes = append(s.out.Writes, Write{Record: r})
	for ; len(s.tombstones) > maxTombstones; s.tombstones = s.tombstones[1:] {
		s.out.Writes = append(s.out.Writes, Write{Record: s.tombstones[0], Delete: true})
	}
}

func (s *Sealer) addTombstone(r Record) {
	s.tombstones = append(s.tombstones, r)
	o := outcome{terms: &r.Terms}
	if r.Phase == Released {
		o.phase, o.token = Released, r.Token
	}
	s.ended.remember(r.ID.String(), o)
}

func (s *Sealer) age(c *clique) {
	if c.stored.Phase.Over() && s.now%hour == 0 {
		c.Hours++
		s.save(c)
	}
}

// Accounts reports whether the node has a record of a claimed clique, or remembers that
// its part in it ended later. If not, and the claim names it, it has lost its disk.
func (s *Sealer) Accounts(claim profile.Claim) bool {
	o := s.ended.outcomes[claim.ID]
	return o.phase == Released || o.terms != nil && o.terms.Epoch > claim.Epoch ||
		slices.ContainsFunc(s.cliques, func(c *clique) bool {
			return c.name == claim.ID && (c.stored.Phase != Removed || c.Epoch > claim.Epoch)
		})
}

// HasID reports whether the ID of one of the node's records, as text, meets a condition.
func (s *Sealer) HasID(wanted func(id string) bool) bool {
	return slices.ContainsFunc(s.cliques, func(c *clique) bool { return wanted(c.name) })
}

// WasReleased reports whether the node knows of a released clique in a pool whose ID has
// a given start, and that had all of the given members.
func (s *Sealer) WasReleased(pool, idPrefix string, members []string) bool {
	fits := func(r Record) bool {
		return r.Phase == Released && r.PoolName == pool && strings.HasPrefix(r.ID.String(), idPrefix) &&
			!slices.ContainsFunc(members, func(name string) bool { return r.index(name) < 0 })
	}
	return slices.ContainsFunc(s.cliques, func(c *clique) bool { return fits(c.Record) }) || slices.ContainsFunc(s.tombstones, fits)
}

// ended remembers the tombstones and the records that have gone in this boot, by the text of
// their IDs, so that a late proposal gets no vote. One for an earlier boot gets none in any case.
type ended struct {
	outcomes map[string]outcome
	order    []string
}

type outcome struct {
	phase  Phase // Released, Aborted or Unknown
	reason string
	token  uint64
	terms  *Terms // the last that the node knew, if its part was over
}

func (e *ended) remember(id string, o outcome) {
	if _, known := e.outcomes[id]; !known {
		e.order = append(e.order, id)
	}
	if e.outcomes[id] = o; len(e.order) > maxEnded {
		delete(e.outcomes, e.order[0])
		e.order = e.order[1:]
	}
}
