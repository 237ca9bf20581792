package gossip

// The pace of gossip, in rounds.
const (
	maxGap = 10
	// patience is how long a request waits for its reply before the next goes out.
	// So a node that is overloaded, or whose peers are, gossips less.
	patience = 5
	// The gap is the time since the last news, divided by one of these. A node that
	// cannot keep every descriptor finds its last partners only by chance, so it
	// slows down much later.
	slowdown         = 2
	slowdownWhenFull = 500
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

func (g *Gossip) due() bool {
	quiet := (g.now - g.newsAt) / slowdown
	if g.Full() {
		quiet = (g.now - g.newsAt) / slowdownWhenFull
	}
	return g.now >= g.replyBy && g.now-g.exchangedAt >= min(1+quiet, maxGap)
}

// exchange starts an exchange for one kind of view, or for both.
func (g *Gossip) exchange(both bool) {
	g.exchanges++
	g.exchangedAt, g.replyBy = g.now, g.now+patience
	sent := len(g.outbox)
	recommending := g.exchanges%recommendEvery == 2
	if greeted := g.greet(); both || !greeted && !recommending {
		g.shuffle()
	}
	if both || recommending {
		for _, v := range g.vicinities {
			g.recommend(v)
		}
	}
	if len(g.outbox) == sent {
		g.replyBy = 0
	}
}
