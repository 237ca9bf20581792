package metrics

import (
	"math"
	"strconv"
	"strings"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/cliquemesh/cliquemesh/internal/backbone"
	"github.com/cliquemesh/cliquemesh/internal/core"
	"github.com/cliquemesh/cliquemesh/internal/latency"
	"github.com/cliquemesh/cliquemesh/internal/matching"
	"github.com/cliquemesh/cliquemesh/internal/score"
	"github.com/cliquemesh/cliquemesh/internal/seal"
)

// Snapshot is a node's state at one scrape.
type Snapshot struct {
	core.Status
	Mismatches           []core.Mismatch
	Members, Connections int
	Ready                bool
	// Slowdown is how many times longer than usual a round lasts.
	Slowdown int
}

// collector turns a snapshot into metrics.
type collector func() (Snapshot, error)

// Describe says nothing, which registers the collector without a first read.
func (collector) Describe(chan<- *prometheus.Desc) {}

func (read collector) Collect(out chan<- prometheus.Metric) {
	s, err := read()
	if err != nil {
		out <- prometheus.NewInvalidMetric(prometheus.NewInvalidDesc(err), err)
		return
	}
	node := series{out: out}
	node.gauge("ready", "1 once the node has joined and its pools have settled.", truth(s.Ready))
	node.gauge("draining", "1 while the node hands over its places and takes no new ones.", truth(s.Draining))
	node.gauge("members", "Live nodes in the cluster, this one among them.", float64(s.Members))
	node.gauge("connections", "Peers to which a connection is open.", float64(s.Connections))
	node.gauge("slowdown", "How many times longer than usual a round lasts, because the node is starved of CPU.", float64(s.Slowdown))
	node.gauge("directory_size", "Descriptors in the directory.", float64(s.Directory))
	node.gauge("cyclon_view_size", "Entries in the Cyclon view.", float64(s.Cyclon))
	collectProbes(node, s.Latency)
	for _, status := range s.Pools {
		pool := node.with("pool", status.Pool.Name)
		collectCliques(pool, status)
		collectLasting(pool, status)
		if status.Backbone != nil {
			collectBackbone(pool, status.Backbone, s.Self.Name)
		}
		collectPeers(pool, status, s.Mismatches)
		collectCounters(pool, status.Counters)
		pool.counter("proposals_total", "Changes of groups that the node has proposed as a leader.", status.Proposals)
	}
}

func collectProbes(node series, s latency.Status) {
	node.counter("probes_sent_total", "Probes of round trips that were sent.", s.Probes)
	node.counter("probes_answered_total", "Probes that were answered.", s.Answers)
	node.counter("probes_late_total", "Answers that a busy node held up, and that cannot raise a figure.", s.LateAnswers)
	node.counter("rtt_figures_dropped_total", "Round trips that peers published, and that were malformed or out of range.", s.Dropped)
	node.gauge("rtt_peers", "Peers whose round trips a pool could use.", float64(s.Peers))
	node.gauge("rtt_peers_measured", "Those of them that have answered a probe.", float64(s.Measured))
	node.gauge("rtt_figures_published", "Round trips in the node's descriptor.", float64(s.Published))
}

func collectCliques(pool series, s core.PoolStatus) {
	for _, state := range []matching.State{matching.Searching, matching.Matched, matching.Unmatched, matching.Sealed} {
		pool.with("state", string(state)).gauge("state", "1 for the node's current state.", truth(s.State == state))
	}
	pool.gauge("settled", "1 while the node has nothing under way.", truth(s.Settled))
	cliques := s.AllCliques()
	var sealed, degraded, inDoubt float64
	for i, c := range cliques {
		sealed += truth(c.Sealed)
		degraded += truth(c.Sealed && len(c.Missing) > 0)
		inDoubt += truth(c.InDoubt)
		clique := pool.with("rank", strconv.Itoa(i+1))
		clique.gauge("clique_weight", "A matched clique's weight, in the score's unit.", c.Weight)
		clique.gauge("clique_members", "Nodes in a matched clique.", float64(len(c.Members)))
		if ms, ok := s.RoundTrips[strings.Join(c.Members, score.Separator)]; ok {
			clique.gauge("clique_rtt_seconds", "The longest round trip between two members of a clique.", ms/1000)
		}
		if c.Sealed {
			clique.gauge("clique_epoch", "A sealed clique's epoch, which grows with each change of members.", float64(c.Epoch))
		}
	}
	pool.gauge("cliques", "Cliques that the node is in, sealed or not.", float64(len(cliques)))
	pool.gauge("sealed_cliques", "Sealed cliques that the node is in.", sealed)
	pool.gauge("degraded_cliques", "Sealed cliques with a member that does not answer.", degraded)
	pool.gauge("in_doubt_cliques", "Cliques that the node has voted to seal, without knowing the outcome.", inDoubt)
	if !math.IsInf(s.Threshold.Value, 0) {
		pool.gauge("threshold", "The weight that an offer must beat, in the score's unit.", s.ShownThreshold)
	}
}

func collectLasting(pool series, s core.PoolStatus) {
	var unfilled, violating, handovers, joining, inGrace float64
	for _, st := range s.Seals {
		unfilled += truth(st.Unfilled())
		violating += truth(len(st.Violations) > 0)
		handovers += truth(st.Phase == seal.Sealed && st.Leaving != "")
		joining += truth(st.Phase == seal.Joining)
	}
	for _, missing := range s.Missing {
		inGrace += truth(len(missing) > 0)
	}
	pool.gauge("unfilled_cliques", "Sealed cliques with a member that is due to be replaced, and no node that fits.", unfilled)
	pool.gauge("violating_cliques", "Sealed cliques whose members break a rule of the pool.", violating)
	pool.gauge("handover_cliques", "Sealed cliques with a member that is leaving.", handovers)
	pool.gauge("joining_cliques", "Sealed cliques for which the node has reserved a slot.", joining)
	pool.gauge("lost_cliques", "Sealed cliques that count the node as a member, and that it has no record of.", float64(len(s.Lost)))
	pool.gauge("grace_cliques", "Unsealed cliques that are kept for a missing member.", inGrace)
	pool.gauge("spare", "1 if the node only fills vacancies.", truth(s.Spare))
	pool.counter("member_changes_total", "Changes of members in the node's sealed cliques, its own coming and going among them.", s.MemberChanges)
}

func collectBackbone(pool series, b *core.Backbone, self string) {
	for _, role := range []backbone.Role{backbone.Hub, backbone.Leaf, backbone.None} {
		pool.with("role", string(role)).gauge("backbone_role", "1 for the node's current role in the backbone.", truth(b.Role == role))
	}
	pool.gauge("backbone_neighbours", "Links that the node has in the backbone.", float64(len(b.Neighbours)))
	pool.gauge("backbone_planner", "1 if the node chooses the hubs.", truth(b.Planner == self))
	if b.Plan == nil {
		return
	}
	pool.gauge("backbone_hubs", "Hubs in the backbone.", float64(len(b.Plan.Hubs())))
	pool.gauge("backbone_range", "The longest link of the backbone, in the score's unit.", b.Plan.Longest().Length)
	if own, _ := b.Plan.Find(self); own.Role() == backbone.Leaf {
		pool.gauge("backbone_hub_distance", "A leaf's link to its hub, in the score's unit.", own.Length)
	}
}

func collectPeers(pool series, s core.PoolStatus, mismatches []core.Mismatch) {
	mismatched := 0
	for _, m := range mismatches {
		if m.Pool == s.Pool.Name {
			mismatched += len(m.Nodes)
		}
	}
	pool.gauge("mismatched_nodes", "Nodes whose pool has this name and another definition.", float64(mismatched))
	pool.gauge("candidates", "Other nodes of the pool that the node knows.", float64(s.Candidates))
	pool.gauge("unreachable_peers", "Peers left out because they do not answer.", float64(len(s.Unreachable)))
	pool.gauge("vicinity_view_size", "Entries in the Vicinity view.", float64(s.Vicinity))
}

func collectCounters(pool series, c matching.Counters) {
	pool.counter("changes_total", "Changes to the node's matched cliques.", c.Changes)
	pool.counter("offers_total", "Offers sent, without repeats.", c.Offers)
	pool.counter("refusals_total", "Refusals sent, without repeats.", c.Refusals)
	pool.counter("wakes_total", "Wakes sent, without repeats.", c.Wakes)
	pool.counter("declines_total", "Declines sent, without repeats.", c.Declines)
	pool.counter("asks_total", "Asks sent ahead of an offer, without repeats.", c.Asks)
	pool.counter("search_evaluations_total", "Steps taken by searches.", c.Evaluations)
}

// series emits values under one set of labels.
type series struct {
	out           chan<- prometheus.Metric
	names, values []string
}

func (s series) with(name, value string) series {
	return series{s.out, append([]string{name}, s.names...), append([]string{value}, s.values...)}
}

func (s series) gauge(name, help string, value float64) {
	s.emit(name, help, prometheus.GaugeValue, value)
}

func (s series) counter(name, help string, value uint64) {
	s.emit(name, help, prometheus.CounterValue, float64(value))
}

func (s series) emit(name, help string, kind prometheus.ValueType, value float64) {
	s.out <- prometheus.MustNewConstMetric(prometheus.NewDesc(prefix+name, help, s.names, nil), kind, value, s.values...)
}

func truth(b bool) float64 {
	if b {
		return 1
	}
	return 0
}
