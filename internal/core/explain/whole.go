package explain

import (
	"cmp"
	"slices"
	"strings"

	"github.com/cliquemesh/cliquemesh/internal/core/phrase"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

// tellWholeRule says what keeps some members and their possible partners from any clique, if
// it is something about the whole clique. It reports whether it has said anything.
func (q *Query) tellWholeRule(e *Explanation, members, partners []*score.Member) bool {
	pool := q.view.Pool
	if unmet := pool.Unmet(members, partners, "with "+namesOf(members)); unmet != "" {
		e.say("%s.", strings.ToUpper(unmet[:1])+unmet[1:])
		return true
	}
	// Show what is wrong with a group that the rules on pairs allow, of the node's best partners.
	group := slices.Clone(members)
	for _, m := range slices.SortedStableFunc(slices.Values(partners), q.byScore) {
		if len(group) < q.view.Self.Sizes.Min() && q.firstObjection(group, m) == "" {
			group = append(group, m)
		}
	}
	if !q.view.Self.Sizes.Has(len(group)) || pool.WholeObjection(group) == "" {
		return false
	}
	e.say("For example, %s.", pool.WholeObjection(group))
	return true
}

// byScore puts the node's best partner first.
func (q *Query) byScore(a, b *score.Member) int {
	return cmp.Compare(q.view.Pool.Value(q.view.Self, b), q.view.Pool.Value(q.view.Self, a))
}

func namesOf(members []*score.Member) string {
	var names []string
	for _, m := range members {
		names = append(names, m.Name)
	}
	return strings.Join(names, " and ")
}

// tellTerms ends an explanation with the node's own limits, and with what time will change.
func (q *Query) tellTerms(e *Explanation) {
	if q.fullOfSeals() || e.Verdict == Together {
		return
	}
	pool, self := q.view.Pool, q.view.Self
	if worst, limited := self.Descriptor.AcceptWeight(pool.Name); limited {
		e.say("%s takes no clique worse than %s.", self.Name, phrase.Weight(worst, pool.Unit()))
	}
	if q.about == "" && len(q.view.Cooling) > 0 {
		e.say("After a release, %s avoids %s until its cooldown runs out.", self.Name, phrase.Names(q.view.Cooling))
	}
	if waited := self.Descriptor.Waited(pool.Name); waited < pool.WaitMax.Seconds() {
		e.say("%s has waited %g s. That rises in steps of %v up to %v, which may change its cliques.", self.Name, waited, pool.WaitStep, pool.WaitMax)
	} else if pool.ReadsWait() {
		e.say("%s has waited %v or more, which is the most that counts.", self.Name, pool.WaitMax)
	}
}
