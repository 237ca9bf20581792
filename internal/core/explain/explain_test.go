package explain

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/cliquemesh/cliquemesh/internal/core"
	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/score"
	"github.com/cliquemesh/cliquemesh/internal/seal"
)

// scene is nodes on a line, where near is better and zones must differ.
type scene struct {
	core.Outlook
	reports map[string]core.Report
}

// newScene takes nodes as NAME:X:ZONE, the first being the one that explains,
// and cliques as strings of names. Node o has other rules, and n is in no pool.
func newScene(t *testing.T, nodes, cliques string) *scene {
	options := score.Options{Score: "euclidean:x", Distinct: []string{"zone"}}
	pool, err := score.NewPool(options)
	options.Size = "2"
	otherDefinition, rivalErr := score.NewPool(options)
	if err != nil || rivalErr != nil {
		t.Fatal(err, rivalErr)
	}
	s := &scene{core.Outlook{Pool: pool}, map[string]core.Report{}}
	s.Quota, s.Threshold = 1, score.Bottom
	members := map[rune]*score.Member{}
	for _, node := range strings.Fields(nodes) {
		parts := strings.Split(node, ":")
		d := &profile.Descriptor{
			Profile: profile.Profile{Name: parts[0], Fields: map[string]string{"x": parts[1], "zone": parts[2]}},
			Pools:   []profile.Enrolment{{Definition: pool.Definition}},
		}
		m, err := pool.Member(d)
		if err != nil {
			t.Fatal(err)
		}
		members[rune(d.Name[0])], s.reports[d.Name] = m, core.Report{Quota: 1}
		if s.Self == nil {
			s.Self = m
		} else {
			s.Known = append(s.Known, d)
		}
	}
	s.Known = append(s.Known, &profile.Descriptor{Profile: profile.Profile{Name: "n"}},
		&profile.Descriptor{Profile: profile.Profile{Name: "o"}, Pools: []profile.Enrolment{{Definition: otherDefinition.Definition}}})
	for _, names := range strings.Fields(cliques) {
		c := pool.Clique(members[rune(names[0])], members[rune(names[1])], members[rune(names[2])])
		for _, name := range c.Names() {
			s.reports[name] = core.Report{Quota: 1, Cliques: []core.Clique{{Members: c.Names(), Weight: pool.Shown(c)}}, Group: c.Names(), Settled: true}
		}
		if c.Has(s.Self.Name) {
			s.Cliques, s.Threshold = []*score.Clique{c}, c.Weight
		}
	}
	return s
}

// explain passes on only the reports that the query asks for.
func (s *scene) explain(about string) Explanation {
	q := NewQuery(s.Outlook, about)
	reports := map[string]core.Report{}
	for name := range q.Concerned() {
		if report, ok := s.reports[name]; ok {
			reports[name] = report
		}
	}
	return q.Explain(reports)
}

func TestVerdicts(t *testing.T) {
	const line = "a:0:1 b:3:2 c:4:3 d:5:4 e:-9:2 f:-10:3 g:50:4 h:1:1"
	for _, c := range []struct {
		nodes, cliques, about string
		change                func(*scene)
		verdict               Verdict
		says                  string
	}{
		{line, "bcd aef", "", nil, Matched, "Not {a, b, c} at 2.6667: b prefers {b, c, d} at 1.3333; c prefers"},
		{line, "abc", "", nil, Matched, "no better choice among the 7 other nodes"},
		{line, "abc", "", nil, Matched, "Pair scores: a with b 3"},
		{"a:0:1 b:1:2", "", "", nil, TooFewNodes, "other rules on 1 node"},
		{"a:0:1 b:1:1 c:1:2", "", "", nil, NoAllowedClique, `a and b both have zone "1"`},
		{"a:0:1 b:1:2 c:1:2", "", "", nil, NoAllowedClique, `b and c both have zone "2"`},
		{"a:0:1 b:3:2 c:4:3 d:5:4", "bcd", "", nil, NoneOpen, "d prefers {b, c, d}"},
		{line, "bcd aef", "e", nil, Together, "a is with e"},
		{line, "bcd aef", "z", nil, Unknown, `no node named "z"`},
		{line, "bcd aef", "n", nil, NotInPool, "n has not joined"},
		{line, "bcd aef", "o", nil, OtherDefinition, "size is 2 there and 3 here"},
		{line, "bcd aef", "h", nil, Forbidden, "must be distinct"},
		{line, "bcd aef", "g", nil, Worse, "does not beat {a, e, f}"},
		{line, "bcd aef", "d", nil, Held, "d prefers {b, c, d}"},
		{"a:0:1 b:1:2 c:1:2", "", "b", nil, NoAllowedClique, "a may pair with b"},
		{line, "aef", "b", nil, Open, "no better clique holds"},
		{line, "aef", "b", func(s *scene) { delete(s.reports, "c") }, Unreachable, "no answer from c"},
		{line, "aef", "b", func(s *scene) { s.Self = s.Self.Avoiding([]string{"b"}) }, Forbidden, "avoid list of a"},
	} {
		s := newScene(t, c.nodes, c.cliques)
		if c.change != nil {
			c.change(s)
		}
		if e := s.explain(c.about); e.Verdict != c.verdict || !strings.Contains(strings.Join(e.Sentences, "\n"), c.says) {
			t.Errorf("%s matched as %q, about %q: got %s %q; want %s %q", c.nodes, c.cliques, c.about, e.Verdict, e.Sentences, c.verdict, c.says)
		}
	}
}

func TestWhoDeclinedStaysPrivate(t *testing.T) {
	var answers []string
	for _, decliner := range []string{"b", "c"} {
		s := newScene(t, "a:0:1 b:1:2 c:2:3", "")
		s.SetAside = map[string][]string{"a\x00b\x00c": {decliner}}
		e := s.explain("b")
		if e.Verdict != SetAside {
			t.Errorf("got %+v", e)
		}
		answers = append(answers, fmt.Sprint(e))
	}
	if len(slices.Compact(answers)) != 1 {
		t.Errorf("the answer depends on who declined: %q", answers)
	}
}

func TestSealsAndSwaps(t *testing.T) {
	const line = "a:0:1 b:1:2 c:20:3 d:21:4 e:22:5 f:2:6 h:3:1"
	sealed := func(phase seal.Phase, silent ...string) func(*scene) {
		return func(s *scene) {
			terms := seal.Found(0, "", []profile.Contact{{Name: "a"}, {Name: "b"}, {Name: "c"}}, 0)
			s.Cliques, s.Seals = nil, []core.Seal{{Status: seal.Status{Terms: terms, Phase: phase, Missing: silent, Waiting: silent}}}
		}
	}
	swapping := func(goal score.Goal, group ...string) func(*scene) {
		return func(s *scene) { s.Pool.Goal, s.Group, s.Settled = goal, group, true }
	}
	for _, c := range []struct {
		cliques, about string
		change         func(*scene)
		verdict        Verdict
		says           string
	}{
		{"abc", "", sealed(seal.Sealed), Sealed, "a is sealed in {a, b, c}"},
		{"abc", "", sealed(seal.Sealed, "c"), Sealed, "degraded: there is no answer from c"},
		{"abc", "", sealed(seal.Voted, "b"), InDoubt, "it waits for b"},
		{"abc", "", func(s *scene) { sealed(seal.Sealed, "c")(s); s.Seals[0].Hitch.Reason = "no node fits" }, Sealed, "for now: no node fits."},
		{"abc", "", func(s *scene) { sealed(seal.Sealed)(s); s.Seals[0].Violations = []string{"Too near."} }, Sealed, "rule of the pool: Too near."},
		{"abc", "", sealed(seal.Joining), InDoubt, "has reserved a slot for {a, b, c}"},
		{"", "", func(s *scene) { s.Lost = []profile.Claim{{Members: []string{"a", "b"}}} }, NoRecord, "{a, b} counts a as a member"},
		{"", "", func(s *scene) { s.Spare = true }, Spare, "only fills vacancies"},
		{"", "b", func(s *scene) { s.Draining = true }, Draining, "drain --undo"},
		{"abc", "b", sealed(seal.Sealed), Together, "a is with b"},
		{"abc", "f", sealed(seal.Sealed), Sealed, "fills its quota"},
		{"abc def", "f", func(s *scene) { s.reports["f"].Cliques[0].Sealed = true }, Held, "f is sealed in {d, e, f}"},
		{"abf cde", "", swapping(score.Total, "b", "a", "f"), Matched, "leader b finds that no single swap"},
		{"abf cde", "c", swapping(score.Total, "a", "b", "f"), Worse, "{c, d, e} at 1.3333 would become"},
		{"abc def", "f", swapping(score.Balanced, "a", "b", "c"), Open, "trades c for f"},
		{"abf cde", "h", swapping(score.Pareto, "a", "b", "f"), Forbidden, "must be distinct"},
		{"cde", "", swapping(score.Total, "a", "b"), NoneOpen, "partial group is {a, b}, with 2 of 3"},
	} {
		s := newScene(t, line, c.cliques)
		c.change(s)
		if e := s.explain(c.about); e.Verdict != c.verdict || !strings.Contains(strings.Join(e.Sentences, "\n"), c.says) {
			t.Errorf("%q, about %q: got %s %q; want %s %q", c.cliques, c.about, e.Verdict, e.Sentences, c.verdict, c.says)
		}
	}
}

func TestADeclinedCliqueIsFollowedByTheNextBest(t *testing.T) {
	const nodes = "a:0:1 b:1:2 c:2:3 d:-5:4 e:-6:5"
	vetoed := func(s *scene) { s.Proven, s.SetAside = true, map[string][]string{"a\x00b\x00c": {"b"}} }
	avoided := func(s *scene) { s.Refusals = map[string]score.Weight{"c": score.Top} }
	for _, c := range []struct {
		cliques, want string
		change        func(*scene)
	}{
		{"ade", "[a b c] declined [a b d] worse ", func(s *scene) { vetoed(s); s.Threshold.Value = -3 }},
		{"", "[a b c] declined [a b d] open ", vetoed},
		{"", "[a b c] declined [a b d] open ", avoided},
		{"", "[a b c] declined [a b d] declined [a b e] declined ", func(s *scene) { s.Refusals = map[string]score.Weight{"b": score.Top} }},
	} {
		s := newScene(t, nodes, c.cliques)
		c.change(s)
		e, got := s.explain("b"), ""
		for _, w := range e.Wanted {
			got += fmt.Sprintf("%v %s ", w.Members, w.Obstacle)
		}
		if e.Verdict != Declined || got != c.want || e.Sentences[1] != "Not {a, b, c} at 1.3333: a member declines it." {
			t.Errorf("got %s, %s%q; want %s", e.Verdict, got, e.Sentences, c.want)
		}
	}
}
