package sim

import (
	"github.com/cliquemesh/cliquemesh/internal/core"
	"github.com/cliquemesh/cliquemesh/internal/lab/baseline"
	"github.com/cliquemesh/cliquemesh/internal/latency"
	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

// Protocol is what the nodes of a network run.
type Protocol string

// Wake is the daemon's protocol. The others are published ones, for comparison.
const (
	Wake      Protocol = "wake"
	Broadcast          = Protocol(baseline.Broadcast)
	Gossip             = Protocol(baseline.Gossip)
	Piggyback          = Protocol(baseline.Piggyback)
)

// Protocols lists every protocol.
var Protocols = []Protocol{Wake, Broadcast, Gossip, Piggyback}

// process is a running node.
type process interface {
	Tick()
	Up(profile.Contact)
	Down(profile.Contact)
	Undelivered(profile.Contact)
	Leave(forGood bool)
	Cliques(pool int) []*score.Clique

	receive(body any) error
	// flush sends what the node has to say, and reports whether its cliques may
	// have changed.
	flush(n *Network, h *Host) bool
	// effort is the steps that its searches have taken, and whether it has
	// nothing under way.
	effort() (evaluations uint64, settled bool)
}

func (p Protocol) start(c core.Config) (process, error) {
	if p == Wake {
		node, err := core.New(c)
		return daemon{node}, err
	}
	node, err := baseline.New(baseline.Protocol(p), c)
	return published{node}, err
}

// introduce gives the full view to the one protocol that assumes it.
func (p Protocol) introduce(started, live []*Host) {
	if p != Broadcast {
		return
	}
	for _, h := range started {
		for _, other := range live {
			a, b := h.process.(published), other.process.(published)
			a.Meet(b.Self())
			b.Meet(a.Self())
		}
	}
}

// daemon drives a peer as peerd does.
type daemon struct{ *core.Peer }

func (d daemon) receive(body any) error {
	if sample, ok := body.(latency.Sample); ok {
		d.Measured(sample)
		return nil
	}
	return d.Receive(*body.(*core.Message))
}

func (d daemon) flush(n *Network, h *Host) (changed bool) {
	for again := true; again; {
		out := d.Flush()
		for i, m := range out.Messages {
			if n.Tamper != nil {
				n.Tamper(&out.Messages[i])
			}
			n.send(h, m.To, &out.Messages[i])
		}
		for _, to := range out.Probes {
			n.probe(h, to)
		}
		changed, again = changed || len(out.Events)+len(out.SealEvents)+len(out.Moves) > 0, false
		n.store(h, out.Writes)
		for _, e := range out.SealEvents {
			n.noteSeal(h, e)
			if n.ObserveSeal != nil {
				n.ObserveSeal(h, e)
			}
		}
		for _, search := range out.Searches {
			search.Run()
			if n.SearchTime == 0 {
				d.Finish(search)
				again = true
				continue
			}
			n.after(1+n.rng.IntN(n.SearchTime), func() {
				d.Finish(search)
				n.wake(h)
			})
		}
	}
	return changed
}

func (d daemon) effort() (evaluations uint64, settled bool) {
	settled = true
	for _, pool := range d.Status().Pools {
		evaluations += pool.Evaluations
		settled = settled && pool.Settled
	}
	return evaluations, settled
}

// published drives a node of a baseline.
type published struct{ *baseline.Node }

func (published) Undelivered(profile.Contact) {}
func (published) Leave(bool)                  {}

func (p published) Cliques(int) []*score.Clique { return p.Pursued() }

func (p published) receive(body any) error {
	p.Receive(body.(*baseline.Message))
	return nil
}

func (p published) flush(n *Network, h *Host) bool {
	envelopes, changed := p.Flush()
	for _, e := range envelopes {
		n.send(h, e.To, e.Message)
	}
	return changed
}

func (p published) effort() (uint64, bool) { return p.Evaluations(), true }
