package explain

import (
	"fmt"
	"slices"
	"strings"

	"github.com/cliquemesh/cliquemesh/internal/core"
	"github.com/cliquemesh/cliquemesh/internal/core/phrase"
	"github.com/cliquemesh/cliquemesh/internal/matching"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

// maxCompared bounds the nodes whose pairs with each other are tried for a broken rule.
const maxCompared = 100

// tellPairs shows the cliques that are not under a seal.
func (q *Query) tellPairs(e *Explanation) {
	self := q.view.Self.Name
	for _, c := range e.Cliques[len(q.seals()):] {
		var pairs []string
		for _, p := range c.Pairs {
			pairs = append(pairs, fmt.Sprintf("%s with %s %s", p.A, p.B, phrase.Weight(p.Score, q.view.Pool.Unit())))
		}
		if len(pairs) == 0 {
			e.say("%s is in %s.", self, q.show(c.Clique))
		} else {
			e.say("%s is in %s. Pair scores: %s.", self, q.show(c.Clique), strings.Join(pairs, "; "))
		}
	}
}

func (q *Query) whyThese(e *Explanation, reports map[string]core.Report) {
	e.Verdict = Matched
	q.tellPairs(e)
	wanted := q.wanted()
	switch {
	case len(wanted) > 0 && len(e.Cliques) < q.view.Quota:
		e.say("Its quota of %d has room for more. These would be its first choices.", q.view.Quota)
	case len(wanted) > 0:
		e.say("It would rather be in another clique. These would be its first choices.")
	case !q.proven:
		e.say("A search found no better clique, but ran out of budget.")
	case len(e.Cliques) < q.view.Quota:
		e.say("Its quota of %d has room, but the rules allow it no other clique with the %s that it knows.", q.view.Quota, q.known())
	default:
		e.say("It has no better choice%s among the %s that it knows.", q.margin(), q.known())
	}
	for _, c := range wanted {
		q.whyNotClique(e, c, reports)
	}
}

func (q *Query) whyNone(e *Explanation, reports map[string]core.Report) {
	self := q.view.Self.Name
	e.say("%s is in no clique.", self)
	if q.tooFew(e) {
		return
	}
	if len(q.best) == 0 && q.measuring() {
		e.Verdict = Searching
		return
	}
	if len(q.best) == 0 {
		e.Verdict = NoAllowedClique
		e.say("%s with the %s that it knows.", q.noneFound(), q.known())
		q.brokenRules(e, q.view.Self)
		return
	}
	if q.view.State == matching.Searching {
		e.Verdict = Searching
		e.say("It is still searching. These would be its first choices.")
	} else {
		e.Verdict = NoneOpen
		e.say("The rules allow it cliques, but it found none that is open. These would be its first choices.")
	}
	for _, c := range q.best {
		q.whyNotClique(e, c, reports)
	}
}

func (q *Query) tooFew(e *Explanation) bool {
	need := q.view.Self.Sizes.Min() - 1
	if len(q.others) >= need {
		return false
	}
	e.Verdict = TooFewNodes
	e.say("%s knows %s in the pool, and its smallest clique needs %d besides itself.", q.view.Self.Name, q.known(), need)
	if mismatched := len(slices.DeleteFunc(slices.Clone(q.view.Known), q.lacksOtherDefinition)); mismatched > 0 {
		e.say("The pool's name has other rules on %s; peerctl status shows the difference.", phrase.Count(mismatched, "node"))
	}
	return true
}

// brokenRules shows which pairs stop the given members from growing into a
// clique: first their own with the other nodes, then those among the rest.
func (q *Query) brokenRules(e *Explanation, members ...*score.Member) {
	var own, among []string
	var partners []*score.Member
	for _, other := range q.others {
		if slices.Contains(members, other) {
			continue
		}
		if objection := q.firstObjection(members, other); objection != "" {
			own = append(own, objection)
		} else {
			partners = append(partners, other)
		}
	}
	for i, other := range partners[:min(len(partners), maxCompared)] {
		if objection := q.firstObjection(partners[:i], other); objection != "" {
			among = append(among, objection)
		}
	}
	if len(own) > 0 {
		e.say("The rules exclude %s outright, which leaves %d.", phrase.Count(len(own), "node"), len(partners))
		e.Sentences = append(e.Sentences, own[:min(len(own), examples)]...)
	}
	switch {
	case len(members)+len(partners) < q.view.Self.Sizes.Min():
	case q.tellWholeRule(e, members, partners):
	case len(among) > 0:
		e.say("Its possible partners exclude each other.")
		e.Sentences = append(e.Sentences, among[:min(len(among), examples)]...)
	case q.proven:
		e.say("Too few of its possible partners accept the same size.")
	}
}

func (q *Query) firstObjection(members []*score.Member, other *score.Member) string {
	for _, m := range members {
		if objection := q.objection(m, other); objection != "" {
			return objection
		}
	}
	return ""
}

// objection says why a pair cannot be, or returns "". Only the node's own
// member has an avoid list here.
func (q *Query) objection(a, b *score.Member) string {
	if a.Sizes&b.Sizes == 0 {
		return fmt.Sprintf("%s accepts size %v, and %s only %v.", a.Name, a.Sizes, b.Name, b.Sizes)
	}
	if a == q.view.Self && slices.Contains(q.view.Cooling, b.Name) {
		return fmt.Sprintf("%s was released from a clique with %s, and its cooldown has not run out.", a.Name, b.Name)
	}
	if objection := q.view.Pool.Objection(a, b); objection != "" {
		return strings.TrimSuffix(objection, ".") + "."
	}
	return ""
}

func (q *Query) noneFound() string {
	if q.proven {
		return "The rules allow it no clique"
	}
	return "Before its budget ran out, a search found no allowed clique"
}

func (q *Query) known() string { return phrase.Count(len(q.others), "other node") }

func (q *Query) show(g core.Clique) string {
	return fmt.Sprintf("{%s} at %s", phrase.Names(g.Members), phrase.Weight(g.Weight, q.view.Pool.Unit()))
}

// margin qualifies a comparison in a sticky pool.
func (q *Query) margin() string {
	if q.view.Pool.Stickiness == 0 {
		return ""
	}
	return " by more than the stickiness of " + phrase.Weight(q.view.Pool.Stickiness, q.view.Pool.Unit())
}
