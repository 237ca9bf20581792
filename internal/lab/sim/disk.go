package sim

import (
	"cmp"
	"math"
	"slices"

	"github.com/cliquemesh/cliquemesh/internal/core"
	"github.com/cliquemesh/cliquemesh/internal/score"
	"github.com/cliquemesh/cliquemesh/internal/seal"
)

// Disk returns the records that would survive a crash of the node.
func (h *Host) Disk() []seal.Record { return slices.Clone(h.disk) }

// Wipe empties the disk of a node that is down.
func (n *Network) Wipe(name string) { n.byName[name].disk = nil }

// store lands writes after one step, and confirms them after another. So a crash
// can lose a write, or come between it and its confirmation.
func (n *Network) store(h *Host, writes []seal.Write) {
	boot := h.contact.Boot
	running := func() bool { return h.process != nil && h.contact.Boot == boot }
	for _, w := range writes {
		n.after(1, func() {
			if !running() {
				return
			}
			lands, err := true, error(nil)
			if n.Disk != nil {
				lands, err = n.Disk(h, w)
			}
			if lands {
				h.disk = slices.DeleteFunc(h.disk, func(r seal.Record) bool { return r.ID == w.ID })
				if !w.Delete {
					h.disk = append(h.disk, w.Record)
				}
			}
			n.after(1, func() {
				if running() {
					h.Peer().Stored(w, err)
					n.wake(h)
				}
			})
		})
	}
}

// sealedClique lets the simulator count a clique that has left the matcher.
type sealedClique struct {
	*score.Clique
	id   seal.ID
	pool string
}

func (n *Network) noteSeal(h *Host, e seal.Event) {
	h.sealed = slices.DeleteFunc(h.sealed, func(s sealedClique) bool { return s.id == e.ID })
	if e.Phase == seal.Sealed {
		n.addSeal(h, e.ID, e.Terms)
	}
}

// addSeal weighs a sealed clique by what its members last published.
func (n *Network) addSeal(h *Host, id seal.ID, t seal.Terms) {
	pool := h.config.Pools[slices.IndexFunc(h.config.Pools, func(pc core.PoolConfig) bool { return pc.Pool.Name == t.PoolName })].Pool
	unweighed := &score.Clique{Weight: score.Weight{Value: math.Inf(-1), Key: t.Key()}}
	for _, name := range t.Names() {
		host := n.byName[name]
		if host.process != nil {
			host.lastSelf = host.Peer().Self()
		}
		if m, err := pool.Member(host.lastSelf); err == nil {
			unweighed.Members = append(unweighed.Members, m)
		}
	}
	h.sealed = append(h.sealed, sealedClique{cmp.Or(pool.Loose(unweighed.Members...), unweighed), id, t.PoolName})
}
