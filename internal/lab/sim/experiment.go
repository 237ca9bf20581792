package sim

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/cliquemesh/cliquemesh/internal/backbone"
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
	// Fail is like Churn, but the nodes are gone for good and have no successors.
	Fail Episode
	// Restart stops its share of the nodes in its first round, and starts them again in
	// its last. So does Wipe, and it empties their disks.
	Restart, Wipe Episode
	// Drain has its share of the nodes, in each of its rounds, hand their places over and
	// take no new ones.
	Drain Episode
	// Latency has the routes of the network. Each of several holds for SliceRounds.
	Latency     []Routes
	SliceRounds int
	MaxRounds   int
	// Progress, if not nil, is called after each round with the share of the nodes
	// that have their cliques of the stable matching or, under another goal, are at rest.
	Progress func(round int, share float64)
}

// Outcome is how an experiment ended.
type Outcome struct {
	// Members is the nodes that were running at the end.
	Members []*score.Member
	// Absent is the nodes that were down, and still members of a sealed clique.
	Absent []*score.Member
	// Cliques is their matching, heaviest first. It has the degraded sealed cliques too.
	Cliques []*score.Clique
	// Plan takes their place where the goal is a backbone. It is the one that most nodes have, or nil.
	Plan *backbone.Plan
	// Converged means that it settled within MaxRounds, and Exact that it is
	// proven to be the stable matching: by the true round trips, if the pool reads them.
	Converged, Exact bool
	// Due names something that a run that did not converge was waiting for, if that is known.
	Due string
	// Rounds ends with the last change of a clique, and Rounds80 when 80% of the
	// nodes had made their last.
	Rounds, Rounds80 int
	// Sealed has the sealed cliques, and RoundsSealed ends with the last seal.
	Sealed       []Sealed
	RoundsSealed int
	// PlacesChanged counts the newcomers to sealed cliques, and Lost the sealed cliques
	// that no running node has a record of.
	PlacesChanged, Lost int
	// Changes counts, over all nodes, the times that a node's cliques changed.
	Changes int
	// Slices has one for each matrix of round trips that came into force.
	Slices []Slice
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
// matching. They outlast every timeout but those that are a node's own options.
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

	returning map[int][]core.Config // the nodes that start again, by round
	epochIn   map[seal.ID]int       // the round in which a node last entered an epoch of each clique
	newcomers map[joining]bool

	matching []*score.Clique // after the last round, if there are slices
	formed   int             // in the present slice
}

// joining identifies a newcomer's arrival, since each epoch has at most one.
type joining struct {
	id    seal.ID
	epoch uint64
}

// Run carries out the experiment.
func (e Experiment) Run(ctx context.Context) (Outcome, error) {
	if len(e.Nodes) == 0 {
		return Outcome{}, errors.New("there are no nodes to simulate")
	}
	if err := e.checkLatency(); err != nil {
		return Outcome{}, err
	}
	if e.Protocol != Wake {
		if !e.Nodes[0].Pools[0].Pool.Determined() {
			return Outcome{}, fmt.Errorf("protocol %s has no goals, stickiness or sealing: use protocol %s", e.Protocol, Wake)
		}
		if e.Nodes[0].Pools[0].Pool.ReadsWait() {
			return Outcome{}, fmt.Errorf("protocol %s has no waited(): use protocol %s", e.Protocol, Wake)
		}
		if e.hasLasting() {
			return Outcome{}, fmt.Errorf("protocol %s has no grace, spares, failures, restarts, wipes or drains: use protocol %s", e.Protocol, Wake)
		}
		e.Nodes = withoutAbsentRanks(e.Nodes)
	}
	r := &run{
		Experiment: e, network: NewNetwork(e.Protocol, e.Seed),
		cliques: map[*Host][]*score.Clique{}, changedIn: map[*Host]int{},
		returning: map[int][]core.Config{}, epochIn: map[seal.ID]int{}, newcomers: map[joining]bool{},
	}
	r.network.Weather, r.network.Observe, r.network.ObserveSeal = e.Weather, r.observe, r.observeSeal
	if len(e.Latency) > 0 {
		r.network.Routes = e.Latency[0]
	}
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

// hasLasting reports whether it has an option or a fault that the baselines know nothing of.
func (e Experiment) hasLasting() bool {
	return e.Fail.Share+e.Restart.Share+e.Wipe.Share+e.Drain.Share > 0 ||
		slices.ContainsFunc(e.Nodes, func(c core.Config) bool { return c.Pools[0].Grace > 0 || c.Pools[0].Spare })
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
	// While nodes come and go, solving every round would cost more than the simulation.
	if r.targets == nil && round >= r.lastTurnover() && len(r.outcome.Slices)+1 >= len(r.Latency) {
		if err := r.aim(ctx); err != nil {
			return err
		}
	}
	r.network.Run(1)

	live := r.network.Live()
	r.countFormed(live, round)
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
		r.Progress(round, float64(onTarget)/float64(max(1, len(live))))
	}
	if calm := r.calm(); round >= max(calm, r.lastSliceEnds()) {
		quiet := round-max(r.lastChange, calm) >= quietRounds && (settled || r.Weather.Loss > 0)
		if r.boundForStable() || r.pool.Determined() && r.target.Exact && onTarget == len(live) {
			r.outcome.Converged = onTarget == len(live)
		} else {
			r.outcome.Converged = quiet
		}
		r.outcome.Converged = r.outcome.Converged && r.due(live, round) == ""
	}
	return nil
}

// boundForStable reports whether the nodes will reach the stable matching in the
// end, however long they seem to rest on the way. A drained node keeps its place in
// the others' preference lists, which the solver cannot allow for. Nodes publish only some
// of their round trips, and no small changes. Under a group score their searches run out of
// budget long before the solver's.
func (r *run) boundForStable() bool {
	drainedRanks := r.Drain.Share > 0 && r.pool.UsesRanks()
	return r.pool.Determined() && r.target.Exact && !drainedRanks && !r.pool.ReadsRTT() && !r.pool.GroupScored() &&
		!slices.ContainsFunc(r.Nodes, func(c core.Config) bool {
			method := c.Pools[0].Search
			return !method.Complete() && !method.Random()
		})
}

func (r *run) observeSeal(h *Host, e seal.Event) {
	if e.Kind != seal.EventSealed && e.Kind != seal.EventChanged {
		return
	}
	r.lastChange = len(r.outcome.Trace)
	if r.epochIn[e.ID] = r.lastChange; e.Epoch == 1 {
		r.outcome.RoundsSealed = r.lastChange
		return
	}
	r.changedIn[h] = r.lastChange // the names stay the same if a wiped member fills its own place
	for _, m := range e.Members {
		if m.Since > 1 {
			r.newcomers[joining{e.ID, m.Since}] = true
		}
	}
}

func (r *run) aim(ctx context.Context) (err error) {
	if r.pool.Goal == score.Stable {
		closed := func(h *Host) bool { return h.config.Draining || h.config.Pools[0].Spare }
		r.target, err = Stable(ctx, slices.DeleteFunc(r.network.Live(), closed), 0)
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
	if now := h.Cliques(0); !sameCliques(now, r.cliques[h]) || r.pool.Goal == score.Backbone { // there, only a new place calls this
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
	if len(r.Latency) > 0 {
		o.Slices = append(o.Slices, r.endSlice())
	}
	if !o.Converged {
		o.Due = r.due(live, len(o.Trace)-1)
	}
	if len(live) == 0 {
		o.Lost, o.PlacesChanged = len(r.epochIn), len(r.newcomers)
		return o, nil
	}
	nodes, err := solverNodes(live, 0)
	if err == nil {
		o.Members, err = solve.Enrol(r.pool, nodes)
	}
	if err != nil {
		return Outcome{}, err
	}
	o.Cliques, o.Plan = Matching(live, 0), CommonPlan(live, 0)
	o.Exact = r.target.Exact && Holds(live, 0, r.target.Cliques)
	r.addSealed(&o, live)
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

// addSealed completes an outcome whose Cliques has only those that all their members hold.
func (r *run) addSealed(o *Outcome, live []*Host) {
	o.Sealed = SealedCliques(live, 0)
	o.Lost, o.PlacesChanged = len(r.epochIn)-len(o.Sealed), len(r.newcomers)
	for _, s := range o.Sealed {
		if len(s.Missing) > 0 && !slices.ContainsFunc(o.Cliques, func(c *score.Clique) bool { return c.Key == s.Key() }) {
			o.Cliques = append(o.Cliques, s.clique)
		}
		for _, m := range s.clique.Members {
			listed := func(other *score.Member) bool { return other.Name == m.Name }
			if r.network.Host(m.Name).process == nil && !slices.ContainsFunc(o.Absent, listed) {
				o.Absent = append(o.Absent, m)
			}
		}
	}
	slices.SortFunc(o.Cliques, score.HeaviestFirst)
}
