package input_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/cliquemesh/cliquemesh/internal/core"
	"github.com/cliquemesh/cliquemesh/internal/plan/input"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

func TestAssumptionsAreNoted(t *testing.T) {
	for _, c := range []struct{ metric, text, want string }{
		{"uniform", "name\nK\xf6ln\n", "Windows-1252 (--encoding"},
		{"uniform", "Our sites,\nname,x\na,1\n", `above line 2 for a title: "Our sites"`},
		{"uniform", "a,1\nb,2\n", "took line 1 for the header"},
		{"euclidean:x", "name,x\na,1\nTotal,1\n", "--limit 1 leaves it out"},
		{"euclidean:x,y", "name,x,y\na,1,1000\nb,2,9000\n", "y has 100% of the variance"},
		{"ranks", "a,b,Bob\nb,a\n", `listed, but not among the nodes: "Bob"`},
		{"euclidean:x", "name,x\n", "a header and no rows"},
		{"links", "1 2 5 9\n2 3 6 9\n3 4 7 9\n4 1 8 9\n", "--input edges"},
		{"euclidean:x", ",host,x\n0,a,1\n1,b,2\n", "looks like an index (--name"},
		{"links", "a,b,1\na,b,3\n", "repeated with different weights"},
		{"links", "a,b\n#go,b\n", "took line 2 and any like it for comments"},
		{"links", ",7,9\n7,,3\n9,3,\n", "--header yes reads them as labels"},
		{"links", "left,right\na,b\nb,c\n", "--header yes"},
		{"links", ",a,b,c\na,0,0,2\nb,0,0,3\nc,2,3,0\n", "give --zero none"},
	} {
		var o input.Options
		notes := noting(&o)
		if _, err := read(t, c.metric, c.text, o); err != nil || !strings.Contains(notes.String(), c.want) {
			t.Errorf("%q: got %v and notes %q, want %s", c.text, err, notes, c.want)
		}
	}
}

func TestSkippingListsWhatItLeftOutAndKeepsNamibia(t *testing.T) {
	o := input.Options{Missing: "skip", Name: "#"}
	notes := noting(&o)
	got, err := read(t, "cel:a.country == b.country ? 0.0 : a.x * b.x", "country,x\nZA,NA\nNA,1\n,2\n", o)
	if err != nil || len(got) != 1 || got[0].Name != "2" || got[0].Fields["country"] != "NA" {
		t.Errorf("got %v, %v", got, err)
	}
	want := "f.csv: left out 2 of 3 rows:\n  line 2, \"1\": x \"NA\" is not a number\n  line 4, \"3\": country is missing\n"
	if diff := cmp.Diff(want, notes.String()); diff != "" {
		t.Errorf("(-want +got):\n%s", diff)
	}
}

func TestStandardize(t *testing.T) {
	const text = "name,x,y,z\na,1,80,0.1\nb,3,20,0.1\n"
	got, err := read(t, "euclidean:x,y,z", text, input.Options{Standardize: true})
	if err != nil || fmt.Sprint(got[0].Fields, got[1].Fields) != "map[x:-1 y:1 z:0] map[x:1 y:-1 z:0]" {
		t.Errorf("got %v, %v", got, err)
	}
	if _, err := read(t, "geo:x,y", text, input.Options{Standardize: true}); err == nil {
		t.Error("coordinates were standardized")
	}
}

func TestPreferenceLists(t *testing.T) {
	for name, text := range map[string]string{
		"header":    "name,first,second\na,c,b\nb,a,\nc,,\n",
		"no header": "a,c,b\nb,a\nc\n",
		"title":     "Wishes\nwho;1;2\na;c;b\nb;a\nc\n",
		"spaces":    "# best first\na c b\nb a\nc\n",
		"reordered": "c10,name,c2\nb,a,c\n,b,a\n,c,\n",
		"ordinals":  "First name,name,Second choice,first\nAl,a,b,c\nBo,b,,a\nCy,c,,\n",
		"full name": "First,Last,name,choice 1,choice 2\nAl,Ng,a,c,b\nBo,Li,b,a,\nCy,Wu,c,,\n",
		"unfilled":  "name,second,first,comment,\na,b,c,,\nb,,a,,\nc,,,,\n",
		"colons":    "a: c, b\nb: a\nc:\n",
		"one cell":  "name,ranks\na,c;b\nb,a\nc,\n",
		"JSON":      `{"a": ["c", "b"], "b": ["a"], "c": []}`,
	} {
		profiles, err := read(t, "ranks", text, input.Options{})
		got := ""
		for _, p := range profiles {
			got += fmt.Sprint(p.Name, p.Ranks)
		}
		if err != nil || got != "a[c b]b[a]c[]" {
			t.Errorf("%s: got %s, %v", name, got, err)
		}
	}
}

func TestOwnColumnsOverrideTheFlags(t *testing.T) {
	o := input.Options{Own: core.Own{Quota: 2}, QuotaColumn: "q", AcceptColumn: "sizes", AvoidColumn: "not"}
	nodes, err := input.Read("f", strings.NewReader("name,q,1st,not,sizes\na,3,b,b;c,3\nb,,a,,\nc,1,a,,\n"), newPool(t, "ranks"), o)
	got := ""
	for _, n := range nodes {
		got += fmt.Sprintf("%d %v %v %s;", n.Quota, n.Descriptor.Ranks, n.Avoid, n.Accept)
	}
	if want := "3 [b] [b c] 3;2 [a] [] ;1 [a] [] ;"; err != nil || got != want {
		t.Errorf("got %q, %v; want %q", got, err, want)
	}
}

func TestCellsAreReadAsThePoolUsesThem(t *testing.T) {
	const lists, blank = "name;v;vx\na;1,2;1\nb;2,3;2\n", "name,v\na,1\nb,\n"
	for _, c := range []struct{ metric, require, text, missing, want string }{
		{"overlap:v", "size(a.v) > 0", lists, "", "map[v:1,2]map[v:2,3]"},
		{"overlap:v", "a.vx > 0", lists, "", "map[v:1,2 vx:1]map[v:2,3 vx:2]"},
		{"differ:v", "a.v != 3", lists, "", "map[v:1,2]map[v:2,3]"},
		{"uniform", "a.v != b.v", lists, "", "map[v:1,2]map[v:2,3]"},
		{"uniform", "a.v < 2", lists, "", "map[v:1.2]map[v:2.3]"},
		{"uniform", "a.v < b.v", lists, "", "map[v:1.2]map[v:2.3]"},
		{"overlap:v", "true", blank, "", "map[v:1]map[v:]"},
		{"uniform", `!("q" in a.v)`, blank, "", "map[v:1]map[v:]"},
		{"overlap:v", `a.v != "q"`, blank, "", "f:3: v is missing (--missing skip leaves such rows out)"},
		{"uniform", "!has(a.v) || a.v > 0", blank, "", "map[v:1]map[]"},
		{"uniform", "a.v < 1", "name,v\na,1\nb,high\n", "", `f:3: v "high" is not a number`},
		{"uniform", "a.v < 1", "name,v\na,1\nb,N/A\n", "skip", "map[v:1]"},
		{`cel:a.v == "top" ? 9 : a.v`, "true", "name,v\na,1\nb,top\n", "", "map[v:1]map[v:top]"},
	} {
		pool, err := score.NewPool(score.Options{Score: c.metric, Require: []string{c.require}})
		if err != nil {
			t.Fatal(err)
		}
		nodes, err := input.Read("f", strings.NewReader(c.text), pool, input.Options{Missing: c.missing})
		got := ""
		if err != nil {
			got = err.Error()
		}
		for _, n := range nodes {
			got += fmt.Sprint(n.Descriptor.Fields)
		}
		if got != c.want {
			t.Errorf("%s, %s on %q: got %s, want %s", c.metric, c.require, c.text, got, c.want)
		}
	}
}

func TestNegativeWeightsAreNotedWhereLowIsBest(t *testing.T) {
	for prefer, want := range map[string]bool{"low": true, "high": false} {
		pool, err := score.NewPool(score.Options{Score: "links", Prefer: prefer})
		if err != nil {
			t.Fatal(err)
		}
		var o input.Options
		notes := noting(&o)
		_, err = input.Read("f", strings.NewReader("a,b,50\nb,a,-1\n"), pool, o)
		if err != nil || strings.Contains(notes.String(), `first -1 from "b" to "a"`) != want {
			t.Errorf("--prefer %s: got %v and notes %q", prefer, err, notes)
		}
	}
}

func TestTitlesOfRanksAreNotOverriddenInSilence(t *testing.T) {
	for header, noted := range map[string]bool{"name,second,first,other": true, "first choice,name,second,other": true, "name,first,second,other": false} {
		rows := "\na,b,c,d\nb,a,c,d\nc,d,a,b\nd,c,b,a\n"
		var o input.Options
		notes := noting(&o)
		if _, err := read(t, "ranks", header+rows, o); err != nil || strings.Contains(notes.String(), "column 4 gives no rank") != noted {
			t.Errorf("%s: got %v and the notes %q", header, err, notes)
		}
	}
}
