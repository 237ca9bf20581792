package core

import (
	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/round"
)

// ranked follows the nodes on the node's preference list. A rank counts only those
// that are present, and all must agree on it, so the node itself publishes its
// list without the absent ones.
type ranked struct {
	// nodes has every name on the list. A descriptor stays until its node is
	// declared dead, even if the directory has no room for it.
	nodes   map[string]*profile.Descriptor
	changed bool
	// dying has the round in which each dead node's grace ends. Until then it counts as
	// present, so that a restart changes no rank.
	dying map[profile.Contact]round.Count
}

func newRanked(names []string) *ranked {
	r := &ranked{nodes: map[string]*profile.Descriptor{}, dying: map[profile.Contact]round.Count{}}
	for _, name := range names {
		r.nodes[name] = nil
	}
	return r
}

func (r *ranked) relisted(names []string, known []*profile.Descriptor) *ranked {
	next := newRanked(names)
	next.dying = r.dying
	for _, name := range names {
		next.nodes[name] = r.nodes[name]
	}
	for _, d := range known {
		next.see(d)
	}
	return next
}

func (r *ranked) see(d *profile.Descriptor) {
	delete(r.dying, d.Contact())
	if old, listed := r.nodes[d.Name]; listed && (old == nil || d.Supersedes(old)) {
		r.nodes[d.Name], r.changed = d, true
	}
}

func (r *ranked) markDead(dead profile.Contact, now, grace round.Count) {
	switch d := r.nodes[dead.Name]; {
	case d == nil || d.Boot != dead.Boot:
	case grace == 0:
		r.nodes[dead.Name], r.changed = nil, true
	case r.dying[d.Contact()] == 0:
		r.dying[d.Contact()] = now + grace
	}
}

func (r *ranked) expire(now round.Count) {
	for dead, until := range r.dying {
		if now >= until {
			delete(r.dying, dead)
			r.markDead(dead, now, 0)
		}
	}
}

func (r *ranked) present(pool profile.PoolID, name string) bool {
	d := r.nodes[name]
	return d != nil && d.PoolIndex(pool) >= 0
}
