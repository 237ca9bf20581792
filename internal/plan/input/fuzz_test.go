package input_test

import (
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/cliquemesh/cliquemesh/internal/plan/input"
	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

func checkNames(t *testing.T, names []string) {
	t.Helper()
	// A line such as "p edge 2000000 0" makes that many numbered nodes. A map of them would take
	// over a second, which is all that the fuzzer gives a worker to stop in.
	numbered := 0
	for numbered < len(names) && names[numbered] == strconv.Itoa(numbered+1) {
		numbered++
	}
	if numbered == len(names) {
		return
	}
	seen := map[string]bool{}
	for _, name := range names {
		if err := profile.CheckName(name); err != nil || seen[name] {
			t.Fatalf("name %q: repeated %v, %v", name, seen[name], err)
		}
		seen[name] = true
	}
}

func checkRead(t *testing.T, text string, pool *score.Pool, o input.Options) {
	t.Helper()
	nodes, err := input.Read("f", strings.NewReader(text), pool, o)
	if err != nil && !strings.HasPrefix(err.Error(), "f:") {
		t.Fatalf("the error does not name the file: %v", err)
	}
	var names []string
	for _, node := range nodes {
		names = append(names, node.Name)
	}
	checkNames(t, names)
}

func FuzzGraph(f *testing.F) {
	forms := []string{"", "matrix", "edges", "metis", "mtx", "dimacs", "adjacency"}
	for _, c := range graphs {
		for form := range forms {
			f.Add(c.text, uint8(form))
		}
	}
	for _, c := range slices.Concat(doubtfulTables, spelledNames, lookalikes, shiftedGraphs) {
		f.Add(c.text, uint8(0))
	}
	for _, text := range adjacencyLists {
		f.Add(text, uint8(0))
		f.Add(text, uint8(len(forms)-1))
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
		"n\x00,\x00x\x00\n\x00a\x00,\x001\x00", "name,x\nS\xe3o,1\n", "PAR1\x00",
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
		checkRead(t, text, pools[int(pool)%len(pools)], o)
	})
}

// FuzzFlags reads untidy tables and lists with the flags that say where their parts are.
func FuzzFlags(f *testing.F) {
	options := []input.Options{
		{},
		{Header: "no"},
		{SkipRows: 2},
		{Name: "#2"},
		{Rows: "data.sites"},
		{AvoidColumn: "#3", Limit: 2},
		{Choices: "#2-#3"},
		{WaitedColumn: "#2", AcceptWeightColumn: "#3"},
		{QuotaColumn: "#2", AcceptColumn: "#3"},
		{Encoding: "shift_jis", Standardize: true},
		{Ends: "2,3", Weight: "1"},
		avoiding,
	}
	pools := []*score.Pool{newPool(f, "uniform"), newPool(f, "ranks"), newPool(f, "euclidean:x"), newPool(f, "pearson:#2,#3"), newPool(f, "links")}
	for i, c := range slices.Concat(tables, lists, doubtfulTables, spelledNames, looseLists, rosters) {
		f.Add(c.text, uint8(i), uint8(i/len(pools)))
		f.Add(c.text, uint8(i+1), uint8(0))
		f.Add(c.text, uint8(0), uint8(len(options)-1))
	}
	for option := range options {
		for pool := range pools {
			f.Add("name,x,y\na,2,3\nb,1,2\n", uint8(pool), uint8(option))
		}
	}
	f.Fuzz(func(t *testing.T, text string, pool, option uint8) {
		checkRead(t, text, pools[int(pool)%len(pools)], options[int(option)%len(options)])
	})
}

// FuzzSheet changes a sheet's XML and packs it with a good checksum, since a change
// to a workbook's own bytes is refused before any cell is read.
func FuzzSheet(f *testing.F) {
	book, pool := workbook(f, "Sheet1"), newPool(f, "euclidean:x")
	for _, rows := range []string{
		"",
		`<row r="7"><c r="B7" t="inlineStr"><is><t>c</t></is></c><c r="C7"><f>1+2</f><v>3</v></c></row>`,
		`<row><c/><c t="s"><v>0</v></c><c t="b"><v>1</v></c></row>`,
	} {
		f.Add(rows)
	}
	f.Fuzz(func(t *testing.T, rows string) {
		checkRead(t, rezipped(t, book, "</sheetData>", rows+"</sheetData>"), pool, input.Options{})
	})
}

// FuzzHistory reads earlier results, which may only make nodes avoid other nodes.
func FuzzHistory(f *testing.F) {
	pool, path := newPool(f, "uniform"), filepath.Join(f.TempDir(), "earlier")
	f.Add("name,clique\na,1\nB,1\nname,clique\nb,1\nc,\n")
	f.Add(`{"cliques": [{"members": ["a", "b"]}]} {"cliques": [{"members": ["c"]}]}`)
	f.Fuzz(func(t *testing.T, text string) {
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		nodes, _ := input.Load("-", strings.NewReader("name\na\nb\n"), pool, input.Options{History: []string{path}})
		for i, n := range nodes {
			if n.Avoid != nil && !slices.Equal(n.Avoid, []string{nodes[1-i].Name}) {
				t.Fatalf("%s avoids %q", n.Name, n.Avoid)
			}
		}
	})
}
