package sim

import (
	"fmt"
	"slices"
	"time"

	"github.com/cliquemesh/cliquemesh/internal/core/phrase"
	"github.com/cliquemesh/cliquemesh/internal/round"
	"github.com/cliquemesh/cliquemesh/internal/score"
	"github.com/cliquemesh/cliquemesh/internal/seal"
)

// This file finds what a pool still has to do although it is quiet, since a node's own
// timers may be far longer than any quiet period.

// due names one thing that has yet to happen after the given round, or returns "".
func (r *run) due(live []*Host, now int) string {
	if r.Protocol != Wake {
		return ""
	}
	if text := DuePlan(live, 0); text != "" {
		return text
	}
	sealed := SealedCliques(live, 0)
	epochs := map[seal.ID]uint64{}
	for _, s := range sealed {
		epochs[s.ID] = s.Epoch
	}
	for _, h := range live {
		if text := r.dueAt(h, epochs); text != "" {
			return text
		}
	}
	for _, s := range sealed {
		if text := r.dueIn(s, now); text != "" {
			return text
		}
	}
	for _, c := range Matching(live, 0) {
		if r.pool.SealAfter > 0 && slices.ContainsFunc(r.network.Host(c.Members[0].Name).process.Cliques(0), func(open *score.Clique) bool { return open.Key == c.Key }) {
			return fmt.Sprintf("{%s} is not sealed yet", phrase.Names(c.Names()))
		}
	}
	return ""
}

// dueAt is given the latest epoch of each sealed clique.
func (r *run) dueAt(h *Host, epochs map[seal.ID]uint64) string {
	if text := r.dueMeasurement(h); text != "" {
		return text
	}
	node := h.Peer().Status()
	status := node.Pools[0]
	if node.Self.Waited(r.pool.Name) < r.pool.WaitMax.Seconds() {
		return h.Name() + " has yet to wait for --wait-max"
	}
	for _, c := range status.Cliques {
		if len(status.Missing[c.Key]) > 0 {
			return fmt.Sprintf("{%s} is in its grace", phrase.Names(c.Names()))
		}
	}
	for _, s := range status.Seals {
		// Without these members, a vote may stay open until an operator steps in.
		running := len(slices.DeleteFunc(s.Names(), func(name string) bool { return r.network.Host(name).process == nil }))
		switch {
		case s.Phase == seal.Voted && running == len(s.Members), (s.Phase == seal.Joining || s.Changing) && 2*running > len(s.Members):
			return fmt.Sprintf("%s awaits the outcome of a vote in {%s}", h.Name(), phrase.Names(s.Names()))
		case s.Phase == seal.Sealed && s.Epoch < epochs[s.ID]:
			return fmt.Sprintf("%s has yet to learn that {%s} has changed", h.Name(), phrase.Names(s.Names()))
		}
	}
	return ""
}

// dueIn lets a clique stay as it is only once its members have tried to change it, and
// can say what is in the way.
func (r *run) dueIn(s Sealed, now int) string {
	var after time.Duration
	for _, name := range s.Names() {
		after = max(after, r.network.Host(name).config.Pools[0].ReplaceAfter)
	}
	// A member counts from its own start or its joining, and both are over by then.
	overdue := max(r.calm(), r.epochIn[s.ID]) + int(round.Of(after)) + quietRounds
	switch {
	case len(s.Missing) > 0 && after > 0 && (now < overdue || s.Obstacle == ""):
		return fmt.Sprintf("{%s} has yet to replace %s", phrase.Names(s.Names()), phrase.Names(s.Missing))
	case len(s.Draining) > 0 && s.Obstacle == "":
		return fmt.Sprintf("%s has yet to hand over its place in {%s}", s.Draining[0], phrase.Names(s.Names()))
	}
	return ""
}
