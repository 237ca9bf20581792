package input_test

import (
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/cliquemesh/cliquemesh/internal/core"
	"github.com/cliquemesh/cliquemesh/internal/plan/input"
)

// reading is a file, the nodes that it must give, and a part of what the user must be told:
// of the notes, or of the error if there are no nodes. Where told is empty, there must be no note.
type reading struct {
	metric, text string
	o            input.Options
	nodes, told  string
}

// check writes each node as its name, then >choices, +links and !avoided.
func check(t *testing.T, cases []reading) {
	t.Helper()
	for _, c := range cases {
		notes := noting(&c.o)
		nodes, err := input.Read("f", strings.NewReader(c.text), newPool(t, c.metric), c.o)
		var got []string
		for _, n := range nodes {
			links := slices.Sorted(maps.Keys(n.Descriptor.Links))
			got = append(got, n.Name+prefixed(">", n.Descriptor.Ranks)+prefixed("+", links)+prefixed("!", n.Avoid))
		}
		told := notes.String()
		if err != nil {
			told = err.Error()
		}
		if strings.Join(got, "|") != c.nodes || !strings.Contains(told, c.told) || c.told == "" && told != "" {
			t.Errorf("%s on %q:\n got %s, and %q\nwant %s, and %q", c.metric, c.text, strings.Join(got, "|"), told, c.nodes, c.told)
		}
	}
}

func prefixed(prefix string, names []string) (text string) {
	for _, name := range names {
		text += prefix + name
	}
	return text
}

type options = input.Options

const (
	survey   = "StartDate,name,x\nStart Date,Who are you?,How many?\n\"{\"\"ImportId\"\":\"\"startDate\"\"}\",{},{}\n1,a,1\n2,b,2\n"
	twoLists = `{"admins": [{"id": "root"}], "data": {"sites": [{"id": "a", "x": 1}, {"id": "b", "x": 2}]}}`
)

var longTitle = strings.Repeat("Which day suits you? ", 8)

var tables = []reading{
	// Headers.
	{"uniform", "Ida Lund\nJo Vik\n", options{}, "Jo Vik", `"Ida Lund" is not a node (--header no`},
	{"uniform", "Ida Lund\nJo Vik\n", options{Header: "no"}, "Ida Lund|Jo Vik", ""},
	{"uniform", "pupil\nJo Vik\n", options{Header: "yes"}, "Jo Vik", ""},
	{"uniform", "pupil,age\nJo Vik,9\n", options{}, "Jo Vik", ""},
	{"differ:#2", "a,red\nb,blue\n", options{}, "b", `"a" is not a node`},
	{"euclidean:#2", "a,1\nb,2\n", options{Header: "no"}, "a|b", ""},
	{"euclidean:x", "a,1\nb,2\n", options{Header: "no"}, "", "with --header no, columns go by number"},
	{"euclidean:x", survey, options{Name: "name"}, "a|b", "as a survey's export has it"},
	{"euclidean:x", survey, options{Limit: 1}, "a", "as a survey's export has it"},
	{"differ:x", "StartDate,name,x\nStart Date,Who?,Why?\n1,a,p\n", options{}, "a", "as a survey's export has it"},
	{"differ:x", "id,x\n,Response\n7,p\n", options{Name: "#"}, "1", "as a survey's export has it"},
	{"differ:x", "name,x\nwho,years\na,1\nb,2\nc,3\n", options{}, "who|a|b|c", "--skip-rows 1 leaves it out"},
	{"differ:x", "name,x\nwho,what\na,p\nb,q\n", options{SkipRows: 1, Limit: 1}, "a", ""},
	{"uniform", "Class 4,2026\n\nname,x\na,p\n", options{SkipRows: 2}, "a", ""},
	{"differ:x", "Class 4\nname,x\nwho,what\na,p\n", options{SkipRows: 2}, "a", "the first row is line 4"},
	{"differ:x", "name,x\n----,---\na,p\n", options{}, "a", "a rule"},
	{"euclidean:x", "name,x\nwho,cm\na,1\n", options{}, "", `"cm" is not a number (if this row is a second header, --skip-rows`},
	// Markdown, and what a database's shell prints.
	{"differ:x", "# Clubs\n\nWho, and where.\n\n| name | x |\n|:--|--:|\n| **a** | 1 |\n| b \\| c | 2 |\n\nThanks, all.\n", options{}, "a|b | c", ""},
	{"differ:x", " name | x\n------+---\n a    | 1\n(1 row)\n", options{}, "a", ""},
	{"differ:x", "+------+---+\n| name | x |\n+------+---+\n| a    | 1 |\n+------+---+\n", options{}, "a", ""},
	{"differ:x", "name|x\n---|---\na|1\n\nname|x\n---|---\nb|2\n", options{}, "a", "read only the table on line 1"},
	{"differ:x", "```csv\nname,x\na,1\n```\n", options{}, "a", ""},
	{"differ:x", "name | x\n-- | --\na | 1\n", options{}, "a", ""},
	// Columns.
	{`euclidean:"tea, hot",#3`, "name,\"Tea, hot\",y\na,1,2\n", options{}, "a", ""},
	{"euclidean:tea, hot", "name,\"tea, hot\"\na,1\n", options{}, "", "in double quotes, or write #2"},
	{"differ:" + longTitle + "A", "name," + longTitle + "A," + longTitle + "B\na,p,\n", options{}, "a", ""},
	{"euclidean:#2-#4", "name,x,y\na,1,2\n", options{}, "", "there is no column #4; they are numbered from 1 to 3"},
	{"uniform", "x,\"Last, first\"\n1,a\n", options{Name: `"Last, first"`}, "a", ""},
	{"differ:example.org/failure-domain", `[{"name": "a", "metadata": {"annotations": {"example.org/failure-domain": "z"}}}]`, options{}, "", `mean "metadata.annotations.example.org/failure-domain"`},
	{"uniform", `[{"kind": "Node", "meta": {"name": "a"}}, {"kind": "Node", "meta": {"name": "b"}}]`, options{}, "", `--name "meta.name" fits`},
	// Rows that are no nodes.
	{"pearson:x,y", "name,x,y\na,1,2\nb,2,2\n", options{Missing: "skip"}, "a", `line 3, "b": pearson cannot`},
	{"cosine:x,y", "name,x,y\na,1,2\nb,0,0\n", options{Missing: "skip"}, "a", `line 3, "b": cosine needs`},
	{"cosine:x,y", "name,x,y\nb,0,0\n", options{}, "", "--missing skip"},
	{"euclidean:x", "name,x,y\na,1,5\nb,2,6\nTOTAL:,3,\n", options{}, "a|b", `sums up the other rows: line 4, "TOTAL:"`},
	{"euclidean:x", "name;x\nAll;3,5\na;1,5\nb;2\nAverage;1,8\n", options{}, "a|b", "sums up the other rows"},
	{"euclidean:x", "name,x\na,1\nb,2\nNorth total,3\nc,4\nd,5\nSouth total,9\nGrand total,12\n", options{}, "a|b|c|d", "line 8"},
	{"euclidean:x", "name,x\na,1\nTotal,7\nb,2\n", options{}, "a|Total|b", `line 3, "Total", was read as a node`},
	{"euclidean:x", "name,x\na,1\nb,2\nTotal Energies,7\n", options{}, "a|b|Total Energies", ""},
	{"euclidean:x", "name,x\na,1\nb,2\nTotal Energies,3\nAll Saints,6\n", options{}, "a|b|Total Energies|All Saints", ""},
	{"euclidean:x", "name,x\na,1\nb,2\nTeam median,2\n", options{}, "a|b|Team median", "--limit 2 leaves it out"},
	{"euclidean:x", "name,x\nPoints Possible,9\na,1\n", options{}, "Points Possible|a", "was read as a node"},
	{"uniform", "name\nAB\nALL\nB\nC\nD\nE\nF\n", options{}, "AB|ALL|B|C|D|E|F", ""},
	// Rows inside JSON.
	{"uniform", `{"pupils": ["a", "b"], "rooms": ["r"]}`, options{}, "pupils|rooms", `"pupils", "rooms", --rows KEY picks it`},
	{"uniform", `{"pupils": ["a", "b"], "rooms": ["r"]}`, options{Rows: "pupils"}, "a|b", ""},
	{"uniform", `{"name": ["a", "b"], "room": ["r", "s"]}`, options{}, "a|b", ""},
	{"uniform", `{"racks": [{"id": "r", "hosts": [{"id": "a"}]}]}`, options{}, "r", `"racks.hosts" (--rows PATH`},
	{"uniform", `{"web": {"hosts": ["a"]}, "db": ["b"]}`, options{}, "a|b", ""},
	{"euclidean:x", twoLists, options{}, "a|b", ""},
	{"uniform", twoLists, options{}, "root", `the file has some at "admins", "data.sites" (--rows PATH`},
	{"uniform", twoLists, options{Rows: "data.sites"}, "a|b", ""},
	{"uniform", twoLists, options{Rows: "sites"}, "", `no rows at "sites"; the file has some at "admins", "data.sites"`},
	{"uniform", `{"old": [{"id": "a"}], "new": [{"id": "b"}]}`, options{}, "", `any of "old", "new"; --rows PATH`},
	{"uniform", `{"data": {"sites": {"a": {"x": 1}, "b": {"x": 2}}}}`, options{}, "a|b", `took the rows from "data.sites"`},
	{"uniform", `{"count": 2, "v1.hosts": ["a", "b"]}`, options{Rows: "v1.hosts"}, "a|b", ""},
	{"euclidean:x", `{"racks": [{"id": "r", "hosts": [{"id": "a", "x": 1}]}, {"id": "s", "hosts": [{"id": "b", "x": 2}]}]}`, options{}, "a|b", ""},
	{"euclidean:x", `{"a": {"x": 1, "disks": [{"x": 5}]}, "b": {"x": 2}}`, options{}, "a|b", ""},
	{"uniform", "name\na\n", options{Rows: "data"}, "", "--rows needs JSON"},
	{"uniform", `{"_meta": {"hostvars": {"a": {"x": 1}}}, "all": {"children": ["db"]}, "db": {"hosts": ["a", "b"]}}`, options{}, "a|b", ""},
	{"differ:x", `{"all": {"children": {"db": {"hosts": {"a": {"x": 1}, "b": {"x": 2}}}}}}`, options{}, "a|b", ""},
	{"euclidean:x", `[{"name": "NaN", "x": 1, "y": -Infinity}, {"name": "b", "x": NaN}]`, options{Missing: "skip"}, "NaN", `"b": x is missing`},
	{"euclidean:x", `[{"name": "a", "x": Infinity}]`, options{}, "", `x "Infinity" is not a number`},
	{"uniform", gml, options{}, "a|b|c", ""},
	{"uniform", "p edge 2 1\ne 1 2\n", options{}, "", "needs --score links"},
}

func TestTablesAreReadAsMeantOrTheUserIsTold(t *testing.T) { check(t, tables) }

const form = "Sent,Mail,Pupil,1st choice,2nd choice\n9:00,i@x,Ida,Jo,Kai\n9:00,j@x,Jo,Kai,Ida\n9:05,k@x,Kai,Ida,\n"

var lists = []reading{
	{"ranks", "name,With,Rather not with\na,b,c\nb,a,\nc,b,a\n", options{}, "a>b|b>a|c>b", `from "With", and not from "Rather not with" (--choices`},
	{"ranks", "name,choice 1,avoid 1\na,b,c\nb,a,\nc,b,a\n", options{}, "a>b|b>a|c>b", `--avoid-column "avoid 1"`},
	{"ranks", "name,likes,doNotPair,Blocklist\na,b,c,\nb,a,,c\nc,b,a,\n", options{}, "a>b|b>a|c>b", `not from "doNotPair", "Blocklist"`},
	{"ranks", "name,Q1,Q2\na,b,c\nb,a,\nc,b,\n", options{}, "a>b>c|b>a|c>b", `took the choices from "Q1", "Q2"`},
	{"ranks", "name,first,why\na,b,\"fun, fun\"\nb,a,\n", options{}, "a>b|b>a", `and not from "why"`},
	{"ranks", "Not with,With,name\nc,b,a\n,a,b\na,b,c\n", options{}, "a>b|b>a|c>b", `from "With", and not from "Not with"`},
	{"ranks", "second,first,name\nc,b,a\n,a,b\na,b,c\n", options{}, "a>b>c|b>a|c>b>a", ""},
	{"ranks", "name,p,q,r\na,b,c,d\nb,a,,\nc,,,\n", options{Choices: "q,#2"}, "a>c>b|b>a|c", ""},
	{"ranks", "name,p\na,b\n", options{Choices: "p,#2"}, "", "--choices: column 2 is named twice"},
	{"uniform", "name,p\na,b\n", options{Choices: "p"}, "", "--choices goes with"},
	{"ranks", form, options{}, "", `column "Sent" was taken for the name, and the choices fit another: give --name "Pupil"`},
	{"ranks", form, options{Name: "Pupil"}, "Ida>Jo>Kai|Jo>Kai>Ida|Kai>Ida", ""},
	{"ranks", form, options{Name: "#3"}, "Ida>Jo>Kai|Jo>Kai>Ida|Kai>Ida", ""},
	{"ranks", "name,first\nwho,whom\na,b\nb,a\n", options{SkipRows: 1}, "a>b|b>a", ""},
}

func TestChoicesAreReadAsMeantOrTheUserIsTold(t *testing.T) { check(t, lists) }

func TestANameMeansTheOneNodeThatItFits(t *testing.T) {
	avoid := options{AvoidColumn: "not"}
	check(t, []reading{
		{"uniform", "name,not\nIda,jo_vik\nJo Vik,\n", avoid, "Ida!Jo Vik|Jo Vik", `took "jo_vik" for "Jo Vik"`},
		{"uniform", "name,not\nIda,D'Arcy\nD’Arcy,\n", avoid, "Ida!D’Arcy|D’Arcy", `for "D’Arcy"`},
		{"uniform", "l,f,not\nLund,Ida,\"Vik, Jo\"\nVik,Jo,\n", options{AvoidColumn: "not", Name: "l,f"}, "Lund-Ida!Vik-Jo|Vik-Jo", `for "Vik-Jo"`},
		{"uniform", "name,not\nIda,\"jo, kai\"\nJo,\nKai,\nJo Kai,\n", avoid, "Ida!Jo!Kai|Jo|Kai|Jo Kai", `"jo" for "Jo"`},
		{"uniform", "name,not\nIda,JO\nJo,\njo,\n", avoid, "Ida!JO|Jo|jo", `"JO" (it could be any of "Jo", "jo")`},
		{"uniform", "name,not\nIda,Jo Vick\nJo Vik,\n", avoid, "Ida!Jo Vick|Jo Vik", `"Jo Vick" (did you mean "Jo Vik"?)`},
		{"uniform", "name,not\nr1-12,r11-2\n", avoid, "r1-12!r11-2", "not among the nodes"},
		{"uniform", "name,not\nIda,jo\nJo,\n", options{AvoidColumn: "not", ExactNames: true}, "Ida!jo|Jo", `"jo" (did you mean "Jo"?)`},
		{"uniform", "name,not\nIda,jo\nJo,\njo,\n", options{AvoidColumn: "not", Limit: 2}, "Ida!jo|Jo", ""},
		{"uniform", "name,not\nIda,Kay\nJo,\nKai,\n", options{AvoidColumn: "not", Limit: 2}, "Ida!Kay|Jo", `"Kay" (did you mean "Kai"?)`},
		{"uniform", "name\nIda\nJo\n", options{Own: core.Own{Avoid: []string{"JO"}}}, "Ida!Jo|Jo!Jo", `"JO" for "Jo"`},
		{"ranks", "Ida,jo,Jo\nJo,IDA,jo\n", options{}, "Ida>Jo|Jo>Ida", `"IDA" for "Ida"`},
		{"links", "Ida,jo\nJo,Kai\nKai,Ida\n", options{}, "Ida+Jo+Kai|Jo+Ida+Kai|Kai+Ida+Jo", `took "jo" for "Jo"`},
		{"links", "Ida,jo\nJo,Ida\n", options{ExactNames: true}, "Ida+Jo+jo|jo+Ida|Jo+Ida", ""},
		{"links", "jo,Ida\nJo,Ida\n", options{Form: "edges"}, "jo+Ida|Ida+Jo+jo|Jo+Ida", `"jo" and "Jo" for different nodes`},
		{"links", "Jo,jo\n", options{}, "Jo+jo|jo+Jo", "for different nodes"},
	})
}

func TestDirectionsAndWeightsAreReadAsMeantOrTheUserIsTold(t *testing.T) {
	const mixed, mutual = "a,b\nb,a\nc,a\n", "a+b|b+a|c"
	only := options{Mutual: true}
	check(t, []reading{
		{"links", mixed, options{}, "a+b+c|b+a|c+a", `1 of the 2 pairs are stated in one direction only, such as from "c" to "a"`},
		{"links", mixed, only, mutual, ""},
		{"links", "a,b\nb,c\n", options{}, "a+b|b+a+c|c+b", ""},
		{"links", "a,b\nb,c\n", only, "a|b|c", "--mutual leaves no pair"},
		{"links", ",a,b,c\na,,2,\nb,3,,\nc,4,,\n", only, mutual, ""},
		{"links", "Source,Target,Type\na,b,Undirected\nc,a,Directed\n", only, mutual, ""},
		{"links", banner + "coordinate pattern symmetric\n2 2 1\n2 1\n", only, "1+2|2+1", ""},
		{"links", gml, only, "a+b|b+a+c|c+b", ""},
		{"links", strings.Replace(gml, "graph [", "graph [ directed 1", 1), options{}, "a+b|b+a+c|c+b", "2 of the 2 pairs"},
		{"links", strings.Replace(graphML, `id="e1"`, `directed="true"`, 1), only, mutual, ""},
		{"uniform", "name\na\n", only, "", "--mutual goes with a graph"},
		{"links", "week,p,q\n1,a,b\n", options{Ends: "p,q"}, "a+b|b+a", `took "week" for the weights`},
		{"links", "week,p,q\n1,a,b\n", options{Ends: "p,#3", Weight: "none"}, "a+b|b+a", ""},
		{"links", "x,a,b\n", options{Ends: "2,3", Weight: "none"}, "a+b|b+a", ""},
		{"links", "x,a,b\n", options{Ends: "2"}, "", "--ends takes two columns"},
		{"links", "from,to,kind\na,b,kin\n", options{}, "a+b|b+a", `every edge weighs 1, since no weights were found in "kind"`},
		{"links", "from,to,weight\na,b,2\nTotal,,2\n", options{}, "a+b|b+a", "sums up the edges"},
		{"links", "1.5,a,b\n", options{}, "a+b|b+a", "took columns 2 and 3 for the ends"},
		{"links", "a b {'weight': 2}\nb c {}\n", options{}, "a+b|b+a+c|c+b", "1 of the edges have no weight"},
		{"links", "from,to\nwho,whom\na,b\n", options{SkipRows: 1}, "a+b|b+a", ""},
		{"links", "Our,network\na,b\n", options{SkipRows: 1}, "a+b|b+a", ""},
		{"links", ",a,b,Notes\na,,2,new\nb,2,,\n", options{}, "a+b|b+a", `left out the matrix's column "Notes"`},
	})
}

func TestRowsThatAreNoPlainEdgesAreNotTakenForThemInSilence(t *testing.T) {
	const inJSON = "this is an adjacency list in JSON"
	check(t, []reading{
		{"links", "game,p,q\n1,7,8\n", options{}, "1+7|7+1", `took "game", "p" for the ends of each edge, though "q" could be one too`},
		{"links", "p,q,weight\n1,7,8\n", options{}, "1+7|7+1", ""},
		{"links", "home,away,winner,gap\nx,y,y,1\ny,z,y,2\nx,z,z,3\nx,y,y,1\n", options{Weight: "gap"}, "x+y+z|y+x+z|z+x+y", ""},
		{"links", "team1,team2,winner\nx,y,y\ny,z,y\n", options{Header: "yes"}, "x+y|y+x+z|z+y", "every edge weighs 1"},
		{"links", "home,away,venue,gap\nw,x,Oslo,1\ny,z,Rome,2\n", options{Weight: "gap"}, "w+x|x+w|y+z|z+y", "read as an edge list"},
		{"links", "p,q,n,seen\n1,2,5,yes\n2,3,6,no\n1,3,7,no\n3,4,1,no\n", options{}, "", "give --input edges"},
		{"links", "x,eats,y\ny,fears,z\nz,eats,x\n", options{}, "", "--ends 1,3"},
		{"links", "4 2\n1 2\n3 4\n", options{}, "4+2+3|2+1+4|1+2|3+4", "it may count the nodes and the edges"},
		{"links", "p EDGE 2 1\nv 1 5\ne 1 2\n", options{}, "1+2|2+1", ""},
		{"links", "x y z\ny z x\nz x y\n", options{}, "", "this is an adjacency list"},
		{"links", "1 2 3 4\n2 3 4\n3 4\n4\n", options{}, "", "this is an adjacency list"},
		{"links", `{"x": ["y"], "y": ["x"]}`, options{}, "", inJSON},
		{"links", `{"x": {"y": {"weight": 2}}, "y": {"x": {"weight": 2}}}`, options{}, "", inJSON},
		{"links", `{"nodes": [{"id": 0}, {"id": 1}], "adjacency": [[{"id": 1}], [{"id": 0}]]}`, options{}, "", inJSON},
	})
}
