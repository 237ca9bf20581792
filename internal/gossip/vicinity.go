package gossip

import (
	"math"
	"slices"
	"sort"

	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

// largeExchange is the size of an exchange while that is the only way to find partners.
const largeExchange = 20

// Interest is the node's place in one pool.
type Interest struct {
	Pool *score.Pool
	Self *score.Member
}

// Neighbour is an entry of a Vicinity view.
type Neighbour struct {
	Entry
	Member *score.Member
	rating
}

// vicinity is the view of Voulgaris and van Steen, with the rule of choose for
// which peers it keeps.
type vicinity struct {
	Interest
	threshold  float64
	size       int
	neighbours []Neighbour // best first; there may be more than size until the next cut
}

// SetInterests gives the node a Vicinity view for each of its pools, in the
// order of its descriptor, filled from what it knows.
func (g *Gossip) SetInterests(interests []Interest) {
	g.vicinities = nil
	for _, interest := range interests {
		g.vicinities = append(g.vicinities, &vicinity{Interest: interest, threshold: unknown})
	}
	g.sizeViews()
}

// sizeViews shares a directory that has overflowed among the Vicinity views, so that
// their rule decides what it keeps.
func (g *Gossip) sizeViews() {
	size := ViewSize
	if g.overflowed && len(g.vicinities) > 0 {
		size = max(size, (g.capacity-1-ViewSize)/len(g.vicinities))
	}
	for _, v := range g.vicinities {
		if v.size == size {
			continue
		}
		v.size = size
		v.cut(g.now)
		v.neighbours = append(make([]Neighbour, 0, size+largeExchange), v.neighbours...)
		for _, d := range g.Known() {
			v.offer(Entry{Descriptor: d}, g.now)
		}
		v.cut(g.now)
	}
}

// SetThreshold sets the hint that the node gives out for its i-th pool.
func (g *Gossip) SetThreshold(i int, threshold float64) { g.vicinities[i].threshold = threshold }

// Vicinity returns a copy of the view of the node's i-th pool, best first.
func (g *Gossip) Vicinity(i int) []Neighbour { return slices.Clone(g.vicinities[i].neighbours) }

// Promising reports whether a node in the directory is worth trying in a pool. Strangers pass
// through a full directory for ever, and if a node tried them all it would never be done with
// their refusals. So it tries its best-scoring peers, and those that were last heard to be at or
// below its threshold. Any other clique has a better-placed member, which will find it.
//
// Where a pool swaps members, a node tries all until it has come to rest, and then its neighbours.
func (g *Gossip) Promising(pool profile.PoolID, d *profile.Descriptor) bool {
	v := g.vicinity(pool)
	if v == nil || !g.Full() {
		return true
	}
	if v.Pool.Goal != score.Stable {
		return g.gap() < maxGap || v.index(d) >= 0
	}
	if i := v.index(d); i >= 0 && (i < v.size/4 || v.neighbours[i].threshold <= v.threshold) {
		return true
	}
	i := slices.IndexFunc(g.cyclon.entries, func(e Entry) bool { return e.Descriptor == d })
	return i >= 0 && v.thresholdOf(g.cyclon.entries[i]) <= v.threshold
}

func (g *Gossip) vicinity(pool profile.PoolID) *vicinity {
	if i := slices.IndexFunc(g.vicinities, func(v *vicinity) bool { return v.Pool.ID == pool }); i >= 0 {
		return g.vicinities[i]
	}
	return nil
}

// recommend starts an exchange with the neighbour that has waited longest. Every other large
// exchange is with one that was last heard to be at or below the node's threshold, since
// those know of more like them.
func (g *Gossip) recommend(v *vicinity, size int) {
	if v.cut(g.now); len(v.neighbours) == 0 {
		return
	}
	downward := size == largeExchange && g.exchanges%2 == 0
	urgency := func(n *Neighbour) uint64 {
		if downward && n.threshold <= v.threshold {
			return math.MaxUint32 + uint64(n.Age)
		}
		return uint64(n.Age)
	}
	next := &v.neighbours[0]
	for i := range v.neighbours {
		n := &v.neighbours[i]
		if n.Age++; urgency(n) > urgency(next) {
			next = n
		}
	}
	next.Age = 0
	g.sendRecommendation(Recommend, v, next.Entry, size)
}

func (g *Gossip) receiveRecommend(from *profile.Descriptor, m *Message) {
	entries := g.admit(m.Entries)
	if v := g.vicinity(m.Pool); v != nil && m.Kind == Recommend {
		sender := Entry{Descriptor: from}
		if j := slices.IndexFunc(entries, func(e Entry) bool { return e.Name == from.Name }); j >= 0 {
			sender = entries[j]
		}
		g.sendRecommendation(RecommendReply, v, sender, min(max(exchangeSize, len(m.Entries)), largeExchange))
	}
	g.offer(entries...)
}

func (g *Gossip) sendRecommendation(kind Kind, v *vicinity, to Entry, size int) {
	entries := append(g.pickFor(v, to, size-1), g.ownEntry())
	g.send(to.Contact(), &Message{Kind: kind, Pool: v.Pool.ID, Entries: entries, Digest: g.digest()})
}

// pickFor chooses from both views as the receiver would.
func (g *Gossip) pickFor(v *vicinity, to Entry, count int) []Entry {
	picked := make([]Entry, 0, count+1)
	receiver := v.member(to.Descriptor)
	if receiver == nil {
		return picked
	}
	type pick struct {
		*Entry
		rating
	}
	picks := make([]pick, 0, usualList)
	add := func(e *Entry, m *score.Member, r rating) {
		if r.value = v.Pool.Value(receiver, m); r.value != score.Forbidden && e.Name != to.Name {
			picks = append(picks, pick{e, r})
		}
	}
	for i := range v.neighbours {
		n := &v.neighbours[i]
		add(&n.Entry, n.Member, n.rating)
	}
	for i, e := range g.cyclon.entries {
		if m := v.member(e.Descriptor); m != nil && v.index(e.Descriptor) < 0 {
			add(&g.cyclon.entries[i], m, v.rate(e))
		}
	}
	slices.SortFunc(picks, func(a, b pick) int { return bestFirst(a.rating, b.rating) })
	for _, p := range choose(picks, v.need(count, v.thresholdOf(to), g.now), func(p *pick) *rating { return &p.rating }) {
		picked = append(picked, *p.Entry)
	}
	return picked
}

// offer shows entries to every Vicinity view.
func (g *Gossip) offer(entries ...Entry) {
	for _, v := range g.vicinities {
		for _, e := range entries {
			v.offer(e, g.now)
		}
	}
}

func (v *vicinity) member(d *profile.Descriptor) *score.Member {
	if d.PoolIndex(v.Pool.ID) < 0 {
		return nil
	}
	m, _ := v.Pool.Member(d)
	return m
}

// thresholdOf returns an entry's hint, however old. Where a pool swaps members, all that
// matters is who is unmatched.
func (v *vicinity) thresholdOf(e Entry) float64 {
	if len(e.Thresholds) == 0 {
		return unknown
	}
	if i := e.PoolIndex(v.Pool.ID); i >= 0 && (v.Pool.Goal == score.Stable || e.Thresholds[i] == unmatched) {
		return e.Thresholds[i]
	}
	return unknown
}

// rate leaves the value for the caller to fill in.
func (v *vicinity) rate(e Entry) rating {
	if e.SealedIn(v.Pool.ID) && !e.SpareIn(v.Pool.Name) {
		return rating{closed: true, threshold: unknown}
	}
	return rating{threshold: v.thresholdOf(e), issued: e.Issued}
}

func (v *vicinity) offer(e Entry, now uint64) {
	m := v.member(e.Descriptor)
	if m == nil {
		return
	}
	n := Neighbour{Entry: e, Member: m, rating: v.rate(e)}
	if n.value = v.Pool.Value(v.Self, m); n.value == score.Forbidden {
		return
	}
	i := v.place(n.rating)
	if i >= v.size && n.threshold == unknown {
		return // only a hint could earn it a place
	}
	for ; i < len(v.neighbours) && v.neighbours[i].value == n.value; i++ {
		if held := &v.neighbours[i]; held.Descriptor == e.Descriptor {
			if n.Age = min(n.Age, held.Age); e.Stamp > held.Stamp {
				*held = n
			}
			return
		}
	}
	if v.neighbours = slices.Insert(v.neighbours, i, n); len(v.neighbours) >= v.size+largeExchange {
		v.cut(now)
	}
}

// place returns the index of the first neighbour that is no better than a rating.
func (v *vicinity) place(r rating) int {
	return sort.Search(len(v.neighbours), func(i int) bool { return bestFirst(v.neighbours[i].rating, r) >= 0 })
}

func (v *vicinity) need(count int, threshold float64, now uint64) need {
	return need{now: now, count: count, threshold: threshold, farApart: v.Pool.FarApart()}
}

// cut brings the view back to its size.
func (v *vicinity) cut(now uint64) {
	v.neighbours = choose(v.neighbours, v.need(v.size, v.threshold, now), func(n *Neighbour) *rating { return &n.rating })
}

func (v *vicinity) index(d *profile.Descriptor) int {
	for i := range v.neighbours {
		if v.neighbours[i].Descriptor == d {
			return i
		}
	}
	return -1
}

func (v *vicinity) remove(d *profile.Descriptor) {
	v.neighbours = slices.DeleteFunc(v.neighbours, func(n Neighbour) bool { return n.Descriptor == d })
}
