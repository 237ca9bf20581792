package core

import (
	"slices"

	"github.com/cliquemesh/cliquemesh/internal/matching"
	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/round"
	"github.com/cliquemesh/cliquemesh/internal/score"
	"github.com/cliquemesh/cliquemesh/internal/seal"
)

// samplingCalm is the rounds without a change that make a sampling node settled.
const samplingCalm round.Count = 10

// poolState is the node's part in one pool.
type poolState struct {
	formation
	// matcher is the formation's own. Under every goal it has the pool, the node as a
	// member of it, and what peers have said first-hand.
	matcher *matching.Matcher

	own Own

	slots []seal.Slot
	lost  []profile.Claim // see Peer.lostPlaces
	// These count changes to sealed cliques, which the formation does not see.
	releases, memberChanges uint64
	changedAt               round.Count            // when the node's cliques last changed
	sealAt                  map[string]round.Count // when to propose sealing each clique, by its key
}

func newPoolState(c matching.Config, now round.Count) *poolState {
	m := matching.New(c)
	ps := &poolState{formation: stable{m}, matcher: m, changedAt: now, sealAt: map[string]round.Count{}}
	if c.Pool.Goal == score.Backbone {
		ps.formation = newRelaying(m)
	} else if c.Pool.Goal != score.Stable {
		ps.formation = newSwapping(m)
	}
	return ps
}

func (ps *poolState) pool() *score.Pool { return ps.matcher.Pool }

// poolStatus adds what only the whole node knows to the formation's status.
func (p *Peer) poolStatus(ps *poolState) PoolStatus {
	s := ps.status()
	s.Seals, s.Lost, s.Spare = p.seals(s.Pool), ps.lost, ps.own.Spare
	s.ExcludedBy = p.excludedBy(s.Pool.Name, countAll)
	s.Changes, s.MemberChanges = s.Changes+ps.releases+ps.memberChanges, ps.memberChanges
	// Once cliques are kept although better ones exist, history decides the matching.
	s.Proven = s.Proven && s.Pool.Stickiness == 0 && len(ps.slots)+len(ps.lost) == 0

	measured := s.Pool.ReadsRTT()
	s.Proven = s.Proven && (!measured || p.prober.Complete())

	// A node whose directory cannot hold the pool samples it: it goes on meeting and
	// trying strangers for ever, so only its cliques can come to rest.
	atRest, sampling := s.Settled, p.gossip.Full() && s.Backbone == nil
	if sampling {
		atRest, s.Activity = p.now-ps.changedAt >= samplingCalm && !ps.provisional(), s.Changes
	}
	if measured && (p.prober.Measuring() || !sampling && p.prober.Learning()) {
		if atRest = false; s.State == matching.Unmatched {
			s.State = matching.Searching
		}
	}
	in := func(phase seal.Phase) bool {
		return slices.ContainsFunc(s.Seals, func(st Seal) bool { return st.Phase == phase })
	}
	changing := slices.ContainsFunc(s.Seals, func(st Seal) bool { return st.Changing })
	s.Settled = atRest && !in(seal.Voted) && !in(seal.Joining) && !changing && !p.descriptorIsStale() && !p.rising(ps)

	switch {
	case in(seal.Voted):
		s.State = matching.Matched
	case in(seal.Sealed) && len(s.Cliques) == 0:
		s.State = matching.Sealed
	case sampling && atRest && s.State == matching.Searching:
		s.State = matching.Unmatched
	}
	return s
}
