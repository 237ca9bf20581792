package input_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/cliquemesh/cliquemesh/internal/plan/input"
	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

func checkNames(t *testing.T, names []string) {
	t.Helper()
	seen := map[string]bool{}
	for _, name := range names {
		if err := profile.CheckName(name); err != nil || seen[name] {
			t.Fatalf("name %q: repeated %v, %v", name, seen[name], err)
		}
		seen[name] = true
	}
}

func FuzzGraph(f *testing.F) {
	forms := []string{"", "matrix", "edges", "metis", "mtx", "dimacs"}
	for _, c := range graphs {
		for form := range forms {
			f.Add(c.text, uint8(form))
		}
	}
	f.Fuzz(func(t *testing.T, text string, form uint8) {
		o := input.Options{Form: forms[int(form)%len(forms)], Mutual: form&64 != 0, SkipRows: int(form >> 7)}
		g, err := input.LoadGraph("-", strings.NewReader(text), o)
		if err != nil {
			return
		}
		checkNames(t, g.Names)
		last := input.Edge{A: -1}
		for _, e := range g.Edges {
			ordered := e.A > last.A || e.A == last.A && e.B > last.B
			if !ordered || e.A >= e.B || int(e.B) >= len(g.Names) || !profile.InRange(e.Weight) {
				t.Fatalf("edge %v after %v among %d nodes", e, last, len(g.Names))
			}
			last = e
		}
	})
}

func FuzzNodes(f *testing.F) {
	pools := []*score.Pool{newPool(f, "euclidean:x"), newPool(f, "ranks"), newPool(f, "uniform")}
	for _, text := range []string{
		clean, "Title\nname;x\n\"a\" ;1.234,5\n", "\xff\xfex\x00\n\x001\x00", "sep=|\nx|y\n1|2\n",
		`{"nodes": [{"name": "a", "x": 1, "y": {"z": [1]}}]}`, `{"a": ["b"], "b": ["a"]}`, "a: b, c\nb: a\n", "name,1,2\na,b\nb,a\n",
		gzipped(clean, 1), workbook(f, "Sheet1"),
	} {
		for pool := range pools {
			f.Add(text, uint8(pool), false)
		}
	}
	f.Fuzz(func(t *testing.T, text string, pool uint8, skip bool) {
		var o input.Options
		if skip {
			o.Missing = "skip"
		}
		nodes, err := input.Read("f", strings.NewReader(text), pools[int(pool)%len(pools)], o)
		if err != nil && !strings.HasPrefix(err.Error(), "f:") {
			t.Fatalf("the error does not name the file: %v", err)
		}
		var names []string
		for _, node := range nodes {
			names = append(names, node.Name)
		}
		checkNames(t, names)
	})
}

// FuzzFlags reads untidy tables and lists with the flags that say where their parts are.
func FuzzFlags(f *testing.F) {
	options := []input.Options{{}, {Header: "no"}, {SkipRows: 2}, {Name: "#2"}, {Rows: "data.sites"}, {AvoidColumn: "#3", Limit: 2}, {Choices: "#2-#3"}}
	pools := []*score.Pool{newPool(f, "uniform"), newPool(f, "ranks"), newPool(f, "euclidean:x"), newPool(f, "pearson:#2,#3")}
	for i, c := range slices.Concat(tables, lists) {
		f.Add(c.text, uint8(i), uint8(i/len(pools)))
		f.Add(c.text, uint8(i+1), uint8(0))
	}
	f.Fuzz(func(t *testing.T, text string, pool, option uint8) {
		nodes, _ := input.Read("f", strings.NewReader(text), pools[int(pool)%len(pools)], options[int(option)%len(options)])
		var names []string
		for _, node := range nodes {
			names = append(names, node.Name)
		}
		checkNames(t, names)
	})
}
