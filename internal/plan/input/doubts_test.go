package input_test

import (
	"strings"
	"testing"

	"github.com/cliquemesh/cliquemesh/internal/core"
)

const second = "if it is a second header, --skip-rows 1 leaves it out"

var doubtfulTables = []reading{
	// Further headers.
	{"differ:Q1", "Q0,Q1\nWhat are you called?,Which day?\nIda,Mon\nJo,Tue\n", options{}, "What are you called?|Ida|Jo", second},
	{"differ:Q1", "Q0,Q1\nWhat are you called?,Which day?\nIda,Mon\nJo,Tue\n", options{SkipRows: 1}, "Ida|Jo", ""},
	{"differ:Q1", "Q0,Q1\nName,Day\nIda,Mon\nJo,Tue\n", options{}, "Name|Ida|Jo", second},
	{"differ:Q1", "Q0,Q1\nWie heißt du denn,An welchem Tag kannst du\nIda,Mo\nJo,Di\n", options{}, "Wie heißt du denn|Ida|Jo", second},
	{"differ:day", "code,day\nPupil,Best day\np1,Mon\np2,Tue\np3,Mon\n", options{}, "Pupil|p1|p2|p3", second},
	{"differ:Q1", "Q0,Q1,Q2\nPupil,Tea,Jam\na,y,n\nb,y,n\nc,y,n\nd,n,y\ne,n,y\nf,n,y\n", options{}, "Pupil|a|b|c|d|e|f", second},
	{"differ:Q1", "Poll\nQ0,Q1\nWho?,When?\nYour name,Pick a day:\nIda,Mon\nJo,Tue\n", options{}, "Who?|Your name|Ida|Jo", "--skip-rows 3 leaves it out"},
	{"differ:Q1", "| Q0 | Q1 |\n|---|---|\n| Who? | When? |\n| Ida | Mon |\n", options{}, "Who?|Ida", second},
	{"differ:Q1", `[{"Q0": "Who?", "Q1": "When?"}, {"Q0": "Ida", "Q1": "Mon"}]`, options{}, "Who?|Ida", second},
	{"ranks", "name,first\nPupil,Friend\na,b\nb,a\n", options{}, "Pupil>Friend|a>b|b>a", second},
	{"links", "from,to\nWho asks?,Whom?\na,b\n", options{}, "Who asks?+Whom?|Whom?+Who asks?|a+b|b+a", second},
	{"differ:club", "name,club\nMaria de los Santos,chess\nIda,go\nJo,go\n", options{}, "Maria de los Santos|Ida|Jo", ""},
	{"differ:club", "name,club,note\nIda,go,Is there a room for us?\nJo,go,no\n", options{}, "Ida|Jo", ""},
	{"differ:state", "name,state\nBoise,ID\nSalem,OR\n", options{}, "Boise|Salem", ""},
	{"differ:team", "name,team\nIda,Team Red\nJo,Team Blue\n", options{}, "Ida|Jo", ""},
	{"links", "from,to\na,b\nc,d\n", options{}, "a+b|b+a|c+d|d+c", ""},
	// A first node that has a word where the others have numbers.
	{"uniform", "ida,unknown\njo,3\n", options{}, "jo", `"ida" is not a node (--header no`},
	{"uniform", "Ida,Not given\nJo,3\n", options{}, "Jo", `"Ida" is not a node`},
	{"uniform", "ida,<5\njo,7\n", options{}, "jo", `"ida" is not a node`},
	{"uniform", "Ida,krank\nJo,3\n", options{}, "Jo", `"Ida" is not a node`},
	{"uniform", "Ida Lund,Krank\nJo Vik,3\n", options{}, "Jo Vik", `"Ida Lund" is not a node`},
	{"uniform", "db-1,moved\ndb-2,3\n", options{}, "db-2", `"db-1" is not a node`},
	{"euclidean:#2,#3", "ida,late,late\njo,3,4\n", options{}, "jo", `"ida" is not a node`},
	{"differ:#2", "ida,red,late\njo,red,4\n", options{}, "jo", `"ida" is not a node`},
	{"links", "a,b,late\nb,c,3\n", options{}, "b+c|c+b", `"a" and "b" are not linked (--header no`},
	{"links", "a,b,unknown\nc,d,3\n", options{}, "c+d|d+c", `"a" and "b" are not linked`},
	{"uniform", "Pupil,Age\nIda,3\n", options{}, "Ida", ""},
	{"uniform", "Pupil Name,Age\nIda Lund,3\n", options{}, "Ida Lund", ""},
	{"uniform", "city,x,y\nOslo,3,4\n", options{}, "Oslo", ""},
	{"links", "left,right,ms\na,b,3\n", options{}, "a+b|b+a", ""},
}

func TestADoubtfulHeaderIsPointedOut(t *testing.T) { check(t, doubtfulTables) }

const triangle = "1+2+3|2+1+3|3+1+2"

var spelledNames = []reading{
	{"links", "1,2\n2.0,3\n3,1E+00\n", options{}, triangle, `"2.0" for "2", "1E+00" for "1"`},
	{"links", "1.0,2\n1,3\n2,3e0\n", options{}, triangle, `"1.0" for "1"`},
	{"links", "１,２\n2,3\n3,1\n", options{}, triangle, `"１" for "1"`},
	{"links", "1,2,5\n1.0,3,7\n2,3,9\n1,2,5\n", options{}, triangle, `"1.0" for "1"`},
	{"links", "1,2\n1.0,2\n", options{ExactNames: true, Form: "edges"}, "1+2|2+1+1.0|1.0+2", ""},
	{"links", "1E+00,2,5\n2E+00,3,6\n3E+00,1,7\n1E+00,3,7\n", options{}, triangle, "took '#1', '#2' for the ends"},
	{"links", "7.0,1,2\n7.0,2,3\n8.0,3,1\n9.0,1,3\n", options{}, triangle, "took columns 2 and 3"},
	{"links", "01,2\n1,2\n", options{Form: "edges"}, "01+2|2+01+1|1+2", `"01" and "1" for different nodes`},
	{"links", "1.1,2\n2,1.10\n", options{}, "1.1+2|2+1.1+1.10|1.10+2", ""},
	{"links", "1000,1f03\n1f03,1e03\n", options{}, "1000+1f03|1f03+1000+1e03|1e03+1f03", ""},
	{"links", "José,Ana Moss\nAna Moss,Jose\nJosé,\"Moss, Ana\"\n", options{}, "José+Ana Moss|Ana Moss+José", `"Jose" for "José", "Moss, Ana" for "Ana Moss"`},
	{"links", "up-down,x\nx,down-up\n", options{}, "up-down+x|x+down-up+up-down|down-up+x", ""},
	{"links", `{"nodes": [{"id": 1}, {"id": 2}], "links": [{"source": 1.0, "target": 2}]}`, options{}, "1+2|2+1", `"1.0" for "1"`},
	{"links", ",Jose,Ida,Jo\nJosé,,2,\nIda,2,,\nJo,,,\n", options{}, "José+Ida|Ida+José|Jo", `"Jose" for "José"`},
	{"ranks", "José,Soren\nSøren,jose\n", options{}, "José>Søren|Søren>José", `"Soren" for "Søren"`},
	{"ranks", "name,first\nIda,\"Moss, Ana\"\nAna Moss,Ida\n", options{}, "Ida>Ana Moss|Ana Moss>Ida", `"Moss, Ana" for "Ana Moss"`},
	{"uniform", "name\nJosé\n", options{Own: core.Own{Avoid: []string{"Jose"}}}, "José!José", `"Jose" for "José"`},
	{"uniform", "name,not\n\"Moss, Ana\",\nIda,Ana Moss\n", avoiding, "Moss, Ana|Ida!Moss, Ana", `for "Moss, Ana"`},
	{"uniform", "name,not\nAna Moss,Tarn Bo\nBo Tarn,\n", avoiding, "Ana Moss!Bo Tarn|Bo Tarn", `for "Bo Tarn"`},
	{"uniform", "name,not\nI,\"Moss, Ana, Tarn, Bo\"\nAna Moss,\nBo Tarn,\n", avoiding, "I!Ana Moss!Bo Tarn|Ana Moss|Bo Tarn", `for "Bo Tarn"`},
	{"uniform", "name,not\nI,\"Jo, Kai\"\nJo,\nKai Jo,\n", avoiding, "I!Jo!Kai|Jo|Kai Jo", `"Kai" (did you mean "Kai Jo"?)`},
	{"uniform", "name,not\n1,2.0\n2,\n", avoiding, "1!2|2", `"2.0" for "2"`},
	{"uniform", "name,not\nI,Rene\nRené,\nRenè,\n", avoiding, "I!Rene|René|Renè", "it could be any of"},
	{"uniform", "name,not\nI,jose\nJosé,\nJose,\n", avoiding, "I!Jose|José|Jose", `"jose" for "Jose"`},
	{"uniform", "name,not\nr-1-h-2,r-2-h-1\n", avoiding, "r-1-h-2!r-2-h-1", "not among the nodes"},
	{"uniform", "name,not\nかき,がき\n", avoiding, "かき!がき", "not among the nodes"},
}

var avoiding = options{AvoidColumn: "not"}

func TestASpellingMeansTheOneNodeThatItFits(t *testing.T) { check(t, spelledNames) }

// adjacencyLists each hold the same ring of four nodes.
var adjacencyLists = []string{
	"1 2 4\n2 1 3\n3 2 4\n4 1 3\n",
	"1,\"2,4\"\n2,\"1,3\"\n3,\"2,4\"\n4,\"1,3\"\n",
	"1,2;4\n2,1;3\n3,2;4\n4,1;3\n",
	"1,2 4\n2,1 3\n3,2 4\n4,1 3\n",
	"1\t2,4\n2\t1,3\n3\t2,4\n4\t1,3\n",
	"1 2,4\n2 1,3\n3 2,4\n4 1,3\n",
	"1: 2 4\n2: 1 3\n3: 2 4\n4: 1 3\n",
	"1: 2, 4\n2: 1, 3\n3: 2, 4\n4: 1, 3\n",
	"1 -> 2 4\n2 -> 1 3\n3 -> 2 4\n4 -> 1 3\n",
	"node,neighbours\n1,\"[2, 4]\"\n2,\"[1, 3]\"\n3,\"[2, 4]\"\n4,\"[1, 3]\"\n",
	"source,target\n1,2|4\n3,2|4\n",
	"# made up\n1 2 4\n2 3\n3 4\n4\n",
	`{"1": [2, 4], "2": [3], "3": [4], "4": []}`,
}

func TestAnAdjacencyListIsPointedOutAndReadWithItsFlag(t *testing.T) {
	for _, text := range adjacencyLists {
		var o options
		notes := noting(&o)
		if _, err := pairs(text, o); err != nil {
			notes.WriteString(err.Error())
		}
		if !strings.Contains(notes.String(), "--input adjacency") {
			t.Errorf("%q: the user is told %q", text, notes)
		}
		if got, err := pairs(text, options{Form: "adjacency"}); err != nil || got != "4 [12=1 14=1 23=1 34=1]" {
			t.Errorf("%q: got %s, %v", text, got, err)
		}
	}
}

var lookalikes = []reading{
	{"links", "1 2 3\n2 4 5\n", options{}, "1+2|2+1+4|4+2", "its weights could all be nodes"},
	{"links", "1 2 3\n2 4 5\n", options{Form: "edges"}, "1+2|2+1+4|4+2", ""},
	{"links", "A b,C d; E f\nC d,A b\n", options{Form: "adjacency"}, "A b+C d+E f|C d+A b|E f+A b", "--mutual"},
	{"links", "\"b, A\",\"d, C\"\n\"d, C\",\"b, A\"\n", options{Form: "adjacency"}, "b, A+d, C|d, C+b, A", ""},
	{"links", "a\nb c\nc b\n", options{Form: "adjacency"}, "a|b+c|c+b", ""},
	{"links", "pupil,friends\na,b\nb,a\n", options{Form: "adjacency"}, "pupil+friends|friends+pupil|a+b|b+a", "--header yes skips it"},
	{"links", `{"x": {"y": {"weight": 2}}}`, options{Form: "adjacency"}, "", "any other must be saved"},
	{"links", "1 2 1\n2 3 1\n3 4 2\n4 1 2\n", options{}, "1+2+4|2+1+3|3+2+4|4+1+3", ""},
	{"links", "1 2 3\n1 3 2\n2 3 1\n3 4 1\n", options{}, "1+2+3|2+1+3|3+1+2+4|4+3", ""},
	{"links", "1 2 30\n2 3 40\n", options{}, "1+2|2+1+3|3+2", ""},
	{"links", "Ida Lund,Jo Vik\nJo Vik,Ida Berg\n", options{}, "Ida Lund+Jo Vik|Jo Vik+Ida Berg+Ida Lund|Ida Berg+Jo Vik", ""},
	{"links", "Our class,\nfriends,name\nb;c,a\na,b\n,c\n", options{Form: "adjacency"}, "a+b+c|b+a|c+a", "for a title"},
	{"links", "Who,,How much\nfrom,to,weight\na,b,2\n", options{}, "a+b|b+a", "for a title"},
	{"links", "1,2\n2,NaN\n", options{}, "1+2|2+1+NaN|NaN+2", `took "NaN" for a node`},
	{"links", "NA,ZA\nZA,BW\n", options{}, "NA+ZA|ZA+BW+NA|BW+ZA", ""},
	// DIMACS without its counts.
	{"links", "c made up\ne 1 2\ne 2 3\nc more\ne 1 3", options{}, triangle, `DIMACS without its "p" line`},
	{"links", "a 1 2 5\na 2 3 6\na 3 1 7\n", options{}, triangle, `DIMACS without its "p" line`},
	{"links", "e 1 2\ne 2 3\ne 1 3\n", options{Form: "dimacs"}, triangle, ""},
	{"links", "p mat 3 3\ne 1 2\ne 2 3\ne 1 3\n", options{}, triangle, ""},
	{"links", "e 1 2\nf 1 2\n", options{Form: "dimacs"}, "", "expected one of DIMACS's edges"},
	{"links", "e 1 5\ne 2 7\n", options{Form: "edges"}, "e+1+2|1+e|2+e", ""},
	{"links", "e 1 5\ne 2 7\nc 1 3\n", options{}, "e+1+2|1+c+e|2+e|c+1", ""},
}

func TestWhatOnlyLooksLikeAnEdgeListIsPointedOut(t *testing.T) { check(t, lookalikes) }

const path = "a+b|b+a+c|c+b"

var shiftedGraphs = []reading{
	{"links", "a,b,c,site\n0,2,,a\n2,0,4,b\n,4,0,c\n", options{}, path, `the matrix's rows from column "site"`},
	{"links", "c,b,a\n,2,0,a\n4,0,2,b\n0,4,,c\n", options{Form: "matrix"}, path, "the matrix's rows from column '#4'"},
	{"links", "0,2,,a\n2,0,4,b\n,4,0,c\n", options{}, path, "the matrix's rows from column '#4'"},
	{"links", "id,team,who,a,b,c\n7,red,a,0,2,\n8,red,b,2,0,4\n9,blue,c,,4,0\n", options{}, path, `from column "who", and left out "id", "team"`},
	{"links", ",1.1,1.2,2\n1.1,0,5,\n1.2,5,0,4\n2,,4,0\n", options{}, "1.1+1.2|1.2+1.1+2|2+1.2", ""},
	{"links", ",a,b,Average\na,0,2,2\nb,2,0,2\nAverage,2,2,\n", options{}, "a+Average+b|b+Average+a|Average+a+b", `"Average", was read as a node`},
	{"links", "1 2 5 90\n2 3 4 91\n3 4 1 92\n1 4 2 93\n1 3 2 94\n", options{}, "1+2+5+90|2+1+5+90|5+1+2+90|90+1+2+5", "--input edges reads it"},
	{"links", ",u,v\n0,10,20\n1,20,30\n2,10,30\n3,30,40\n", options{}, "", "after its index, give --ends 2,3"},
	{"links", "4 3\n1 2 5\n2 3 6\n1 3 7\n", options{}, "", "counts the nodes or the edges, give --skip-rows 1"},
	{"links", "3\na 0 2 NA\nb 2 0 4\nc NA 4 0\n", options{}, "", "give --skip-rows 1"},
	{"links", "3\na 0 2 NA\nb 2 0 4\nc NA 4 0\n", options{SkipRows: 1}, path, ""},
	{"links", "a -> b\nc -> d\n", options{}, "", "--ends 1,3"},
	{"links", "a binds b\nb binds c\na binds c\n", options{}, "", "--ends 1,3"},
	{"links", ",0,1\n0,a,b\n1,b,c\n2,a,c\n", options{}, "", "--ends 2,3"},
	{"links", "(1, 2)\n(2, 3)\n", options{}, "", "a printed list of tuples"},
	{"links", "from,to\na,b\nb,N/A\n", options{}, "a+b|b+N/A+a|N/A+b", `took "N/A" for a node`},
	{"links", `{"nodes": ["a", "b", "c", "d"], "edges": [["a", "b"], ["b", "c"]]}`, options{}, path + "|d", ""},
}

func TestAGraphWhosePartsStandElsewhereIsReadOrTheCauseIsNamed(t *testing.T) { check(t, shiftedGraphs) }

var looseLists = []reading{
	{"ranks", "Ida Lund: Jo Vik, Kai Ek\nJo Vik: Ida Lund\nKai Ek: Jo Vik\n", options{}, "Ida Lund>Jo Vik>Kai Ek|Jo Vik>Ida Lund|Kai Ek>Jo Vik", ""},
	{"links", "Ida Lund: Jo Vik\nJo Vik: Ida Lund\n", options{Form: "adjacency"}, "Ida Lund+Jo Vik|Jo Vik+Ida Lund", ""},
	{"ranks", "a: b > c\nb: c > a\nc: a\n", options{}, "a>b>c|b>c>a|c>a", ""},
	{"ranks", "name,first,second,third\na,b,-,-\nb,a,N/A,none\n", options{}, "a>b|b>a", ""},
	{"ranks", "name,Pick at least one,Another (not yourself)\na,b,c\nb,a,\nc,,a\n", options{}, "a>b>c|b>a|c>a", `from "Pick at least one", "Another (not yourself)" (`},
	{"ranks", "name,With,Keep apart from\na,b,c\nb,a,\nc,b,\n", options{}, "a>b|b>a|c>b", `--avoid-column "Keep apart from"`},
	{"ranks", "name,Never with\na,b\nb,a\n", options{}, "", `"Never with" seems to ask whom a node does not want (--choices`},
	{"uniform", "name,not\nI,Jo and Kai\nJo,I/Kai\nKai,nobody\n", avoiding, "I!Jo!Kai|Jo!I!Kai|Kai", ""},
	{"uniform", "name,not\nI,\"['Jo', 'Kai']\"\nJo,[]\nKai,NaN\n", avoiding, "I!Jo!Kai|Jo|Kai", ""},
	{"uniform", "name,not\nI,Jo and Son\nJo,Nan\n", avoiding, "I!Jo and Son|Jo!Nan", "not among the nodes"},
	{"ranks", "name,first,sent\n1,2,1/2\n2,1,2/2\n", options{}, "1>2|2>1", `not from "sent"`},
	{"uniform", "name,not\nI,NA\nNA,\n", avoiding, "I!NA|NA", ""},
}

func TestAListIsReadAsPeopleWriteIt(t *testing.T) { check(t, looseLists) }

func TestNamesThatMayDifferOnPurposeStayApart(t *testing.T) {
	const apart = "for different nodes"
	edges := options{Form: "edges"}
	check(t, []reading{
		{"links", "Lê,Tu\nTu,Lệ\n", edges, "Lê+Tu|Tu+Lê+Lệ|Lệ+Tu", apart},
		{"links", "main,run\nrun,_main\n", edges, "main+run|run+_main+main|_main+run", apart},
		{"links", "1,1.1\n1.1,1.0\n", edges, "1+1.1|1.1+1+1.0|1.0+1.1", apart},
		{"links", "Rose,p\nb,rose\nc,q\nd,r\ne,s\n", edges, "Rose+p|p+Rose|b+rose|rose+b|c+q|q+c|d+r|r+d|e+s|s+e", apart},
		{"uniform", "name,not\nI,fra-lon\nlon-fra,\n", avoiding, "I!fra-lon|lon-fra", "not among the nodes"},
		{"uniform", "name,not\nI,\"Lee, Kim\"\nLee Kim,\nKim Lee,\nKim,\n", avoiding, "I!Lee, Kim|Lee Kim|Kim Lee|Kim", `any of "Kim Lee", "Lee Kim"`},
	})
}

var rosters = []reading{
	{"uniform", "Student,Class\nIda,7a\nJo,7b\n", options{}, "Ida|Jo", ""},
	{"uniform", "E-mail\ni@x.org\n", options{}, "i@x.org", ""},
	{"uniform", "Ida,student\nJo,teacher\n", options{}, "Jo", `"Ida" is not a node`},
	{"uniform", "Ida,person\nAcme,firm\nJo,person\n", options{}, "Acme|Jo", `"Ida" is not a node`},
	{"uniform", "Boise,ID\nSalem,OR\n", options{}, "Salem", `"Boise" is not a node`},
	{"uniform", "NAME  STATUS\nn1    Ready\nn2    Ready\n", options{}, "n1|n2", ""},
	{"uniform", "name,club\nIda,go\nTotal: 1,\n", options{}, "Ida|Total: 1", "if it sums up the others"},
	{"euclidean:x", "name,x\nIda,1\nStd dev,0\n", options{}, "Ida|Std dev", "if it sums up the others"},
	{"uniform", "name,club\nIda,go\n\nWaiting list,\nJo,go\n", options{}, "Ida|Waiting list|Jo", "a heading or a footer"},
	{"uniform", "name,club\nIda,go\nMade on 1 May by Jo,\n", options{}, "Ida|Made on 1 May by Jo", "a heading or a footer"},
	{"uniform", "name,club\nIda,\"go\nchess\"\nMaria de los Santos,\n", options{}, "Ida|Maria de los Santos", ""},
	{"uniform", `{"class": "7a", "pupils": ["a", "b"]}`, options{}, "7a", "for one node; if the nodes are in a list, --rows"},
	{"uniform", `[{"team": "red", "members": [{"id": "a"}, {"id": "b"}]}]`, options{}, "red", `"members" (--rows PATH`},
	{"uniform", `[{"team": "red", "members": [{"id": "a"}, {"id": "b"}]}]`, options{Rows: "members"}, "a|b", ""},
	{"uniform", `[{"team": "red", "members": [{"id": "a"}, {"id": "b"}]}]`, options{Rows: "."}, "red", ""},
}

func TestWhoIsInARosterIsCertainOrTheUserIsTold(t *testing.T) { check(t, rosters) }
