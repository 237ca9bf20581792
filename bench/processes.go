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

const (
	someServers = 100
	allServers  = 242
	// upLimit is when a run of up is given up.
	upLimit = 150 * time.Second
)

func benchProcesses(ctx context.Context, t *table) error {
	if _, err := current.build(ctx, "peerd"); err != nil { // peerctl finds it beside itself
		return err
	}
	now, before, err := upBoth(ctx, someServers)
	if err != nil {
		return err
	}
	t.holds("100 servers: exact", now.exact, "release: "+yesOrNo(before.exact))
	t.within("100 servers: time", now.took, 40*time.Second, before.baseline(before.took))
	t.within("100 servers: CPU, a third of the release's", now.cpu, (before.cpu / 3).Truncate(time.Second/10), before.baseline(before.cpu))

	if now, before, err = upBoth(ctx, allServers); err != nil {
		return err
	}
	t.holds("242 servers: exact", now.exact, "release: "+yesOrNo(before.exact))
	t.within("242 servers: time", now.took, upLimit, before.baseline(before.took))
	t.add(row{work: "242 servers: CPU", measured: seconds(now.cpu), baseline: before.baseline(before.cpu)})
	return nil
}

// upRun is a run of peerctl up. Its CPU time includes the daemons'.
type upRun struct {
	result
	exact bool // it proved the solver's matching
}

func (r upRun) baseline(figure time.Duration) string {
	if !r.exact {
		return "release: gave up after " + seconds(figure)
	}
	return "release: " + seconds(figure)
}

// upBoth runs the first so many servers with each version. For the release, running out of
// time is a result.
func upBoth(ctx context.Context, count int) (now, before upRun, err error) {
	sites, err := sitesFile()
	if err != nil {
		return now, before, err
	}
	pool := []string{sites, "--limit", fmt.Sprint(count), "--score", "geo:latitude,longitude"}
	solved, err := peerctl(ctx, append([]string{"solve"}, pool...)...)
	if err != nil {
		return now, before, err
	}
	up := func(v version) (upRun, error) {
		r, err := v.peerctl(ctx, append([]string{"up", "--once", "--timeout", upLimit.String()}, pool...)...)
		return upRun{r, r.Exact && report.Same(r.Cliques, solved.Cliques)}, err
	}
	if now, err = up(current); err != nil {
		return now, before, err
	}
	if before, err = up(released); before.took >= upLimit {
		err = nil
	}
	return now, before, err
}

// sitesFile returns the public list of servers, or else one of random places.
func sitesFile() (string, error) {
	if path, present := publicPath("wonder-servers.csv"); present {
		return path, nil
	}
	random := rand.New(rand.NewPCG(1, 1))
	csv := []byte("name,latitude,longitude\n")
	for i := range allServers {
		csv = fmt.Appendf(csv, "site%d,%f,%f\n", i, 120*random.Float64()-60, 360*random.Float64()-180)
	}
	path := filepath.Join(programs, "sites.csv")
	return path, os.WriteFile(path, csv, 0o600)
}
