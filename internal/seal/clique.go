package seal

import (
	"maps"
	"slices"

	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/round"
)

// clique is a record that is, or is about to be, on disk, and what goes with it in memory.
type clique struct {
	Record                // as the node has decided
	stored         Record // as the disk has confirmed; only this is sent to others
	dirty, writing bool

	name     string // the ID as text
	mine     bool   // this node proposed to seal it
	partners []*partner
	departed []*partner // those of the last change, whom the stored terms may still list
	knowers  uint32
	since    round.Count // when the stored phase, epoch or AllKnow last changed

	changing
}

// partner is another member of a clique.
type partner struct {
	Member              // where it was last
	phase        Phase  // the latest that it has reported
	index        uint64 // likewise
	knowers      uint32
	legacy       bool // it runs a release that cannot change members
	noRecord     bool // its last answer was that it has none
	heardAt      round.Count
	sentAt       round.Count
	missing      bool
	missingSince round.Count
}

func (s *Sealer) track(r Record) *clique {
	c := &clique{Record: r, dirty: true, name: r.ID.String(), mine: r.ID.Proposer == s.Self.Name, since: s.now}
	s.listPartners(c)
	if r.AllKnow {
		c.knowers = c.everyone()
	}
	s.cliques, s.changed = append(s.cliques, c), true
	s.tombstones = slices.DeleteFunc(s.tombstones, func(old Record) bool { return old.ID == r.ID }) // r overwrites it
	return c
}

// listPartners follows the terms, and keeps what is known of the members that stay.
func (s *Sealer) listPartners(c *clique) {
	var partners []*partner
	for _, member := range c.Members {
		m := c.partner(member.Name)
		if m == nil || m.Token != member.Token {
			m = &partner{Member: member, heardAt: s.now, sentAt: s.now}
		}
		if m.knowers = 0; member.Name != s.Self.Name {
			partners = append(partners, m)
		}
	}
	c.departed = slices.DeleteFunc(c.partners, func(m *partner) bool { return slices.Contains(partners, m) })
	c.partners = partners
}

func (c *clique) partner(name string) *partner {
	if i := slices.IndexFunc(c.partners, func(m *partner) bool { return m.Name == name }); i >= 0 {
		return c.partners[i]
	}
	return nil
}

func (c *clique) bit(name string) uint32 { return 1 << c.index(name) }

func (c *clique) everyone() uint32 { return 1<<len(c.Members) - 1 }

// collecting reports whether this node is the proposer, and may still abort.
func (c *clique) collecting() bool { return c.mine && c.Phase == Voted }

// member reports whether the node is a member, with its latest terms on disk.
func (c *clique) member() bool {
	return c.Phase == Sealed && c.stored.Phase == Sealed && c.Index == c.stored.Index
}

// shown is the record that users see: the stored one, once there is one.
func (c *clique) shown() *Record {
	if c.stored.Phase == Unknown {
		return &c.Record
	}
	return &c.stored
}

// namesOf names the partners of which a condition holds.
func (c *clique) namesOf(holds func(*partner) bool) []string {
	var names []string
	for _, m := range c.partners {
		if holds(m) {
			names = append(names, m.Name)
		}
	}
	return names
}

// know notes which members have stored the present epoch.
func (s *Sealer) know(c *clique, knowers uint32) {
	if c.knowers |= knowers & c.everyone(); c.knowers == c.everyone() && !c.AllKnow {
		c.AllKnow = true
		s.save(c)
	}
}

// KeepFields stores the fields that the node's partners last published, given by their names.
func (s *Sealer) KeepFields(published map[string]map[string]string) {
	for _, c := range s.cliques {
		if c.Phase != Sealed {
			continue
		}
		kept := map[string]map[string]string{}
		for _, m := range c.partners {
			if fields := published[m.Name]; len(fields) > 0 {
				kept[m.Name] = fields
			}
		}
		if !maps.EqualFunc(kept, c.Fields, maps.Equal) {
			c.Fields = kept
			s.save(c)
		}
	}
}

// save must follow each change to a record.
func (s *Sealer) save(c *clique) {
	c.dirty = true
	s.write(c)
}

// write brings the disk up to date, one write at a time.
func (s *Sealer) write(c *clique) {
	if c.dirty && !c.writing {
		c.dirty, c.writing = false, true
		s.out.Writes = append(s.out.Writes, Write{Record: c.Record})
	}
}

// Stored reports the result of a write. Only a founder's vote or a reservation can be
// given up; any other write that fails is tried again in each round.
func (s *Sealer) Stored(w Write, err error) {
	c := s.find(w.ID)
	if c == nil || w.Delete || w.Tombstone > 0 || w.Token != c.Token {
		return
	}
	c.writing = false
	if err != nil {
		switch c.dirty = true; c.Phase {
		case Voted:
			s.failVote(c, err)
		case Joining:
			s.drop(c, outcome{}) // its token was never sent, so no decision can name it
		}
		return
	}
	before := c.stored
	c.stored = w.Record
	switch {
	case w.Phase != before.Phase || w.Index != before.Index:
		c.since, s.changed = s.now, true
		s.enter(c, before)
	case w.AllKnow != before.AllKnow:
		c.since = s.now
		s.tellAll(c, false)
	}
	if w.Vote != before.Vote {
		s.reportVote(c)
	}
	s.write(c)
	s.buryIfAllTold(c)
}

// enter acts on a phase or terms that have reached the disk.
func (s *Sealer) enter(c *clique, before Record) {
	switch c.stored.Phase {
	case Voted:
		for _, m := range c.partners {
			if c.mine || m.Name == c.ID.Proposer {
				s.tell(c, m, false)
			}
		}
	case Joining:
		s.tellAll(c, false)
	case Sealed:
		s.enterSealed(c, before)
	case Released:
		if before.Phase != Released {
			s.announce(EventReleased, c, "")
		}
		s.tellAll(c, true)
	case Removed:
		if before.Phase == Sealed || before.Phase == Voted {
			s.announceChange(EventRemoved, c, before.Terms)
		}
		s.tellAll(c, true)
	}
}

func (s *Sealer) enterSealed(c *clique, before Record) {
	if c.member() {
		s.know(c, c.bit(s.Self.Name))
	}
	switch {
	case before.Phase != Sealed:
		for _, m := range c.partners {
			m.heardAt = s.now
		}
		s.announce(EventSealed, c, "")
	case before.Epoch != c.stored.Epoch:
		s.announceChange(EventChanged, c, before.Terms)
		// A member that has been removed is told once. If it misses that, it will ask.
		for _, m := range before.Members {
			if c.stored.index(m.Name) < 0 {
				s.send(s.Locate(m.Contact), c.message(0))
			}
		}
	}
	s.tellAll(c, false)
}

// drop deletes a record, and frees its slot at once. If the deletion is lost, the record
// comes back after a restart and is resolved in the same way again.
func (s *Sealer) drop(c *clique, o outcome) {
	s.untrack(c)
	s.ended.remember(c.name, o)
	s.out.Writes = append(s.out.Writes, Write{Record: c.Record, Delete: true})
}

func (s *Sealer) untrack(c *clique) {
	s.cliques = slices.DeleteFunc(s.cliques, func(other *clique) bool { return other == c })
	s.changed = true
}

// message returns what the node has to say to a receiver that has the terms of an index.
func (c *clique) message(theirs uint64) *Message {
	r := &c.stored
	msg := &Message{ID: c.ID, Phase: r.Phase, Epoch: r.Epoch, Index: r.Index, Token: r.Token, Forgotten: c.Forgotten}
	if r.Epoch == c.Epoch {
		msg.Knowers = c.knowers
	}
	if theirs < r.Index {
		msg.Decided = new(r.Terms)
	}
	return msg
}

func (s *Sealer) tellAll(c *clique, wantReply bool) {
	for _, m := range c.partners {
		s.tell(c, m, wantReply)
	}
}

func (s *Sealer) tell(c *clique, m *partner, wantReply bool) {
	if c.stored.Phase == Unknown {
		return
	}
	msg := c.message(m.index)
	if msg.WantReply = wantReply; c.collecting() && m.phase == Unknown {
		msg.Terms, msg.WantReply = new(c.Terms), true
	}
	s.sendTo(m, msg)
}

func (s *Sealer) sendTo(m *partner, msg *Message) {
	m.Contact, m.sentAt = s.Locate(m.Contact), s.now
	s.send(m.Contact, msg)
}

func (s *Sealer) send(to profile.Contact, msg *Message) {
	msg.Epoch = max(msg.Epoch, 1) // even without a record; see Message
	s.out.Messages = append(s.out.Messages, Envelope{to, msg})
}
