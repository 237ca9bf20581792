package explain

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/cliquemesh/cliquemesh/internal/core"
	"github.com/cliquemesh/cliquemesh/internal/core/phrase"
	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

func (q *Query) whyNotPeer(e *Explanation, reports map[string]core.Report) {
	self := q.view.Self
	if i := slices.IndexFunc(e.Cliques, func(c Clique) bool { return slices.Contains(c.Members, q.about) }); i >= 0 {
		e.Verdict = Together
		e.say("%s is with %s, in %s.", self.Name, q.about, q.show(e.Cliques[i].Clique))
		return
	}
	if q.peer == nil {
		q.whyNoCandidate(e)
		return
	}
	switch objection := q.objection(self, q.peer); {
	case q.view.Pool.Unmeasured(self, q.peer) && q.view.Pool.Allows(self, q.peer) && self.Sizes&q.peer.Sizes != 0:
		q.whyUnmeasured(e, objection)
	case objection != "":
		e.Verdict = Forbidden
		e.say("%s and %s cannot be in one clique.", self.Name, q.about)
		e.say("%s", objection)
	case q.fullOfSeals():
		q.whyFullOfSeals(e)
	case q.tooFew(e):
	case q.swapping():
		q.whyNoSwap(e, reports)
	case len(q.best) == 0:
		e.Verdict = NoAllowedClique
		e.say("%s may pair with %s. %s that has both.", self.Name, q.about, q.noneFound())
		q.brokenRules(e, self, q.peer)
	case len(q.wanted()) == 0:
		e.Verdict = Worse
		q.tellWorse(e, "best", q.best[0])
	default:
		e.say("%s would take a clique with %s. This is the best one.", self.Name, q.about)
		e.Verdict = q.whyNotClique(e, q.best[0], reports)
		q.whyNotNextBest(e, reports)
	}
}

// whyNotNextBest goes on past a clique that is declined.
func (q *Query) whyNotNextBest(e *Explanation, reports map[string]core.Report) {
	for _, c := range q.best[1:] {
		if !c.Above(q.view.Threshold) {
			q.tellWorse(e, "next-best", c)
			return
		}
		q.whyNotClique(e, c, reports)
	}
}

func (q *Query) tellWorse(e *Explanation, rank string, c *score.Clique) {
	worse := q.describe(c)
	worse.Obstacle = Worse
	e.Wanted = append(e.Wanted, worse)
	e.say("The %s clique with %s is %s. That does not beat %s%s, which %s would have to give up.",
		rank, q.about, q.show(worse.Clique), q.show(e.Cliques[len(e.Cliques)-1].Clique), q.margin(), q.view.Self.Name)
}

func (q *Query) whyNoCandidate(e *Explanation) {
	pool := q.view.Pool
	i := slices.IndexFunc(q.view.Known, func(d *profile.Descriptor) bool { return d.Name == q.about })
	if i < 0 {
		e.Verdict = Unknown
		e.say("%s knows no node named %q. It is down, in another cluster, or not in this node's directory; peerctl members lists those alive.",
			q.view.Self.Name, q.about)
		return
	}
	d := q.view.Known[i]
	if otherDefinition, ok := q.otherDefinition(d); ok {
		var differences []string
		for _, diff := range pool.Diff(otherDefinition) {
			differences = append(differences, fmt.Sprintf("%s is %s there and %s here", diff.Key, cmp.Or(diff.Theirs, "unset"), cmp.Or(diff.Ours, "unset")))
		}
		e.Verdict = OtherDefinition
		e.say("%s has other rules for pool %s: %s.", d.Name, pool.Name, strings.Join(differences, "; "))
	} else if _, err := pool.Member(d); err != nil && d.PoolIndex(pool.ID) >= 0 {
		e.Verdict = Forbidden
		e.say("Pool %s cannot use the profile of %s: %v.", pool.Name, d.Name, err)
	} else {
		e.Verdict = NotInPool
		e.say("%s has not joined pool %s.", d.Name, pool.Name)
	}
}

// otherDefinition returns a node's pool that has our pool's name and another definition.
func (q *Query) otherDefinition(d *profile.Descriptor) (profile.Definition, bool) {
	for _, e := range d.Pools {
		if e.Name == q.view.Pool.Name && e.ID != q.view.Pool.ID {
			return e.Definition, true
		}
	}
	return profile.Definition{}, false
}

func (q *Query) lacksOtherDefinition(d *profile.Descriptor) bool {
	_, ok := q.otherDefinition(d)
	return !ok
}

// whyNotClique adds a clique that the node would take, and returns its obstacle.
func (q *Query) whyNotClique(e *Explanation, c *score.Clique, reports map[string]core.Report) Verdict {
	wanted := q.describe(c)
	var holds, silent, closed []string
	for _, name := range wanted.Members {
		s, answered := reports[name]
		switch {
		case name == q.view.Self.Name:
		case !answered || slices.Contains(q.view.Unreachable, name):
			silent = append(silent, name)
		case len(s.Cliques) >= max(1, s.Quota):
			if last := firstToDrop(s); last.Sealed || q.holds(last, c) {
				wanted.Holds = append(wanted.Holds, Hold{name, last})
				holds = append(holds, q.showHold(name, last))
			}
		case q.members([]string{name})[0].Descriptor.SealedIn(q.view.Pool.ID):
			closed = append(closed, name)
		}
	}
	var reason string
	switch _, setAside := q.view.SetAside[c.Key]; {
	case len(holds) > 0:
		wanted.Obstacle, reason = Held, strings.Join(holds, "; ")
	case len(silent) > 0:
		wanted.Obstacle, reason = Unreachable, "there is no answer from "+phrase.Names(silent)
	case len(closed) > 0:
		wanted.Obstacle, reason = Declined, closed[0]+" forms no clique: it is a spare, is draining, or keeps its slot for a sealed one, here or in another pool"
	case q.declined(c):
		wanted.Obstacle, reason = Declined, "a member declines it"
	case setAside:
		wanted.Obstacle, reason = SetAside, "it was offered and did not come about, and will be tried again"
	default:
		wanted.Obstacle, reason = Open, "no better clique holds its members; it may be forming, may have been declined, or the node's search has not found it"
	}
	e.Wanted = append(e.Wanted, wanted)
	e.say("Not %s: %s.", q.show(wanted.Clique), reason)
	return wanted.Obstacle
}

// holds reports whether a member would keep a clique rather than move to c. Only
// the members' profiles can break a tie of the weights that users see.
func (q *Query) holds(kept core.Clique, c *score.Clique) bool {
	members := q.members(kept.Members)
	if exact := q.view.Pool.Clique(members...); exact != nil && len(members) == len(kept.Members) {
		return q.view.Pool.Sticky(exact.Weight).Above(c.Weight)
	}
	return !q.view.Pool.Better(q.view.Pool.Shown(c), kept.Weight)
}

// members returns those of the named nodes whose profiles are known.
func (q *Query) members(names []string) []*score.Member {
	return slices.DeleteFunc(append([]*score.Member{q.view.Self}, q.others...), func(m *score.Member) bool {
		return !slices.Contains(names, m.Name)
	})
}
