package sim

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/cliquemesh/cliquemesh/internal/core"
	"github.com/cliquemesh/cliquemesh/internal/plan/solve"
	"github.com/cliquemesh/cliquemesh/internal/score"
	"github.com/cliquemesh/cliquemesh/internal/seal"
)

// Experiment is one pool, started cold and run until it settles.
type Experiment struct {
	// Nodes are each in the same one pool.
	Nodes    []core.Config
	Protocol Protocol
	Seed     uint64
	Weather  Weather
	// Churn replaces its share of the nodes in each of its rounds. Their machines
	// vanish without a word.
	Churn Episode
	// Successor returns the node that takes the place of one that churn removes.
	// If it is nil, the same node starts again with nothing remembered.
	Successor func(core.Config) core.Config
	// Partition cuts its share of the nodes off, from its first round to its last.
	Partition Episode
	MaxRounds int
	// Progress, if not nil, is called after each round with the share of the nodes
	// that have their cliques of the stable matching or, under another goal, are at rest.
	Progress func(round int, share float64)
}

// Outcome is how an experiment ended.
type Outcome struct {
	// Members is the nodes that were running at the end.
	Members []*score.Member
	// Cliques is their matching, heaviest first.
	Cliques []*score.Clique
	// Converged means that it settled within MaxRounds, and Exact that it is
	// proven to be the stable matching.
	Converged, Exact bool
	// Rounds ends with the last change of a clique, and Rounds80 when 80% of the
	// nodes had made their last.
	Rounds, Rounds80 int
	// Sealed has the keys of the sealed cliques, and RoundsSealed ends with the last seal.
	Sealed       map[string]bool
	RoundsSealed int
	// Changes counts, over all nodes, the times that a node's cliques changed.
	Changes int
	// Trace has a sample for the start and for each round that was run. The costs
	// of the run are those of Trace[Rounds].
	Trace []Sample
}

// Sample is the state of an experiment at the end of a round.
type Sample struct {
	// Final is the share of the last nodes that had made their last change.
	Final float64
	// Traffic and Evaluations are sums since the start.
	Traffic
	Evaluations uint64
}

// quietRounds without a change end a run that is not bound to reach the stable
// matching. They outlast every timeout.
const quietRounds = 100

type run struct {
	Experiment
	network *Network
	pool    *score.Pool
	outcome Outcome

	cliques    map[*Host][]*score.Clique
	changedIn  map[*Host]int // the round of each node's last change
	lastChange int
	departed   uint64 // the evaluations of nodes that are gone
	target     solve.Result
	targets    map[string][]*score.Clique // by node
}

// Run carries out the experiment.
func (e Experiment) Run(ctx context.Context) (Outcome, error) {
	if len(e.Nodes) == 0 {
		return Outcome{}, errors.New("there are no nodes to simulate")
	}
	if e.Protocol != Wake {
		if !e.Nodes[0].Pools[0].Pool.Determined() {
			return Outcome{}, fmt.Errorf("protocol %s has no goals, stickiness or sealing: use protocol %s", e.Protocol, Wake)
		}
		e.Nodes = withoutAbsentRanks(e.Nodes)
	}
	r := &run{
		Experiment: e, network: NewNetwork(e.Protocol, e.Seed),
		cliques: map[*Host][]*score.Clique{}, changedIn: map[*Host]int{},
	}
	r.network.Weather, r.network.Observe, r.network.ObserveSeal = e.Weather, r.observe, r.observeSeal
	r.outcome.Sealed = map[string]bool{}
	if err := r.network.Start(r.sharingPool(e.Nodes...)...); err != nil {
		return Outcome{}, err
	}
	r.outcome.Trace = []Sample{{}}
	for round := 1; round <= e.MaxRounds && !r.outcome.Converged; round++ {
		if err := r.advance(ctx, round); err != nil {
			return Outcome{}, err
		}
	}
	return r.conclude(ctx)
}

// withoutAbsentRanks does once for the baselines what a daemon does all the time.
func withoutAbsentRanks(configs []core.Config) []core.Config {
	present := map[string]bool{}
	for _, c := range configs {
		present[c.Profile.Name] = true
	}
	configs = slices.Clone(configs)
	for i, c := range configs {
		configs[i].Profile.Ranks = slices.DeleteFunc(slices.Clone(c.Profile.Ranks), func(name string) bool { return !present[name] })
	}
	return configs
}

// sharingPool puts the nodes in one copy of the pool, so that each profile is
// parsed once and not once by every node.
func (r *run) sharingPool(configs ...core.Config) []core.Config {
	if r.pool == nil {
		r.pool = configs[0].Pools[0].Pool.Remembering()
	}
	configs = slices.Clone(configs)
	for i := range configs {
		own := configs[i].Pools[0]
		own.Pool = r.pool
		configs[i].Pools = []core.PoolConfig{own}
	}
	return configs
}

func (r *run) advance(ctx context.Context, round int) error {
	if err := errors.Join(ctx.Err(), r.disturb(round)); err != nil {
		return err
	}
	// While churn lasts, solving every round would cost more than the simulation.
	if r.targets == nil && round >= r.Churn.Last {
		if err := r.aim(ctx); err != nil {
			return err
		}
	}
	r.network.Run(1)

	live := r.network.Live()
	sample, onTarget, settled := Sample{Traffic: r.network.Traffic(), Evaluations: r.departed}, 0, true
	for _, h := range live {
		evaluations, idle := h.process.effort()
		sample.Evaluations += evaluations
		settled = settled && idle
		if r.pool.Goal != score.Stable && idle || r.pool.Goal == score.Stable && r.targets != nil && sameCliques(h.Cliques(0), r.targets[h.Name()]) {
			onTarget++
		}
	}
	r.outcome.Trace = append(r.outcome.Trace, sample)
	if r.Progress != nil {
		r.Progress(round, float64(onTarget)/float64(len(live)))
	}
	if calm := max(r.Churn.Last, r.Partition.Last); round >= calm {
		quiet := round-max(r.lastChange, calm) >= quietRounds && (settled || r.Weather.Loss > 0)
		if r.boundForStable() || r.pool.Determined() && r.target.Exact && onTarget == len(live) {
			r.outcome.Converged = onTarget == len(live)
		} else {
			r.outcome.Converged = quiet && r.sealedIfDue(live)
		}
	}
	return nil
}

// boundForStable reports whether the nodes will reach the stable matching in the
// end, however long they seem to rest on the way.
func (r *run) boundForStable() bool {
	return r.pool.Determined() && r.target.Exact && !slices.ContainsFunc(r.Nodes, func(c core.Config) bool {
		method := c.Pools[0].Search
		return !method.Complete() && !method.Random()
	})
}

func (r *run) sealedIfDue(live []*Host) bool {
	return r.pool.SealAfter == 0 || !slices.ContainsFunc(Matching(live, 0), func(c *score.Clique) bool { return !r.outcome.Sealed[c.Key] })
}

func (r *run) observeSeal(_ *Host, e seal.Event) {
	if e.Kind == seal.EventSealed {
		r.lastChange = len(r.outcome.Trace)
		r.outcome.Sealed[e.Key()], r.outcome.RoundsSealed = true, r.lastChange
	}
}

func (r *run) aim(ctx context.Context) (err error) {
	if r.pool.Goal == score.Stable {
		r.target, err = Stable(ctx, r.network.Live(), 0)
	}
	r.targets = map[string][]*score.Clique{}
	for _, c := range r.target.Cliques {
		for _, m := range c.Members {
			r.targets[m.Name] = append(r.targets[m.Name], c)
		}
	}
	return err
}

func (r *run) observe(h *Host) {
	if now := h.Cliques(0); !sameCliques(now, r.cliques[h]) {
		r.lastChange = len(r.outcome.Trace)
		r.cliques[h], r.changedIn[h] = now, r.lastChange
		r.outcome.Changes++
	}
}

func (r *run) conclude(ctx context.Context) (Outcome, error) {
	if r.targets == nil {
		if err := r.aim(ctx); err != nil {
			return Outcome{}, err
		}
	}
	o, live := r.outcome, r.network.Live()
	nodes, err := solverNodes(live, 0)
	if err == nil {
		o.Members, err = solve.Enrol(r.pool, nodes)
	}
	if err != nil {
		return Outcome{}, err
	}
	o.Cliques = Matching(live, 0)
	o.Exact = r.target.Exact && Holds(live, 0, r.target.Cliques)
	var finished []int
	for _, h := range live {
		finished = append(finished, r.changedIn[h])
	}
	slices.Sort(finished)
	o.Rounds, o.Rounds80 = finished[len(finished)-1], finished[(4*len(finished)+4)/5-1]
	for round := range o.Trace {
		done, _ := slices.BinarySearch(finished, round+1)
		o.Trace[round].Final = float64(done) / float64(len(finished))
	}
	return o, nil
}
