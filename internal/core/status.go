package core

import (
	"slices"
	"strings"

	"github.com/cliquemesh/cliquemesh/internal/gossip"
	"github.com/cliquemesh/cliquemesh/internal/latency"
	"github.com/cliquemesh/cliquemesh/internal/matching"
	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/score"
	"github.com/cliquemesh/cliquemesh/internal/swap"
)

// Status is a snapshot of a node. Like all that this file returns, it is safe to
// hand to another goroutine.
type Status struct {
	Self  *profile.Descriptor
	Pools []PoolStatus
	// Directory and Cyclon count the other nodes in each.
	Directory, Cyclon int
	// Partial means that the directory has outgrown its cap, so the node may not know all.
	Partial  bool
	Draining bool
	// Latency is zero unless a pool reads round trips, or has done so.
	Latency latency.Status
}

// PoolStatus is a snapshot of a node in one pool.
type PoolStatus struct {
	Pool *score.Pool
	// Status has the cliques that are not sealed. One that is being voted on is among
	// them, unless the node has restarted since it voted.
	matching.Status
	// Seals has the sealed cliques, the open votes and reservations, and the ends that
	// some member has yet to acknowledge.
	Seals []Seal
	// Lost has the cliques that count the node as a member, and that it has no record of.
	Lost  []profile.Claim
	Spare bool
	// ExcludedBy names the pool whose vote or seal keeps an exclusive node out of this one.
	ExcludedBy string
	// Group names the node's partial or full group, leader first, where the goal is
	// to swap members and the node has begun to.
	Group []string
	// Backbone is nil unless that is the pool's goal.
	Backbone *Backbone
	// Proposals counts the changes of groups that the node has proposed as a leader.
	Proposals uint64
	// MemberChanges counts the changes of members in its sealed cliques.
	MemberChanges uint64
	// Vicinity counts the nodes in the pool's view.
	Vicinity int
	// RoundTrips has the longest published round trip in each clique, in ms, by its key.
	RoundTrips map[string]float64
}

// Self returns the descriptor that the node publishes.
func (p *Peer) Self() *profile.Descriptor { return p.gossip.Self() }

// Cliques returns the node's cliques in its i-th pool that are not sealed,
// heaviest first.
func (p *Peer) Cliques(i int) []*score.Clique { return p.pools[i].Cliques() }

// Group returns the node's group in its i-th pool, or nil if it swaps no members there,
// and whether that is confirmed and unlocked.
func (p *Peer) Group(i int) (g *swap.Group, steady bool) {
	if f, ok := p.pools[i].formation.(*swapping); ok {
		return f.Group(), f.Steady()
	}
	return nil, false
}

// Status returns a snapshot.
func (p *Peer) Status() Status {
	cyclon, vicinities := p.gossip.ViewSizes()
	s := Status{Self: p.Self(), Directory: p.gossip.Size(), Cyclon: cyclon, Partial: p.gossip.Full(), Draining: p.config.Draining}
	s.Latency = p.prober.Status()
	for i, ps := range p.pools {
		pool := p.poolStatus(ps)
		pool.Vicinity, pool.RoundTrips = vicinities[i], p.longestRoundTrips(pool)
		s.Pools = append(s.Pools, pool)
	}
	return s
}

// Known returns every other node in the directory or a view, by name.
func (p *Peer) Known() []*profile.Descriptor {
	known := p.gossip.Known()
	slices.SortFunc(known, func(a, b *profile.Descriptor) int { return strings.Compare(a.Name, b.Name) })
	return known
}

// Mismatch is the nodes that have one other definition of a pool of the same name.
type Mismatch struct {
	Pool        string
	Nodes       []string
	Differences []profile.Difference
}

// Mismatches lists the nodes that mean to be in one of this node's pools, but
// cannot match with it.
func (p *Peer) Mismatches() []Mismatch {
	var mismatches []Mismatch
	index := map[profile.PoolID]int{}
	for _, d := range p.Known() {
		for _, theirs := range d.Pools {
			i := slices.IndexFunc(p.self.Pools, func(ours profile.Enrolment) bool { return ours.Name == theirs.Name })
			if i < 0 || p.self.Pools[i].ID == theirs.ID {
				continue
			}
			if _, seen := index[theirs.ID]; !seen {
				index[theirs.ID] = len(mismatches)
				mismatches = append(mismatches, Mismatch{Pool: theirs.Name, Differences: p.self.Pools[i].Diff(theirs.Definition)})
			}
			mismatch := &mismatches[index[theirs.ID]]
			mismatch.Nodes = append(mismatch.Nodes, d.Name)
		}
	}
	return mismatches
}

// Invitation is a pool that some node is in.
type Invitation struct {
	profile.Definition
	Nodes  int
	Joined bool
}

// Invitations lists the pools of all known nodes and of this one, by name.
func (p *Peer) Invitations() []Invitation {
	var invitations []Invitation
	index := map[profile.PoolID]int{}
	for _, d := range append(p.Known(), p.self) {
		for _, pool := range d.Pools {
			if _, seen := index[pool.ID]; !seen {
				index[pool.ID] = len(invitations)
				invitations = append(invitations, Invitation{Definition: pool.Definition, Joined: p.self.PoolIndex(pool.ID) >= 0})
			}
			invitations[index[pool.ID]].Nodes++
		}
	}
	slices.SortStableFunc(invitations, func(a, b Invitation) int { return strings.Compare(a.Name, b.Name) })
	return invitations
}

// Outlook is what a node goes by in one pool.
type Outlook struct {
	Pool *score.Pool
	matching.Outlook
	// These are as in PoolStatus and Status.
	Seals           []Seal
	Lost            []profile.Claim
	Spare, Draining bool
	ExcludedBy      string
	Group           []string
	Backbone        *Backbone
	Known           []*profile.Descriptor
	Latency         latency.Status
	// Measured is the result of RoundTrips.
	Measured map[string]float64
	// Cooling names the partners of released cliques that the node still avoids.
	Cooling []string
}

// Outlook returns a snapshot of the named pool, if the node is in it.
func (p *Peer) Outlook(pool string) (Outlook, bool) {
	ps := p.poolNamed(pool)
	if ps == nil {
		return Outlook{}, false
	}
	status := p.poolStatus(ps)
	o := Outlook{Pool: ps.pool(), Outlook: ps.matcher.Outlook(), Seals: status.Seals, Group: status.Group, Backbone: status.Backbone, Known: p.Known()}
	o.Status, o.Lost, o.Spare, o.Draining = status.Status, status.Lost, status.Spare, p.config.Draining
	o.Latency, o.Measured = p.prober.Status(), p.RoundTrips()
	o.ExcludedBy, o.Cooling = status.ExcludedBy, p.cooling(pool)
	return o, true
}

// Views is a node's Cyclon view and its Vicinity view for each pool.
type Views struct {
	Cyclon   []gossip.Entry
	Vicinity []VicinityView
}

// VicinityView is the peers that suit the node best in one pool, best first.
type VicinityView struct {
	Pool       string
	Neighbours []Neighbour
}

// Neighbour is an entry and its score with the node, in the metric's own unit.
type Neighbour struct {
	gossip.Entry
	Score float64
}

// Views returns a snapshot of the views, Cyclon's by name.
func (p *Peer) Views() Views {
	views := Views{Cyclon: p.gossip.Cyclon()}
	slices.SortFunc(views.Cyclon, func(a, b gossip.Entry) int { return strings.Compare(a.Name, b.Name) })
	for i, ps := range p.pools {
		view := VicinityView{Pool: ps.pool().Name}
		for _, n := range p.gossip.Vicinity(i) {
			view.Neighbours = append(view.Neighbours, Neighbour{n.Entry, ps.pool().Score(ps.matcher.Self, n.Member)})
		}
		views.Vicinity = append(views.Vicinity, view)
	}
	return views
}
