package gossip

import "slices"

// The pace of gossip, in rounds.
const (
	maxGap = 10
	// patience is how long a request waits for its reply before the next goes out.
	// So a node that is overloaded, or whose peers are, gossips less.
	patience = 5
	// The gap is the time since the last news, divided by slowdown.
	slowdown = 2
	// recommendEvery is how many exchanges make one for Vicinity, while the
	// directory feeds that view anyway.
	recommendEvery = 4
)

// pace holds rounds, and the count of exchanges.
type pace struct {
	newsAt, exchangedAt uint64
	replyBy, pullBy     uint64 // until when an answer is awaited
	exchanges           int
}

// ResetBackoff brings gossip back to full pace, because something has changed.
func (g *Gossip) ResetBackoff() { g.newsAt = g.now }

// gap is the rounds from one exchange to the next.
func (g *Gossip) gap() uint64 {
	quiet := g.now - g.newsAt
	if g.Full() {
		quiet -= min(quiet, g.linger())
	}
	return min(1+quiet/slowdown, maxGap)
}

// linger is how long after its last news a node with a full directory keeps the full pace, which
// hints need to stay fresh. An unmatched node may have no news while others form cliques, and
// they can find it only while it is heard of.
func (g *Gossip) linger() uint64 {
	if slices.ContainsFunc(g.vicinities, func(v *vicinity) bool { return v.threshold == unmatched }) {
		return 4 * hintRounds
	}
	return hintRounds
}

func (g *Gossip) due() bool { return g.now >= g.replyBy && g.now-g.exchangedAt >= g.gap() }

// exchange starts an exchange for one kind of view. A node that depends on its views to find
// partners starts one for each, until it has come to rest.
func (g *Gossip) exchange() {
	g.exchanges++
	g.exchangedAt, g.replyBy = g.now, g.now+patience
	sent := len(g.outbox)
	both, size := g.lockstep, exchangeSize
	if !g.lockstep && g.Full() && g.gap() < maxGap {
		both, size = true, largeExchange
	}
	recommending := g.exchanges%recommendEvery == 2
	if greeted := g.greet(); both || !greeted && !recommending {
		g.shuffle()
	}
	if both || recommending {
		for _, v := range g.vicinities {
			g.recommend(v, size)
		}
	}
	if len(g.outbox) == sent {
		g.replyBy = 0
	}
}
