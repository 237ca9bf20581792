package score

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/cliquemesh/cliquemesh/internal/profile"
)

func TestKnownScoresOfTextsAndSums(t *testing.T) {
	x, y := []any{"eu", "z1", "go; c|go", 1, ""}, []any{"eu", "z2", "c,lisp", 5, ""}
	for _, c := range []struct {
		options Options
		want    float64
	}{
		{Options{Score: "differ:a,b,c"}, 2},
		{Options{Score: "tiers:a,b,c,d"}, 0.75},
		{Options{Score: "overlap:c"}, 1. / 3},
		{Options{Score: "overlap:e"}, 0},
		{Options{Score: "cel:a.d * 3 - b.d"}, 6},
		{Options{Terms: []string{"weight=2,score=differ:a,b", "weight=-0.25,score=euclidean:d"}}, 1},
		{Options{Terms: []string{"score=differ:a,b", "weight=2,target=1,score=euclidean:d"}}, -5},
		{Options{Terms: []string{"score=euclidean:d", "target=3,score=differ:a,b"}}, 6},
	} {
		p := newPool(t, c.options)
		if got := p.Score(member(t, p, "x", x...), member(t, p, "y", y...)); got != c.want {
			t.Errorf("%+v scores %v, want %v", c.options, got, c.want)
		}
	}
}

func TestBadRulesNameTheCause(t *testing.T) {
	for want, o := range map[string]Options{
		"say --prefer":          {Terms: []string{"score=uniform", "score=euclidean:a"}},
		"not both":              {Score: "uniform", Terms: []string{"score=uniform"}},
		"write [weight=W,]":     {Terms: []string{"weight=2"}},
		"has no weight":         {Terms: []string{"weight=0,score=uniform"}},
		"must be positive":      {Terms: []string{"weight=-1,target=1,score=uniform"}},
		`"target=1,score=cosin`: {Terms: []string{"score=uniform", "target=1,score=cosine:a"}, Aggregate: "geomean"},
		`a "-1" is negative`:    {Score: "cosine:a", Aggregate: "geomean"},
		"x to y is negative":    {Score: "links", Aggregate: "geomean"},
		"names y twice":         {Score: "ranks"},
		"tags is missing":       {Score: "overlap:tags"},
		"load is missing":       {Score: "uniform", Require: []string{"a.load < 1"}},
		`require "a.x <": col`:  {Score: "uniform", Require: []string{"a.x <"}},
		"control character":     {Score: "uniform", Distinct: []string{"a\x1b"}},
		"not one of stable":     {Score: "uniform", Goal: "fair"},
		"is negative: give":     {Score: "uniform", Stickiness: "-1"},
		"nor never":             {Score: "uniform", SealAfter: "0s"},
	} {
		p, err := NewPool(o)
		if err == nil {
			d := describe("x", -1)
			d.Links, d.Ranks = map[string]float64{"y": -1}, []string{"y", "y"}
			_, err = p.Member(d)
		}
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%+v: error %v, want %q", o, err, want)
		}
	}
}

func TestDefinitionsAreCanonical(t *testing.T) {
	for _, same := range [][2]Options{
		{{Score: "uniform"}, {Terms: []string{"weight=1.0,score=uniform"}, Goal: "stable", Stickiness: "0", SealAfter: "never"}},
		{{Terms: []string{"score=ranks", "weight=2,target=1,score=links"}}, {Terms: []string{"target=1, weight=2, score=links", "score=ranks"}}},
		{
			{Score: "cel:a.x+1", Require: []string{"a.x<1", "a.z=='q'"}, SealAfter: "90s", Goal: "total", Stickiness: ".5"},
			{Score: "cel: a.x +\n1", Require: []string{`a.z == "q"`, "a.x < 1", "(a.x<1)"}, SealAfter: "1m30s", Goal: "total", Stickiness: "0.50"},
		},
	} {
		a, b := newPool(t, same[0]), newPool(t, same[1])
		if a.ID != b.ID || newPool(t, b.Options()).ID != a.ID {
			t.Errorf("%v and %v differ", a.Settings, b.Settings)
		}
	}
	newer := profile.Define("p", []profile.Setting{{Key: "score", Value: "uniform"}, {Key: "colour", Value: "red"}})
	if _, err := ParseDefinition(newer); err == nil || !strings.Contains(err.Error(), `unknown option "colour"`) {
		t.Errorf("error %v", err)
	}
}

func TestAFailureRulesOutOnePairAndIsReportedOnce(t *testing.T) {
	p := newPool(t, Options{Score: "cel:1 / abs(a.a - b.a)", Require: []string{"a.a < 5"}})
	x, twin, y, big := member(t, p, "x", 1), member(t, p, "twin", 1), member(t, p, "y", 3), member(t, p, "big", 7)
	var group sync.WaitGroup
	for range 4 {
		group.Go(func() {
			if p.Value(x, twin) != Forbidden || p.Value(x, big) != Forbidden || p.Value(x, y) == Forbidden {
				t.Error("the wrong pairs are ruled out")
			}
		})
	}
	group.Wait()
	if got := p.Problems(); len(got) != 1 || !strings.Contains(got[0].Error(), "fails on twin and x: division by zero") {
		t.Errorf("the problems are %v", got)
	}
	if got, want := p.Objection(x, big), `require a.a < 5 is false for a = big (a "7") and b = x (a "1")`; got != want {
		t.Errorf("the objection is %q", got)
	}
}

func TestStickinessIsInTheUsersUnit(t *testing.T) {
	for _, aggregate := range []string{"mean", "sum", "geomean", "worst", "best"} {
		for prefer, sign := range map[string]float64{"high": 1, "low": -1} {
			p := newPool(t, Options{Score: "euclidean:a", Size: "2", Prefer: prefer, Aggregate: aggregate, Stickiness: "2"})
			for i := range 50 {
				apart := func(name string, distance float64) Weight {
					return p.Clique(member(t, p, "self", 0), member(t, p, fmt.Sprint(name, i), distance)).Weight
				}
				limit := p.Sticky(apart("old", 10))
				if apart("new", 10+2*sign).Above(limit) || !apart("new", 10+2.0001*sign).Above(limit) {
					t.Fatalf("%s, %s: the limit is %v", aggregate, prefer, p.Show(limit.Value))
				}
			}
		}
	}
	w := Weight{0, "a\x00b"}
	if newPool(t, Options{Score: "uniform"}).Sticky(w) != w ||
		newPool(t, Options{Score: "euclidean:a", Aggregate: "geomean", Stickiness: "2"}).Sticky(w) != Top {
		t.Error("no stickiness must keep a weight, and a gain that cannot be had must give Top")
	}
}

func TestSatisfactionIsEquationOne(t *testing.T) {
	p := newPool(t, Options{Score: "ranks", Size: "2"})
	for _, c := range []struct {
		quota    int
		partners string
		want     float64
	}{
		{1, "", 0}, {1, "a", 1}, {1, "d", 0.25}, {2, "a b", 1}, {2, "a", 0.5}, {2, "b d", 0.625}, {9, "a b c d", 1},
	} {
		d := describe("x")
		d.Ranks = []string{"a", "b", "c", "d"}
		d.Pools = []profile.Enrolment{p.Enrol(&d.Profile, c.quota, 0, func(string) bool { return true })}
		m, err := p.Member(d)
		if err != nil {
			t.Fatal(err)
		}
		var cliques []*Clique
		for name := range strings.FieldsSeq(c.partners) {
			cliques = append(cliques, &Clique{Members: []*Member{{Name: name}, m}})
		}
		if got := p.Satisfaction(m, cliques); math.Abs(got-c.want) > 1e-12 {
			t.Errorf("%+v: %v", c, got)
		}
	}
}

func TestWarnsWhenOneSizeAlwaysWins(t *testing.T) {
	for _, c := range []struct{ score, aggregate, pad, want string }{
		{"uniform", "mean", "", "size 2 always"},
		{"uniform", "sum", "", "size 4 always"},
		{"euclidean:a", "sum", "", "size 2 always"},
		{"euclidean:a", "mean", "0", "size 2 always"},
		{"uniform", "best", "", "names decide"},
		{"pearson:a,b", "sum", "", ""},
		{"geo:a,b", "mean", "900", ""},
	} {
		got := strings.Join(newPool(t, Options{Score: c.score, Aggregate: c.aggregate, Pad: c.pad, Size: "2-4"}).Warnings(), "")
		if !strings.Contains(got, c.want) || c.want == "" && got != "" {
			t.Errorf("%+v: %q", c, got)
		}
	}
}

func TestFieldsComeFromEveryRule(t *testing.T) {
	p := newPool(t, Options{
		Terms: []string{"score=cosine:x", "score=cel:has(a.y) ? a.y : 0"}, Distinct: []string{"zone"}, Require: []string{"a.load < 1 && a.name != ''"},
	})
	got := [][]string{p.Fields(), p.RequiredFields(), p.NumericFields()}
	if want := [][]string{{"load", "x", "y", "zone"}, {"load", "x", "zone"}, {"x", "y"}}; !slices.EqualFunc(got, want, slices.Equal) {
		t.Errorf("fields %v, want %v", got, want)
	}
}

func TestAFieldThatIsOnlyANumberMustBeOne(t *testing.T) {
	for source, refused := range map[string]bool{
		"a.a < 1": true, "!has(a.a) || a.a < 1": true, `a.a == "high" || a.a < 1`: false, "a.a == 1": false,
	} {
		_, err := newPool(t, Options{Score: "uniform", Require: []string{source}}).Member(describe("x", "high"))
		if _, got := errors.AsType[*profile.FieldError](err); got != refused {
			t.Errorf("%s: error %v", source, err)
		}
	}
}

func TestGeomeanOverAZeroShowsZeroAndKeepsItsOrder(t *testing.T) {
	p := newPool(t, Options{Score: "euclidean:a", Aggregate: "geomean", Size: "2-3", Pad: "0"})
	x, twin, near, far := member(t, p, "x", 0), member(t, p, "twin", 0), member(t, p, "near", 1), member(t, p, "far", 9)
	better, worse := p.Clique(x, twin, near), p.Clique(x, twin, far)
	for _, c := range []*Clique{better, worse, p.Clique(x, far)} {
		if got := p.Shown(c); got != 0 {
			t.Errorf("%v shows %v", c.Names(), got)
		}
	}
	if !better.Above(worse.Weight) || math.Abs(p.Shown(p.Clique(x, near, far))-math.Cbrt(72)) > 1e-9 {
		t.Error("the pairs that are not zero do not count")
	}
}

func TestNearLimitsEveryArcClosely(t *testing.T) {
	p := newPool(t, Options{Score: "geo:a,b"})
	most, from := p.Near(), member(t, p, "from", 0, 0)
	for i := range 3601 {
		to := member(t, p, "to", 0, float64(i)/20)
		arc := greatCircle(&from.point, &to.point)
		if limit := -most(Apart(from, to)); limit > arc || limit < arc*(1-2e-5)-1e-6 {
			t.Fatalf("an arc of %v km is limited to %v", arc, limit)
		}
	}
}
