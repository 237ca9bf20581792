package main

import (
	"context"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"time"

	"github.com/cliquemesh/cliquemesh/internal/report"
)

const processCount = 100

func benchProcesses(ctx context.Context, t *table) error {
	if _, err := current.build(ctx, "peerd"); err != nil { // peerctl finds it beside itself
		return err
	}
	sites, err := sitesFile()
	if err != nil {
		return err
	}
	pool := []string{sites, "--limit", fmt.Sprint(processCount), "--score", "geo:latitude,longitude"}
	solved, err := peerctl(ctx, append([]string{"solve"}, pool...)...)
	if err != nil {
		return err
	}
	up, err := peerctl(ctx, append([]string{"up", "--once"}, pool...)...)
	if err != nil {
		return err
	}
	t.holds("exact", up.Exact && report.Same(up.Cliques, solved.Cliques), "-")
	t.within("time", up.took, 40*time.Second, "peerctl solve: "+seconds(solved.took))
	return nil
}

// sitesFile returns the public list of servers, or else one of random places.
func sitesFile() (string, error) {
	if path, present := publicPath("wonder-servers.csv"); present {
		return path, nil
	}
	random := rand.New(rand.NewPCG(1, 1))
	csv := []byte("name,latitude,longitude\n")
	for i := range processCount {
		csv = fmt.Appendf(csv, "site%d,%f,%f\n", i, 120*random.Float64()-60, 360*random.Float64()-180)
	}
	path := filepath.Join(programs, "sites.csv")
	return path, os.WriteFile(path, csv, 0o600)
}
