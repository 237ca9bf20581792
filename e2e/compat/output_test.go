//go:build compat

package compat

import (
	"fmt"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
)

// pools are run through both solve and sim. TABLE, EDGES and RANKS are generated files.
var pools = []string{
	// Scores.
	"examples/datacentres.csv --score=geo:latitude,longitude",
	"examples/datacentres.csv --score=geo:latitude,longitude --prefer=high --distinct=country",
	"examples/replicas/servers.csv --score=tiers:region,zone,rack --distinct=zone --require=a.disk_tb<=2*b.disk_tb",
	"examples/teams/players.csv --size=3-4 --score=euclidean:rating --pad=100 --distinct=role --avoid-column=avoid",
	"examples/partners/ranks.csv --score=ranks --size=2",
	"examples/brands/hits.csv --config=examples/brands/pool.yaml --missing=skip",
	"TABLE --score=euclidean:x,y,z --standardize",
	"TABLE --score=cosine:x,y,z",
	"TABLE --score=pearson:x,y,z",
	"TABLE --score=differ:zone,rack",
	"TABLE --score=overlap:tags",
	"TABLE --score=cel:a.x*b.y+b.x*a.y",
	"TABLE --score=uniform",
	"TABLE --term=weight=2,score=cosine:x,y,z --term=target=0.25,score=overlap:tags",
	"EDGES --score=links",
	"RANKS --score=ranks --size=2 --quota=3",
	// Sizes and aggregates.
	"TABLE --score=euclidean:x,y --size=2",
	"TABLE --score=euclidean:x,y --size=5",
	"TABLE --score=uniform --size=2-4 --aggregate=sum",
	"TABLE --score=euclidean:x,y --size=2,4 --pad=30",
	"TABLE --score=uniform --aggregate=geomean",
	"TABLE --score=euclidean:x,y --size=4 --aggregate=worst",
	"TABLE --score=euclidean:x,y --aggregate=best",
	// Constraints and quotas.
	"TABLE --score=euclidean:x,y --distinct=zone --require=a.z<b.z+50.0",
	"TABLE --score=euclidean:x,y --avoid-column=avoid",
	"TABLE --score=uniform --size=2-3 --accept-size-column=sizes",
	"TABLE --score=euclidean:x,y --quota=2",
	"TABLE --score=euclidean:x,y --size=2 --quota-column=quota",
	// Goals and stickiness.
	"TABLE --score=euclidean:x,y --goal=total",
	"TABLE --score=euclidean:x,y --goal=balanced --distinct=zone",
	"TABLE --score=uniform --goal=pareto --size=4",
	"EDGES --score=links --goal=total --size=2",
	"TABLE --score=euclidean:x,y --stickiness=5",
}

// simulations are run through sim alone, most on nodes that it makes up.
var simulations = []string{
	// Faults.
	"--nodes=60 --loss=0.2",
	"--nodes=60 --churn=0.3",
	"--nodes=40 --partition=0.5@10-50",
	"--nodes=40 --loss=0.1 --churn=0.02@10-40 --quota=2",
	"--nodes=40 --churn=0.3 --stickiness=0.05",
	"--nodes=30 --goal=total --loss=0.1",
	"--nodes=30 --goal=balanced --churn=0.2",
	"--nodes=60 --max-rounds=5",
	// Seals.
	"TABLE --score=euclidean:x,y --seal-after=3s",
	"--nodes=30 --goal=pareto --seal-after=5s",
	// Small directories.
	"--nodes=60 --directory=20 --max-rounds=150",
	"--nodes=60 --directory=0 --max-rounds=150",
	// The baseline protocols, and the searches.
	"--nodes=40 --protocol=broadcast",
	"--nodes=40 --protocol=broadcast --loss=0.1 --search=vns --max-rounds=150",
	"--nodes=40 --protocol=gossip --max-rounds=150",
	"--nodes=40 --protocol=piggyback --max-rounds=150",
	"--nodes=30 --search=exhaustive",
	"--nodes=40 --search=heaviest-subset --max-rounds=150",
	"--nodes=40 --search=fixed-subset --max-rounds=150",
	"--nodes=40 --search=random-subset --max-rounds=150",
	"--nodes=40 --search=vns --size=4 --max-rounds=150",
}

// solutions are run through solve alone. Most have too many nodes to simulate quickly.
var solutions = []string{
	"TABLE --score=euclidean:x,y --seal-after=3s",
	"LARGE --score=euclidean:x,y,z",
	"LARGE --score=euclidean:x,y --size=4 --distinct=zone --quota-column=quota",
	"LARGE --score=uniform --limit=300 --prefer=low",
	"LARGE --score=euclidean:x,y --limit=150 --goal=total",
}

// eachRun gives a test the arguments of each line, with a seed and a format for a second
// run. Those follow from the line alone, so that a new line does not change the other runs.
func eachRun(t *testing.T, verb string, lines []string, test func(t *testing.T, args []string, seed, format string)) {
	t.Parallel()
	random := rand.New(rand.NewPCG(1, 2))
	files := map[string]string{
		"TABLE": tempFile(t, "table.csv", randomTable(random, 32)),
		"LARGE": tempFile(t, "large.csv", randomTable(random, 1000)),
		"EDGES": tempFile(t, "edges.csv", randomEdges(random, 30)),
		"RANKS": tempFile(t, "ranks.csv", randomRanks(random, 20)),
	}
	for _, line := range lines {
		t.Run(line, func(t *testing.T) {
			args := strings.Fields(verb + " " + line)
			if path, ok := files[args[1]]; ok {
				args[1] = path
			}
			test(t, slices.Clip(args), fmt.Sprint("--seed=", len(line)), "--output="+[]string{"table", "csv"}[len(line)%2])
		})
	}
}

// Only progress lines depend on the clock, so all other output must be the same.
func TestSolvePrintsTheSameBytesAsTheRelease(t *testing.T) {
	eachRun(t, "solve", slices.Concat(pools, solutions), func(t *testing.T, args []string, seed, format string) {
		sameOutput(t, append(args, "--seed=1", "--output=json")) // JSON has the most digits and figures
		sameOutput(t, append(args, seed, format))
	})
}

// Gossip picks its peers otherwise than in the release, and its messages are smaller. So a
// run costs something else, and ends elsewhere wherever history decides the matching.
// What does not depend on history must be the same.
func TestSimGivesTheAnswersOfTheRelease(t *testing.T) {
	eachRun(t, "sim", slices.Concat(pools, simulations), func(t *testing.T, args []string, seed, format string) {
		want, got := bothOutputs(t, append(args, seed, "--output=json"))
		wantKept(t, "the keys", keysIn(t, want.Stdout), keysIn(t, got.Stdout))
		if want.Status == 0 && got.Status != 0 {
			t.Errorf("the release converges, and this run does not: %s", got.Stderr)
		}
		before, after := decode[map[string]any](t, want.Stdout), decode[map[string]any](t, got.Stdout)
		byHistory := func(arg string) bool {
			return strings.HasPrefix(arg, "--churn") || strings.HasPrefix(arg, "--stickiness")
		}
		if before["exact"] != true || slices.ContainsFunc(args, byHistory) {
			return
		}
		if diff := cmp.Diff(before, after, cmpopts.IgnoreMapEntries(func(key string, _ any) bool { return costOrNewKey.MatchString(key) })); diff != "" {
			t.Errorf("(-released +current):\n%s", diff)
		}
		if _, sealing := before["rounds_sealed"]; !sealing { // a sealed clique has gained columns
			sameOutput(t, append(args, seed, format), costLine)
		}
	})
}

var (
	// progressLine is what a run adds to standard error once it has lasted a second.
	progressLine = regexp.MustCompile(`(?m)^(Solving|Nodes settled): \d+ of \d+\n`)
	// advice is what solve says of options that would place more nodes, or lift the worst clique.
	advice       = regexp.MustCompile(`(?m)^peerctl: .*( places every node|--goal balanced lifts the worst where it can)\n`)
	costLine     = regexp.MustCompile(`(?m)^(Rounds|[\w ]+ a node) .*\n`)
	costOrNewKey = regexp.MustCompile(`^(rounds.*|.*_per_node|id|epoch|places_changed|degraded|undrained|cliques_lost)$`)
)

func bothOutputs(t *testing.T, args []string) (want, got result) {
	t.Helper()
	want = released.try(t, "peerctl", args...)
	if want.Stdout == "" {
		t.Fatalf("the release refuses %q, so it tests nothing: %s", args, want.Stderr)
	}
	return want, current.try(t, "peerctl", args...)
}

func sameOutput(t *testing.T, args []string, except ...*regexp.Regexp) {
	t.Helper()
	want, got := bothOutputs(t, args)
	got.Stderr = advice.ReplaceAllStringFunc(got.Stderr, func(line string) string {
		if strings.Contains(want.Stderr, line) {
			return line
		}
		return "" // new advice is no change of the result
	})
	for _, r := range []*result{&want, &got} {
		r.Stderr = progressLine.ReplaceAllString(r.Stderr, "")
		for _, lines := range except {
			r.Stdout = lines.ReplaceAllString(r.Stdout, "")
		}
	}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("peerctl %s (-released +current):\n%s", strings.Join(args, " "), diff)
	}
}

func randomTable(random *rand.Rand, nodes int) string {
	var table strings.Builder
	table.WriteString("name,x,y,z,zone,rack,tags,quota,sizes,avoid\n")
	for i := range nodes {
		tags := random.Perm(6)
		fmt.Fprintf(&table, "n%d,%.2f,%.2f,%.2f,z%d,r%d,t%d;t%d;t%d,%d,%s,n%d\n",
			i, 100*random.Float64(), 100*random.Float64(), 100*random.Float64(), random.IntN(5), random.IntN(3),
			tags[0], tags[1], tags[2], 1+random.IntN(3), []string{"2", "3", "2-3"}[random.IntN(3)], (i+1+random.IntN(nodes-1))%nodes)
	}
	return table.String()
}

func randomEdges(random *rand.Rand, nodes int) string {
	var edges strings.Builder
	edges.WriteString("source,target,weight\n")
	for a := range nodes {
		for b := range a {
			if random.IntN(3) == 0 {
				fmt.Fprintf(&edges, "n%d,n%d,%d\n", a, b, 1+random.IntN(20))
			}
		}
	}
	return edges.String()
}

func randomRanks(random *rand.Rand, nodes int) string {
	var lists strings.Builder
	for i := range nodes {
		fmt.Fprint(&lists, "n", i)
		for _, offset := range random.Perm(nodes - 1)[:nodes/2] {
			fmt.Fprint(&lists, ",n", (i+1+offset)%nodes)
		}
		lists.WriteString("\n")
	}
	return lists.String()
}
