package main

import (
	"context"
	"fmt"
	"slices"
	"time"

	"golang.org/x/sync/errgroup"

	pb "github.com/cliquemesh/cliquemesh/api/proto/cliquemesh/v1"
	"github.com/cliquemesh/cliquemesh/internal/lab/localcluster"
	"github.com/cliquemesh/cliquemesh/internal/report"
)

// rig is a cluster of real daemons under measurement.
type rig struct {
	*localcluster.Cluster
	matching report.Matching // as of the last settle
}

// settle waits for the daemons to settle, and fails unless the solver agrees.
func (r *rig) settle(ctx context.Context) error {
	want, err := r.Expected(ctx)
	if err != nil {
		return err
	}
	if r.matching, err = r.Settle(ctx, nil); err != nil {
		return err
	}
	if !report.Same(r.matching.Cliques, want.Cliques) {
		return fmt.Errorf("the daemons settled on %v, and the solver finds %v", r.matching.Cliques, want.Cliques)
	}
	return nil
}

// reaction is how long the daemons took to catch up with a change.
type reaction struct {
	matched time.Duration // until those affected had the solver's cliques
	listed  time.Duration // until memberlist, at each of them, counted the live nodes
}

// react times the reaction to a change made at a moment, then settles.
func (r *rig) react(ctx context.Context, moment time.Time) (reaction, error) {
	want, err := r.Expected(ctx)
	if err != nil {
		return reaction{}, err
	}
	before, after := r.matching.ByMember(), want.ByMember()
	affected := slices.DeleteFunc(r.Live(), func(d *localcluster.Daemon) bool {
		gone := after[d.Name] == nil && !slices.Contains(want.Unmatched, d.Name)
		return gone || report.Same(before[d.Name], after[d.Name])
	})
	var took reaction
	group, watching := errgroup.WithContext(ctx)
	group.Go(func() error {
		defer func() { took.matched = time.Since(moment) }()
		return r.Reach(watching, want, affected)
	})
	group.Go(func() error {
		defer func() { took.listed = time.Since(moment) }()
		return awaitMembers(watching, affected, want.Nodes)
	})
	if err := group.Wait(); err != nil {
		return took, err
	}
	return took, r.settle(ctx)
}

func awaitMembers(ctx context.Context, daemons []*localcluster.Daemon, count int) error {
	for len(daemons) > 0 {
		reply, err := daemons[0].Control.Status(ctx, &pb.StatusRequest{})
		if err != nil {
			return fmt.Errorf("waiting for %s to list %d members: %w", daemons[0].Name, count, err)
		}
		if int(reply.GetMembers()) == count {
			daemons = daemons[1:]
		} else {
			time.Sleep(20 * time.Millisecond)
		}
	}
	return nil
}

// changesDuring counts how often the cliques of the daemons that are running
// now change while something is done.
func (r *rig) changesDuring(ctx context.Context, do func() error) (uint64, error) {
	return changesAt(ctx, r.Live(), do)
}

func changesAt(ctx context.Context, daemons []*localcluster.Daemon, do func() error) (uint64, error) {
	before, err := countChanges(ctx, daemons)
	if err != nil {
		return 0, err
	}
	if err := do(); err != nil {
		return 0, err
	}
	after, err := countChanges(ctx, daemons)
	return after - before, err
}

func countChanges(ctx context.Context, daemons []*localcluster.Daemon) (uint64, error) {
	var total uint64
	for _, d := range daemons {
		status, err := d.Status(ctx)
		if err != nil {
			return 0, err
		}
		total += status.GetChanges()
	}
	return total, nil
}
