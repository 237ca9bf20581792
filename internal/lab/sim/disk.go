package sim

import (
	"slices"

	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/score"
	"github.com/cliquemesh/cliquemesh/internal/seal"
)

// Disk returns the records that would survive a crash of the node.
func (h *Host) Disk() []seal.Record { return slices.Clone(h.disk) }

// store lands writes after one step, and confirms them after another. So a crash
// can lose a write, or come between it and its confirmation.
func (n *Network) store(h *Host, writes []seal.Write) {
	boot := h.contact.Boot
	running := func() bool { return h.process != nil && h.contact.Boot == boot }
	for _, w := range writes {
		h.noteVote(w)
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
	id    seal.ID
	pool  profile.PoolID
	final bool
}

func (h *Host) noteVote(w seal.Write) {
	i := h.Peer().Self().PoolIndex(w.Pool)
	if w.Phase != seal.Voted || w.Delete || i < 0 {
		return
	}
	for _, c := range h.process.Cliques(i) {
		if c.Key == w.Key() {
			h.sealed = append(h.sealed, sealedClique{Clique: c, id: w.ID, pool: w.Pool})
		}
	}
}

func (h *Host) noteSeal(e seal.Event) {
	switch i := slices.IndexFunc(h.sealed, func(s sealedClique) bool { return s.id == e.ID }); {
	case i < 0:
	case e.Kind == seal.EventAborted || e.Kind == seal.EventReleased:
		h.sealed = slices.Delete(h.sealed, i, i+1)
	default:
		h.sealed[i].final = true
	}
}

// recallSeals goes by the disk after a crash, which may have come between a write
// and its event.
func (h *Host) recallSeals() {
	var kept []sealedClique
	for _, s := range h.sealed {
		if i := slices.IndexFunc(h.disk, func(r seal.Record) bool { return r.ID == s.id }); i >= 0 && h.disk[i].Phase != seal.Released {
			s.final = h.disk[i].Phase == seal.Sealed
			kept = append(kept, s)
		}
	}
	h.sealed = kept
}
