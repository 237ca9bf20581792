// Package hubs solves a pool whose goal is a backbone, with all its nodes at hand.
//
// It starts from cds.Graph.Choose, and closes the gap to a lower bound from both sides: by
// longer runs of that local search, and by an exact search that either finds hubs for a trial
// range or proves that there are none. Without a time limit, one seed gives one result.
package hubs

import (
	"context"
	"errors"
	"math"
	"slices"
	"time"

	"github.com/cliquemesh/cliquemesh/internal/backbone"
	"github.com/cliquemesh/cliquemesh/internal/backbone/cds"
	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

// MaxNodes keeps the lengths of all pairs within 200 MB.
const MaxNodes = 5000

// Each pass has four times the steps of the last. Without a time limit, passes end after
// lastSteps, which takes a few seconds.
const (
	firstSteps = 4_000_000
	lastSteps  = firstSteps << 8
	// trialShare is the part of a pass's steps that one trial range may take.
	trialShare = 4
)

// Options say how to solve.
type Options struct {
	// Published runs only the thesis's algorithm, which numbers the members in their order.
	Published bool
	Seed      uint64
	// TimeLimit, if not 0, is how long to search in place of the usual count of steps.
	TimeLimit time.Duration
	// Progress, if not nil, is told how much of the first gap to the lower bound is closed, of 100.
	Progress func(done, total int)
}

// Result is the best plan that was found. It may leave nodes out.
type Result struct {
	*backbone.Plan
	// TooFewHubs means that it is proven that the largest part needs more hubs.
	TooFewHubs bool
	// TimedOut means that the time limit ended the search.
	TimedOut bool
}

// Solve chooses the hubs of a pool, for at most MaxNodes members.
func Solve(ctx context.Context, pool *score.Pool, members []*score.Member, o Options) (Result, error) {
	limited := ctx
	if o.TimeLimit > 0 {
		var cancel context.CancelFunc
		limited, cancel = context.WithTimeout(ctx, o.TimeLimit)
		defer cancel()
	}
	if o.Published {
		return published(backbone.NewProblem(pool, members), pool.Hubs)
	}
	// In order of name, the result does not depend on the order of the file.
	p := backbone.NewProblem(pool, slices.SortedFunc(slices.Values(members), score.ByName))
	s := &search{Options: o, graph: p.Graph, k: pool.Hubs, bound: p.Graph.TreeBound()}
	s.run(limited)
	r := Result{TooFewHubs: s.bound == cds.NoLink, TimedOut: s.open() && limited.Err() != nil}
	if r.TooFewHubs {
		s.bound = p.Graph.TreeBound()
	}
	r.Plan = p.Plan(s.hubs, p.Graph.Uplinks(s.hubs), s.bound)
	return r, ctx.Err()
}

func published(p backbone.Problem, k int) (Result, error) {
	hubs, uplinks := p.Graph.Published(k)
	for v, uplink := range uplinks {
		if uplink >= 0 && p.Graph.Length(v, uplink) == cds.NoLink {
			return Result{}, errors.New("the published method needs a link from each node to one of its centres, and some are missing: leave out --method")
		}
	}
	return Result{Plan: p.Plan(hubs, uplinks, p.Graph.TreeBound())}, nil
}

// search has the best hubs so far, with their range, and a range that none can beat.
type search struct {
	Options
	graph       *cds.Graph
	k           int
	hubs        []int
	best, bound float64
	firstGap    float64
}

func (s *search) open() bool { return s.bound < s.best }

func (s *search) run(ctx context.Context) {
	s.hubs = s.graph.Choose(s.k)
	s.best = s.graph.Range(s.hubs)
	s.firstGap = s.best - s.bound
	for steps := firstSteps; s.open() && ctx.Err() == nil && (s.TimeLimit > 0 || steps <= lastSteps); steps = min(4*steps, math.MaxInt/4) {
		s.improve(ctx, steps/trialShare)
		s.prove(ctx, steps/trialShare)
	}
}

// improve searches just below the best range, from its hubs and from random nodes in turn,
// until the steps are spent.
func (s *search) improve(ctx context.Context, steps int) {
	var below *cds.Bottleneck
	for ; steps > 0 && s.open() && ctx.Err() == nil; steps -= 2 * cds.Quick.Steps {
		if below == nil {
			below = s.graph.Within(math.Nextafter(s.best, s.bound))
		}
		s.Seed++
		effort, start := cds.Quick, s.hubs
		if effort.Seed = s.Seed; s.Seed%2 == 0 {
			start = []int{int(profile.Mix(s.Seed) % uint64(s.graph.Len()))}
		}
		if found := below.Cover(s.k, start, effort); below.Serves(found) {
			// The same start often serves at a far shorter range too.
			s.take(s.graph.Shorten(slices.Collect(found.All()), s.bound, func(b *cds.Bottleneck) cds.Set {
				return b.Cover(s.k, slices.Collect(found.All()), effort)
			}))
			below = nil
		}
	}
}

// prove bisects with the exact search. It tries just below the best range first, where one
// proof would end it all. Trials get harder toward the optimum, so it gives up at the third
// that it cannot decide.
func (s *search) prove(ctx context.Context, steps int) {
	high, undecided := s.best, 0
	for trial := math.Nextafter(high, s.bound); s.bound < high && undecided < 3 && ctx.Err() == nil; trial = cds.Between(s.bound, high) {
		b := s.graph.Within(trial)
		switch hubs, decided := decide(ctx, b, s.k, steps); {
		case !decided:
			high, undecided = trial, undecided+1
		case hubs == nil:
			s.bound = b.Next
			s.report()
		default:
			s.take(hubs)
			high = s.best
		}
	}
}

func (s *search) take(hubs []int) {
	s.hubs = s.graph.Prune(hubs)
	s.best = s.graph.Range(s.hubs)
	s.report()
}

func (s *search) report() {
	if closed := 1 - (s.best-s.bound)/s.firstGap; s.Progress != nil && closed >= 0 {
		s.Progress(int(100*closed), 100)
	}
}
