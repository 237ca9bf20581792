package input_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/cliquemesh/cliquemesh/internal/plan/input"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

// pairs reads a graph, and writes it as its count of nodes and its sorted edges.
func pairs(text string, o input.Options) (string, error) {
	g, err := input.LoadGraph("-", strings.NewReader(text), o)
	if err != nil {
		return "", err
	}
	var edges []string
	for _, e := range g.Edges {
		a, b := g.Names[e.A], g.Names[e.B]
		edges = append(edges, fmt.Sprintf("%s%s=%g", min(a, b), max(a, b), e.Weight))
	}
	slices.Sort(edges)
	return fmt.Sprint(len(g.Names), edges), nil
}

const (
	named    = "3 [ab=1.5 bc=4]"
	numbered = "3 [12=1.5 23=4]"
	banner   = "%%MatrixMarket matrix "

	gml = `Creator "made up" # a comment
graph [ node [ id 7 label "&#97;" tag "x" tag "y" ] node [ id 8 label "b" graphics [ x 1.0 ] ] node [ id 9 label "c" ]
  edge [ source 7 target 8 value 1.5 ] edge [ source 8 target 9 value 4 ] ]`
	graphML = `<?xml version="1.0" encoding="ISO-8859-1"?><!-- made up -->
<graphml xmlns="http://graphml.graphdrawing.org/xmlns"><key id="d0" for="node" attr.name="name"/>
<key id="d1" for="edge" attr.name="weight"><default>4</default></key><graph edgedefault="undirected">
<edge source="n0" target="n1"><data key="d1">1.5</data></edge><edge id="e1" source="n1" target="n2"/>
<node id="n0"><data key="d0">a</data></node><node id="n1"><data key="d0">b</data></node><node id="n2"><data key="d0">c</data></node>
</graph></graphml>`
)

var graphs = map[string]struct{ text, want string }{
	"labelled matrix":     {"site,a,b,c\na,9,1,\nb,2,9,4\nc,,,9\n", named},
	"shuffled labels":     {"Latency\n;c;A;b\nb;4;1,5;\na;-;;\n", named},
	"column labels":       {"a,b,c\n0,1.5,\n1.5,0,4\n,4,0\n", named},
	"row labels":          {"a,0,1.5,\nb,1.5,0,4\nc,,4,0\n", named},
	"no corner":           {"a b c\na 0 1.5 NA\nb 1.5 0 4\nc NA 4 0\n", named},
	"triangle":            {",a,b,c\na,0\nb,1.5,0\nc,,4,0\n", named},
	"two nodes":           {"x,a,b\na,0,2\nb,2,0\n", "2 [ab=2]"},
	"name in the corner":  {"name,a,b\na,0,2\nb,2,0\n", "2 [ab=2]"},
	"named edges":         {"name,source,target,weight\ne,a,b,1.5\nf,b,c,4\n", named},
	"JSON edge columns":   {`{"source": ["a", "b"], "target": ["b", "c"], "weight": [1.5, 4]}`, named},
	"JSON split matrix":   {`{"columns": ["a", "b"], "index": ["b", "a"], "data": [[2, 0], [0, 2]]}`, "2 [ab=2]"},
	"JSON names by case":  {`{"a": {"B": 1}, "b": {"c": 2}, "B": {"a": 1}, "c": {"b": 2}}`, "4 [Ba=1 bc=2]"},
	"bare matrix":         {"0\t1\t\n2\t0\t4\n\t4\t0\n", numbered},
	"numbers as labels":   {",1,2,3\n1,0,1,\n2,2,0,4\n3,,4,0\n", numbered},
	"blank diagonal":      {",1,2\n1,,3\n2,3,\n", "3 [12=1 13=2 23=3]"},
	"JSON matrix":         {"[[0, 1, null], [2, 0, 4], [null, 4, 0]]", numbered},
	"JSON by name":        {`{"a": {"b": 1}, "b": {"a": 2, "c": 4}}`, named},
	"adjacency":           {"0 1 0 0\n1 0 0 0\n0 0 0 1\n0 0 1 0\n", "4 [12=1 34=1]"},
	"edges":               {"# made up\na b 1\nb a 2\nb c 4\nc c 7\n", named},
	"edges with header":   {"left,right,ms\na,b,1.5\nb,c,4\n", named},
	"titled edges":        {"kind,weight,target,source\nx,1.5,a,b\nx,4,b,c\n", named},
	"decimal commas":      {"a b 1,5\nb c 4,0\n", named},
	"JSON edges":          {`[{"source": "a", "target": "b", "weight": 1.5}, {"source": "b", "target": "c", "weight": 4}]`, named},
	"unweighted edges":    {"x\ty\r\n1\t2\r\n2\t3\r\n2\t1\r\n", "3 [12=1 23=1]"},
	"METIS":               {"% made up\n3 2 1\n2 1.5\n1 1.5 3 4\n2 4\n", numbered},
	"METIS, lone node":    {"3 1 10\n7 3\n7\n7 1\n", "3 [13=1]"},
	"METIS, empty line":   {"3 1\n3\n\n1\n", "3 [13=1]"},
	"Matrix Market":       {banner + "coordinate real general\n% made up\n3 3 3\n1 2 1\n2 1 2\n3 2 4\n", numbered},
	"pattern":             {banner + "coordinate pattern symmetric\n3 3 1\n2 1\n", "3 [12=1]"},
	"further columns":     {"a,b,1.5,100\nb,c,4,101\n", named},
	"texts and dates":     {"a,b,friend,2020-01-02,1.5\nb,c,kin,2021-03-04,4\n", named},
	"times":               {strings.Repeat("1 2 1.5 100\n2 3 4 101\n", 5), numbered},
	"a text, no weight":   {"from,to,kind\na,b,friend\nb,c,kin\n", "3 [ab=1 bc=1]"},
	"a frame's index":     {",source,target\n0,a,b\n1,b,c\n", "3 [ab=1 bc=1]"},
	"weights first":       {"1.5,a,b\n4,b,c\n", named},
	"fractions first":     {"1.5 1 2\n4 2 3\n", numbered},
	"weight title first":  {"cost,u,v\n2,1,2\n4,2,3\n", "3 [12=2 23=4]"},
	"notes at the right":  {",a,b,c,Notes\na,0,1.5,,moved in May\nb,1.5,0,4\nc,,4,0,new\n", named},
	"notes at the left":   {"site,region,a,b,c\na,north,0,1.5,\nb,south,1.5,0,4\nc,north,,4,0\n", named},
	"matrix totals":       {",a,b,c,Total\na,0,1.5,0,1.5\nb,1.5,0,4,5.5\nc,0,4,0,4\nTotal,1.5,5.5,4,11\n", named},
	"Markdown matrix":     {"| | a | b | c |\n|--|--|--|--|\n| a | | 1.5 | |\n| b | | | 4 |\n| c | | | |\n", named},
	"NaN in a matrix":     {"[[0, 1.5, NaN], [1.5, 0, 4], [NaN, 4, 0]]", numbered},
	"DIMACS":              {"c made up\np edge 4 2\nn 1 7\ne 1 2\nc more\ne 3 2\n", "4 [12=1 23=1]"},
	"DIMACS arcs":         {"p sp 3 3\na 1 2 1\na 2 1 2\na 2 3 4\n", numbered},
	"PACE":                {"p tw 3 1\n1 3\n", "3 [13=1]"},
	"NetworkX":            {"a b {'colour': 'red, 2', 'weight': 1.5}\nb c {'age': 3, 'weight': np.float64(4.0)}\n", named},
	"NetworkX, some bare": {"a,b,{}\nb,c,{'weight': 4}\n", "3 [ab=1 bc=4]"},
	"GML":                 {gml, named},
	"GraphML":             {graphML, named},
	"node-link":           {`{"nodes": [{"id": "a"}, {"id": "b"}, {"id": "c"}, {"id": "d"}], "edges": [{"source": "a", "target": "b", "key": 7}]}`, "4 [ab=1]"},
	"D3":                  {`{"nodes": [{"name": "a"}, {"name": "b"}, {"name": "c"}], "links": [{"source": 0, "target": 1, "value": 1.5}, {"source": 1, "target": 2, "value": 4}]}`, named},
	"Cytoscape":           {`{"elements": {"nodes": [{"data": {"id": "a"}}, {"data": {"id": "b"}}], "edges": [{"data": {"id": "e", "source": "a", "target": "b"}}]}}`, "2 [ab=1]"},
	"symmetric, in full":  {banner + "array real symmetric\n3 3\n0\n1.5\n0\n0\n4\n0\n", numbered},
}

func TestGraphForms(t *testing.T) {
	for name, c := range graphs {
		if got, err := pairs(c.text, input.Options{}); err != nil || got != c.want {
			t.Errorf("%s: got %s, %v; want %s", name, got, err, c.want)
		}
	}
}

func TestBothEndsStateTheSameWeight(t *testing.T) {
	got, err := read(t, "links", ",a,b,c\na,,1,0\nb,2,,5\nc,0,5,\n", input.Options{})
	if err != nil || fmt.Sprint(got[0].Links, got[1].Links) != "map[b:1.5 c:0] map[a:1.5 c:5]" {
		t.Errorf("got %v, %v", got, err)
	}
	// A failed measurement does not halve the other direction.
	got, err = read(t, "links", ",a,b,c\na,,0,7\nb,2,,5\nc,7,5,\n", input.Options{Zero: "none", Limit: 2})
	if err != nil || len(got) != 2 || fmt.Sprint(got[0].Links) != "map[b:2]" {
		t.Errorf("got %v, %v", got, err)
	}
}

func TestGraphErrors(t *testing.T) {
	for _, c := range []struct{ form, text, want string }{
		{"", "1 2 5\n2 3 6\n3 1 7\n", "--input matrix or --input edges"},
		{"", "a,b,1\nb,c\n", ":2:3: the weight is missing"},
		{"", "a,b\nb,c\nc,d,1\n", ":3:3: the row has 3 cells and the first has 2"},
		{"", "a,b,12ms\nb,c,3\n", `:1:3: the weight "12ms" is not a number`},
		{"", ",a,b,c\na,,1,x\nb,1,,2\nc,1,2,\n", `:2:4: the weight "x" is not a number`},
		{"", ",a,b,c\na,,1,2\na,1,,2\n", `:3:1: the label "a" is repeated`},
		{"", ",a,b,c\na,,1,2\nb,1,2\nc,1,2,\n", ":3: the row has 2 weights"},
		{"", "name,x,y,z\na,1,2,3\nb,4,5,6\n", "no row has the label of a column"},
		{"", "name,zone,x\na,z1,1\nb,z1,2\nc,z2,3\n", "needs another --score, and --input edges"},
		{"", "Name,x,y\na,1,2\nb,3,4\n", "needs another --score, and --input edges"},
		{"", "1 2 5 100\n2 3 6 101\n", "--input edges"},
		{"", "a,b,5,100\nc,d,6,101\n", "--input edges"},
		{"", strings.Repeat("1 2 5 100\n", 9), "--input edges"},
		{"matrix", "0 1 2 3\n1 0 2 3\n", ":1: the row has 4 weights and the matrix needs 2"},
		{"", "1,,,,\n2,3,,,\n4,5,6,,\n7,8,9,1,\n", "half a matrix"},
		{"", ",1,2,3,4\n,,5,6,7\n,,,8,9\n,,,,1\n", "half a matrix"},
		{"metis", "3 2\n2\n1\n\n", ":1:2: the header promises 2 edges"},
		{"metis", "3 1\n2\n3\n\n", "node 1 lists 2, which does not list it"},
		{"metis", "2 1\n2\n9\n", ":3:1: a neighbour must be a whole number from 1 to 2"},
		{"metis", "99999999999 1\n", ":1:1: METIS's count of nodes"},
		{"", banner + "coordinate real general\n3 3 2\n1 2 1\n", "ends after 1 of its 2 entries"},
		{"", banner + "coordinate real general\n3 4 0\n", "must be square"},
		{"", banner + "coordinate complex general\n", "expected the banner"},
		{"", banner + "coordinate pattern general\n2 1\n3 1\n", "--input edges reads the rest"},
		{"", banner + "coordinate real general\n2 1 0.5\n", "--input edges reads the rest"},
		{"", "week,team1,team2\n1,a,b\n2,c,d\n", "as in --ends team1,team2"},
		{"", "week,Team A,Team B\n1,1,2\n2,3,4\n3,1,3\n", "as in --ends 'Team A,Team B'"},
		{"", "city,home,away,day\nx,a,b,Mon\ny,b,c,Tue\n", "as in --ends 2,3"},
		{"", "p edge 3 3\ne 1 2\n", ":1:4: the file promises 3 edges and lists 1"},
		{"", "p edge 2 1\ne 1 3\n", ":2:3: an edge's end must be a whole number from 1 to 2"},
		{"", "p edge 99999999 1\n", "DIMACS's count of nodes"},
		{"", gml[:len(gml)-1], ":3: cannot read the GML: it is cut short"},
		{"", "graph [" + strings.Repeat(" a [", 40), "the limits are"},
		{"", "graph [ node [ id 1 ] node [ id 1 ] ]", `ID "1" is repeated`},
		{"", "graph [ node [ id 1 ]\nedge [ source 1 target 2 ] ]", `:2: the edge's end "2" is not among the nodes`},
		{"", graphML[:len(graphML)-20], ":5: cannot read the GraphML"},
		{"", "<graphml>" + strings.Repeat("<a>", 40), "the limits are"},
		{"", "<graphml><graph><hyperedge/></graph></graphml>", "hyperedge"},
		{"", "a b {}\nc d e {}\n", ":2: expected two names and their attributes"},
		{"", `<?xml version="1.0"?>` + "\n" + `<gexf version="1.2">`, "this is GEXF"},
		{"", "% made up\n*Vertices 2\n1 \"a\"\n", "this is Pajek"},
		{"edges", "digraph G {\na -> b\n}", "this is Graphviz DOT"},
		{"", "# FILE NAME: x.soc\n# DATA TYPE: soc\n3: 1,2\n", "this is PrefLib"},
		{"", "PAR1\x15\x04\x00", "this is Parquet"},
	} {
		if got, err := pairs(c.text, input.Options{Form: c.form}); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%q: got %s, %v; want %s", c.text, got, err, c.want)
		}
	}
}

func BenchmarkMillionEdges(b *testing.B) {
	const nodes = 200_000
	var text strings.Builder
	for i := range 1_000_000 {
		fmt.Fprintf(&text, "%d %d %d.5\n", i%nodes, (i*7919+i/nodes*31)%nodes, i%1000)
	}
	b.ReportAllocs()
	for b.Loop() {
		if _, err := input.LoadGraph("-", strings.NewReader(text.String()), input.Options{}); err != nil {
			b.Fatal(err)
		}
	}
}

func TestWeightColumn(t *testing.T) {
	const rivals = "source,target,latency,cost\na,b,1,90\n"
	for _, c := range []struct{ text, weight, want string }{
		{rivals, "", `:1: the weight could be any of "latency", "cost"; --weight COLUMN`},
		{rivals, "Latency", "[ab=1]"},
		{rivals, "4", "[ab=90]"},
		{rivals, "5", "numbered from 1 to 4"},
		{rivals, "cots", `did you mean "cost"`},
		{rivals, "target", "names one end"},
		{"source,target,cost,weight\na,b,1,90\n", "", "[ab=90]"},
		{"left,right,ms,hops\na,b,1,90\n", "hops", "2 [ab=90]"},
		{"1 2 4 7\n2 3 5 8\n", "4", "[12=7 23=8]"},
		{banner + "coordinate pattern symmetric\n3 3 1\n2 1\n", "3", "goes with an edge list"},
	} {
		if got := fmt.Sprint(pairs(c.text, input.Options{Weight: c.weight})); !strings.Contains(got, c.want) {
			t.Errorf("%q with --weight %q: got %s, want %s", c.text, c.weight, got, c.want)
		}
	}
}

func TestAnEdgeOfWeightZero(t *testing.T) {
	const edges = "from,to,rtt\na,b,0\nb,c,20\n"
	low, err := score.NewPool(score.Options{Score: "links", Prefer: "low"})
	if err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct {
		zero, links string
		noted       bool
	}{{"", "map[a:0 c:20]", true}, {"weight", "map[a:0 c:20]", false}, {"none", "map[c:20]", false}} {
		o := input.Options{Zero: c.zero}
		notes := noting(&o)
		nodes, err := input.Read("f", strings.NewReader(edges), low, o)
		if err != nil || fmt.Sprint(nodes[1].Descriptor.Links) != c.links || strings.Contains(notes.String(), "--zero none") != c.noted {
			t.Errorf("--zero %q: got %v, %v and the notes %q", c.zero, nodes, err, notes)
		}
	}
	if got, err := pairs(edges, input.Options{}); err != nil || got != "3 [ab=0 bc=20]" {
		t.Errorf("a graph check ignores weights, and got %s, %v", got, err)
	}
}
