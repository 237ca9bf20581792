package main

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"time"

	pb "github.com/cliquemesh/cliquemesh/api/proto/cliquemesh/v1"
	"github.com/cliquemesh/cliquemesh/internal/core"
	"github.com/cliquemesh/cliquemesh/internal/lab/localcluster"
	"github.com/cliquemesh/cliquemesh/internal/plan/input"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

const (
	fleetSize    = 12
	replacements = 8
	replaceAfter = 2 * time.Second
	grace        = 30 * time.Second
	// downtime is how long a restarting daemon stays away, which is long enough for all to notice.
	downtime  = 2 * time.Second
	pollPause = 10 * time.Millisecond
)

// startFleet runs daemons at random points of the unit square until they have settled.
// The caller must Close the cluster, unless there is an error.
func startFleet(ctx context.Context, pool score.Options, lasting core.Lasting, spares int) (r *rig, err error) {
	peerd, err := current.build(ctx, "peerd")
	if err != nil {
		return nil, err
	}
	r = new(rig)
	if r.Cluster, err = localcluster.New(peerd, pool); err != nil {
		return nil, err
	}
	defer func() {
		if err != nil {
			r.Close()
		}
	}()
	random, csv := rand.New(rand.NewPCG(1, 1)), "name,x,y\n"
	for i := range fleetSize + spares {
		csv += fmt.Sprintf("n%02d,%f,%f\n", i, random.Float64(), random.Float64())
	}
	nodes, err := input.Read("generated nodes", strings.NewReader(csv), r.Pool(), input.Options{Own: core.Own{Lasting: lasting}})
	if err != nil {
		return r, err
	}
	for i := range nodes {
		nodes[i].Spare = i >= fleetSize
	}
	if err := r.StartAll(ctx, nodes, nil); err != nil {
		return r, err
	}
	r.matching, err = r.Settle(ctx, nil)
	return r, err
}

// timeReplacements kills a member of each clique in turn. As the baseline, an operator
// asks for the last replacement, so that it is the vote alone and no timer.
func timeReplacements(ctx context.Context, t *table) error {
	pool := clusterPool
	pool.SealAfter = "2s"
	r, err := startFleet(ctx, pool, core.Lasting{ReplaceAfter: replaceAfter}, replacements+1)
	if err != nil {
		return err
	}
	defer r.Close()
	cliques := r.matching.Cliques
	var took []time.Duration
	for trial := range replacements + 1 {
		c := &cliques[trial%len(cliques)]
		late, members, err := r.replace(ctx, c.Members, c.Members[trial%len(c.Members)], trial == replacements)
		if err != nil {
			return err
		}
		took, c.Members = append(took, late), members
	}
	t.within(fmt.Sprint("newcomer after --replace-after, worst of ", replacements), slices.Max(took[:replacements]), 2*time.Second,
		"peerctl replace: "+seconds(took[replacements]))
	return nil
}

// replace kills a member of a sealed clique, and returns the next members. The time runs
// from when the replacement is due until each of them reports it.
func (r *rig) replace(ctx context.Context, members []string, victim string, byHand bool) (time.Duration, []string, error) {
	survivors := slices.DeleteFunc(slices.Clone(members), func(name string) bool { return name == victim })
	r.Daemon(victim).Kill()
	if _, err := r.awaitClique(ctx, survivors, func(c *pb.Clique) bool { return slices.Contains(c.GetMissing(), victim) }); err != nil {
		return 0, nil, fmt.Errorf("waiting for %s to be missing: %w", victim, err)
	}
	due := time.Now()
	if !byHand {
		due = due.Add(replaceAfter)
	} else if _, err := r.Daemon(survivors[0]).Control.Replace(ctx, &pb.ReplaceRequest{Member: victim}); err != nil {
		return 0, nil, err
	}
	replaced := func(c *pb.Clique) bool { return c.GetSealed() && !slices.Contains(c.GetMembers(), victim) }
	next, err := r.awaitClique(ctx, survivors, replaced)
	for _, name := range next.GetMembers() {
		if err == nil {
			_, err = r.awaitClique(ctx, []string{name}, replaced)
		}
	}
	if err != nil {
		return 0, nil, fmt.Errorf("waiting for %s to be replaced: %w", victim, err)
	}
	return time.Since(due), next.GetMembers(), nil
}

// awaitClique returns as soon as any of the named daemons reports a clique that is wanted.
func (r *rig) awaitClique(ctx context.Context, names []string, wanted func(*pb.Clique) bool) (*pb.Clique, error) {
	for ; ; time.Sleep(pollPause) {
		for _, name := range names {
			d := r.Daemon(name)
			if d == nil {
				return nil, fmt.Errorf("%s is not running", name)
			}
			status, err := d.Status(ctx)
			if err != nil {
				return nil, err
			}
			if i := slices.IndexFunc(status.GetCliques(), wanted); i >= 0 {
				return status.GetCliques()[i], nil
			}
		}
	}
}

func rollRestarts(ctx context.Context, t *table) error {
	with, err := rollRestart(ctx, grace)
	if err != nil {
		return err
	}
	without, err := rollRestart(ctx, 0)
	if err != nil {
		return err
	}
	t.add(row{"rolling restart: others' clique changes", fmt.Sprint(with), fmt.Sprint("without --grace: ", without), "0", with == 0})
	return nil
}

// rollRestart restarts each daemon of an unsealed pool in turn, and counts the changes of
// cliques at the others until all have the stable matching again.
func rollRestart(ctx context.Context, grace time.Duration) (total uint64, err error) {
	r, err := startFleet(ctx, clusterPool, core.Lasting{Grace: grace}, 0)
	if err != nil {
		return 0, err
	}
	defer r.Close()
	for _, d := range r.Live() {
		others := slices.DeleteFunc(r.Live(), func(other *localcluster.Daemon) bool { return other == d })
		changes, err := changesAt(ctx, others, func() error { return r.restart(ctx, d) })
		if err != nil {
			return 0, fmt.Errorf("restarting %s: %w", d.Name, err)
		}
		total += changes
	}
	return total, nil
}

func (r *rig) restart(ctx context.Context, d *localcluster.Daemon) error {
	d.Terminate()
	if err := d.Wait(ctx); err != nil {
		return err
	}
	time.Sleep(downtime)
	if _, err := r.Start(ctx, localcluster.Spec{Node: d.Node, Addrs: d.Addrs}); err != nil {
		return err
	}
	return r.settle(ctx)
}
