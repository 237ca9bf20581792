// Package metrics shows a node to Prometheus.
//
// No label takes a node's name, so the number of series does not grow with the
// cluster. The matching state is read when a scrape asks for it, and costs
// nothing in between.
package metrics

import (
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"

	"github.com/cliquemesh/cliquemesh/internal/core"
	"github.com/cliquemesh/cliquemesh/internal/node/transport"
)

const prefix = "cliquemesh_"

// Metrics counts what happens around the core. It is safe for concurrent use.
type Metrics struct {
	sent, received, undelivered          *prometheus.CounterVec
	malformed, storeErrors, hookFailures prometheus.Counter
	refused                              *prometheus.CounterVec
	reloadRefused                        prometheus.Gauge
	// These two have no labels; as vectors they are absent without secrets.
	expiry       *prometheus.GaugeVec
	secretsLoads *prometheus.CounterVec
	searchTime   *prometheus.HistogramVec
}

// New registers a node's metrics. Each scrape calls read once.
func New(registry prometheus.Registerer, version string, read func() (Snapshot, error)) *Metrics {
	registry.MustRegister(collector(read)) // unwrapped, because the wrapper panics on an invalid metric
	with := promauto.With(prometheus.WrapRegistererWithPrefix(prefix, registry))
	with.NewGauge(prometheus.GaugeOpts{
		Name: "build_info", Help: "Always 1; the label is the release of peerd.",
		ConstLabels: prometheus.Labels{"version": version},
	}).Set(1)
	counters := func(name, help, label string) *prometheus.CounterVec {
		return with.NewCounterVec(prometheus.CounterOpts{Name: name, Help: help}, []string{label})
	}
	m := &Metrics{
		sent:        counters("messages_sent_total", "Messages handed to the transport.", "kind"),
		received:    counters("messages_received_total", "Well-formed messages that arrived.", "kind"),
		undelivered: counters("messages_undelivered_total", "Messages that could not be sent, or that a peer refused.", "cause"),
		malformed: with.NewCounter(prometheus.CounterOpts{
			Name: "messages_malformed_total", Help: "Messages, or batches of them, dropped as nonsense.",
		}),
		storeErrors: with.NewCounter(prometheus.CounterOpts{
			Name: "store_errors_total", Help: "Writes to the data directory that failed.",
		}),
		hookFailures: with.NewCounter(prometheus.CounterOpts{
			Name: "hook_failures_total", Help: "Runs of the on-change command, and writes of the state file, that failed.",
		}),
		refused: with.NewCounterVec(prometheus.CounterOpts{
			Name: "calls_refused_total", Help: "Connections and calls that were turned away.",
		}, []string{"port", "reason"}),
		reloadRefused: with.NewGauge(prometheus.GaugeOpts{
			Name: "reload_refused", Help: "1 if the last reload was refused, so that the node runs on older settings and secrets.",
		}),
		expiry: with.NewGaugeVec(prometheus.GaugeOpts{
			Name: "certificate_expiry_timestamp_seconds", Help: "When the node's certificate, or its CA, runs out.",
		}, nil),
		secretsLoads: with.NewCounterVec(prometheus.CounterOpts{
			Name: "secrets_loads_total", Help: "Times that secrets were taken into use, at the start and on reloads.",
		}, nil),
		searchTime: with.NewHistogramVec(prometheus.HistogramOpts{
			Name: "search_duration_seconds", Help: "The time that one search took.",
			Buckets: prometheus.ExponentialBuckets(1e-5, 4, 10),
		}, []string{"pool"}),
	}
	// A series that starts at 0 lets rate() see its first event.
	for _, kind := range core.Kinds {
		m.sent.WithLabelValues(string(kind))
		m.received.WithLabelValues(string(kind))
	}
	for _, cause := range transport.Causes {
		m.undelivered.WithLabelValues(string(cause))
	}
	for _, reason := range transport.Reasons {
		m.refused.WithLabelValues(PeerPort, string(reason))
		m.refused.WithLabelValues(ControlPort, string(reason))
	}
	return m
}

// The ports that refuse calls.
const (
	PeerPort    = "peer"
	ControlPort = "control"
)

// Refused counts a connection or a call that a port turned away.
func (m *Metrics) Refused(port string, reason transport.Reason) {
	m.refused.WithLabelValues(port, string(reason)).Inc()
	if port == PeerPort && reason == transport.Malformed {
		m.Malformed()
	}
}

// SecretsLoaded records that new secrets are in use.
func (m *Metrics) SecretsLoaded(expires time.Time) {
	m.expiry.WithLabelValues().Set(float64(expires.Unix()))
	m.secretsLoads.WithLabelValues().Inc()
}

// Reloaded records how the last reload ended.
func (m *Metrics) Reloaded(err error) {
	m.reloadRefused.Set(truth(err != nil))
}

// Sent counts a message that left the core.
func (m *Metrics) Sent(kind core.Kind) { m.sent.WithLabelValues(string(kind)).Inc() }

// Received counts a message that reached the core.
func (m *Metrics) Received(kind core.Kind) { m.received.WithLabelValues(string(kind)).Inc() }

// Lost counts messages that were not delivered.
func (m *Metrics) Lost(loss transport.Loss) {
	m.undelivered.WithLabelValues(string(loss.Cause)).Add(float64(loss.Messages))
}

// Malformed counts a message, or a batch, that was dropped as invalid.
func (m *Metrics) Malformed() { m.malformed.Inc() }

// StoreFailed counts one failed write to the data directory.
func (m *Metrics) StoreFailed() { m.storeErrors.Inc() }

// HookFailed counts one notification that failed.
func (m *Metrics) HookFailed() { m.hookFailures.Inc() }

// Searched records how long a search took.
func (m *Metrics) Searched(pool string, took time.Duration) {
	m.searchTime.WithLabelValues(pool).Observe(took.Seconds())
}

// Forget drops the series of a pool that the node has left.
func (m *Metrics) Forget(pool string) { m.searchTime.DeleteLabelValues(pool) }
