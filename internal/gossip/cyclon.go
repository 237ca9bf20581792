package gossip

import (
	"cmp"
	"slices"

	"github.com/cliquemesh/cliquemesh/internal/profile"
)

// The size of each view and of each exchange, as in Chmielowiec's thesis.
const (
	ViewSize     = 20
	exchangeSize = 10
)

// cyclon is the random view of Voulgaris, Gavidia and van Steen. Entries are
// traded, not copied, and each exchange uses one up and issues one, which keeps
// every node in about as many views.
type cyclon struct {
	entries []Entry
	// traded names the entries that were sent to each peer whose reply is awaited.
	traded []trade
}

type trade struct {
	peer  string
	names []string
}

// Cyclon returns a copy of the random view.
func (g *Gossip) Cyclon() []Entry { return slices.Clone(g.cyclon.entries) }

// shuffle trades with the oldest entry's node. If that is dead, its entry is gone.
func (g *Gossip) shuffle() {
	c := &g.cyclon
	if len(c.entries) == 0 {
		if known := g.Known(); len(known) > 0 && len(g.contacts) == 0 {
			g.startShuffle(known[g.rng.IntN(len(known))].Contact())
		}
		return
	}
	for i := range c.entries {
		c.entries[i].Age++
	}
	oldest := slices.MaxFunc(c.entries, func(a, b Entry) int { return cmp.Compare(a.Age, b.Age) })
	c.remove(oldest.Name)
	g.startShuffle(oldest.Contact())
}

func (g *Gossip) startShuffle(with profile.Contact) {
	const awaited = 4
	entries, names := g.sample(exchangeSize-1, with.Name)
	c := &g.cyclon
	c.traded = append(c.traded[max(0, len(c.traded)-awaited+1):], trade{with.Name, names})
	g.send(with, &Message{Kind: Shuffle, Entries: append(entries, g.ownEntry()), Digest: g.digest()})
}

func (g *Gossip) receiveShuffle(from *profile.Descriptor, m *Message) {
	c := &g.cyclon
	var spare []string
	if m.Kind == Shuffle {
		var entries []Entry
		entries, spare = g.sample(exchangeSize, from.Name)
		g.send(from.Contact(), &Message{Kind: ShuffleReply, Entries: entries, Digest: g.digest()})
	} else if i := slices.IndexFunc(c.traded, func(t trade) bool { return t.peer == from.Name }); i >= 0 {
		spare = c.traded[i].names
		c.traded = slices.Delete(c.traded, i, i+1)
	}
	// In a pool smaller than the view, the peer itself is the only one to fill its gap.
	entries := g.admit(m.Entries)
	c.merge(entries, spare)
	c.merge(g.admit([]Entry{{Descriptor: from}}), nil)
	g.offer(entries...)
}

// sample returns up to n random entries of nodes other than the receiver.
func (g *Gossip) sample(n int, receiver string) (entries []Entry, names []string) {
	view := g.cyclon.entries
	g.rng.Shuffle(len(view), func(i, j int) { view[i], view[j] = view[j], view[i] })
	entries, names = make([]Entry, 0, n+1), make([]string, 0, n)
	for _, e := range view {
		if e.Name != receiver && len(entries) < n {
			entries, names = append(entries, e), append(names, e.Name)
		}
	}
	return entries, names
}

// merge puts entries in the empty places, and then in those of the spare ones.
func (c *cyclon) merge(entries []Entry, spare []string) {
	for _, e := range entries {
		if i := c.index(e.Name); i >= 0 {
			if e.Stamp > c.entries[i].Stamp {
				c.entries[i] = e
			}
			continue
		}
		for len(c.entries) == ViewSize && len(spare) > 0 {
			c.remove(spare[0])
			spare = spare[1:]
		}
		if len(c.entries) < ViewSize {
			c.entries = append(c.entries, e)
		}
	}
}

func (c *cyclon) index(name string) int {
	return slices.IndexFunc(c.entries, func(e Entry) bool { return e.Name == name })
}

func (c *cyclon) remove(name string) {
	c.entries = slices.DeleteFunc(c.entries, func(e Entry) bool { return e.Name == name })
}

func (c *cyclon) replace(d *profile.Descriptor) {
	if i := c.index(d.Name); i >= 0 {
		c.entries[i] = Entry{Descriptor: d, Age: c.entries[i].Age}
	}
}
