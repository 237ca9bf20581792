package core

import (
	"maps"
	"slices"

	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/round"
	"github.com/cliquemesh/cliquemesh/internal/seal"
)

// This file follows what other nodes publish about their sealed cliques. From that a node
// learns that it was replaced, that it has lost a record, or that a vacancy may need it.

const (
	// claimMemory is how long claims outlast their descriptor in a full directory: 30 s. A
	// member calls a missing one more often than that.
	claimMemory round.Count = 150
	// vacancyPatience is how long a node that fits a vacancy waits to be invited, before it
	// seals something else: 10 s. A member may be avoiding it, and then it never will be.
	vacancyPatience round.Count = 50
	// catchUpGap is the rounds between two questions to nodes that claim a later epoch.
	catchUpGap round.Count = 10
)

// claimant is a live node with claims that concern this one.
type claimant struct {
	*profile.Descriptor
	claims            []profile.Claim
	learnedAt, seenAt round.Count
}

// claims returns what the node publishes about its own cliques.
func (p *Peer) claims() (claims []profile.Claim) {
	for _, s := range p.sealer.Statuses() {
		if s.Phase == seal.Sealed {
			claims = append(claims, profile.Claim{ID: s.ID.String(), Pool: s.PoolName, Epoch: s.Epoch, Members: s.Names(), Vacant: s.Hitch.Vacant})
		}
	}
	return claims
}

// noteClaims takes a descriptor that the directory has just learned.
func (p *Peer) noteClaims(d *profile.Descriptor) {
	old := p.claimants[d.Name]
	if old != nil && !d.Supersedes(old.Descriptor) {
		old.seenAt = p.now
		return
	}
	var claims []profile.Claim
	if d.MayClaimVacancy() || d.MayClaim(p.self.Name) || p.sealer.HasID(d.MayClaim) {
		claims = slices.DeleteFunc(d.Claims(), func(c profile.Claim) bool {
			return c.Vacant == "" && !slices.Contains(c.Members, p.self.Name) && !p.sealer.Accounts(c)
		})
	}
	if len(claims) > 0 {
		p.claimants[d.Name] = &claimant{d, claims, p.now, p.now}
	} else {
		delete(p.claimants, d.Name)
	}
	p.claimsChanged = p.claimsChanged || old != nil || len(claims) > 0
}

func (p *Peer) dropClaims(name string) {
	delete(p.claimants, name)
	p.claimsChanged = true
}

// eachClaim goes by name, since the order of a map must reach no output.
func (p *Peer) eachClaim(visit func(*claimant, profile.Claim)) {
	for _, name := range slices.Sorted(maps.Keys(p.claimants)) {
		for _, c := range p.claimants[name].claims {
			visit(p.claimants[name], c)
		}
	}
}

func (p *Peer) tickClaims() {
	if p.now%catchUpGap != 0 {
		return
	}
	for name, c := range p.claimants {
		if p.gossip.Lookup(name) != nil {
			c.seenAt = p.now
		} else if p.now-c.seenAt >= claimMemory {
			p.dropClaims(name)
		}
	}
	p.eachClaim(func(from *claimant, c profile.Claim) { p.sealer.CatchUp(c, from.Contact()) })
}

// lostPlaces returns the cliques in a pool that count the node as a member, and that it
// has no record of. Each keeps one of its slots until the members have decided. The claims
// of a node on its own avoid list do not count, which is the remedy for false ones. Those of
// a partner that it is only cooling down from do.
func (p *Peer) lostPlaces(pool string) (lost []profile.Claim) {
	var avoid []string
	if ps := p.poolNamed(pool); ps != nil {
		avoid = ps.own.Avoid
	}
	p.eachClaim(func(from *claimant, c profile.Claim) {
		if c.Pool != pool || slices.Contains(avoid, from.Name) {
			return
		}
		known := slices.ContainsFunc(lost, func(other profile.Claim) bool { return other.ID == c.ID })
		if !known && slices.Contains(c.Members, p.self.Name) && !p.sealer.Accounts(c) && plausible(c) {
			lost = append(lost, c)
		}
	})
	return lost
}

// plausible reports whether a claim is safe to show.
func plausible(c profile.Claim) bool {
	unprintable := func(name string) bool { return profile.CheckName(name) != nil }
	return len(c.Members) <= seal.MaxMembers && !unprintable(c.ID) && !slices.ContainsFunc(c.Members, unprintable)
}

// awaitsInvitation reports whether the node has just learned of a vacancy that it fits.
func (p *Peer) awaitsInvitation(ps *poolState) (awaits bool) {
	p.eachClaim(func(from *claimant, c profile.Claim) {
		fresh := c.Vacant != "" && p.now-from.learnedAt < vacancyPatience
		if !fresh || c.Pool != ps.pool().Name || from.PoolIndex(ps.pool().ID) < 0 || slices.Contains(c.Members, p.self.Name) {
			return
		}
		pl, err := p.placeAmong(ps, c.Members, c.Vacant, "", nil)
		awaits = awaits || err == nil && pl.objection(ps.matcher.Self) == nil
	})
	return awaits
}
