package core_test

import (
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/cliquemesh/cliquemesh/internal/core"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

var (
	pairAB = core.Clique{Members: []string{"a", "b"}, Weight: 30}
	pairCD = core.Clique{Members: []string{"c", "d"}, Weight: 10}
)

// settledSurvey has two pairs, and e left over.
func settledSurvey() core.Survey {
	s := core.Survey{Reports: map[string]core.Report{"outsider": {Boot: 1}}}
	for name, cliques := range map[string][]core.Clique{"a": {pairAB}, "b": {pairAB}, "c": {pairCD}, "d": {pairCD}, "e": nil} {
		s.Reports[name] = core.Report{Boot: 1, Enrolled: true, Cliques: cliques, Settled: true, Proven: true, Candidates: 4}
	}
	return s
}

func summarize(t *testing.T, surveys ...core.Survey) core.Summary {
	t.Helper()
	pool, err := score.NewPool(score.Options{Score: "geo:x,y", Size: "2"})
	if err != nil {
		t.Fatal(err)
	}
	sum, err := core.Summarize(pool, func() (s core.Survey, _ error) {
		s, surveys = surveys[0], surveys[1:]
		return s, nil
	})
	if err != nil {
		t.Fatal(err)
	}
	return sum
}

func TestSummaryMergesReports(t *testing.T) {
	var s core.Survey
	var b, e core.Report
	var want core.Summary
	unsettled := func() { want.Settled, want.Exact = false, false }
	for name, change := range map[string]func(){
		"all agree":        func() {},
		"one is busy":      func() { e.Settled = false; unsettled() },
		"one is unproven":  func() { e.Proven, want.Exact = false, false },
		"one knows fewer":  func() { e.Candidates = 3; unsettled() },
		"one is behind":    func() { e.Digest++; unsettled() },
		"one has no room":  func() { e.Candidates, e.Partial, want.Partial, want.Exact = 3, true, true, false },
		"one is just full": func() { e.Partial, want.Partial, want.Exact = true, true, false },
		"one is silent":    func() { b.Boot, s.Silent, want.Silent = 0, []string{"b"}, []string{"b"}; unsettled() },
		"one is skipped":   func() { b.Boot, s.Skipped = 0, []string{"b"}; unsettled() },
		"one is not known": func() { b.Boot, want.Silent = 0, []string{"b"}; unsettled() },
		"one disagrees": func() {
			b.Cliques, want.Cliques, want.Unmatched = nil, []core.Clique{pairCD}, []string{"a", "b", "e"}
			unsettled()
		},
		"one has lost its record": func() {
			sealed := pairAB
			sealed.Sealed = true
			s.Reports["a"].Cliques[0], b.Cliques = sealed, nil
			sealed.Missing = []string{"b"}
			want.Cliques[1] = sealed
			unsettled() // until a misses it too
		},
		"one was replaced, and has not heard": func() {
			old := core.Clique{Members: []string{"a", "e"}, Sealed: true, ID: "7", Epoch: 1}
			sealed := pairAB
			sealed.Sealed, sealed.ID, sealed.Epoch = true, "7", 2
			s.Reports["a"].Cliques[0], b.Cliques[0], e.Cliques, want.Cliques[1] = sealed, sealed, []core.Clique{old}, sealed
			unsettled()
		},
		"one knows of a seal": func() {
			sealed := pairAB
			sealed.Sealed, sealed.Missing = true, []string{"a"}
			b.Cliques, want.Cliques[1] = []core.Clique{sealed}, sealed
		},
	} {
		s = settledSurvey()
		b, e = s.Reports["b"], s.Reports["e"]
		want = core.Summary{Nodes: 5, Cliques: []core.Clique{pairCD, pairAB}, Unmatched: []string{"e"}, Settled: true, Exact: true}
		change()
		if s.Reports["b"], s.Reports["e"] = b, e; b.Boot == 0 {
			delete(s.Reports, "b")
		}
		if diff := cmp.Diff(want, summarize(t, s, s), cmpopts.EquateEmpty()); diff != "" {
			t.Errorf("%s (-want +got):\n%s", name, diff)
		}
	}
}

func TestSecondSurveyMustRepeatTheFirst(t *testing.T) {
	for name, change := range map[string]func(map[string]core.Report, *core.Report){
		"activity":   func(_ map[string]core.Report, a *core.Report) { a.Activity++ },
		"a restart":  func(_ map[string]core.Report, a *core.Report) { a.Boot++ },
		"a newcomer": func(all map[string]core.Report, _ *core.Report) { all["f"] = all["outsider"] },
	} {
		second := settledSurvey()
		a := second.Reports["a"]
		change(second.Reports, &a)
		second.Reports["a"] = a
		if sum := summarize(t, settledSurvey(), second); sum.Settled || sum.Exact {
			t.Errorf("%s went unnoticed", name)
		}
	}
}
