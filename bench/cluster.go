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

// clusterFigures is what one version's daemons were measured at.
type clusterFigures struct {
	coldStart, killed, terminated reaction
	peak, mean, alone             usage // while idle; alone is a daemon with no peers
	// Changes of cliques: while idle, and from each of two newcomers.
	idleChanges, unwanted, wanted uint64
}

func benchCluster(ctx context.Context, t *table) error {
	now, err := measureCluster(ctx, current)
	if err != nil {
		return err
	}
	before, err := measureCluster(ctx, released)
	if err != nil {
		return fmt.Errorf("the release: %w", err)
	}
	reacts := func(work string, now, before reaction, limit time.Duration) {
		t.within(work, now.matched, limit, fmt.Sprintf("release: %s; memberlist: %s", seconds(before.matched), seconds(now.listed)))
	}
	reacts("exact matching, after the last start", now.coldStart, before.coldStart, 10*time.Second)
	reacts("repair after SIGKILL, slowest of 3", now.killed, before.killed, 2*time.Second)
	reacts("repair after SIGTERM, slowest of 3", now.terminated, before.terminated, time.Second/2)
	t.add(row{
		"idle: share of a core, mean", fmt.Sprintf("%.2f%%", now.mean.cpu),
		fmt.Sprintf("release: %.2f%%; alone: %.2f%%", before.mean.cpu, now.alone.cpu), "≤ 0.4%", now.mean.cpu <= 0.4,
	})
	t.add(row{
		work: "idle: share of a core, busiest daemon", measured: fmt.Sprintf("%.2f%%", now.peak.cpu),
		baseline: fmt.Sprintf("release: %.2f%%", before.peak.cpu),
	})
	t.add(row{
		"idle: resident memory, largest daemon", fmt.Sprintf("%.1f MB (mean %.1f)", now.peak.megabytes, now.mean.megabytes),
		fmt.Sprintf("release: %.1f MB; alone: %.1f MB", before.peak.megabytes, now.alone.megabytes), "≤ 45 MB", now.peak.megabytes <= 45,
	})
	t.add(row{
		fmt.Sprint("idle: clique changes in ", calmPeriod+idlePeriod), fmt.Sprint(now.idleChanges),
		fmt.Sprint("release: ", before.idleChanges), "0", now.idleChanges == 0,
	})
	t.add(row{
		"a newcomer that nobody wants: clique changes", fmt.Sprint(now.unwanted),
		fmt.Sprint("one that is wanted: ", now.wanted), "0", now.unwanted == 0,
	})
	return nil
}

// clusterBench measures one version. Its steps run in order, and each leaves
// the daemons settled.
type clusterBench struct {
	rig
	figures clusterFigures
	// lone runs one daemon with no peers, as the baseline for idling.
	lone *localcluster.Cluster
	// nodes are random points of the unit square. The outcast is far from all of
	// them, and the insider is in their midst.
	nodes            []solve.Node
	outcast, insider solve.Node
}

func measureCluster(ctx context.Context, v version) (none clusterFigures, err error) {
	ctx, cancel := context.WithTimeout(ctx, 10*time.Minute)
	defer cancel()
	peerd, err := v.build(ctx, "peerd")
	if err != nil {
		return none, err
	}
	b := &clusterBench{}
	if b.Cluster, err = localcluster.New(peerd, clusterPool); err != nil {
		return none, err
	}
	defer b.Close()
	if b.lone, err = localcluster.New(peerd, clusterPool); err != nil {
		return none, err
	}
	defer b.lone.Close()
	if err := b.populate(); err != nil {
		return none, err
	}
	for _, step := range []func(context.Context) error{b.coldStart, b.idle, b.repairs, b.newcomers} {
		if err := step(ctx); err != nil {
			return none, err
		}
	}
	return b.figures, nil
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

func (b *clusterBench) coldStart(ctx context.Context) (err error) {
	if err = b.StartAll(ctx, b.nodes, nil); err == nil {
		b.figures.coldStart, err = b.react(ctx, time.Now())
	}
	return err
}

func (b *clusterBench) idle(ctx context.Context) error {
	lone, err := b.lone.Start(ctx, localcluster.Spec{Node: b.outcast})
	if err != nil {
		return err
	}
	defer lone.Kill()
	var used []usage
	b.figures.idleChanges, err = b.changesDuring(ctx, func() (err error) {
		time.Sleep(calmPeriod)
		used, err = watchUsage(append(b.Live(), lone), idlePeriod)
		return err
	})
	if err != nil {
		return err
	}
	b.figures.peak, b.figures.mean = peakAndMean(used[:clusterSize])
	b.figures.alone = used[clusterSize]
	return nil
}

func (b *clusterBench) repairs(ctx context.Context) (err error) {
	if b.figures.killed, err = b.slowestRepair(ctx, (*localcluster.Daemon).Kill); err == nil {
		b.figures.terminated, err = b.slowestRepair(ctx, (*localcluster.Daemon).Terminate)
	}
	return err
}

// slowestRepair breaks three cliques in turn. The better the broken clique, the more
// others its survivors can unsettle.
func (b *clusterBench) slowestRepair(ctx context.Context, stop func(*localcluster.Daemon)) (slowest reaction, err error) {
	count := len(b.matching.Cliques)
	for _, rank := range []int{0, count / 2, count - 1} {
		took, err := b.repair(ctx, b.Daemon(b.matching.Cliques[rank].Members[0]), stop)
		if err != nil {
			return slowest, err
		}
		slowest = reaction{max(slowest.matched, took.matched), max(slowest.listed, took.listed)}
	}
	return slowest, nil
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

func (b *clusterBench) newcomers(ctx context.Context) (err error) {
	// The two nodes left over from 50 would want anyone at all.
	b.Daemon(b.matching.Unmatched[0]).Terminate()
	if err := b.settle(ctx); err != nil {
		return err
	}
	if b.figures.unwanted, err = b.changesDuring(ctx, func() error { return b.admit(ctx, b.outcast) }); err == nil {
		b.figures.wanted, err = b.changesDuring(ctx, func() error { return b.admit(ctx, b.insider) })
	}
	return err
}

// admit starts a node and gives all the others time to hear of it.
func (b *clusterBench) admit(ctx context.Context, node solve.Node) error {
	if _, err := b.Start(ctx, localcluster.Spec{Node: node}); err != nil {
		return err
	}
	time.Sleep(calmPeriod)
	return b.settle(ctx)
}
