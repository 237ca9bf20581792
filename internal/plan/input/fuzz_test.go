package input_test

import (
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
	forms := []string{"", "matrix", "edges", "metis", "mtx"}
	for _, c := range graphs {
		for form := range forms {
			f.Add(c.text, uint8(form))
		}
	}
	f.Fuzz(func(t *testing.T, text string, form uint8) {
		g, err := input.LoadGraph("-", strings.NewReader(text), input.Options{Form: forms[int(form)%len(forms)]})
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
