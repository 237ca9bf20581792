package explain

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/cliquemesh/cliquemesh/internal/core"
	"github.com/cliquemesh/cliquemesh/internal/core/phrase"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

// demands says what each goal asks of a swap.
var demands = map[score.Goal]string{
	score.Total:    "the sum of the two cliques' weights must improve",
	score.Balanced: "the worse of the two cliques must improve",
	score.Pareto:   "one clique must improve, and neither get worse",
}

// swapping reports whether the node trades members. Before that, it searches as
// under the stable goal.
func (q *Query) swapping() bool { return len(q.view.Group) > 0 }

func (q *Query) demand() string {
	return fmt.Sprintf("under the goal %s, where %s%s", q.view.Pool.Goal, demands[q.view.Pool.Goal], q.margin())
}

func (q *Query) whyThisGroup(e *Explanation, reports map[string]core.Report) {
	self, leader := q.view.Self.Name, q.view.Group[0]
	report, answered := reports[leader]
	if leader == self {
		report.Settled, answered = q.view.Settled, true
	}
	e.Verdict = Matched
	q.tellPairs(e)
	if len(e.Cliques) == 0 {
		e.Verdict = Searching
		needed := strconv.Itoa(q.view.Self.Sizes.Min())
		if q.view.Self.Sizes.Min() < q.view.Self.Sizes.Max() {
			needed = "at least " + needed
		}
		e.say("%s is in no clique. Its partial group is {%s}, with %d of %s members.", self, phrase.Names(q.view.Group), len(q.view.Group), needed)
		if q.tooFew(e) {
			return
		}
		if group := q.members(q.view.Group); q.view.Self.Sizes.Has(len(group)) && q.view.Pool.WholeObjection(group) != "" {
			e.say("That is no clique: %s.", q.view.Pool.WholeObjection(group))
		}
	} else if free := q.view.Quota - len(e.Cliques) - len(q.seals()); free > 0 {
		e.say("Its quota leaves room for %s.", phrase.Count(free, "more clique"))
	}
	switch {
	case !answered:
		e.say("Its leader %s does not answer; the next member takes over if that lasts.", leader)
	case !report.Settled:
		e.say("Its leader %s is still looking for a change that helps %s.", leader, q.demand())
	case len(e.Cliques) > 0:
		e.say("Its leader %s finds that no single swap with a known group helps %s.", leader, q.demand())
	default:
		e.Verdict = NoneOpen
		e.say("Its leader %s finds no partial group that it may merge with, no regrouping that places more nodes, "+
			"and no clique that gains by trading it in %s.", leader, q.demand())
		if unmet := q.view.Pool.Unmet([]*score.Member{q.view.Self}, q.others, "with "+self); unmet != "" {
			e.say("%s.", strings.ToUpper(unmet[:1])+unmet[1:])
		}
	}
}

// trade is two nodes of different groups changing places.
type trade struct {
	out, in *score.Member
	// before and after have the full cliques that it changes.
	before, after []*score.Clique
	gain          float64
}

func (q *Query) whyNoSwap(e *Explanation, reports map[string]core.Report) {
	theirs, answered := reports[q.about]
	own, other := q.members(q.view.Group), q.members(theirs.Group)
	partial := func(group []*score.Member) bool { return q.view.Pool.Clique(group...) == nil }
	switch {
	case slices.Contains(q.view.Group, q.about):
		e.Verdict = Searching
		e.say("%s and %s are in the partial group {%s}, which has yet to fill.", q.view.Self.Name, q.about, phrase.Names(q.view.Group))
	case !answered:
		e.Verdict = Unreachable
		e.say("There is no answer from %s.", q.about)
	case len(theirs.Group) == 0 && len(theirs.Cliques) > 0 && theirs.Cliques[0].Sealed:
		e.Verdict = Held
		e.say("%s, which trades no members.", q.showHold(q.about, theirs.Cliques[0]))
	case len(other) == 0 || len(other) < len(theirs.Group):
		e.Verdict = Searching
		e.say("%s has not begun to swap, or some of its group are not known here yet.", q.about)
	case partial(own) && partial(other):
		e.Verdict = Open
		e.say("Both are in partial groups, {%s} and {%s}. Those merge unless a rule or an avoid list parts their members.",
			phrase.Names(q.view.Group), phrase.Names(theirs.Group))
	default:
		q.tellTrade(e, q.bestTrade(own, other), own, other)
	}
}

func (q *Query) tellTrade(e *Explanation, t *trade, own, other []*score.Member) {
	self := q.view.Self
	if t == nil {
		e.Verdict = NoAllowedClique
		e.say("The rules allow no single swap that puts %s with %s.", self.Name, q.about)
		var broken []string
		for _, m := range other {
			if objection := q.firstObjection(own, m); objection != "" {
				broken = append(broken, objection)
			}
		}
		e.Sentences = append(e.Sentences, broken[:min(len(broken), examples)]...)
		if objection := q.wholeObjectionToTrades(own, other); objection != "" {
			e.say("For example, %s.", objection)
		}
		return
	}
	var effects []string
	for i, c := range t.after {
		effects = append(effects, fmt.Sprintf("%s would become %s", q.show(q.shown(t.before[i])), q.show(q.shown(c))))
	}
	e.say("The best swap that puts %s with %s trades %s for %s: %s.", self.Name, q.about, t.out.Name, t.in.Name, strings.Join(effects, ", and "))
	if e.Verdict = Worse; t.gain > q.view.Pool.Stickiness {
		e.Verdict = Open
		e.say("That helps %s. It may be under way, or an avoid list may stand against it.", q.demand())
	} else {
		e.say("That does not help %s.", q.demand())
	}
	wanted := q.describe(t.after[slices.IndexFunc(t.after, q.hasBoth)])
	wanted.Obstacle = e.Verdict
	e.Wanted = []Clique{wanted}
}

// wholeObjectionToTrades says what a rule on the whole clique has against one of the swaps that
// would put the node with the peer, or returns "".
func (q *Query) wholeObjectionToTrades(own, other []*score.Member) string {
	pool := q.view.Pool
	for _, out := range own {
		for _, in := range other {
			// Exactly one of the two must move, and into a full group.
			leaves, comes := out.Name == q.view.Self.Name, in.Name == q.about
			if leaves == comes || leaves && pool.Clique(other...) == nil || comes && pool.Clique(own...) == nil {
				continue
			}
			if objection := cmp.Or(q.wholeObjectionToChange(own, out, in), q.wholeObjectionToChange(other, in, out)); objection != "" {
				return objection
			}
		}
	}
	return ""
}

// wholeObjectionToChange returns "" for a partial group, and where a pair is in the way.
func (q *Query) wholeObjectionToChange(group []*score.Member, out, in *score.Member) string {
	rest := slices.DeleteFunc(slices.Clone(group), func(m *score.Member) bool { return m == out })
	isThere := slices.ContainsFunc(rest, func(m *score.Member) bool { return m.Name == in.Name })
	if isThere || q.view.Pool.Clique(group...) == nil || q.firstObjection(rest, in) != "" {
		return ""
	}
	return q.view.Pool.WholeObjection(slices.SortedFunc(slices.Values(append(rest, in)), score.ByName))
}

func (q *Query) hasBoth(c *score.Clique) bool { return c.Has(q.view.Self.Name) && c.Has(q.about) }

// bestTrade returns the best allowed swap that puts the node in a clique with the peer, or nil.
func (q *Query) bestTrade(own, other []*score.Member) (best *trade) {
	for _, out := range own {
		for _, in := range other {
			t := &trade{out: out, in: in}
			if out.Name == in.Name || !t.replace(q.view.Pool, own, out, in) || !t.replace(q.view.Pool, other, in, out) || !slices.ContainsFunc(t.after, q.hasBoth) {
				continue
			}
			if t.weigh(q.view.Pool); best == nil || t.gain > best.gain {
				best = t
			}
		}
	}
	return best
}

// replace notes what the trade does to a group that is full, and reports whether it is allowed.
func (t *trade) replace(pool *score.Pool, group []*score.Member, out, in *score.Member) bool {
	before := pool.Clique(group...)
	if before == nil {
		return true
	}
	changed := slices.Clone(group)
	changed[slices.Index(group, out)] = in
	after := pool.Clique(changed...)
	t.before, t.after = append(t.before, before), append(t.after, after)
	return after != nil
}

// weigh goes by the weights that users see, so that equal cliques show no gain.
func (t *trade) weigh(pool *score.Pool) {
	worth := func(c *score.Clique) float64 {
		if pool.Better(2, 1) {
			return pool.Shown(c)
		}
		return -pool.Shown(c)
	}
	var before, after []float64
	for i := range t.before {
		before, after = append(before, worth(t.before[i])), append(after, worth(t.after[i]))
	}
	t.gain = pool.Gain(before, after)
}
