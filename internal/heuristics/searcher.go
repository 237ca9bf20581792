// Package heuristics finds the best cliques that are open to one node.
//
// A clique is open when the pool allows it, it lies above the refusal of each of
// its members, and the caller has not asked to skip it. Whatever the method, a
// search returns only open cliques and the caller's own seeds, and it takes a
// bounded number of steps. Given the same calls, a Searcher gives the same
// results.
package heuristics

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"slices"
	"sync/atomic"

	"github.com/cliquemesh/cliquemesh/internal/score"
)

// Method is a way to search. The zero value is Exact.
type Method string

// Exact is the default. The others are the searches of Chmielowiec's thesis,
// "Decentralized k-Clique Matching".
const (
	Exact          Method = "exact"
	Exhaustive     Method = "exhaustive"
	HeaviestSubset Method = "heaviest-subset"
	FixedSubset    Method = "fixed-subset"
	RandomSubset   Method = "random-subset"
	VNS            Method = "vns"
)

// Methods lists every method.
var Methods = []Method{Exact, Exhaustive, HeaviestSubset, FixedSubset, RandomSubset, VNS}

// ParseMethod checks a method's name.
func ParseMethod(text string) (Method, error) {
	method := cmp.Or(Method(text), Exact)
	if !slices.Contains(Methods, method) {
		return "", fmt.Errorf("search %q is not one of %v", text, Methods)
	}
	return method, nil
}

// Complete reports whether the method finds the best open clique in one search.
func (m Method) Complete() bool { return m == "" || m == Exact || m == Exhaustive }

// Random reports whether the same search may find more when it is repeated.
func (m Method) Random() bool { return m == RandomSubset || m == VNS }

const (
	// DefaultBudget is the steps that an exact search may take: about a tenth of
	// a second.
	DefaultBudget = 10_000_000
	// exhaustiveBudget is enough to enumerate 300 nodes at size 5.
	exhaustiveBudget = 1_000_000_000
)

// Query is one search.
type Query struct {
	// Changes is what has happened since the last search.
	Changes Changes
	// Want is how many cliques to find. With 0, only the changes are applied.
	Want int
	// Seeds are cliques that the caller has already. They need not be open.
	Seeds []*score.Clique
	// Skip holds the keys of cliques to leave out.
	Skip map[string]bool
	// With, if not nil, is a member that every clique must have. It is not among the
	// candidates, and the Searcher is exact and has not searched before.
	With *score.Member
	// Next is how many candidates to name in Result.Next.
	Next int
	// Budget overrides the method's own limit on steps.
	Budget int
	// Cancelled, once set, ends the search as if its budget were spent.
	Cancelled *atomic.Bool
}

// Result is what a search found.
type Result struct {
	// Cliques is the best of the seeds and the open cliques, heaviest first.
	Cliques []*score.Clique
	// Proven means that no open clique was missed.
	Proven bool
	// Next is the most promising candidates that are worth asking ahead, best first.
	Next []*score.Member
	// Steps counts the pairs and cliques evaluated.
	Steps int
}

// Searcher keeps one node's candidates between searches. It is not safe for
// concurrent use.
type Searcher struct {
	table
	method Method
	rng    *rand.Rand
	salt   uint64 // picks the fixed subset

	// After a complete search, known holds every open clique above ceiling. Only a fresh
	// candidate can add to those, since a new or higher refusal only closes cliques.
	known   []*score.Clique
	ceiling score.Weight
}

// NewSearcher returns a searcher that has no candidates yet.
func NewSearcher(pool *score.Pool, self *score.Member, method Method, seed uint64) *Searcher {
	return &Searcher{
		table:   table{pool: pool, wholeSteps: pool.WholeSteps(), self: self, refusals: map[string]score.Weight{}, boundFor: -1},
		method:  cmp.Or(method, Exact),
		rng:     rand.New(rand.NewPCG(seed, 0)),
		salt:    seed,
		ceiling: score.Top,
	}
}

// Search applies the query's changes and looks for the best open cliques.
func (s *Searcher) Search(q Query) Result {
	w := newWork(s, q)
	defer w.release()
	w.steps += len(q.Changes.added)
	s.apply(q.Changes)
	if q.Want == 0 {
		s.known, s.ceiling = nil, score.Top
		return Result{Proven: true}
	}
	if q.Changes.reopened {
		s.ceiling = score.Top
	}
	if q.With != nil { // make it the only fresh candidate, so that only its cliques are searched
		s.apply(Changes{added: []*score.Member{q.With}})
		s.ceiling = score.Bottom
	}
	for _, c := range q.Seeds {
		w.keep(c.Members, c.Value)
	}
	for _, c := range s.known {
		switch {
		case slices.ContainsFunc(q.Changes.outdated, c.Has):
			s.ceiling = score.Top // the node may have stayed a candidate
		case !slices.ContainsFunc(q.Changes.removed, c.Has):
			w.consider(c.Members)
		}
	}
	for size := range s.self.Sizes.All() {
		w.begin(size)
		s.searchSize(w)
	}

	result := Result{Cliques: w.cliques(), Proven: s.method.Complete() && !w.spent(), Steps: w.steps}
	s.known, s.ceiling = result.Cliques, score.Top
	if result.Proven {
		s.ceiling = w.floor()
	}
	s.searched()
	result.Next = s.next(w, q.Next, result.Cliques)
	return result
}

func (s *Searcher) searchSize(w *work) {
	if s.method == Exact && w.hopeless() {
		w.budget = -1
		w.climb(s.pruned(w), s.rng)
		return
	}
	switch s.method {
	case Exact:
		s.exact(w)
	case Exhaustive:
		w.enumerate(s.options(w, s.candidates), w.tally.Empty())
	case HeaviestSubset:
		w.branch(s.options(w, s.heaviestSubset()), w.tally.Empty(), noNeeds)
	case FixedSubset:
		w.branch(s.options(w, s.fixedSubset()), w.tally.Empty(), noNeeds)
	case RandomSubset:
		w.branch(s.randomSubset(w), w.tally.Empty(), noNeeds)
	}
	if s.method == VNS || w.spent() {
		if w.vns(s.pruned(w), s.rng); s.pool.Whole() {
			w.climb(s.pruned(w), s.rng)
		}
	}
}
