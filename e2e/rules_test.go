package e2e

import (
	"fmt"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/cliquemesh/cliquemesh/internal/heuristics"
	"github.com/cliquemesh/cliquemesh/internal/lab/reference"
	"github.com/cliquemesh/cliquemesh/internal/report"
)

// dataSet returns the path of a file that is kept outside the repository.
func dataSet(t *testing.T, name string) string {
	path := "../../shared/" + name
	if _, err := os.Stat(path); err != nil {
		t.Skip("the data set is absent:", name)
	}
	return path
}

// plan runs solve or up on a file.
func plan(t *testing.T, verb, file, options string) report.Matching {
	t.Helper()
	args := append(strings.Fields(verb+" -o json "+options), file)
	return decode(t, output(t, command(t, "peerctl", args...)))
}

func TestUpReproducesTheServersUnderRules(t *testing.T) {
	text, err := os.ReadFile(dataSet(t, "expected/servers-first50-rules.json"))
	must(t, err)
	want := decode(t, string(text))
	want.Pool, want.Nodes, want.Exact, want.Unit = "default", 50, true, "km"
	wantSame(t, want, plan(t, "up --once", dataSet(t, "data/wonder-servers.csv"),
		"--limit 50 --size 2-4 --pad 900 --quota 2 --distinct country --score "+byPlace))
}

func TestPreferenceListsEndInTheReferencesMatching(t *testing.T) {
	file := dataSet(t, "data/newcomb-ranks.csv")
	text, err := os.ReadFile(file)
	must(t, err)
	for _, quota := range []int{1, 3} {
		var nodes []reference.Node
		for _, line := range strings.Fields(string(text))[1:] {
			cells := strings.Split(line, ",")
			nodes = append(nodes, reference.Node{Name: cells[0], Ranks: cells[1:], Quota: quota})
		}
		var want []report.Clique
		for _, c := range (reference.Pool{Metric: "ranks", Sizes: []int{2}}).Stable(nodes) {
			want = append(want, report.Clique{Members: c.Members, Weight: c.Weight})
		}
		options := fmt.Sprint("--score ranks --size 2 --quota ", quota)
		got := plan(t, "up --once", file, options)
		if len(want) < 8*quota-1 || !report.Same(want, got.Cliques) || got.Satisfaction == nil {
			t.Fatalf("quota %d: got %+v, want %v", quota, got, want)
		}
		for _, n := range nodes {
			if got, want := got.Satisfaction.Nodes[n.Name], satisfaction(n, want); math.Abs(got-want) > 1e-9 {
				t.Errorf("quota %d: the satisfaction of %s is %v, want %v", quota, n.Name, got, want)
			}
		}
		wantSame(t, plan(t, "solve", file, options), got)
	}
}

// satisfaction is equation 1 of "Overlays with Preferences", for pairs.
func satisfaction(n reference.Node, pairs []report.Clique) float64 {
	var c, ranks float64
	for _, pair := range pairs {
		if i := slices.Index(pair.Members, n.Name); i >= 0 {
			c, ranks = c+1, ranks+float64(slices.Index(n.Ranks, pair.Members[1-i]))
		}
	}
	b, length := float64(n.Quota), float64(len(n.Ranks))
	return c/b + c*(c-1)/(2*b*length) - ranks/(b*length)
}

func TestUpReportsAFailingExpressionOnceAndTakesBlankTags(t *testing.T) {
	t.Parallel()
	cmd := command(t, "peerctl", "up", "--once", "-", "--size", "2", "--pad", "1",
		"--score", "cel:1/(a.load*b.load)", "--require", `!("q" in a.tags)`)
	cmd.Stdin = strings.NewReader("name,load,tags\na,1,p\nb,2,\nc,0,p\n")
	out, err := cmd.CombinedOutput()
	for _, once := range []string{"division by zero", "pad has no effect", "0.5000  a, b"} {
		if err != nil || strings.Count(string(out), once) != 1 {
			t.Errorf("want %q once: %v\n%s", once, err, out)
		}
	}
}

func TestUpFinishesWithEverySearchAndDirectory(t *testing.T) {
	proven := map[string]bool{"--directory 0": false, "--directory 3": false, "--directory 7": true, "--avoid London": true}
	for _, method := range heuristics.Methods[1:] {
		proven["--search "+string(method)] = method.Complete()
	}
	const pool = "--limit 6 --score " + byPlace + " "
	for options, exact := range proven {
		t.Run(options, func(t *testing.T) {
			t.Parallel()
			got := plan(t, "up --once", cities, pool+options)
			if got.Exact != exact || got.Nodes != 6 || len(got.Cliques) == 0 {
				t.Errorf("got %+v", got)
			}
			if exact {
				wantSame(t, plan(t, "solve", cities, pool+options), got)
			}
		})
	}
}
