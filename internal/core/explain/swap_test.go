package explain

import (
	"strings"
	"testing"

	"github.com/cliquemesh/cliquemesh/internal/core"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

// leftOver has a alone, beside the clique of b, c and d, in a pool that swaps.
func leftOver(t *testing.T, o score.Options) *scene {
	o.Goal = "total"
	s := newScene(t, "a:0:1 b:3:2 c:4:3 d:30:4", "bcd").under(t, o, core.Own{})
	s.Group = []string{"a"}
	return s
}

func TestAGroupRuleThatBarsASwapIsNamed(t *testing.T) {
	e := leftOver(t, score.Options{RequireGroup: []string{"sum(members.map(m, m.x)) == 37"}}).explain("b")
	const want = "For example, require-group sum(members.map(m, m.x)) == 37 is false for a"
	if e.Verdict != NoAllowedClique || !strings.Contains(strings.Join(e.Sentences, " "), want) {
		t.Errorf("got %s, %q; want %q", e.Verdict, e.Sentences, want)
	}
}

func TestOneSealOfAQuotaBarsNoSwapWithItsOtherSeat(t *testing.T) {
	s := leftOver(t, score.Options{})
	report := s.reports["b"]
	report.Quota, report.Cliques = 2, append([]core.Clique{{Members: []string{"b", "y", "z"}, Sealed: true}}, report.Cliques...)
	s.reports["b"] = report
	if e := s.explain("b"); e.Verdict != Open {
		t.Errorf("got %s, %q; want the swap of a for d", e.Verdict, e.Sentences)
	}
	report.Group = nil
	s.reports["b"] = report
	if e := s.explain("b"); e.Verdict != Held {
		t.Errorf("with no other seat, got %s, %q", e.Verdict, e.Sentences)
	}
}
