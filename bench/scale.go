package main

import (
	"context"
	"fmt"
	"time"

	"github.com/cliquemesh/cliquemesh/internal/core"
	"github.com/cliquemesh/cliquemesh/internal/lab/sim"
	"github.com/cliquemesh/cliquemesh/internal/plan/solve"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

// scoring is one of the thesis's three ways to score generated nodes.
type scoring struct{ name, score, prefer string }

var (
	uniform = scoring{"uniform", "uniform", "high"}
	near    = scoring{"4-d near", "euclidean", "low"}
	far     = scoring{"4-d far", "euclidean", "high"}
)

func (s scoring) simulate(ctx context.Context, nodes int) (result, error) {
	return simulate(ctx, "%s", s.options(nodes))
}

func (s scoring) options(nodes int) string {
	return fmt.Sprintf("--nodes %d --dims 4 --size 3 --score %s --prefer %s", nodes, s.score, s.prefer)
}

// generate returns the nodes that peerctl sim makes up.
func (s scoring) generate(count int, size string) (*score.Pool, []solve.Node, error) {
	generator := sim.NewGenerator(4, 1)
	pool, err := score.NewPool(score.Options{Size: size, Score: score.WithFields(s.score, generator.Fields), Prefer: s.prefer})
	nodes := make([]solve.Node, count)
	for i := 0; i < count && err == nil; i++ {
		nodes[i], err = solve.NewNode(pool, generator.Next(), core.Own{})
	}
	return pool, nodes, err
}

func benchScale(ctx context.Context, t *table) error {
	for _, run := range []struct {
		scoring
		nodes int
	}{{uniform, 2400}, {near, 2400}, {far, 600}} {
		if _, err := run.measure(ctx, t, run.nodes, 2*time.Minute); err != nil {
			return err
		}
	}
	return nil
}

// measure times a simulation beside the solver, which has no network to run.
func (s scoring) measure(ctx context.Context, t *table, count int, limit time.Duration) (result, error) {
	pool, nodes, err := s.generate(count, "3")
	if err != nil {
		return result{}, err
	}
	began := time.Now()
	if _, err := solve.Stable(ctx, pool, nodes, nil); err != nil {
		return result{}, err
	}
	solver := time.Since(began)
	r, err := s.simulate(ctx, count)
	if err != nil {
		return r, err
	}
	work := fmt.Sprintf("%d nodes, %s: ", count, s.name)
	t.holds(work+"exact", r.Exact, "-")
	t.within(work+"time", r.took, limit, "the solver alone: "+seconds(solver))
	t.add(row{work: work + "CPU, memory", measured: fmt.Sprintf("%.0f s, %.0f MB", r.cpu.Seconds(), r.megabytes), baseline: "-"})
	t.add(row{work: work + "rounds to 80%, 100%", measured: fmt.Sprint(r.Rounds80, ", ", r.Rounds), baseline: "-"})
	t.add(row{work: work + "messages a node", measured: fmt.Sprintf("%.0f (%.0f pages)", r.Messages, r.Pages), baseline: "-"})
	return r, nil
}
