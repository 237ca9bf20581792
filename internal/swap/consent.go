package swap

import (
	"slices"

	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/round"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

// This file is a node's side of a change that it is consulted on, or asked to prepare.

// verdict is the node's answer to a proposed change, and the version of the group that it vetoes.
func (n *node) verdict(m *Message) (Kind, uint64) {
	ends := func(s *seat) bool { return s.group != nil && slices.Contains(m.Change.From, s.group.Version) }
	avoided := func(d *profile.Descriptor) bool { return n.Self.Avoids(d.Name) }
	// A leader of the first release knows nothing of quotas or of a limit on the weight. It could
	// give a node a second clique at the cost of another's only one.
	gainsSecond := n.cliquesHeld() > 0 && n.anySeat(func(s *seat) bool { return ends(s) && s.clique == nil })
	for _, g := range m.Change.To {
		if g.index(n.Self.Name) < 0 {
			continue
		}
		unsafe := !m.Regroups && len(g.Members) == n.Pool.Sizes.Max() && (gainsSecond || n.isTooLight(g))
		if unsafe || slices.ContainsFunc(g.Members, avoided) || n.holds(g.key(), func(s *seat) bool { return !ends(s) }) {
			return Veto, g.Version
		}
	}
	return Consent, 0
}

func (n *node) isTooLight(g *Group) bool {
	if n.Self.Least() == score.Forbidden {
		return false
	}
	members := n.members(g)
	return members != nil && n.weigh(members) == score.Forbidden
}

// hold is a leader's lock on its group, for another leader's proposal.
type hold struct {
	leader  string
	attempt uint64
	until   round.Count
}

// holdFor locks the groups that the node leads among those that a change would end. It locks
// none, and reports false, if one of the node's groups is not ready to change.
func (n *node) holdFor(leader string, m *Message) bool {
	var led []*seat
	for _, s := range n.seats {
		switch {
		case s.group == nil || !slices.Contains(m.Change.From, s.group.Version):
		case s.frozen:
			return false
		case !s.leads() || s.holdsFor(leader, m.Attempt) || leader == n.Self.Name && s.isIn(m.Version):
		case !s.steady() || m.Attempt <= s.declined[leader]:
			return false
		default:
			led = append(led, s)
		}
	}
	for _, s := range led {
		// The lock must outlast the proposal, and the news of its outcome.
		s.hold = &hold{leader, m.Attempt, n.now + timeout + heartbeat}
	}
	return true
}

func (s *seat) holdsFor(leader string, attempt uint64) bool {
	return s.hold != nil && s.hold.leader == leader && s.hold.attempt == attempt
}
