package main

import (
	"bufio"
	"bytes"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"time"
)

// benchMillionFile times whole processes of both versions, from a Matrix Market file to CSV.
func benchMillionFile(ctx context.Context, t *table) error {
	const runs = 3
	path := filepath.Join(programs, "million.mtx")
	if err := writeMillionEdges(path); err != nil {
		return err
	}
	// The versions take turns, so that a busy spell of the machine slows both.
	var now, before csvRuns
	for range runs {
		if err := errors.Join(now.add(ctx, current, path), before.add(ctx, released, path)); err != nil {
			return err
		}
	}
	share := now.fastest.Seconds() / before.fastest.Seconds()
	t.add(row{
		"  from a Matrix Market file to CSV", fmt.Sprintf("%s, %.2f of it", seconds(now.fastest), share),
		"the release: " + seconds(before.fastest), "≤ 1/3", 3*now.fastest <= before.fastest,
	})
	t.atMost("  peak memory in MB", now.megabytes, 150, fmt.Sprintf("the release: %.0f", before.megabytes))
	t.holds("  the release's CSV", now.checksum == before.checksum, "-")
	return nil
}

// writeMillionEdges saves the graph of benchMillion, with random weights at full precision
// and its entries shuffled, since sorted ones would spare the reader some work.
func writeMillionEdges(path string) error {
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	g, rng, w := socialGraph(1_000_000), rand.New(rand.NewPCG(2, 2)), bufio.NewWriter(file)
	edges := g.Edges()
	fmt.Fprintf(w, "%%%%MatrixMarket matrix coordinate real symmetric\n%d %d %d\n", g.Len(), g.Len(), len(edges))
	for _, i := range rng.Perm(len(edges)) {
		fmt.Fprintln(w, edges[i].B+1, edges[i].A+1, rng.Float64())
	}
	return errors.Join(w.Flush(), file.Close())
}

// csvRuns sums up the runs of one version.
type csvRuns struct {
	fastest   time.Duration
	megabytes float64 // the highest resident peak
	checksum  string  // of what each run printed, one after another
}

// add solves a graph once more.
func (r *csvRuns) add(ctx context.Context, v version, path string) error {
	program, err := v.build(ctx, "peerctl")
	if err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(ctx, childLimit)
	defer cancel()
	shedMemory()
	var stderr bytes.Buffer
	printed := sha256.New()
	cmd := exec.CommandContext(ctx, program, "solve", path, "--score", "links", "--size", "2", "--quota", "2", "-o", "csv")
	cmd.Stdout, cmd.Stderr = printed, &stderr
	began := time.Now()
	if err := cmd.Run(); err != nil {
		return fmt.Errorf("%s: %w\n%s", cmd, err, &stderr)
	}
	if took := time.Since(began); r.fastest == 0 || took < r.fastest {
		r.fastest = took
	}
	r.megabytes = max(r.megabytes, peakMegabytes(cmd.ProcessState))
	r.checksum += string(printed.Sum(nil))
	return nil
}
