package main

import (
	"context"
	"fmt"
	"math/rand/v2"
	"strings"
	"time"

	"github.com/cliquemesh/cliquemesh/internal/lab/localcluster"
	"github.com/cliquemesh/cliquemesh/internal/plan/input"
	"github.com/cliquemesh/cliquemesh/internal/plan/solve"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

const (
	clusterSize = 50
	// calmPeriod lets gossip back off, and lets a late disturbance show.
	calmPeriod = 5 * time.Second
	idlePeriod = 20 * time.Second
)

var clusterPool = score.Options{Size: "3", Score: "euclidean:x,y"}

// clusterBench is the cluster suite. Its steps run in order, and each leaves
// the daemons settled.
type clusterBench struct {
	rig
	table *table
	// lone runs one daemon with no peers, as the baseline for idling.
	lone *localcluster.Cluster
	// nodes are random points of the unit square. The outcast is far from all of
	// them, and the insider is in their midst.
	nodes            []solve.Node
	outcast, insider solve.Node
}

func benchCluster(ctx context.Context, t *table) error {
	ctx, cancel := context.WithTimeout(ctx, 10*time.Minute)
	defer cancel()
	peerd, err := current.build(ctx, "peerd")
	if err != nil {
		return err
	}
	b := &clusterBench{table: t}
	if b.Cluster, err = localcluster.New(peerd, clusterPool); err != nil {
		return err
	}
	defer b.Close()
	if b.lone, err = localcluster.New(peerd, clusterPool); err != nil {
		return err
	}
	defer b.lone.Close()
	if err := b.populate(); err != nil {
		return err
	}
	for _, step := range []func(context.Context) error{b.coldStart, b.idle, b.repairs, b.newcomers} {
		if err := step(ctx); err != nil {
			return err
		}
	}
	return nil
}

func (b *clusterBench) populate() error {
	random := rand.New(rand.NewPCG(1, 1))
	csv := "name,x,y\noutcast,100,100\ninsider,0.5,0.5\n"
	for i := range clusterSize {
		csv += fmt.Sprintf("n%02d,%f,%f\n", i, random.Float64(), random.Float64())
	}
	nodes, err := input.Read("generated nodes", strings.NewReader(csv), b.Pool(), input.Options{})
	if err != nil {
		return err
	}
	b.outcast, b.insider, b.nodes = nodes[0], nodes[1], nodes[2:]
	return nil
}

func (b *clusterBench) coldStart(ctx context.Context) error {
	if err := b.StartAll(ctx, b.nodes, nil); err != nil {
		return err
	}
	took, err := b.react(ctx, time.Now())
	if err != nil {
		return err
	}
	b.table.within("exact matching, after the last start", took.matched, 10*time.Second, "memberlist lists all: "+seconds(took.listed))
	return nil
}

func (b *clusterBench) idle(ctx context.Context) error {
	lone, err := b.lone.Start(ctx, localcluster.Spec{Node: b.outcast})
	if err != nil {
		return err
	}
	var used []usage
	changes, err := b.changesDuring(ctx, func() (err error) {
		time.Sleep(calmPeriod)
		used, err = watchUsage(append(b.Live(), lone), idlePeriod)
		return err
	})
	if err != nil {
		return err
	}
	lone.Kill()
	peak, mean := peakAndMean(used[:clusterSize])
	alone := used[clusterSize]
	b.table.add(row{
		"idle: share of a core, busiest daemon", fmt.Sprintf("%.2f%% (mean %.2f)", peak.cpu, mean.cpu),
		fmt.Sprintf("a lone daemon: %.2f%%", alone.cpu), "≤ 1.5%", peak.cpu <= 1.5,
	})
	b.table.add(row{
		"idle: resident memory, largest daemon", fmt.Sprintf("%.1f MB (mean %.1f)", peak.megabytes, mean.megabytes),
		fmt.Sprintf("a lone daemon: %.1f MB", alone.megabytes), "≤ 45 MB", peak.megabytes <= 45,
	})
	b.table.add(row{fmt.Sprint("idle: clique changes in ", calmPeriod+idlePeriod), fmt.Sprint(changes), "-", "0", changes == 0})
	return nil
}

func (b *clusterBench) repairs(ctx context.Context) error {
	for _, way := range []struct {
		signal string
		stop   func(*localcluster.Daemon)
		limit  time.Duration
	}{
		{"SIGKILL", (*localcluster.Daemon).Kill, 5 * time.Second},
		{"SIGTERM", (*localcluster.Daemon).Terminate, time.Second},
	} {
		// The better the broken clique, the more others its survivors can unsettle.
		var slowest reaction
		count := len(b.matching.Cliques)
		for _, rank := range []int{0, count / 2, count - 1} {
			took, err := b.repair(ctx, b.Daemon(b.matching.Cliques[rank].Members[0]), way.stop)
			if err != nil {
				return err
			}
			slowest = reaction{max(slowest.matched, took.matched), max(slowest.listed, took.listed)}
		}
		b.table.within("repair after "+way.signal+", slowest of 3", slowest.matched, way.limit,
			"memberlist drops it: "+seconds(slowest.listed))
	}
	return nil
}

// repair times the loss of a daemon, then brings it back.
func (b *clusterBench) repair(ctx context.Context, victim *localcluster.Daemon, stop func(*localcluster.Daemon)) (reaction, error) {
	moment := time.Now()
	stop(victim)
	took, err := b.react(ctx, moment)
	if err != nil {
		return took, err
	}
	victim.Kill() // in case it is still saying goodbye
	return took, b.admit(ctx, victim.Node)
}

func (b *clusterBench) newcomers(ctx context.Context) error {
	// The two nodes left over from 50 would want anyone at all.
	b.Daemon(b.matching.Unmatched[0]).Terminate()
	if err := b.settle(ctx); err != nil {
		return err
	}
	unwanted, err := b.changesDuring(ctx, func() error { return b.admit(ctx, b.outcast) })
	if err != nil {
		return err
	}
	wanted, err := b.changesDuring(ctx, func() error { return b.admit(ctx, b.insider) })
	if err != nil {
		return err
	}
	b.table.add(row{
		"a newcomer that nobody wants: clique changes", fmt.Sprint(unwanted),
		fmt.Sprint("one that is wanted: ", wanted), "0", unwanted == 0,
	})
	return nil
}

// admit starts a node and gives all the others time to hear of it.
func (b *clusterBench) admit(ctx context.Context, node solve.Node) error {
	if _, err := b.Start(ctx, localcluster.Spec{Node: node}); err != nil {
		return err
	}
	time.Sleep(calmPeriod)
	return b.settle(ctx)
}
