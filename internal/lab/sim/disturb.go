package sim

import (
	"errors"
	"math"

	"github.com/cliquemesh/cliquemesh/internal/core"
)

// lastTurnover is the last round in which a fault changes which nodes can be matched.
func (e Experiment) lastTurnover() int {
	return max(e.Churn.Last, e.Fail.Last, e.Restart.Last, e.Wipe.Last, e.Drain.Last)
}

// calm is the last round of any fault.
func (e Experiment) calm() int { return max(e.lastTurnover(), e.Partition.Last) }

// disturb applies the faults that are due at the start of a round.
func (r *run) disturb(round int) error {
	r.reroute(round)
	r.partition(round)
	if r.Fail.covers(round) {
		for _, h := range r.strike(r.Fail) {
			r.takeDown(h, r.network.Unplug)
		}
	}
	return errors.Join(r.churn(round), r.restart(round), r.drain(round))
}

func (r *run) partition(round int) {
	if round == r.Partition.First {
		var names []string
		for _, h := range r.draw(r.Partition.Share) {
			names = append(names, h.Name())
		}
		if len(names) < len(r.network.Live()) { // with all on one side, none is cut off
			r.Partition.count(len(names))
		}
		r.network.Partition(names)
	}
	if round == r.Partition.Last {
		r.network.Heal()
	}
}

func (r *run) churn(round int) error {
	if !r.Churn.covers(round) {
		return nil
	}
	var successors []core.Config
	for _, h := range r.strike(r.Churn) {
		r.takeDown(h, r.network.Unplug)
		r.wipe(h)
		next := h.Config()
		if next.Addr, next.Draining = "", false; r.Successor != nil {
			next = r.Successor(next)
		}
		successors = append(successors, next)
	}
	return r.network.Start(r.sharingPool(successors...)...)
}

func (r *run) restart(round int) error {
	if round == r.Restart.First {
		r.stop(r.Restart)
	}
	if round == r.Wipe.First {
		for _, h := range r.stop(r.Wipe) {
			r.wipe(h)
		}
	}
	if len(r.returning[round]) == 0 {
		return nil
	}
	return r.network.Start(r.returning[round]...)
}

// stop ends an episode's share of the nodes in good order, until its last round.
func (r *run) stop(e Episode) []*Host {
	hosts := r.strike(e)
	for _, h := range hosts {
		r.takeDown(h, r.network.Stop)
		r.returning[e.Last] = append(r.returning[e.Last], h.Config())
	}
	return hosts
}

func (r *run) drain(round int) (err error) {
	if !r.Drain.covers(round) {
		return nil
	}
	for _, h := range r.strike(r.Drain) {
		config := h.Config()
		config.Draining = true
		err = errors.Join(err, r.network.Reconfigure(config))
	}
	return err
}

// takeDown keeps count of a node's evaluations, which end with its process.
func (r *run) takeDown(h *Host, end func(name string)) {
	evaluations, _ := h.process.effort()
	r.departed += evaluations
	end(h.Name())
}

func (r *run) wipe(h *Host) {
	r.network.Wipe(h.Name())
	delete(r.cliques, h)
}

func (r *run) strike(e Episode) []*Host {
	hosts := r.draw(e.Share)
	e.count(len(hosts))
	return hosts
}

// draw picks a share of the live nodes, rounding at random so that a share too
// small for one node a round still tells over many rounds.
func (r *run) draw(share float64) []*Host {
	live, rng := r.network.Live(), r.network.rng
	rng.Shuffle(len(live), func(i, j int) { live[i], live[j] = live[j], live[i] })
	return live[:min(len(live), int(math.Floor(share*float64(len(live))+rng.Float64())))]
}
