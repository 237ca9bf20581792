package main

import (
	"bytes"
	"context"
	"fmt"
	"os/exec"
	"time"

	"github.com/cliquemesh/cliquemesh/internal/plan/input"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

const (
	serversScore = "geo:latitude,longitude"
	// systemPython is the one that Debian's python3-networkx serves.
	systemPython = "/usr/bin/python3"
	// blossomScript reads "a b cost" lines, and prints the mean cost of the best pairing and
	// the seconds that finding it took.
	blossomScript = `
import sys, time, networkx
graph: networkx.Graph = networkx.Graph()
for line in sys.stdin:
    a, b, cost = line.split()
    graph.add_edge(int(a), int(b), weight=-float(cost))
began: float = time.perf_counter()
pairs: set[tuple[int, int]] = networkx.max_weight_matching(graph, maxcardinality=True)
took: float = time.perf_counter() - began
print(-sum(graph.edges[pair]["weight"] for pair in pairs) / len(pairs), took)
`
)

func benchGoals(ctx context.Context, t *table) error {
	path, present := publicFile(t, "wonder-servers.csv")
	if !present {
		return nil
	}
	triples, err := measureTotal(ctx, t, path, 3, 555)
	if err != nil {
		return err
	}
	t.within("  the whole process", triples.took, 2*time.Second, "-")
	pairs, err := measureTotal(ctx, t, path, 2, 470)
	if err != nil {
		return err
	}
	if exec.CommandContext(ctx, systemPython, "-c", "import networkx").Run() != nil {
		t.add(row{work: "  the whole process", measured: seconds(pairs.took), baseline: "skipped: needs python3-networkx"})
		return nil
	}
	mean, took, err := blossom(ctx, path)
	if err == nil {
		t.faster("  the whole process", pairs.took, took, 10, fmt.Sprintf("networkx: %.1f km in %s", mean, seconds(took)))
	}
	return err
}

func measureTotal(ctx context.Context, t *table, path string, size int, limit float64) (result, error) {
	options := fmt.Sprint("--score ", serversScore, " --size ", size)
	stable, err := solveFile(ctx, path, options)
	if err != nil {
		return result{}, err
	}
	total, err := solveFile(ctx, path, options+" --goal total")
	if err == nil {
		t.add(row{
			fmt.Sprintf("size %d, mean km", size), fmt.Sprintf("%.1f", total.Mean), fmt.Sprintf("stable: %.1f", stable.Mean),
			fmt.Sprintf("≤ %g", limit), total.Mean <= limit && len(total.Cliques) == total.Nodes/size,
		})
	}
	return total, err
}

// blossom runs networkx's exact matching. Its time leaves out starting and reading.
func blossom(ctx context.Context, path string) (mean float64, took time.Duration, err error) {
	pool, nodes, err := loadFile(path, score.Options{Score: serversScore}, input.Options{})
	if err != nil {
		return 0, 0, err
	}
	var edges bytes.Buffer
	for i, a := range nodes {
		for j, b := range nodes[:i] {
			fmt.Fprintln(&edges, i, j, pool.Score(a.Member, b.Member))
		}
	}
	cmd := exec.CommandContext(ctx, systemPython, "-c", blossomScript)
	cmd.Stdin = &edges
	out, err := cmd.CombinedOutput()
	var elapsed float64
	if err == nil {
		_, err = fmt.Sscan(string(out), &mean, &elapsed)
	}
	if err != nil {
		return 0, 0, fmt.Errorf("networkx: %w\n%s", err, out)
	}
	return mean, time.Duration(elapsed * float64(time.Second)), nil
}
