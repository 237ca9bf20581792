package explain

import (
	"fmt"
	"slices"

	"github.com/cliquemesh/cliquemesh/internal/core"
	"github.com/cliquemesh/cliquemesh/internal/core/phrase"
	"github.com/cliquemesh/cliquemesh/internal/seal"
)

// seals returns the seals and votes that hold a slot.
func (q *Query) seals() []seal.Status {
	return slices.DeleteFunc(slices.Clone(q.view.Seals), func(s seal.Status) bool { return s.Phase == seal.Released })
}

// fullOfSeals reports whether seals and votes hold all of the node's slots.
func (q *Query) fullOfSeals() bool { return len(q.seals()) >= max(1, q.view.Quota) }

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
	}
}

func (q *Query) whyFullOfSeals(e *Explanation) {
	e.Verdict = Sealed
	if slices.ContainsFunc(q.seals(), func(s seal.Status) bool { return s.Phase == seal.Voted }) {
		e.Verdict = InDoubt
	}
	e.say("That fills its quota, so it takes no other clique, however good. peerctl release frees it.")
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
