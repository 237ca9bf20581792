package heuristics

import (
	"math"
	"slices"

	"github.com/cliquemesh/cliquemesh/internal/score"
)

// Changes collects what happens to a node's candidates between two searches, so
// that its owner never touches a Searcher that is at work.
type Changes struct {
	removed  []string // applied first
	added    []*score.Member
	outdated []string
	refusals []refusal
	reopened bool
}

type refusal struct {
	name string
	upTo score.Weight
}

// Add makes members candidates. None of them may be one already.
func (c *Changes) Add(members ...*score.Member) { c.added = append(c.added, members...) }

// Remove takes a candidate away. Its refusal stays.
func (c *Changes) Remove(name string) {
	c.added = slices.DeleteFunc(c.added, func(m *score.Member) bool { return m.Name == name })
	c.removed = append(c.removed, name)
}

// Outdate says that the cliques found with a node no longer hold, whether or not
// it is a candidate.
func (c *Changes) Outdate(name string) { c.outdated = append(c.outdated, name) }

// Refuse closes a node's cliques at or below a weight, in place of its previous
// refusal. score.Bottom closes none.
func (c *Changes) Refuse(name string, upTo score.Weight) {
	c.refusals = append(c.refusals, refusal{name, upTo})
}

// Reopen says that a clique which was skipped before is skipped no more.
func (c *Changes) Reopen() { c.reopened = true }

// Len is the number of changes.
func (c *Changes) Len() int { return len(c.removed) + len(c.added) + len(c.outdated) + len(c.refusals) }

// candidate is kept small: a simulator holds one for every pair of nodes.
type candidate struct {
	member *score.Member
	value  float64 // of its pair with the node
}

// table is a node's candidates, in no order. A scan costs less than keeping
// thousands of them sorted, and a search sorts only the few that survive it.
type table struct {
	pool       *score.Pool
	wholeSteps int // what the pool's group rules and terms add to the cost of weighing a clique
	self       *score.Member
	candidates []candidate
	refusals   map[string]score.Weight

	// A candidate is fresh if it may have opened cliques since the last search:
	// it is new, at an index from old on, or it has lowered its refusal.
	old   int
	woken map[string]bool

	bound    score.Bound
	boundFor int // how many candidates there were when the bound was fitted
	maxReach float64

	pruner      *score.Pruner // nil unless group rules can prune the search
	manyClasses bool          // every group rule had too many classes for patterns when they were last tried
}

func (t *table) apply(c Changes) {
	before := len(t.candidates)
	t.remove(c.removed)
	t.old = len(t.candidates)
	if need := t.old + len(c.added); need > cap(t.candidates) {
		t.candidates = append(make([]candidate, 0, need+need/16), t.candidates...)
	}
	for _, m := range c.added {
		if value := t.pool.Value(t.self, m); value != score.Forbidden {
			t.candidates = append(t.candidates, candidate{m, value})
		}
	}
	t.fitBound()
	t.fitPruner(t.old < before)
	for _, r := range c.refusals {
		t.refuse(r)
	}
}

func (t *table) remove(names []string) {
	if len(names) == 0 {
		return
	}
	gone := make(map[string]bool, len(names))
	for _, name := range names {
		gone[name] = true
	}
	t.candidates = slices.DeleteFunc(t.candidates, func(c candidate) bool { return gone[c.member.Name] })
}

func (t *table) refuse(r refusal) {
	if t.refusal(r.name).Above(r.upTo) {
		if t.woken == nil {
			t.woken = map[string]bool{}
		}
		t.woken[r.name] = true
	}
	if r.upTo == score.Bottom {
		delete(t.refusals, r.name)
	} else {
		t.refusals[r.name] = r.upTo
	}
}

// fitBound recomputes the bound on pair values each time that the table has doubled.
func (t *table) fitBound() {
	unmeasured := t.candidates[t.old:]
	if len(t.candidates) > 2*t.boundFor {
		t.bound = t.pool.Bound(len(t.candidates), func(i int) *score.Member { return t.candidates[i].member })
		t.boundFor, t.maxReach, unmeasured = len(t.candidates), math.Inf(-1), t.candidates
	}
	for _, c := range unmeasured {
		t.maxReach = max(t.maxReach, t.bound.Reach(c.member))
	}
}

func (t *table) refusal(name string) score.Weight {
	if upTo, ok := t.refusals[name]; ok {
		return upTo
	}
	return score.Bottom
}

func (t *table) fresh(i int) bool {
	return i >= t.old || t.woken != nil && t.woken[t.candidates[i].member.Name]
}

func (t *table) anyFresh() bool { return t.old < len(t.candidates) || t.woken != nil }

func (t *table) searched() { t.old, t.woken = len(t.candidates), nil }

// reach bounds what each further pair of a member can add to a total.
func (t *table) reach(tally score.Tally, m *score.Member) float64 {
	if tally.Adds() {
		return t.bound.Reach(m) // the other member of the pair counts its own half
	}
	return t.bound.Reach(m) + t.maxReach
}

// option readies a candidate for the size that w is searching.
func (t *table) option(w *work, c candidate) option {
	o := option{Node: t.node(c.member), Total: c.value, Reach: t.reach(w.tally, c.member)}
	o.Gain = Gain(w.tally, o.Total, o.Reach, w.size-1)
	if c.member.Sizes.Has(w.size) {
		o.Node.needs = w.needed(max(t.refusal(c.member.Name).Value, c.member.Least()))
	}
	return o
}

// options readies the candidates that accept the size.
func (t *table) options(w *work, candidates []candidate) []option {
	options := w.levels[0][:0]
	for _, c := range candidates {
		if c.member.Sizes.Has(w.size) {
			options = append(options, t.option(w, c))
		}
	}
	w.levels[0] = options
	return options
}

// longWalk is how many candidates are worth asking a second time.
const longWalk = 256

// next returns up to n candidates that have refused nothing, by what they add. If those run
// out on a long walk, it takes all that have refused less than the cliques found. That
// happens when a wake opens heavier cliques than the ones that they were asked about.
func (t *table) next(w *work, n int, found []*score.Clique) []*score.Member {
	if n == 0 {
		return nil
	}
	refusal := func(i int) score.Weight { return t.refusal(t.candidates[i].member.Name) }
	list := t.shortlist(w, n, func(i int) bool { return refusal(i) == score.Bottom })
	if len(list) < n && len(found) > 0 && min(n, len(t.candidates)) >= longWalk {
		list = t.shortlist(w, n, func(i int) bool { return found[len(found)-1].Above(refusal(i)) })
	}
	var next []*score.Member
	for _, o := range list {
		next = append(next, o.Node.member)
	}
	return next
}

// shortlist returns the n eligible candidates that add the most, best first.
func (t *table) shortlist(w *work, n int, eligible func(i int) bool) []option {
	list := w.levels[0][:0]
	worst := math.Inf(-1)
	for i, c := range t.candidates {
		gain := Gain(w.tally, c.value, t.reach(w.tally, c.member), w.size-1)
		if gain <= worst || !eligible(i) {
			continue
		}
		// Cutting the list only when it has doubled makes the scan linear.
		if list = append(list, t.option(w, c)); len(list) == 2*n {
			slices.SortFunc(list, byGain)
			list, worst = list[:n], list[n-1].Gain
		}
	}
	slices.SortFunc(list, byGain)
	w.levels[0] = list
	return list[:min(n, len(list))]
}
