package gossip

import (
	"cmp"
	"math"
	"slices"

	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

// Interest is the node's place in one pool.
type Interest struct {
	Pool *score.Pool
	Self *score.Member
}

// Neighbour is an entry of a Vicinity view.
type Neighbour struct {
	Entry
	Member *score.Member
	value  float64 // of its pair with the view's owner
	viable bool
}

// vicinity is the view of Voulgaris and van Steen. It prefers the peers that
// could still form a clique with its owner, and among those the best-scoring.
type vicinity struct {
	Interest
	threshold  float64
	size       int
	neighbours []Neighbour // best first
}

// SetInterests gives the node a Vicinity view for each of its pools, in the
// order of its descriptor, filled from what it knows.
func (g *Gossip) SetInterests(interests []Interest) {
	g.vicinities = nil
	for _, interest := range interests {
		v := &vicinity{Interest: interest, threshold: math.Inf(-1), size: ViewSize}
		for _, d := range g.Known() {
			v.offer(Entry{Descriptor: d})
		}
		g.vicinities = append(g.vicinities, v)
	}
}

// SetThreshold sets the hint that the node gives out for its i-th pool.
func (g *Gossip) SetThreshold(i int, threshold float64) { g.vicinities[i].threshold = threshold }

// Vicinity returns a copy of the view of the node's i-th pool, best first.
func (g *Gossip) Vicinity(i int) []Neighbour { return slices.Clone(g.vicinities[i].neighbours) }

// recommend starts an exchange with the neighbour that has waited longest.
func (g *Gossip) recommend(v *vicinity) {
	if len(v.neighbours) == 0 {
		return
	}
	oldest := &v.neighbours[0]
	for i := range v.neighbours {
		n := &v.neighbours[i]
		if n.Age++; n.Age > oldest.Age {
			oldest = n
		}
	}
	oldest.Age = 0
	g.sendRecommendation(Recommend, v, oldest.Entry)
}

func (g *Gossip) receiveRecommend(from *profile.Descriptor, m *Message) {
	entries := g.admit(m.Entries)
	i := slices.IndexFunc(g.vicinities, func(v *vicinity) bool { return v.Pool.ID == m.Pool })
	if i >= 0 && m.Kind == Recommend {
		sender := Entry{Descriptor: from}
		if j := slices.IndexFunc(entries, func(e Entry) bool { return e.Name == from.Name }); j >= 0 {
			sender = entries[j]
		}
		g.sendRecommendation(RecommendReply, g.vicinities[i], sender)
	}
	g.hint(entries)
}

// sendRecommendation picks from both views as the receiver would.
func (g *Gossip) sendRecommendation(kind Kind, v *vicinity, to Entry) {
	entries := make([]Entry, 0, exchangeSize)
	if receiver := v.member(to.Descriptor); receiver != nil {
		theirs := vicinity{
			Interest: Interest{v.Pool, receiver}, threshold: v.thresholdOf(to),
			size: exchangeSize - 1, neighbours: make([]Neighbour, 0, exchangeSize),
		}
		for _, n := range v.neighbours {
			theirs.insert(n.Entry, n.Member)
		}
		for _, e := range g.cyclon.entries {
			theirs.offer(e)
		}
		for _, n := range theirs.neighbours {
			entries = append(entries, n.Entry)
		}
	}
	g.send(to.Contact(), &Message{Kind: kind, Pool: v.Pool.ID, Entries: append(entries, g.ownEntry()), Digest: g.digest()})
}

// hint shows entries to every Vicinity view.
func (g *Gossip) hint(entries []Entry) {
	for _, v := range g.vicinities {
		v.rerank()
		for _, e := range entries {
			v.offer(e)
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

func (v *vicinity) thresholdOf(e Entry) float64 {
	if len(e.Thresholds) > 0 {
		if i := e.PoolIndex(v.Pool.ID); i >= 0 {
			return e.Thresholds[i]
		}
	}
	return math.Inf(-1)
}

func (v *vicinity) offer(e Entry) {
	if m := v.member(e.Descriptor); m != nil {
		v.insert(e, m)
	}
}

func (v *vicinity) insert(e Entry, m *score.Member) {
	n := Neighbour{Entry: e, Member: m, value: v.Pool.Value(v.Self, m)}
	if n.value == score.Forbidden || e.Name == v.Self.Name {
		return
	}
	// Most descriptors from the directory end here.
	if last := len(v.neighbours) - 1; last+1 == v.size && v.neighbours[last].viable && n.value < v.neighbours[last].value {
		return
	}
	if i := v.index(e.Name); i >= 0 {
		if v.neighbours[i].Stamp >= e.Stamp {
			return
		}
		n.Age = min(n.Age, v.neighbours[i].Age)
		v.neighbours = slices.Delete(v.neighbours, i, i+1)
	}
	n.viable = v.viable(n)
	i, _ := slices.BinarySearchFunc(v.neighbours, n, byPreference)
	v.neighbours = slices.Insert(v.neighbours, i, n)
	v.neighbours = v.neighbours[:min(len(v.neighbours), v.size)]
}

// viable reports whether some clique with the neighbour could clear both nodes'
// thresholds.
func (v *vicinity) viable(n Neighbour) bool {
	return v.Pool.Prospect(n.value) >= max(v.threshold, v.thresholdOf(n.Entry))
}

func (v *vicinity) rerank() {
	for i, n := range v.neighbours {
		v.neighbours[i].viable = v.viable(n)
	}
	slices.SortFunc(v.neighbours, byPreference)
}

func byPreference(a, b Neighbour) int {
	switch {
	case a.viable == b.viable:
		return cmp.Compare(b.value, a.value)
	case a.viable:
		return -1
	}
	return 1
}

func (v *vicinity) index(name string) int {
	return slices.IndexFunc(v.neighbours, func(n Neighbour) bool { return n.Name == name })
}

func (v *vicinity) remove(name string) {
	if i := v.index(name); i >= 0 {
		v.neighbours = slices.Delete(v.neighbours, i, i+1)
	}
}
