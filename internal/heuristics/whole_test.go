package heuristics

import (
	"fmt"
	"testing"

	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

// skilled returns a searcher without candidates, and 39 other members. All differ in skill.
func skilled(t *testing.T, o score.Options) (*Searcher, []*score.Member) {
	t.Helper()
	o.Size = "4"
	pool, err := score.NewPool(o)
	if err != nil {
		t.Fatal(err)
	}
	members := make([]*score.Member, 40)
	for i := range members {
		d := &profile.Descriptor{Profile: profile.Profile{Name: fmt.Sprint("p", i), Fields: map[string]string{"skill": fmt.Sprint(i)}}}
		d.Pools = []profile.Enrolment{pool.Enrol(&d.Profile, 1, 0, nil)}
		if members[i], err = pool.Member(d); err != nil {
			t.Fatal(err)
		}
	}
	return NewSearcher(pool, members[0], Exact, 1), members[1:]
}

var closeSkills = score.Options{
	Score: "uniform", RequireGroup: []string{"max(members.map(m, m.skill)) - min(members.map(m, m.skill)) <= 5"},
}

func TestAnUnchangedTableIsNotClassifiedAgain(t *testing.T) {
	for name, o := range map[string]score.Options{
		"many classes":  closeSkills,
		"no sieve":      {Score: "uniform", RequireGroup: []string{"members[0].skill < members[1].skill"}},
		"a group score": {Score: "group:sum(members.map(m, m.skill))"},
	} {
		s, others := skilled(t, o)
		s.apply(Changes{added: others})
		if allocations := testing.AllocsPerRun(10, func() { s.apply(Changes{}) }); allocations > 0 {
			t.Errorf("%s: %v allocations for no change", name, allocations)
		}
	}
}

func TestPatternsComeAndGoWithTheNumberOfClasses(t *testing.T) {
	s, others := skilled(t, closeSkills)
	s.apply(Changes{added: others[:5]})
	if s.pruner.Patterns() == nil {
		t.Fatal("6 classes have no patterns")
	}
	s.apply(Changes{added: others[5:]})
	sieving := s.pruner
	if sieving.Patterns() != nil || !sieving.Sieves() {
		t.Fatal("40 classes are not left to the sieve")
	}
	if s.apply(Changes{removed: []string{others[0].Name}}); s.pruner != sieving {
		t.Error("39 classes got a new sieve")
	}
	var fewer Changes
	for _, m := range others[6:] {
		fewer.Remove(m.Name)
	}
	if s.apply(fewer); s.pruner.Patterns() == nil {
		t.Error("the patterns did not return with 6 classes")
	}
}
