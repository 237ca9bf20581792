package explain

import (
	"fmt"
	"slices"

	"github.com/cliquemesh/cliquemesh/internal/core"
	"github.com/cliquemesh/cliquemesh/internal/core/phrase"
	"github.com/cliquemesh/cliquemesh/internal/seal"
)

// seals returns the seals and votes that hold a slot.
func (q *Query) seals() []core.Seal { return q.records(seal.Voted, seal.Sealed) }

func (q *Query) records(phases ...seal.Phase) []core.Seal {
	return slices.DeleteFunc(slices.Clone(q.view.Seals), func(s core.Seal) bool { return !slices.Contains(phases, s.Phase) })
}

// fullOfSeals reports whether none of the node's slots is open to a clique that might form.
func (q *Query) fullOfSeals() bool {
	return q.view.Spare || q.view.Draining || q.view.ExcludedBy != "" ||
		len(q.records(seal.Voted, seal.Sealed, seal.Joining))+len(q.view.Lost) >= max(1, q.view.Quota)
}

func (q *Query) tellSeals(e *Explanation) {
	self := q.view.Self.Name
	for _, s := range q.seals() {
		c := Clique{Clique: core.Clique{Members: s.Names(), Weight: s.Weight, Sealed: s.Phase == seal.Sealed}}
		if known := q.view.Pool.Clique(q.members(c.Members)...); known != nil && known.Key == s.Key() {
			c.Pairs = q.describe(known).Pairs
		}
		e.Cliques = append(e.Cliques, c)
		switch {
		case !c.Sealed && len(s.Waiting) == 0:
			e.say("%s is storing the seal of %s.", self, q.show(c.Clique))
		case !c.Sealed:
			e.say("%s has voted to seal %s, and is in doubt: it waits for %s.", self, q.show(c.Clique), phrase.Names(s.Waiting))
		case len(s.Missing) > 0:
			e.say("%s is sealed in %s, which is degraded: there is no answer from %s.", self, q.show(c.Clique), phrase.Names(s.Missing))
		default:
			e.say("%s is sealed in %s.", self, q.show(c.Clique))
		}
		tellChange(e, s)
	}
	for _, s := range q.records(seal.Joining) {
		e.say("%s has reserved a slot for {%s}, and waits for those members to decide.", self, phrase.Names(s.Names()))
	}
	for _, c := range q.view.Lost {
		e.say("{%s} counts %s as a member, and %s has no record of that. It keeps a slot until they replace it, or take it back.",
			phrase.Names(c.Members), self, self)
	}
}

// tellChange says what is wrong with a sealed clique, and why it has not been mended.
func tellChange(e *Explanation, s core.Seal) {
	if s.Epoch > 1 {
		e.say("That is epoch %d of the clique %s.", s.Epoch, s.ID)
	}
	for _, name := range s.Wiped {
		e.say("%s is running, and has lost its record of the clique.", name)
	}
	if s.Hitch.Reason != "" {
		e.say("Its members stay as they are for now: %s.", s.Hitch.Reason)
	} else if len(s.Missing) > 0 {
		e.say("A missing member is replaced when --replace-after runs out, or now by peerctl replace.")
	}
	for _, violation := range s.Violations {
		e.say("It breaks a rule of the pool: %s", violation)
	}
}

func (q *Query) whyFullOfSeals(e *Explanation) {
	self := q.view.Self.Name
	switch {
	case len(q.records(seal.Voted, seal.Joining)) > 0:
		e.Verdict = InDoubt
	case len(q.seals()) > 0:
		e.Verdict = Sealed
	case len(q.view.Lost) > 0:
		e.Verdict = NoRecord
	case q.view.Draining:
		e.Verdict = Draining
	case q.view.ExcludedBy != "":
		e.Verdict = Exclusive
	default:
		e.Verdict = Spare
	}
	switch {
	case q.view.Draining:
		e.say("%s is draining, so it takes no new place. peerctl drain --undo ends that.", self)
	case q.view.ExcludedBy != "":
		e.say("%s is exclusive, and has a vote or a seal in pool %s. It takes no clique here until that ends.", self, q.view.ExcludedBy)
	case e.Verdict == NoRecord:
	case q.view.Spare && len(q.seals()) < max(1, q.view.Quota):
		e.say("%s is a spare: it forms no clique, and only fills vacancies.", self)
	default:
		e.say("That fills its quota, so it takes no other clique, however good. " +
			"peerctl drain frees it and keeps the clique, and peerctl release dissolves that.")
	}
}

// firstToDrop returns the clique that a full node would give up first. It is a
// sealed one only if all are.
func firstToDrop(s core.Report) core.Clique {
	for _, g := range slices.Backward(s.Cliques) {
		if !g.Sealed {
			return g
		}
	}
	return s.Cliques[len(s.Cliques)-1]
}

func (q *Query) showHold(name string, by core.Clique) string {
	if by.Sealed {
		return fmt.Sprintf("%s is sealed in %s", name, q.show(by))
	}
	if stickiness := q.view.Pool.Stickiness; stickiness > 0 {
		return fmt.Sprintf("%s leaves %s only for a gain above %g", name, q.show(by), stickiness)
	}
	return fmt.Sprintf("%s prefers %s", name, q.show(by))
}
