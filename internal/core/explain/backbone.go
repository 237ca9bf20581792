package explain

import (
	"math"
	"slices"

	"github.com/cliquemesh/cliquemesh/internal/backbone"
	"github.com/cliquemesh/cliquemesh/internal/core/phrase"
)

// Verdicts in a backbone. Searching, Draining and most of those on a peer serve too.
const (
	Hub        Verdict = "hub"
	Leaf       Verdict = "leaf"
	Unattached Verdict = "unattached"
	Linked     Verdict = "linked"
	NotLinked  Verdict = "not-linked"
)

// whyThisPlace explains the node's role in a backbone.
func (q *Query) whyThisPlace(e *Explanation) {
	b, self := q.view.Backbone, q.view.Self.Name
	switch own, planned := b.Plan.Find(self); {
	case !planned && len(q.others) >= backbone.MaxNodes:
		e.Verdict = Searching
		e.say("%s has no place. A backbone has room for the first %d nodes by name.", self, backbone.MaxNodes)
	case !planned:
		e.Verdict = Searching
		e.say("%s has no place yet, and waits for a plan from %s.", self, b.Planner)
	case own.Part == backbone.Draining && q.view.ExcludedBy != "":
		e.Verdict = Exclusive
		e.say("%s is exclusive, and has a seal in pool %s. It takes no place here until that ends.", self, q.view.ExcludedBy)
	case own.Part == backbone.Draining:
		e.Verdict = Draining
		e.say("%s is draining, so it takes no place in the backbone; peerctl drain --undo ends that.", self)
	case own.Hub:
		e.Verdict = Hub
		e.say("%s is a hub, with %s.", self, phrase.Count(len(b.Neighbours), "link"))
	case own.Uplink != "":
		e.Verdict = Leaf
		e.say("%s is a leaf of %s, its nearest hub, at %s.", self, own.Uplink, q.length(own.Length))
	default:
		e.Verdict = Unattached
		e.say("%s has a link to no hub.", self)
	}
	if len(b.Plan.Hubs()) > 0 {
		q.tellPlan(e)
	}
	if len(b.Silent) > 0 {
		e.say("It gets no answer from %s.", phrase.Some(b.Silent, examples))
	}
}

func (q *Query) tellPlan(e *Explanation) {
	const hubsShown = 10
	b := q.view.Backbone
	e.say("The planner, %s, has chosen %d of at most %s: %s.", b.Planner, len(b.Plan.Hubs()), phrase.Count(q.view.Pool.Hubs, "hub"), phrase.Some(b.Plan.Hubs(), hubsShown))
	longest, gap := b.Plan.Longest(), phrase.Gap(b.Plan)
	if longest.Uplink != "" {
		e.say("The longest link is %s, from %s to %s.", q.length(longest.Length), longest.Name, longest.Uplink)
	}
	switch {
	case gap != "":
		e.say("Some nodes are left out: %s.", gap)
	case longest.Length > b.Plan.LowerBound:
		e.say("However many hubs there were, it would be at least %s.", q.length(b.Plan.LowerBound))
	case longest.Uplink != "":
		e.say("No other hubs, and no more, could make it shorter.")
	}
	if stickiness := q.view.Pool.Stickiness; stickiness > 0 {
		e.say("The hubs stay unless others would shorten it by more than %s.", q.length(stickiness))
	}
}

// whyNoLink explains whether the node has a link to a peer of its pool.
func (q *Query) whyNoLink(e *Explanation) {
	b, self := q.view.Backbone, q.view.Self
	own, _ := b.Plan.Find(self.Name)
	theirs, _ := b.Plan.Find(q.about)
	length := q.view.Pool.Length(self, q.peer)
	if slices.Contains(b.Neighbours, q.about) {
		if own.Uplink != q.about {
			own.Length = theirs.Length
		}
		e.Verdict = Linked
		e.say("The %s %s and the %s %s have a link of %s.", own.Role(), self.Name, theirs.Role(), q.about, q.length(own.Length))
		return
	}
	if math.IsInf(length, 1) {
		if e.Verdict = Forbidden; q.view.Pool.Unmeasured(self, q.peer) {
			e.Verdict = Unmeasured
		}
		e.say("%s and %s can have no link.", self.Name, q.about)
		e.say("%s", q.objection(self, q.peer))
		return
	}
	e.Verdict = NotLinked
	e.say("%s and %s are %s apart, and the backbone does not use that link.", self.Name, q.about, q.length(length))
	if own.Hub && theirs.Hub {
		e.say("Both are hubs, and other hubs join them by links that are no longer.")
	}
	for _, name := range []string{self.Name, q.about} {
		switch n, _ := b.Plan.Find(name); n.Role() {
		case backbone.Leaf:
			e.say("%s is a leaf, so its one link is to its nearest hub: %s, at %s.", name, n.Uplink, q.length(n.Length))
		case backbone.None:
			e.say("%s has no place in the backbone.", name)
		case backbone.Hub:
		}
	}
}

func (q *Query) length(x float64) string { return phrase.Weight(x, q.view.Pool.Unit()) }
