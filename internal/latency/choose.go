package latency

import (
	"cmp"
	"math"
	"slices"

	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

// This file chooses whose figures the node needs to publish for one pool.

// A pool has room for figuresPerPartner times as many figures as the node can have
// partners in it, within these limits.
const (
	figuresPerPartner = 4
	leastRoom         = 32
	mostRoom          = 256
)

// awaitedPriority is that of the invitation to a clique in its grace.
const awaitedPriority = math.MaxFloat64

// publishesAll reports whether the pool has no limit but the size of a profile. A backbone
// needs long links as much as short ones.
func (pool Pool) publishesAll() bool { return pool.Goal == score.Backbone }

func (pool Pool) room() int {
	if pool.publishesAll() {
		return math.MaxInt / profile.MaxPools
	}
	return min(max(leastRoom, figuresPerPartner*max(1, pool.Quota)*pool.partners()), mostRoom)
}

// partners is how many the node has in its largest clique.
func (pool Pool) partners() int { return pool.Self.Sizes.Max() - 1 }

// candidate is a peer as the choice for one pool sees it.
type candidate struct {
	*peer
	member    *score.Member
	value     float64 // of its pair with the node, by the figure at hand
	threshold float64 // the peer's, by its hint
}

// choice is the work of choosing for one pool.
type choice struct {
	*Prober
	pool Pool
	Standing
	index      int
	candidates []candidate // best first
	chosen     []*peer
}

// choose returns the peers whose figures the i-th pool needs, the most needed first. If
// there is room for all, there is no hint.
func (p *Prober) choose(i int) (chosen []*peer, hint *profile.LatencyHint) {
	if p.pools[i].publishesAll() {
		return slices.DeleteFunc(slices.Clone(p.order), func(x *peer) bool { return x.members[i] == nil }), nil
	}
	c := &choice{Prober: p, pool: p.pools[i], Standing: p.standings[i], index: i}
	c.takeNamed(c.Partners)
	invitations := c.invitations()
	if p.holdsAll(i) {
		for _, group := range invitations {
			c.takeNamed(group.Group)
		}
		for _, sealed := range []bool{false, true} {
			for _, x := range p.order {
				if x.SealedIn(c.pool.ID) == sealed {
					c.take(x)
				}
			}
		}
		if len(c.Awaited) == 0 {
			return c.chosen, nil
		}
		return c.chosen, c.hint(nil)
	}

	c.rate()
	rankings := c.rankings()
	hint = c.hint(rankings[0])
	// A quarter of the room is left for figures that are needed no more. They stay until
	// others displace them, or nodes could go on adding and dropping each other for ever.
	for enough, more := c.pool.room()*3/4, true; more && len(c.chosen) < enough; {
		if more = len(invitations) > 0; more {
			c.takeNamed(invitations[0].Group)
			invitations = invitations[1:]
		}
		for j := range rankings {
			var group []candidate
			group, rankings[j] = c.nextGroup(rankings[j])
			for _, x := range group {
				c.take(x.peer)
			}
			more = more || len(group) > 0
		}
	}
	return c.chosen[:min(len(c.chosen), max(c.pool.room(), len(c.Partners)))], hint
}

// holdsAll reports whether the i-th pool has room for the figures of all its peers.
func (p *Prober) holdsAll(i int) bool {
	count := 0
	for _, x := range p.order {
		if x.members[i] != nil {
			count++
		}
	}
	return count <= p.pools[i].room()
}

func (c *choice) take(x *peer) {
	if x != nil && x.members[c.index] != nil && !slices.Contains(c.chosen, x) {
		c.chosen = append(c.chosen, x)
	}
}

func (c *choice) takeNamed(names []string) {
	for _, name := range names {
		c.take(c.peers[name])
	}
}

// rate lists the peers that have a value. Until the node has measured one, it goes by that
// peer's own figure, if there is one.
func (c *choice) rate() {
	c.candidates = make([]candidate, 0, len(c.order))
	for _, x := range c.order {
		m, ms := x.members[c.index], x.theirs
		if x.answered() {
			ms = x.figure
		}
		if m == nil || !x.answered() && (!x.asks || x.unanswered >= maxTries) {
			continue
		}
		threshold := math.Inf(-1)
		if x.SealedIn(c.pool.ID) {
			threshold = math.Inf(1)
		} else if stated := x.hints[c.index].Threshold; stated != nil {
			threshold = *stated
		}
		if value := c.pool.ValueAt(c.pool.Self, m, ms); value != score.Forbidden {
			c.candidates = append(c.candidates, candidate{x, m, value, threshold})
		}
	}
	slices.SortFunc(c.candidates, func(a, b candidate) int { return cmp.Compare(b.value, a.value) })
}

// rankings returns the lists of peers that share the room.
//
// Any clique that all its members would prefer is found by the first list: of each of its
// pairs, the better-placed node sees the other at or below its own threshold. The second
// list has that other node complete the pair.
func (c *choice) rankings() [][]candidate {
	open := where(c.candidates, func(x candidate) bool { return !math.IsInf(x.threshold, 1) })
	viable := where(open, func(x candidate) bool { return c.pool.Prospect(x.value) >= max(c.Threshold, x.threshold) })
	lowest := slices.Clone(viable)
	slices.SortStableFunc(lowest, func(a, b candidate) int { return cmp.Compare(a.threshold, b.threshold) })
	rankings := [][]candidate{
		where(viable, func(x candidate) bool { return x.threshold <= c.Threshold }),
		where(viable, func(x candidate) bool { return x.asks }),
		lowest,                                 // the last nodes to be matched have nothing else in common
		open[:min(len(open), c.pool.room()/4)], // a lost partner is soon replaced from these
	}
	if len(c.Sealed) > 0 {
		rankings = append(rankings, c.successors()...)
	}
	return rankings
}

// successors ranks the peers that could fill a vacancy: by their value, and by how many of the
// other members have figures for them, since a newcomer needs those of all that stay.
func (c *choice) successors() [][]candidate {
	free := where(c.candidates, func(x candidate) bool { return !x.SealedIn(c.pool.ID) || x.SpareIn(c.pool.Name) })
	backers := func(x candidate) (count int) {
		for _, name := range c.Sealed {
			if partner := c.peers[name]; partner != nil {
				if _, ok := partner.Figure(x.Name); ok {
					count++
				}
			}
		}
		return count
	}
	backed := where(free, func(x candidate) bool { return backers(x) > 0 })
	slices.SortStableFunc(backed, func(a, b candidate) int { return backers(b) - backers(a) })
	return [][]candidate{free, backed}
}

func where(list []candidate, keep func(candidate) bool) (kept []candidate) {
	for _, x := range list {
		if keep(x) {
			kept = append(kept, x)
		}
	}
	return kept
}

// nextGroup takes from a list the first peers that the rules allow in one clique. Taking them one
// by one would fill the room with the nearest zone, where a clique needs several.
func (c *choice) nextGroup(list []candidate) (group, rest []candidate) {
	for i, x := range list {
		if slices.ContainsFunc(group, func(other candidate) bool { return !c.pool.Allows(other.member, x.member) }) {
			rest = append(rest, x)
		} else if group = append(group, x); len(group) == c.pool.partners() {
			if rest == nil {
				return group, list[i+1:]
			}
			return group, append(rest, list[i+1:]...)
		}
	}
	return group, rest
}

// hint invites the best group of a ranking to measure each other, if that might beat the node's
// threshold. Where round trips are much alike, each node's best peers are a matter of chance,
// and without an invitation a large clique would rarely have all its pairs.
func (c *choice) hint(ranking []candidate) *profile.LatencyHint {
	hint := &profile.LatencyHint{}
	if !math.IsInf(c.Threshold, -1) {
		hint.Threshold = new(min(c.Threshold, math.MaxFloat64))
	}
	if len(c.Awaited) > 0 { // a member that has restarted has lost its figures
		hint.Group, hint.Priority = c.Awaited, awaitedPriority
		return hint
	}
	group, _ := c.nextGroup(where(ranking, func(x candidate) bool { return x.firm() && !slices.Contains(c.pool.Avoid, x.Name) }))
	size := len(group) + 1
	if size < c.pool.Self.Sizes.Min() || !slices.ContainsFunc(group, func(x candidate) bool { return !slices.Contains(c.Partners, x.Name) }) {
		return hint
	}
	// The weight that the group would have if all its pairs were like the node's worst.
	tally := c.pool.Tally(size)
	if weight := tally.Weight(tally.Repeat(group[len(group)-1].value, score.Pairs(size))); weight > c.Threshold && profile.InRange(weight) {
		for _, x := range group {
			hint.Group = append(hint.Group, x.Name)
		}
		hint.Priority = weight
	}
	return hint
}

// invitations returns the groups that the node is invited to, each with its sender, best
// first. All nodes rank them alike, so the best of a pool is taken up by all its members.
//
// Those of nodes without a clique come first, since any allowed group of such nodes will
// form. The rest only hope to beat a threshold, and stand even when they have failed to.
func (c *choice) invitations() (groups []profile.LatencyHint) {
	for _, x := range c.order {
		// A node that has just restarted takes nothing but a clique that was kept for it, so its threshold is infinite.
		if hint := x.hints[c.index]; (hint.Priority > c.Threshold || hint.Priority == awaitedPriority) && slices.Contains(hint.Group, c.name) {
			hint.Group = append([]string{x.Name}, hint.Group...)
			groups = append(groups, hint)
		}
	}
	class := func(h profile.LatencyHint) int {
		switch {
		case h.Priority == awaitedPriority:
			return 0
		case h.Threshold == nil:
			return 1
		}
		return 2
	}
	slices.SortFunc(groups, func(a, b profile.LatencyHint) int {
		return cmp.Or(class(a)-class(b), cmp.Compare(b.Priority, a.Priority), cmp.Compare(a.Group[0], b.Group[0]))
	})
	return groups
}
