// Package store is a node's data directory: its seals and votes, the changes made
// through peerctl, and peers to rejoin.
//
// Writes reach the disk in order, on the store's own goroutine, so no caller waits
// for one. A directory that is in use, damaged, of a newer format or another node's
// is refused before anything is written to it. A write that fails leaves its record as
// it was, unless its error is ErrMayPersist.
package store

import (
	"errors"
	"os"
	"sync"
	"time"

	bolt "go.etcd.io/bbolt"

	"github.com/cliquemesh/cliquemesh/internal/node/config"
	"github.com/cliquemesh/cliquemesh/internal/seal"
)

var errClosed = errors.New("the data directory is closed")

// Contents is what earlier runs have stored.
type Contents struct {
	Seals   []seal.Record
	Changes config.Overlay
	// Peers is what EncodePeers returns.
	Peers []string
}

// Store is an open data directory. It is safe for concurrent use. Each write
// reports its result to a function, which runs on the store's goroutine.
type Store struct {
	dir    *os.File // holds the lock
	db     *bolt.DB
	writer sync.WaitGroup

	// Only the store's goroutine touches these.
	update func(func(*bolt.Tx) error) error // db.Update, unless a test makes it fail
	undo   map[string]any                   // the values to restore, for failed writes that have landed
	retry  *time.Timer

	mu      sync.Mutex
	waiting *sync.Cond
	queue   []write
	closed  bool
}

type write struct {
	key   string // empty to do no more than undo failed writes
	value any    // nil to delete
	done  func(error)
}

func start(dir *os.File, db *bolt.DB) *Store {
	s := &Store{dir: dir, db: db, update: db.Update, undo: map[string]any{}}
	s.waiting = sync.NewCond(&s.mu)
	s.writer.Go(func() {
		for w, ok := s.next(); ok; w, ok = s.next() {
			w.done(s.apply(w))
			s.scheduleUndo()
		}
		if s.retry != nil {
			s.retry.Stop()
		}
		_ = s.apply(write{}) // a last try; the failed writes have said that they may persist
	})
	return s
}

// WriteSeal stores or deletes a record.
func (s *Store) WriteSeal(w seal.Write, done func(error)) {
	if w.Delete {
		s.enqueue(write{sealKey(w.ID), nil, done})
	} else {
		s.enqueue(write{sealKey(w.ID), encodeSeal(w.Record), done})
	}
}

// WriteChanges replaces the changes made through peerctl.
func (s *Store) WriteChanges(overlay config.Overlay, done func(error)) {
	s.enqueue(write{keyChanges, encodeChanges(overlay), done})
}

// WritePeers replaces the known peers.
func (s *Store) WritePeers(addrs []string, done func(error)) { s.enqueue(write{keyPeers, addrs, done}) }

// Close finishes the writes that are queued, and frees the directory.
func (s *Store) Close() {
	s.mu.Lock()
	s.closed = true
	s.waiting.Signal()
	s.mu.Unlock()
	s.writer.Wait()
	_ = s.db.Close() // each write was synced as it was made
	_ = s.dir.Close()
}

func (s *Store) enqueue(w write) {
	s.mu.Lock()
	closed := s.closed
	if !closed {
		s.queue = append(s.queue, w)
		s.waiting.Signal()
	}
	s.mu.Unlock()
	if closed {
		w.done(errClosed)
	}
}

func (s *Store) next() (w write, ok bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for len(s.queue) == 0 {
		if s.closed {
			return w, false
		}
		s.waiting.Wait()
	}
	w, s.queue = s.queue[0], s.queue[1:]
	return w, true
}
