package explain

import (
	"github.com/cliquemesh/cliquemesh/internal/core/phrase"
)

// measuring reports whether the node's first look at the pool is still under way.
func (q *Query) measuring() bool {
	return q.view.Pool.ReadsRTT() && q.view.Latency.Peers > 0 && !q.view.Latency.Informed
}

// tellMeasuring adds what the node has yet to measure, or cannot.
func (q *Query) tellMeasuring(e *Explanation) {
	s, self := q.view.Latency, q.view.Self.Name
	switch {
	case !q.view.Pool.ReadsRTT():
	case q.measuring() && q.view.Backbone != nil:
		e.say("The round trips are still being measured: %s has those to %d of %s.", self, s.Measured, phrase.Count(s.Peers, "peer"))
	case q.measuring():
		e.say("The round trips are still being measured: %s has those to %d of %s. It seals no clique until it and its possible partners are done.",
			self, s.Measured, phrase.Count(s.Peers, "peer"))
	case s.Measured < s.Peers:
		e.say("%s has had no answer to a probe from %d of %s. Probes go by UDP to the gossip port.", self, s.Peers-s.Measured, phrase.Count(s.Peers, "peer"))
	}
}

// whyUnmeasured is for a peer that the rules allow, and that lacks a round trip.
func (q *Query) whyUnmeasured(e *Explanation, objection string) {
	self := q.view.Self
	e.Verdict = Unmeasured
	e.say("%s and %s are no pair until both publish their round trip.", self.Name, q.about)
	e.say("%s", objection)
	ms, measured := q.view.Measured[q.about]
	if !measured {
		e.say("%s has answered no probe of %s so far. Probes go by UDP to the gossip port.", q.about, self.Name)
		return
	}
	e.say("%s has measured %s.", self.Name, phrase.Weight(ms, "ms"))
	if q.view.Latency.Peers > q.view.Latency.Published && !q.measuring() {
		e.say("In a large pool, a node publishes only the figures that could lead to a better clique.")
	}
}
