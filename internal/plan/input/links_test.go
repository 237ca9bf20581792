package input_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/cliquemesh/cliquemesh/internal/core"
	"github.com/cliquemesh/cliquemesh/internal/plan/input"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

func TestABareGraphHasTheNotesAndErrorsOfItsNodes(t *testing.T) {
	for _, c := range []struct {
		text, want string
		pool       score.Options
		o          input.Options
	}{
		{text: "a,b,1\na,b,2\nb,c,1\n", want: "took the mean"},
		{text: "a,b,0\nb,c,-1\n", want: "negative weights count as the best", pool: score.Options{Prefer: "low"}},
		{text: "a,b,1\nb,c,-1\n", want: `node "b": aggregate geomean needs`, pool: score.Options{Aggregate: "geomean"}},
		{text: "a,b,1\nb,c,2\n", want: `avoided, but not among the nodes: "z"`, o: input.Options{Own: core.Own{Avoid: []string{"a", "z"}}}},
		{text: "a,b,1\nb,c,2\n", want: `a graph has no column "q"`, o: input.Options{QuotaColumn: "q"}},
		{text: "a,b,1\nb,c\n", want: ":2:3: the weight is missing"},
	} {
		c.pool.Score = "links"
		pool, err := score.NewPool(c.pool)
		if err != nil || !input.IsBareGraph(pool, c.o) {
			t.Fatalf("%q is no bare graph: %v", c.text, err)
		}
		notes := noting(&c.o)
		_, err = input.Load("-", strings.NewReader(c.text), pool, c.o)
		want := fmt.Sprint(notes, err)
		notes.Reset()
		_, err = input.LoadBareGraph("-", strings.NewReader(c.text), pool, c.o)
		if got := fmt.Sprint(notes, err); got != want || !strings.Contains(got, c.want) {
			t.Errorf("%q: got %s; want %s, with %s", c.text, got, want, c.want)
		}
	}
}

func TestAGraphIsNotBareWhereProfilesCount(t *testing.T) {
	for name, o := range map[string]score.Options{
		"another score": {Score: "ranks"},
		"a sum":         {Terms: []string{"weight=2,score=links"}},
		"labels":        {Score: "links", Distinct: []string{"zone"}},
		"a condition":   {Score: "links", Require: []string{"a.name != b.name"}},
	} {
		if pool, err := score.NewPool(o); err != nil || input.IsBareGraph(pool, input.Options{}) {
			t.Errorf("%s: bare, or the error %v", name, err)
		}
	}
	if input.IsBareGraph(newPool(t, "links"), input.Options{Nodes: "nodes.csv"}) {
		t.Error("a graph with a table of nodes is bare")
	}
}

func TestAnySpaceSeparatesMatrixMarketCells(t *testing.T) {
	text := banner + "coordinate real general\n 3\t3  2 \n1\u20032\v1.5\n3 2\f 4\u3000\n"
	if got, err := pairs(text, input.Options{}); err != nil || got != numbered {
		t.Errorf("got %s, %v; want %s", got, err, numbered)
	}
}
