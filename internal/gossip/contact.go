package gossip

import (
	"slices"

	"github.com/cliquemesh/cliquemesh/internal/profile"
)

const (
	maxContacts = 8
	// greetings is how often a stranger is greeted before it has to wait its turn.
	greetings = 5
	// visitEvery is the number of exchanges between greetings of a contact that is
	// no stranger. They rejoin an overlay that has split while membership has not.
	visitEvery = 16
)

// contact is a node that membership lists: a way into the overlay.
type contact struct {
	profile.Contact
	greetings int // still owed
}

// Up says that membership lists a boot as alive.
func (g *Gossip) Up(alive profile.Contact) {
	if alive.Name == g.self.Name {
		return
	}
	delete(g.tombstones, boot{alive.Name, alive.Boot})
	c := contact{Contact: alive}
	if !g.knows(alive) {
		c.greetings = greetings
		g.ResetBackoff()
	}
	g.contacts = slices.DeleteFunc(g.contacts, func(old contact) bool { return old.Name == alive.Name })
	if len(g.contacts) < maxContacts {
		g.contacts = append(g.contacts, c)
	} else if i := g.rng.IntN(maxContacts); c.greetings >= g.contacts[i].greetings {
		g.contacts[i] = c
	}
}

func (g *Gossip) knows(c profile.Contact) bool {
	d := g.directory.get(c.Name)
	return d != nil && d.Boot == c.Boot
}

// greet shuffles with a contact: a stranger if there is one, and any other now
// and then, or when the Cyclon view has run dry.
func (g *Gossip) greet() (greeted bool) {
	if len(g.contacts) == 0 {
		return false
	}
	first := g.rng.IntN(len(g.contacts))
	for i := range g.contacts {
		c := &g.contacts[(first+i)%len(g.contacts)]
		if g.knows(c.Contact) {
			c.greetings = 0
		}
		if c.greetings > 0 {
			c.greetings--
			g.startShuffle(c.Contact)
			return true
		}
	}
	if len(g.cyclon.entries) > 0 && g.exchanges%visitEvery != 0 {
		return false
	}
	g.startShuffle(g.contacts[first].Contact)
	return true
}
