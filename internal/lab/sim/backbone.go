package sim

import (
	"fmt"
	"slices"

	"github.com/cliquemesh/cliquemesh/internal/backbone"
	"github.com/cliquemesh/cliquemesh/internal/core"
)

// This file is an experiment's part in a pool whose goal is a backbone.

// Backbone returns a live node's state in its i-th pool, or nil if that has another goal.
func (h *Host) Backbone(i int) *core.Backbone {
	if h.config.Pools[i].Pool.Hubs == 0 {
		return nil
	}
	return h.Peer().Status().Pools[i].Backbone
}

// CommonPlan returns the plan that the most hosts have in their i-th pool, or nil.
func CommonPlan(hosts []*Host, i int) (plan *backbone.Plan) {
	holders, most := map[uint64]int{}, 0
	for _, h := range hosts {
		if b := h.Backbone(i); b != nil && b.Plan != nil {
			if holders[b.Version]++; holders[b.Version] > most {
				plan, most = b.Plan, holders[b.Version]
			}
		}
	}
	return plan
}

// DuePlan says what keeps the hosts from having one plan, of just themselves, or returns "".
func DuePlan(hosts []*Host, i int) string {
	plan := CommonPlan(hosts, i)
	version := plan.Version()
	for _, h := range hosts {
		b := h.Backbone(i)
		if b == nil {
			return ""
		}
		if _, listed := plan.Find(h.Name()); !listed || b.Version != version {
			return h.Name() + " has yet to get its place in the backbone"
		}
	}
	if plan != nil && len(plan.Nodes) != len(hosts) {
		return fmt.Sprintf("the backbone has %d nodes, and %d are running", len(plan.Nodes), len(hosts))
	}
	return ""
}

func (m *meter) backbone(b *backbone.Message) int {
	size := 4*fixed64 + 2*counter
	names := b.Hubs
	if q := b.Question; q != nil {
		names, size = slices.Concat(names, q.Nodes, q.Hubs), size+2*framing+8*len(q.Limits)
	}
	for _, name := range names {
		size += framing + len(name)
	}
	if a := b.Answer; a != nil {
		size += 3*framing + len(a.Reach) + 8*len(a.Lengths) + fixed64
	}
	if b.Plan == nil {
		return size
	}
	for _, n := range b.Plan.Nodes {
		if size += 2*framing + len(n.Name); n.Uplink != "" {
			size += framing + len(n.Uplink) + fixed64
		}
	}
	return size + framing + fixed64 + counter
}
