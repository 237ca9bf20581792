package matching

import (
	"slices"
	"sync/atomic"

	"github.com/cliquemesh/cliquemesh/internal/heuristics"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

const (
	// askAfter is how many refusals in a row make a node ask ahead. It then asks
	// firstBatch candidates, and twice as many after each doubleAfter more. Doubling
	// at every refusal settles a third sooner, but takes twice the messages.
	askAfter    = 6
	firstBatch  = 4
	doubleAfter = 4
	maxBatch    = 1024
	// When more than one in floodShare of the candidates are new, the refusals so far
	// show only that the node knew too few, so their count starts again.
	floodShare = 8
	// maxBacklog is how many changes may wait for a search that has no other cause.
	maxBacklog = 256
)

// Search is work that the matcher hands out, so that it can go on answering
// peers meanwhile. It shares nothing that changes with the matcher.
type Search struct {
	searcher  *heuristics.Searcher
	query     heuristics.Query
	result    heuristics.Result
	cancelled atomic.Bool
}

// Run does the work. It may be called on any goroutine.
func (s *Search) Run() { s.result = s.searcher.Search(s.query) }

// Cancel has Run return soon, with a result that is not proven. It too may be called
// on any goroutine.
func (s *Search) Cancel() { s.cancelled.Store(true) }

type searchState struct {
	searcher *heuristics.Searcher
	job      *Search // the one that is running
	changes  heuristics.Changes
	// deferred has the nodes in the directory that have not been promising so far.
	deferred []*score.Member
	found    []*score.Clique // by the last search, until choose has seen them
	outdated []string        // nodes that have changed since the running search began

	owed bool // a wake or a loss calls for a search now
	// news is set by new candidates. They wait for the next round, as they tend to
	// come in floods, and acting on each would make many offers in vain.
	news    bool
	routine bool // the round has come for news, or for another try of a randomised method
	urgent  bool // the running search was owed, or has news
	// pending holds from the loss of a wanted clique until a search has found the
	// next best. The threshold does not fall meanwhile: that would wake everyone.
	pending bool
	proven  bool
}

// current reports whether the last search was proven, and nothing has outdated it.
func (s *searchState) current() bool {
	return s.proven && !s.owed && !s.news && s.job == nil && len(s.deferred) == 0
}

func (s *searchState) outdate(name string) {
	s.changes.Outdate(name)
	if s.job != nil {
		s.outdated = append(s.outdated, name)
	}
}

func (m *Matcher) oweSearch() { m.search.owed, m.dirty = true, true }

func (m *Matcher) searchForNextBest() {
	m.search.pending = true
	m.oweSearch()
}

// updateCutoff tells the searcher of a change in what a peer rules out.
func (m *Matcher) updateCutoff(name string, before, after score.Weight) {
	if before == after {
		return
	}
	m.search.changes.Refuse(name, after)
	if before.Above(after) {
		m.oweSearch()
	}
}

func (m *Matcher) startSearch() {
	s := &m.search
	if s.job != nil || !s.owed && !s.routine && (s.news || s.changes.Len() < maxBacklog) {
		return
	}
	if s.news && s.changes.Len()*floodShare > m.candidates {
		m.endRefusalRun()
	}
	query := heuristics.Query{Changes: s.changes, Want: m.room(), Seeds: m.wanted, Skip: map[string]bool{}}
	for key, backoff := range m.backoffs {
		query.Skip[key] = backoff.active()
	}
	for _, r := range m.reserved {
		query.Skip[r.Key] = true
	}
	for _, k := range m.kept {
		query.Skip[k.Key] = true
	}
	if s.pending && m.refusalRun >= askAfter {
		query.Next = min(firstBatch<<min((m.refusalRun-askAfter)/doubleAfter, 16), maxBatch)
	}
	s.job = &Search{searcher: s.searcher, query: query}
	s.job.query.Cancelled, m.out.Search = &s.job.cancelled, s.job
	s.urgent = s.owed || s.news
	s.changes, s.owed, s.news, s.routine = heuristics.Changes{}, false, false, false
}

// Finish takes the result of a search that has been run.
func (m *Matcher) Finish(search *Search) {
	s, result := &m.search, search.result
	if search != s.job {
		return
	}
	m.counters.Searches++
	m.counters.Evaluations += uint64(result.Steps)
	s.found = slices.DeleteFunc(slices.Clone(result.Cliques), func(c *score.Clique) bool {
		if slices.ContainsFunc(s.outdated, c.Has) {
			return true
		}
		m.setAsideIfDeclined(c)
		return !m.open(c)
	})
	next := slices.DeleteFunc(result.Next, func(x *score.Member) bool { return slices.Contains(s.outdated, x.Name) })
	s.job, s.urgent, s.outdated, s.proven, m.dirty = nil, false, nil, result.Proven, true
	if len(s.found) < len(result.Cliques) { // events have overtaken the search
		m.searchForNextBest()
		return
	}
	s.pending = false
	m.askAhead(next)
}

// askAhead invites refusals from the candidates that the node would try next.
// Otherwise the last nodes of a pool would try all the others one by one.
func (m *Matcher) askAhead(next []*score.Member) {
	i := slices.IndexFunc(m.search.found, func(c *score.Clique) bool { return !contains(m.held, c.Key) })
	if i < 0 {
		return
	}
	upTo, have := &m.search.found[i].Weight, m.thresholdOf(m.held)
	for _, member := range next {
		if m.Pool.Prospect(m.Pool.Value(m.Self, member)) < have.Value {
			continue
		}
		if l := m.link(member.Descriptor); l.ask == nil && (l.cutoff() == score.Bottom || upTo.Above(l.cutoff()) && l.mayAskAgain(*upTo)) {
			l.ask, l.lastAsk, l.touched = upTo, upTo, true
		}
	}
}

func (m *Matcher) endRefusalRun() {
	if m.refusalRun >= askAfter {
		for _, l := range m.order {
			l.ask = nil
		}
	}
	m.refusalRun = 0
}
