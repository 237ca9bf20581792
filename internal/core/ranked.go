package core

import (
	"github.com/cliquemesh/cliquemesh/internal/profile"
)

// ranked follows the nodes on the node's preference list. A rank counts only those
// that are present, and all must agree on it, so the node itself publishes its
// list without the absent ones.
type ranked struct {
	// nodes has every name on the list. A descriptor stays until its node is
	// declared dead, even if the directory has no room for it.
	nodes   map[string]*profile.Descriptor
	changed bool
}

func newRanked(names []string) *ranked {
	r := &ranked{nodes: map[string]*profile.Descriptor{}}
	for _, name := range names {
		r.nodes[name] = nil
	}
	return r
}

func (r *ranked) relisted(names []string, known []*profile.Descriptor) *ranked {
	next := newRanked(names)
	for _, name := range names {
		next.nodes[name] = r.nodes[name]
	}
	for _, d := range known {
		next.see(d)
	}
	return next
}

func (r *ranked) see(d *profile.Descriptor) {
	if old, listed := r.nodes[d.Name]; listed && (old == nil || d.Supersedes(old)) {
		r.nodes[d.Name], r.changed = d, true
	}
}

func (r *ranked) markDead(dead profile.Contact) {
	if d := r.nodes[dead.Name]; d != nil && d.Boot == dead.Boot {
		r.nodes[dead.Name], r.changed = nil, true
	}
}

func (r *ranked) present(pool profile.PoolID, name string) bool {
	d := r.nodes[name]
	return d != nil && d.PoolIndex(pool) >= 0
}
