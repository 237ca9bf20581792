package heuristics_test

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/cliquemesh/cliquemesh/internal/heuristics"
	"github.com/cliquemesh/cliquemesh/internal/lab/pooltest"
	"github.com/cliquemesh/cliquemesh/internal/lab/reference"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

// world is one node's changing surroundings, kept for a searcher and, by places in
// the sorted list of all its cliques, for the reference.
type world struct {
	*pooltest.Case
	rng     *rand.Rand
	self    string
	members map[string]*score.Member
	all     []reference.Clique // with the node, best first
	present map[string]bool
	refused map[string]int // the place of the best clique that each refuses
	skip    map[string]bool
	changes heuristics.Changes
}

func newWorld(c *pooltest.Case, seed uint64) *world {
	w := &world{
		Case: c, rng: rand.New(rand.NewPCG(seed, 0)), self: c.Nodes[0].Name, members: map[string]*score.Member{},
		present: map[string]bool{}, refused: map[string]int{}, skip: map[string]bool{},
	}
	for _, n := range c.Members() {
		w.members[n.Name] = n.Avoiding(n.Avoid)
	}
	w.all = slices.DeleteFunc(c.Rules.Cliques(c.Nodes), func(c reference.Clique) bool { return !slices.Contains(c.Members, w.self) })
	for _, n := range c.Nodes[1:] {
		w.toggle(n.Name)
	}
	return w
}

func (w *world) toggle(name string) {
	if w.present[name] = !w.present[name]; w.present[name] {
		w.changes.Add(w.members[name])
	} else {
		w.changes.Remove(name)
	}
}

func (w *world) weight(place int) score.Weight {
	var members []*score.Member
	for _, name := range w.all[place].Members {
		members = append(members, w.members[name])
	}
	return w.Pool.Clique(members...).Weight
}

func (w *world) open() []reference.Clique {
	var open []reference.Clique
	for place, c := range w.all {
		closes := func(name string) bool {
			from, refuses := w.refused[name]
			return name != w.self && (!w.present[name] || refuses && place >= from)
		}
		if !w.skip[c.Key()] && !slices.ContainsFunc(c.Members, closes) {
			open = append(open, c)
		}
	}
	return open
}

// perturb makes a few changes, mostly to the best cliques, where they matter.
func (w *world) perturb() {
	for range w.rng.IntN(4) {
		place := w.rng.IntN(1 + w.rng.IntN(len(w.all)))
		if open := w.open(); len(open) > 0 && w.rng.IntN(2) == 0 {
			place = slices.IndexFunc(w.all, func(c reference.Clique) bool { return c.Key() == open[0].Key() })
		}
		c := w.all[place]
		name := c.Members[w.rng.IntN(len(c.Members))]
		switch action := w.rng.IntN(10); {
		case name == w.self:
			w.skip[c.Key()] = true
		case action == 0:
			clear(w.skip)
			w.changes.Reopen()
		case action <= 2:
			w.toggle(name)
		case action <= 5:
			delete(w.refused, name)
			w.changes.Refuse(name, score.Bottom)
		default:
			w.refused[name] = place
			w.changes.Refuse(name, w.weight(place))
		}
	}
}

func (w *world) searcher(method heuristics.Method) *heuristics.Searcher {
	return heuristics.NewSearcher(w.Pool, w.members[w.self], method, 1)
}

func (w *world) query(want int) heuristics.Query {
	q := heuristics.Query{Changes: w.changes, Want: want, Skip: w.skip}
	w.changes = heuristics.Changes{}
	return q
}

func TestCompleteSearchesFollowEveryChange(t *testing.T) {
	followEveryChange(t, func(seed uint64) *pooltest.Case { return pooltest.Random(seed, 24-3*int(seed%4)) })
}

func TestCompleteSearchesFollowEveryChangeUnderRulesOnTheWholeClique(t *testing.T) {
	followEveryChange(t, func(seed uint64) *pooltest.Case { return pooltest.Whole(seed, 14) })
}

func followEveryChange(t *testing.T, draw func(seed uint64) *pooltest.Case) {
	for seed := range uint64(288) {
		for _, method := range []heuristics.Method{heuristics.Exact, heuristics.Exhaustive} {
			w := newWorld(draw(seed), seed)
			s := w.searcher(method)
			for step := 0; step < 25 && len(w.all) > 0; step++ {
				want := 1 + w.rng.IntN(3)
				result, open := s.Search(w.query(want)), w.open()
				if err := w.Compare(result.Cliques, open[:min(want, len(open))]); err != nil || !result.Proven {
					t.Fatalf("seed %d, %s, step %d: proven %v: %v", seed, method, step, result.Proven, err)
				}
				w.perturb()
			}
		}
	}
}

func TestHeuristicsReturnOnlyOpenCliques(t *testing.T) {
	for _, method := range []heuristics.Method{heuristics.HeaviestSubset, heuristics.FixedSubset, heuristics.RandomSubset, heuristics.VNS} {
		found := 0
		for seed := range uint64(96) {
			w := newWorld(pooltest.Random(seed, 14), seed)
			s := w.searcher(method)
			for step := 0; step < 10 && len(w.all) > 0; step++ {
				result, open := s.Search(w.query(2)), w.open()
				for _, c := range result.Cliques {
					found++
					if result.Proven || !slices.ContainsFunc(open, func(o reference.Clique) bool { return o.Key() == c.Key }) {
						t.Fatalf("seed %d, %s: %v is not open, or is called proven", seed, method, c.Names())
					}
				}
				w.perturb()
			}
		}
		if found < 500 {
			t.Errorf("%s found only %d cliques", method, found)
		}
	}
}

func TestRandomisedSearchesFindTheBestInTheEnd(t *testing.T) {
	for _, method := range []heuristics.Method{heuristics.RandomSubset, heuristics.VNS} {
		for seed := range uint64(48) {
			w := newWorld(pooltest.Random(seed, 14), seed)
			s, best := w.searcher(method), w.all[:min(1, len(w.all))]
			for try := 0; w.Compare(s.Search(w.query(1)).Cliques, best) != nil; try++ {
				if try == 5000 {
					t.Fatalf("seed %d: %s never found %v", seed, method, best)
				}
			}
		}
	}
}

func search(c *pooltest.Case, method heuristics.Method, q heuristics.Query) heuristics.Result {
	members := c.Members()
	for _, n := range members[1:] {
		q.Changes.Add(n.Member)
	}
	return heuristics.NewSearcher(c.Pool, members[0].Member, method, 1).Search(q)
}

func TestSearchPastItsBudgetStillAnswersButIsNotProven(t *testing.T) {
	c := pooltest.Plain(reference.Pool{Metric: "uniform", Sizes: []int{12}}, 200, 1)
	result := search(c, heuristics.Exact, heuristics.Query{Want: 1, Budget: 10_000})
	if result.Proven || len(result.Cliques) != 1 || result.Steps > 3_000_000 {
		t.Fatalf("proven %v, %d cliques, %d steps", result.Proven, len(result.Cliques), result.Steps)
	}
	if weight := c.Pool.Shown(result.Cliques[0]); weight < 0.68 { // a random clique has 0.5
		t.Errorf("the fallback found a clique of only %.3f", weight)
	}
}

func TestBranchAndBoundPrunes(t *testing.T) {
	for _, rules := range []reference.Pool{{Metric: "uniform"}, {Metric: "euclidean", Low: true}, {Metric: "euclidean"}} {
		rules.Sizes = []int{5}
		result := search(pooltest.Plain(rules, 300, 1), heuristics.Exact, heuristics.Query{Want: 1})
		if !result.Proven || result.Steps > 326_000 { // a thousandth of its cliques
			t.Errorf("%+v: proven %v after %d steps", rules, result.Proven, result.Steps)
		}
	}
}

func TestNextNamesTheBestCandidatesThatHaveNotRefused(t *testing.T) {
	c := pooltest.Plain(reference.Pool{Metric: "euclidean", Low: true, Sizes: []int{2}}, 40, 1)
	var nearest []string
	for _, pair := range c.Rules.Cliques(c.Nodes) {
		if i := slices.Index(pair.Members, c.Nodes[0].Name); i >= 0 {
			nearest = append(nearest, pair.Members[1-i])
		}
	}
	q := heuristics.Query{Want: 1, Next: 5}
	q.Changes.Refuse(nearest[0], score.Top)
	var got []string
	for _, m := range search(c, heuristics.Exact, q).Next {
		got = append(got, m.Name)
	}
	if !slices.Equal(got, nearest[1:6]) {
		t.Fatalf("next is %v, want %v", got, nearest[1:6])
	}
}

func TestALongWalkNamesThoseThatHaveRefusedTooLittle(t *testing.T) {
	c := pooltest.Plain(reference.Pool{Metric: "euclidean", Low: true, Sizes: []int{2}}, 400, 1)
	for next, want := range map[int]int{128: 0, 512: 300} {
		q := heuristics.Query{Want: 1, Next: next}
		for i, n := range c.Nodes[1:] {
			if i < 300 {
				q.Changes.Refuse(n.Name, score.Weight{Value: -100})
			} else {
				q.Changes.Refuse(n.Name, score.Top)
			}
		}
		if got := len(search(c, heuristics.Exact, q).Next); got != want {
			t.Errorf("asked for %d, it names %d and not %d", next, got, want)
		}
	}
}

func TestWithKeepsToCliquesOfOneMember(t *testing.T) {
	for seed := range uint64(96) {
		w := newWorld(pooltest.Random(seed, 14), seed)
		if len(w.Nodes) < 2 {
			continue
		}
		name := w.Nodes[1].Name
		w.changes.Remove(name)
		q := w.query(2)
		q.With = w.members[name]
		want := slices.DeleteFunc(w.open(), func(c reference.Clique) bool { return !slices.Contains(c.Members, name) })
		if err := w.Compare(w.searcher(heuristics.Exact).Search(q).Cliques, want[:min(2, len(want))]); err != nil {
			t.Fatalf("seed %d: %v", seed, err)
		}
	}
}
