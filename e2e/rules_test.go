package e2e

import (
	"os"
	"strings"
	"testing"

	"github.com/cliquemesh/cliquemesh/internal/heuristics"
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

func TestUpMatchesPreferenceListsAsSolveDoes(t *testing.T) {
	file := dataSet(t, "data/newcomb-ranks.csv")
	for _, quota := range []string{"1", "3"} {
		options := "--score ranks --size 2 --quota " + quota
		wantSame(t, plan(t, "solve", file, options), plan(t, "up --once", file, options))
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
