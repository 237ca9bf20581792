package explain

import (
	"strings"
	"testing"
	"time"

	"github.com/cliquemesh/cliquemesh/internal/core"
	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

// under puts a scene without cliques under other rules, and gives its node own options.
func (s *scene) under(t *testing.T, o score.Options, own core.Own) *scene {
	o.Score = "euclidean:x"
	var err error
	if s.Pool, err = score.NewPool(o); err != nil {
		t.Fatal(err)
	}
	for _, d := range append(s.Known[:len(s.Known)-2:len(s.Known)-2], s.Self.Descriptor) {
		d.Pools = []profile.Enrolment{{Definition: s.Pool.Definition}}
	}
	core.NoteTerms(s.Self.Descriptor, []core.PoolConfig{{Pool: s.Pool, Own: own}})
	if s.Self, err = s.Pool.Member(s.Self.Descriptor); err != nil {
		t.Fatal(err)
	}
	return s
}

func TestRulesOnTheWholeCliqueAreNamed(t *testing.T) {
	line := func(o score.Options, own core.Own) *scene {
		return newScene(t, "a:0:p b:3:q c:6:q d:30:p", "").under(t, o, own)
	}
	oneP := score.Options{RequireGroup: []string{`members.exists_one(m, m.zone == "p")`}}
	excluded, cooling := line(oneP, core.Own{}), line(oneP, core.Own{})
	excluded.ExcludedBy, cooling.Cooling, cooling.Self = "duel", []string{"b"}, cooling.Self.Avoiding([]string{"b"})
	for _, c := range []struct {
		*scene
		about   string
		verdict Verdict
		says    string
	}{
		{
			line(score.Options{RequireGroup: []string{"sum(members.map(m, m.x)) == 39"}}, core.Own{}), "", NoAllowedClique,
			"No group with a can meet require-group sum(members.map(m, m.x)) == 39.",
		},
		{line(oneP, core.Own{}), "d", NoAllowedClique, "No group with a and d can meet require-group members.exists_one"},
		{
			line(score.Options{}, core.Own{AcceptWeight: core.WeightLimit{Worst: 3, Set: true}}), "", NoAllowedClique,
			"For example, a, b and c would weigh 4, and a takes no clique worse than 3.",
		},
		{
			line(score.Options{Require: []string{"waited(a) > 60"}}, core.Own{Waited: 12 * time.Second}), "", NoAllowedClique,
			"a has waited 10 s. That rises in steps of 5s up to 2m0s",
		},
		{excluded, "", Exclusive, "has a vote or a seal in pool duel"},
		{cooling, "b", Forbidden, "a was released from a clique with b, and its cooldown has not run out."},
	} {
		if e := c.explain(c.about); e.Verdict != c.verdict || !strings.Contains(strings.Join(e.Sentences, " "), c.says) {
			t.Errorf("got %s, %q; want %s, %q", e.Verdict, e.Sentences, c.verdict, c.says)
		}
	}
}
