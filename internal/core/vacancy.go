package core

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/cliquemesh/cliquemesh/internal/core/phrase"
	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/score"
	"github.com/cliquemesh/cliquemesh/internal/seal"
)

// This file judges sealed cliques by their pool's rules: who may fill a vacancy, what a
// clique weighs, and which rules it breaks.

// Why a node cannot fill a vacancy. Each follows its name in a sentence.
var (
	errNoSlot   = errors.New("has no free slot")
	errDraining = errors.New("is draining")
)

// shownObjections is how many nodes a sentence gives as examples.
const shownObjections = 3

// place is a vacancy under the pool's present rules.
type place struct {
	pool *score.Pool
	size int
	// present has the members that stay and answer. absent has those that are missing or
	// leaving: they may stay after all, so the rules hold for them, but they add no weight.
	present, absent []*score.Member
	// staying has those of both that the newcomer would be in the clique with for good.
	staying []*score.Member
}

// member returns one of a sealed clique's members as a pool sees it, without any avoid
// list, or nil if its profile is unknown or lacks what the pool needs. It counts as having
// waited the longest, so that a restart makes no rule stricter than it was at the seal.
func (p *Peer) member(pool *score.Pool, name string) *score.Member {
	d := p.descriptorOf(name)
	if d == nil {
		return nil
	}
	m, _ := pool.Member(pool.AtLongestWait(d))
	return m
}

// placeAmong returns the place of the member out. It fails if a member that answers lacks a
// field that the rules need, as it may while they are changed across a fleet.
func (p *Peer) placeAmong(ps *poolState, members []string, out, leaving string, missing []string) (place, error) {
	pl := place{pool: ps.pool(), size: len(members)}
	if leaving != "" {
		pl.size--
	}
	for _, name := range members {
		m := p.member(pl.pool, name)
		if name == p.self.Name && m != nil {
			m = m.Avoiding(p.avoided(PoolConfig{pl.pool, ps.own}))
		}
		if m != nil && name != out && name != leaving {
			pl.staying = append(pl.staying, m)
		}
		switch absent := name == leaving || slices.Contains(missing, name); {
		case name == out:
		case m == nil && !absent && pl.pool.Restricted() && p.gossip.Lookup(name) != nil:
			return pl, fmt.Errorf("%s has yet to take the pool's present rules, so no newcomer can be checked against them", name)
		case m == nil:
		case absent:
			pl.absent = append(pl.absent, m)
		default:
			pl.present = append(pl.present, m)
		}
	}
	return pl, nil
}

// objection says why the rules keep a node out of the place, or returns nil. Its text is
// worked out only when it is read, since most objections never are.
func (pl place) objection(m *score.Member) error {
	if accept := m.Descriptor.Pools[m.Descriptor.PoolIndex(pl.pool.ID)].Accept; accept != 0 && !accept.Has(pl.size) {
		return fmt.Errorf("does not accept size %d", pl.size)
	}
	m = m.Echoing(slices.Concat(pl.present, pl.absent)...)
	for _, other := range pl.present {
		if pl.pool.Value(other, m) == score.Forbidden {
			return brokenRule{pl.pool, other, m}
		}
	}
	for _, other := range pl.absent {
		if !pl.pool.Allows(other, m) {
			return brokenRule{pl.pool, other, m}
		}
	}
	// A group cannot be judged as a whole while a missing member's profile is unknown.
	if group := append(slices.Clip(pl.staying), m); len(group) == pl.size && !pl.pool.AllowsWhole(group) {
		return brokenGroupRule{pl.pool, group}
	}
	return nil
}

type brokenGroupRule struct {
	pool  *score.Pool
	group []*score.Member
}

func (b brokenGroupRule) Error() string { return "breaks a rule: " + b.pool.WholeObjection(b.group) }

type brokenRule struct {
	pool             *score.Pool
	member, newcomer *score.Member
}

func (b brokenRule) Error() string {
	if b.member.Avoids(b.newcomer.Name) || b.newcomer.Avoids(b.member.Name) {
		return seal.Declines // other nodes read this too
	}
	if b.pool.Unmeasured(b.member, b.newcomer) && b.pool.Allows(b.member, b.newcomer) {
		return "is not among the round trips that " + b.member.Name + " publishes"
	}
	return "breaks a rule: " + objectionText(b.pool, b.member, b.newcomer)
}

func objectionText(pool *score.Pool, a, b *score.Member) string {
	return strings.TrimSuffix(cmp.Or(pool.Objection(a, b), a.Name+" and "+b.Name+" have no score together"), ".")
}

// weightWith ranks the candidates for the place.
func (pl place) weightWith(m *score.Member) score.Weight {
	m = m.Echoing(pl.present...)
	if c := pl.pool.Loose(append(slices.Clip(pl.present), m)...); c != nil {
		return c.Weight
	}
	// Two of the members have no score together any more, so only the node's own pairs count.
	tally := pl.pool.Tally(len(pl.present) + 1)
	total := tally.Empty()
	for _, other := range pl.present {
		total = tally.Fold(total, pl.pool.Value(other, m))
	}
	return score.Weight{Value: total, Key: m.Name}
}

// Choose implements seal.Node.
func (p sealerNode) Choose(v seal.Vacancy) (profile.Contact, error) {
	ps := p.poolNamed(v.PoolName)
	pl, err := p.placeAmong(ps, v.Names(), v.Out, v.Leaving, v.Missing)
	if err != nil {
		return profile.Contact{}, err
	}
	if ps.pool().ReadsRTT() && p.prober.Measuring() {
		return profile.Contact{}, ErrMeasuring
	}
	nodes := p.gossip.Known()
	if v.With != "" {
		if nodes = []*profile.Descriptor{p.gossip.Lookup(v.With)}; nodes[0] == nil {
			return profile.Contact{}, fmt.Errorf("%s knows no live node named %s", p.self.Name, v.With)
		}
	}
	var best *profile.Descriptor
	var bestWeight score.Weight
	objections := map[string]error{}
	for _, d := range nodes {
		switch m, err := p.candidate(v, pl, d); {
		case err == nil:
			if weight := pl.weightWith(m); best == nil || weight.Above(bestWeight) {
				best, bestWeight = d, weight
			}
		case v.With != "":
			return profile.Contact{}, fmt.Errorf("%s %w", d.Name, err)
		case !errors.Is(err, errNoSlot) && !errors.Is(err, errUnrelated):
			objections[d.Name] = err
		}
	}
	if best == nil {
		return profile.Contact{}, noCandidate(v.Out, objections)
	}
	return best.Contact(), nil
}

var errUnrelated = errors.New("cannot join")

func (p *Peer) candidate(v seal.Vacancy, pl place, d *profile.Descriptor) (*score.Member, error) {
	_, listed := v.Member(d.Name)
	refills := d.Name == v.Out && v.Wiped
	switch {
	case listed && !refills:
		return nil, fmt.Errorf("%w: it is a member already", errUnrelated)
	case !d.InPoolNamed(v.PoolName):
		return nil, fmt.Errorf("%w: it is not in pool %s", errUnrelated, v.PoolName)
	case d.SealedIn(pl.pool.ID) && !d.SpareIn(v.PoolName) && !refills:
		return nil, errNoSlot
	case d.PoolIndex(pl.pool.ID) < 0:
		return nil, errors.New("has other rules for the pool")
	case v.Passed[d.Name] != "":
		return nil, errors.New(v.Passed[d.Name])
	case !refills && p.sealedWith(v.PoolName, append(v.Staying(v.Out), d.Name)):
		return nil, errors.New("is sealed with the same members already")
	}
	m, err := pl.pool.Member(d)
	if err != nil {
		return nil, fmt.Errorf("has a profile that does not fit the pool: %w", err)
	}
	return m, pl.objection(m)
}

func noCandidate(out string, objections map[string]error) error {
	if len(objections) == 0 {
		return fmt.Errorf("no node can take the place of %s: none has a free slot", out)
	}
	var causes []string
	for _, name := range slices.Sorted(maps.Keys(objections))[:min(len(objections), shownObjections)] {
		causes = append(causes, name+" "+objections[name].Error())
	}
	if more := len(objections) - len(causes); more > 0 {
		causes = append(causes, "and likewise "+phrase.Count(more, "other node"))
	}
	return fmt.Errorf("no node can take the place of %s: %s", out, strings.Join(causes, "; "))
}

func (p *Peer) sealedWith(pool string, names []string) bool {
	key := strings.Join(slices.Sorted(slices.Values(names)), score.Separator)
	return slices.ContainsFunc(p.sealer.Slots(pool), func(slot seal.Slot) bool { return slot.Key == key })
}

// Admit implements seal.Node.
func (p sealerNode) Admit(id seal.ID, t seal.Terms, change seal.Change) error {
	ps := p.poolNamed(t.PoolName)
	if ps == nil {
		return errors.New("is not in the pool")
	}
	company := slices.DeleteFunc(t.Names(), func(name string) bool { return name == change.Out && !change.Handover })
	taken := len(p.sealer.Slots(t.PoolName))
	// A node may always return to a place of its own that it has lost the record of.
	if lost := p.lostPlaces(t.PoolName); !slices.ContainsFunc(lost, func(c profile.Claim) bool { return c.ID == id.String() }) {
		taken += len(lost)
	}
	switch {
	case p.config.Draining:
		return errDraining
	case taken >= ps.matcher.Quota, p.excludedBy(t.PoolName, countAll) != "":
		return errNoSlot
	case slices.ContainsFunc(company, ps.matcher.Self.Avoids):
		return errors.New(seal.Declines)
	case p.sealedWith(t.PoolName, append(t.Staying(change.Out), p.self.Name)):
		return errors.New("is sealed with the same members already")
	}
	// The node does not know who is missing, so it checks only what holds for those too.
	pl, err := p.placeAmong(ps, t.Names(), change.Out, t.Leaving, t.Names())
	return cmp.Or(err, pl.objection(ps.matcher.Self))
}

// Weigh implements seal.Node.
func (p sealerNode) Weigh(t seal.Terms) float64 {
	pool := p.poolNamed(t.PoolName).pool()
	members := p.members(pool, t.Staying(""))
	for i, m := range members {
		members[i] = m.Echoing(members...)
	}
	if c := pool.Loose(members...); c != nil && len(c.Members) >= profile.MinSize {
		if weight := pool.Shown(c); !math.IsInf(weight, 0) && !math.IsNaN(weight) {
			return weight
		}
	}
	return t.Weight
}

// members leaves out those whom the pool cannot judge.
func (p *Peer) members(pool *score.Pool, names []string) (members []*score.Member) {
	for _, name := range names {
		if m := p.member(pool, name); m != nil {
			members = append(members, m)
		}
	}
	return members
}

// violations says in sentences which of the pool's rules a sealed clique breaks. It leaves
// out avoid lists, which are private, and the members that are missing or leaving.
func (p *Peer) violations(pool *score.Pool, s seal.Status) (sentences []string) {
	staying := s.Staying("")
	if !pool.Sizes.Has(len(staying)) {
		sentences = append(sentences, fmt.Sprintf("The clique has %d members, and the pool allows size %v.", len(staying), pool.Sizes))
	}
	members := p.members(pool, slices.DeleteFunc(staying, func(name string) bool { return slices.Contains(s.Missing, name) }))
	for i, a := range members {
		for _, b := range members[i+1:] {
			// A node under other rules publishes no links or ranks for this definition.
			sameRules := a.Descriptor.PoolIndex(pool.ID) >= 0 && b.Descriptor.PoolIndex(pool.ID) >= 0
			if !pool.Allows(a, b) || sameRules && !pool.Unmeasured(a, b) && pool.Value(a, b) == score.Forbidden {
				sentences = append(sentences, objectionText(pool, a, b)+".")
			}
		}
	}
	// A missing member still counts towards the whole, or every loss would break a rule on sums.
	if group := p.members(pool, s.Staying("")); len(group) == len(s.Staying("")) {
		for _, objection := range pool.GroupObjections(group) {
			sentences = append(sentences, objection+".")
		}
	}
	return sentences
}
