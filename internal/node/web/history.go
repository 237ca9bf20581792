package web

import (
	"slices"
	"sync"
	"time"

	"github.com/cliquemesh/cliquemesh/internal/core"
	"github.com/cliquemesh/cliquemesh/internal/seal"
)

const (
	historySize = 100
	// mostNeighbours is how many a change of place in a backbone lists.
	mostNeighbours = 16
)

// change is one thing that happened to the node's cliques or peers.
type change struct {
	Time time.Time
	Pool string
	// Kind is a word such as "formed" or "unreachable".
	Kind string
	// Nodes is a clique's members, neighbours in a backbone, or one peer.
	Nodes []string

	// The rest is set for a seal only, as in seal.Event.
	Epoch          uint64
	Added, Removed []string
	Reason         string
}

// History keeps the latest changes. Its zero value is ready, and it is
// safe for concurrent use.
type History struct {
	mu      sync.Mutex
	changes []change // oldest first
}

// Record keeps the events of one flush.
func (h *History) Record(out core.Output) {
	for _, e := range out.Events {
		nodes := []string{e.Peer}
		if e.Clique != nil {
			nodes = e.Clique.Names()
		}
		h.add(change{Time: time.Now(), Pool: e.Pool.Name, Kind: string(e.Kind), Nodes: nodes})
	}
	for _, move := range out.Moves {
		h.add(change{Time: time.Now(), Pool: move.Pool.Name, Kind: string(move.Role), Nodes: move.Neighbours[:min(len(move.Neighbours), mostNeighbours)]})
	}
	for _, e := range out.SealEvents {
		c := change{Time: time.Now(), Pool: e.PoolName, Kind: string(e.Kind), Nodes: e.Names(), Added: e.Added, Removed: e.Removed, Reason: e.Reason}
		if e.Kind != seal.EventAborted { // a clique that was never sealed has had no epoch
			c.Epoch = e.Epoch
		}
		h.add(c)
	}
}

// add drops the oldest change once there are more than historySize.
func (h *History) add(c change) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.changes = append(h.changes, c)
	h.changes = h.changes[max(0, len(h.changes)-historySize):]
}

// of returns a pool's changes, newest first.
func (h *History) of(pool string) []change {
	h.mu.Lock()
	defer h.mu.Unlock()
	changes := slices.Clone(h.changes)
	slices.Reverse(changes)
	return slices.DeleteFunc(changes, func(c change) bool { return c.Pool != pool })
}
