package seal

import (
	"slices"
	"strings"

	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/round"
)

// attempt is a record that is, or is about to be, on disk.
type attempt struct {
	Record         // as the node has decided
	stored  Record // as the disk has confirmed; only this is sent to others
	writing bool

	key     string
	mine    bool // this node proposed it
	others  []*member
	knowers uint32
	since   round.Count // when the stored record last changed
}

// member is another member of an attempt.
type member struct {
	profile.Contact       // where it was last
	phase           Phase // the latest that it has reported
	knowers         uint32
	heardAt, sentAt round.Count
	missing         bool
}

func (s *Sealer) track(r Record) *attempt {
	a := &attempt{Record: r, key: r.Key(), mine: r.ID.Proposer == s.Self.Name, since: s.now}
	for _, c := range r.Members {
		if c.Name != s.Self.Name {
			a.others = append(a.others, &member{Contact: c, heardAt: s.now, sentAt: s.now})
		}
	}
	if r.AllKnow {
		a.knowers = a.everyone()
	}
	s.attempts, s.slotsChanged = append(s.attempts, a), true
	return a
}

func (a *attempt) member(name string) *member {
	if i := slices.IndexFunc(a.others, func(m *member) bool { return m.Name == name }); i >= 0 {
		return a.others[i]
	}
	return nil
}

func (a *attempt) bit(name string) uint32 {
	return 1 << slices.IndexFunc(a.Members, func(c profile.Contact) bool { return c.Name == name })
}

func (a *attempt) everyone() uint32 { return 1<<len(a.Members) - 1 }

// collecting reports whether this node is the proposer, and may still abort.
func (a *attempt) collecting() bool { return a.mine && a.Phase == Voted }

// namesOf names the members of which a condition holds.
func (a *attempt) namesOf(lags func(*member) bool) []string {
	var names []string
	for _, m := range a.others {
		if lags(m) {
			names = append(names, m.Name)
		}
	}
	return names
}

func (s *Sealer) advance(a *attempt, phase Phase) {
	if phase > a.Phase {
		a.Phase = phase
		s.write(a)
	}
}

// know notes which members have stored the seal.
func (s *Sealer) know(a *attempt, knowers uint32) {
	if a.knowers |= knowers & a.everyone(); a.knowers == a.everyone() && !a.AllKnow {
		a.AllKnow = true
		s.write(a)
	}
}

// write brings the disk up to date with an attempt, one write at a time.
func (s *Sealer) write(a *attempt) {
	if !a.writing && (a.Phase != a.stored.Phase || a.AllKnow != a.stored.AllKnow) {
		a.writing = true
		s.out.Writes = append(s.out.Writes, Write{Record: a.Record})
	}
}

// Stored reports the result of a write. Only a vote can be given up; any other
// write that fails is tried again in each round.
func (s *Sealer) Stored(w Write, err error) {
	a := s.find(w.ID)
	if a == nil || w.Delete {
		return
	}
	a.writing = false
	if err != nil {
		if a.Phase == Voted {
			s.failVote(a, err)
		}
		return
	}
	before := a.stored.Phase
	a.stored, a.since = w.Record, s.now
	if w.Phase != before {
		s.slotsChanged = true
		s.enter(a)
	}
	if w.AllKnow && w.Phase == before {
		s.tellAll(a, false)
	}
	s.write(a)
}

// enter acts on a phase that has reached the disk.
func (s *Sealer) enter(a *attempt) {
	switch a.stored.Phase {
	case Voted:
		for _, m := range a.others {
			if a.mine || m.Name == a.ID.Proposer {
				s.tell(a, m, false)
			}
		}
	case Sealed:
		for _, m := range a.others {
			m.heardAt = s.now
		}
		s.know(a, a.bit(s.Self.Name))
		s.announce(EventSealed, a, "")
		s.tellAll(a, false)
	case Released:
		s.announce(EventReleased, a, "")
		s.tellAll(a, true)
		s.forgetIfAllReleased(a)
	}
}

// failVote gives up a vote that could not be stored. The attempt is then sure to
// abort, and any member may be told so: this boot has sent no vote and never will,
// and if the write landed after all, the proposer counts no vote from a later boot.
func (s *Sealer) failVote(a *attempt, err error) {
	reason := s.Self.Name + " could not store its vote: " + err.Error()
	reason = strings.ToValidUTF8(reason[:min(len(reason), MaxReason)], "")
	s.announce(EventAborted, a, reason)
	s.forget(a, outcome{phase: Aborted, reason: reason})
	if proposer := a.member(a.ID.Proposer); proposer != nil {
		s.send(proposer.Contact, &Message{ID: a.ID, Phase: Aborted, Reason: reason})
	}
}

func (s *Sealer) abort(a *attempt, reason string) {
	if reason != yielded {
		s.announce(EventAborted, a, reason)
	}
	s.forget(a, outcome{phase: Aborted, reason: reason})
	if a.mine {
		for _, m := range a.others {
			s.send(s.Locate(m.Contact), &Message{ID: a.ID, Phase: Aborted, Reason: reason})
		}
	}
}

// yielded is the reason of an attempt that makes way for another of the same
// clique. That is no failure, and so no event.
const yielded = "another member is sealing the clique"

func (s *Sealer) forgetIfAllReleased(a *attempt) {
	if a.stored.Phase == Released && a.namesOf(func(m *member) bool { return m.phase < Released }) == nil {
		s.forget(a, outcome{phase: Released})
	}
}

// forget frees the slot at once. If the deletion is lost, the record comes back
// after a restart and is resolved in the same way again.
func (s *Sealer) forget(a *attempt, o outcome) {
	s.attempts = slices.DeleteFunc(s.attempts, func(other *attempt) bool { return other == a })
	s.slotsChanged = true
	s.ended.remember(a.ID, o)
	s.out.Writes = append(s.out.Writes, Write{Record: a.Record, Delete: true})
}

func (s *Sealer) tellAll(a *attempt, wantReply bool) {
	for _, m := range a.others {
		s.tell(a, m, wantReply)
	}
}

func (s *Sealer) tell(a *attempt, m *member, wantReply bool) {
	if a.stored.Phase == Unknown {
		return
	}
	msg := &Message{ID: a.ID, Phase: a.stored.Phase, Knowers: a.knowers, WantReply: wantReply}
	if a.collecting() && m.phase == Unknown {
		msg.Terms, msg.WantReply = new(a.Terms), true
	}
	m.Contact, m.sentAt = s.Locate(m.Contact), s.now
	s.send(m.Contact, msg)
}

func (s *Sealer) send(to profile.Contact, m *Message) {
	s.out.Messages = append(s.out.Messages, Envelope{to, m})
}
