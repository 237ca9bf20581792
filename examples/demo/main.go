// Command demo starts a real daemon for each city of examples/datacentres.csv,
// shows the cliques that they form, kills one daemon and shows the repair.
// Run it from the root of the repository, with make demo.
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"time"

	pb "github.com/cliquemesh/cliquemesh/api/proto/cliquemesh/v1"
	"github.com/cliquemesh/cliquemesh/internal/core/phrase"
	"github.com/cliquemesh/cliquemesh/internal/lab/localcluster"
	"github.com/cliquemesh/cliquemesh/internal/plan/input"
	"github.com/cliquemesh/cliquemesh/internal/report"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

const (
	cities   = "examples/datacentres.csv"
	patience = time.Minute
)

var threeNearest = score.Options{Size: "3", Score: "geo:latitude,longitude"}

func main() {
	if err := run(); err != nil {
		fmt.Fprintln(os.Stderr, "demo:", err)
		os.Exit(1)
	}
}

func run() error {
	ctx, cancel := context.WithTimeout(context.Background(), patience)
	defer cancel()
	peerd, err := localcluster.FindPeerd()
	if err != nil {
		return err
	}
	cluster, err := localcluster.New(peerd, threeNearest)
	if err != nil {
		return err
	}
	defer cluster.Close()

	before, err := form(ctx, cluster)
	if err != nil {
		return err
	}
	if err := repair(ctx, cluster, before); err != nil {
		return err
	}
	fmt.Printf("\nTo keep the daemons running and look around:\n  bin/peerctl up %s --score %s\n", cities, threeNearest.Score)
	return nil
}

func form(ctx context.Context, cluster *localcluster.Cluster) (report.Matching, error) {
	nodes, err := input.Load(cities, nil, cluster.Pool(), input.Options{})
	if err != nil {
		return report.Matching{}, err
	}
	fmt.Printf("Starting %d daemons, one for each city in %s.\n", len(nodes), cities)
	fmt.Println("Each is told only its own position, and looks for two partners nearby.")
	began := time.Now()
	if err := cluster.StartAll(ctx, nodes, nil); err != nil {
		return report.Matching{}, err
	}
	m, err := cluster.Settle(ctx, nil)
	if err != nil {
		return m, err
	}
	fmt.Printf("\nThey settled in %.1f s. A weight is the mean distance between members.\n\n", time.Since(began).Seconds())
	return m, m.WriteTable(os.Stdout)
}

func repair(ctx context.Context, cluster *localcluster.Cluster, before report.Matching) error {
	if len(before.Cliques) == 0 {
		return errors.New("no clique formed, so there is none to repair")
	}
	victim := cluster.Daemon(before.Cliques[0].Members[0])
	fmt.Printf("\nKilling %s (pid %d) with SIGKILL.\n", victim.Name, victim.PID())
	began := time.Now()
	victim.Kill()
	// The solver only tells us when to look; what is printed comes from the daemons.
	want, err := cluster.Expected(ctx)
	if err != nil {
		return err
	}
	if err := cluster.Reach(ctx, want, cluster.Live()); err != nil {
		return err
	}
	took := time.Since(began)
	reply, err := cluster.Live()[0].Control.Cliques(ctx, &pb.CliquesRequest{})
	if err != nil {
		return err
	}
	after := report.Gathered(reply)

	fmt.Printf("The others regrouped in %.1f s, into the same cliques that peerctl solve finds:\n\n", took.Seconds())
	dissolved := report.Without(before.Cliques, after.Cliques)
	list("dissolved", dissolved, after.Unit)
	list("formed", report.Without(after.Cliques, before.Cliques), after.Unit)
	if len(after.Unmatched) > 0 {
		fmt.Printf("  unmatched  %s\n", phrase.Names(after.Unmatched))
	}
	fmt.Printf("  unchanged  %s\n", phrase.Count(len(before.Cliques)-len(dissolved), "clique"))
	return nil
}

func list(label string, cliques []report.Clique, unit string) {
	for _, c := range cliques {
		fmt.Printf("  %-9s  %s (%s)\n", label, phrase.Names(c.Members), phrase.Weight(c.Weight, unit))
	}
}
