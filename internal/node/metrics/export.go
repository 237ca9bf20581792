package metrics

import (
	"fmt"
	"sync/atomic"

	"github.com/prometheus/client_golang/prometheus"
)

// Exported is a node's place in the registry of the program that runs it.
//
// A node's series come and go, so they are collected unchecked. Such a collector cannot be
// unregistered, and only falls silent. The claim, which has no series, finds a second node.
type Exported struct {
	registry prometheus.Registerer
	source   atomic.Pointer[prometheus.Registry]
}

// Export claims a place in a registry, which may be nil.
func Export(registry prometheus.Registerer) (*Exported, error) {
	e := &Exported{registry: registry}
	if registry == nil {
		return e, nil
	}
	if err := registry.Register(claim{}); err != nil {
		return nil, fmt.Errorf("the registry refuses the node's metrics; every node that it has or has had needs its own value "+
			"of one label, such as node, from prometheus.WrapRegistererWith: %w", err)
	}
	return e, registry.Register(e)
}

// Begin has the registry show what a node's own has.
func (e *Exported) Begin(source *prometheus.Registry) { e.source.Store(source) }

// End takes the node's metrics out of the registry.
func (e *Exported) End() {
	if e.source.Store(nil); e.registry != nil {
		e.registry.Unregister(claim{})
	}
}

// Describe says nothing, which makes the collector unchecked.
func (*Exported) Describe(chan<- *prometheus.Desc) {}

// Collect implements prometheus.Collector.
func (e *Exported) Collect(out chan<- prometheus.Metric) {
	if source := e.source.Load(); source != nil {
		source.Collect(out)
	}
}

// ownLabels are those of the node's series, which the program's must not repeat.
var ownLabels = []string{"pool", "state", "rank", "kind", "cause", "port", "reason", "version"}

type claim struct{}

func (claim) Describe(out chan<- *prometheus.Desc) {
	out <- prometheus.NewDesc(prefix+"node", "Never collected.", ownLabels, nil)
}

func (claim) Collect(chan<- prometheus.Metric) {}
