// Package matching is one node's side of the ask, refuse, wake protocol in one
// pool, as a pure state machine.
//
// A node assumes that each peer is available, and offers the best cliques open
// to it to their members. A peer with a higher threshold refuses, and wakes the
// node when its threshold falls again. A clique is matched while all its members
// offer it to each other.
//
// These hold after every Flush:
//   - The node holds at most its quota of cliques, and goes on offering one until
//     a member stops or a better one is matched.
//   - Each refusal that it has out lies below its threshold, or the least weight that it takes.
//   - All that it has to say to a peer is in its newest stance toward that peer,
//     and each stance is sent again sooner or later.
//
// So the heaviest clique of a pool is offered by all its members and never given
// up, then the heaviest among the rest, and so on: the stable matching.
package matching

import (
	"cmp"
	"slices"

	"github.com/cliquemesh/cliquemesh/internal/heuristics"
	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/round"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

// Config is what a matcher needs to know about its node.
type Config struct {
	Pool   *score.Pool
	Self   *score.Member
	Quota  int // 0 means 1
	Method heuristics.Method
	Seed   uint64
	// Grace is how long a clique is kept for a member that restarts or falls silent.
	Grace round.Count
	// MaxLinks bounds the peers that the node keeps a stance toward, not counting
	// those with an offer on either side. Zero means no bound.
	MaxLinks int
	// Knows reports whether a node is in the directory. Links to the others go first.
	Knows func(name string) bool
	// Promising reports whether a node in the directory is worth trying for now. If it is
	// nil, all are.
	Promising func(*profile.Descriptor) bool
	// Unready, if not nil, reports whether the node cannot weigh its cliques yet. A node with
	// a grace goes on waiting for the offer of one that was kept for it.
	Unready func() bool
	// Latest returns the best descriptor known of a node that an offer describes,
	// or nil if that node is dead.
	Latest func(*profile.Descriptor) *profile.Descriptor
}

// Matcher is not safe for concurrent use.
type Matcher struct {
	Config
	now, changedAt round.Count
	seq            uint64 // the lowest Seq of a new link, so that a link made again never repeats one

	links    map[string]*link
	order    []*link // oldest first, since the order of a map must reach no output
	rotation int     // the index of the next link whose stance is repeated

	held       []*score.Clique // matched, heaviest first
	wanted     []*score.Clique // the best open cliques, matched or not, best first
	reserved   []Reservation
	pinned     []*score.Clique // matched, and reserved
	kept       []*keptClique   // matched, and in their grace
	starting   bool            // the node waits to hear of cliques that were kept for it
	startedFor round.Count
	threshold  score.Weight
	backoffs   map[string]*backoff
	refusalRun int // refusals in a row, since all the wanted cliques were last matched

	search searchState

	candidates int
	digest     uint64 // of their descriptors
	dirty      bool   // something has happened since the last Flush
	counters   Counters
	out        Output
}

// Output is what a matcher has to say.
type Output struct {
	Stances []Envelope
	Events  []Event
	// Search, if not nil, must be run and then passed to Finish.
	Search *Search
}

// New returns a matcher that knows no other node.
func New(c Config) *Matcher {
	c.Quota = cmp.Or(c.Quota, 1)
	return &Matcher{
		Config:    c,
		starting:  c.Grace > 0,
		links:     map[string]*link{},
		threshold: score.Bottom,
		backoffs:  map[string]*backoff{},
		search:    searchState{searcher: heuristics.NewSearcher(c.Pool, c.Self, c.Method, c.Seed), proven: true},
	}
}

// Reconfigure applies a new profile or new options of the node's own, in the same
// pool. Known is every node that has been learned and not forgotten.
func (m *Matcher) Reconfigure(c Config, known []*profile.Descriptor) {
	if m.search.job != nil {
		m.search.job.Cancel()
	}
	fresh := New(c)
	m.Config, m.search, m.candidates, m.digest = fresh.Config, fresh.search, 0, 0
	m.starting = m.starting && fresh.starting
	clear(m.backoffs)
	for _, d := range known {
		m.Update(nil, d)
	}
	m.rebuild(m.Self.Name, func(*score.Member) *score.Member { return m.Self })
	for _, l := range m.order {
		m.updateCutoff(l.peer.Name, score.Bottom, l.cutoff())
		for i, offer := range l.theirs.Offers {
			l.options[i] = m.cliqueOf(offer, l.peer)
		}
	}
	m.searchForNextBest()
}

// Flush acts on everything that has happened since the last call.
func (m *Matcher) Flush() Output {
	if m.dirty {
		m.dirty = false
		m.choose()
		m.sendStances()
		m.startSearch()
	}
	out := m.out
	m.out = Output{}
	return out
}

// Threshold is the weight that an offer must beat.
func (m *Matcher) Threshold() score.Weight { return m.threshold }

// MatchedThreshold is the threshold without the cliques that the node merely pursues.
func (m *Matcher) MatchedThreshold() score.Weight { return m.thresholdOf(m.held) }

// Wanted returns the best cliques open to the node, matched or not. The caller must not change it.
func (m *Matcher) Wanted() []*score.Clique { return m.wanted }

// Contacts lists the peers that the node has dealings with.
func (m *Matcher) Contacts() []profile.Contact {
	contacts := make([]profile.Contact, len(m.order))
	for i, l := range m.order {
		contacts[i] = l.peer.Contact()
	}
	return contacts
}

// mapCliques returns a new, sorted list without the cliques that map to nil.
func mapCliques(cliques []*score.Clique, f func(*score.Clique) *score.Clique) []*score.Clique {
	var mapped []*score.Clique
	for _, c := range cliques {
		if c = f(c); c != nil {
			mapped = append(mapped, c)
		}
	}
	slices.SortFunc(mapped, score.HeaviestFirst)
	return mapped
}

func contains(cliques []*score.Clique, key string) bool {
	return slices.ContainsFunc(cliques, func(c *score.Clique) bool { return c.Key == key })
}
