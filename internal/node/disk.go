package node

import (
	"context"
	"fmt"
	"math/rand/v2"
	"reflect"
	"slices"
	"time"

	"go.uber.org/zap"

	"github.com/cliquemesh/cliquemesh/internal/node/config"
	"github.com/cliquemesh/cliquemesh/internal/node/membership"
	"github.com/cliquemesh/cliquemesh/internal/node/store"
	"github.com/cliquemesh/cliquemesh/internal/round"
	"github.com/cliquemesh/cliquemesh/internal/seal"
)

const (
	// maxRemembered bounds the peers that a restart tries; reaching one is enough.
	maxRemembered = 16
	// rememberPause is the least rounds between two writes of them.
	rememberPause = int(10 * time.Second / round.Length)
)

// disk is the node's data directory.
type disk struct {
	*store.Store
	failing bool // only the store's goroutine touches it

	peers     []store.Peer
	peersDue  int  // the first round in which they may be written again
	newsOfAny bool // the members have changed since they were last compared
	pruned    bool // the stored overlay has changes that no longer hold
}

func (d *disk) close() {
	if d != nil {
		d.Close()
	}
}

func (d *disk) membersChanged() {
	if d != nil {
		d.newsOfAny = true
	}
}

func (d *disk) remembered() (peers []membership.Peer) {
	if d != nil {
		for _, p := range d.peers {
			peers = append(peers, membership.Peer(p))
		}
	}
	return peers
}

// recall opens the data directory, if there is one, and sets the node's first settings.
func (n *Node) recall(cfg *config.Config) (store.Contents, error) {
	if cfg.DataDir == "" {
		n.settings.Store(config.Start(cfg))
		return store.Contents{}, nil
	}
	s, stored, err := store.Open(cfg.DataDir, cfg.Profile.Name)
	if err != nil {
		return stored, err
	}
	live, superseded, err := config.Resume(cfg, stored.Changes)
	n.disk = &disk{Store: s, peers: store.DecodePeers(stored.Peers), pruned: len(superseded) > 0}
	if err != nil {
		return stored, fmt.Errorf("the changes stored in %s do not fit the new settings; start with the previous ones, and undo the change with peerctl: %w", cfg.DataDir, err)
	}
	n.settings.Store(live)
	n.logSuperseded("a new flag, variable or file supersedes a stored change made through peerctl", superseded)
	for _, o := range live.Overlay {
		n.log.Info("a stored change made through peerctl overrides the flags and the file", zap.Stringer("setting", o.Change))
	}
	return stored, nil
}

// written notes the result of any write. Failed writes are tried again in each
// round, so only the first of a run is logged.
func (n *Node) written(err error) {
	if err != nil {
		n.metrics.StoreFailed()
	}
	switch {
	case err != nil && !n.disk.failing:
		n.log.Error("cannot write to the data directory; votes and changes fail until that is mended", zap.Error(err))
	case err == nil && n.disk.failing:
		n.log.Info("the data directory takes writes again")
	}
	n.disk.failing = err != nil
}

func (n *Node) storeSeal(w seal.Write) {
	n.disk.WriteSeal(w, func(err error) {
		n.written(err)
		_ = n.post(context.Background(), func() { n.peer.Stored(w, err) }) // a stopped node has no use for it
	})
}

func (n *Node) storeChanges(previous, next config.Overlay, done func(error)) {
	if n.disk == nil || len(previous)+len(next) == 0 || reflect.DeepEqual(previous, next) {
		done(nil)
		return
	}
	n.disk.WriteChanges(next, func(err error) {
		n.written(err)
		done(err)
	})
}

// forgetSuperseded waits for the node to run, so that a failed start changes nothing.
func (n *Node) forgetSuperseded() {
	if n.disk != nil && n.disk.pruned {
		n.disk.WriteChanges(n.settings.Load().Overlay, n.written)
	}
}

// rememberPeers writes only when a live member gains a place on the list. Members
// that go are kept while there is room, since a whole cluster may be restarting.
func (n *Node) rememberPeers() {
	d := n.disk
	if d == nil || !d.newsOfAny {
		return
	}
	d.newsOfAny = false
	var kept, fresh []store.Peer
	for _, m := range n.members.Members() {
		switch p := (store.Peer{Name: m.Name, GossipAddr: m.GossipAddr}); {
		case m.Name == n.started.Profile.Name:
		case slices.Contains(d.peers, p):
			kept = append(kept, p)
		default:
			fresh = append(fresh, p)
		}
	}
	if len(fresh) == 0 || len(kept) >= maxRemembered {
		return
	}
	rand.Shuffle(len(fresh), func(i, j int) { fresh[i], fresh[j] = fresh[j], fresh[i] })
	live := slices.Concat(kept, fresh)
	// An address without a name is not kept, since nothing would tell its owner from a stranger.
	gone := slices.DeleteFunc(slices.Clone(d.peers), func(old store.Peer) bool {
		return old.Name == "" || slices.ContainsFunc(live, func(p store.Peer) bool { return p.Name == old.Name || p.GossipAddr == old.GossipAddr })
	})
	all := slices.Concat(live, gone)
	d.peers, d.peersDue = all[:min(len(all), maxRemembered)], n.rounds+rememberPause
	d.WritePeers(store.EncodePeers(d.peers), n.written)
}
