package store

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"time"

	bolt "go.etcd.io/bbolt"
)

// undoPause is the time between tries at undoing a failed write.
const undoPause = time.Second

// ErrMayPersist marks a failed write that is in the file all the same, and could not be
// taken out. The store goes on trying, but until it succeeds a restart may find the write.
var ErrMayPersist = errors.New("the write has reached the file, and cannot be taken back yet")

// apply carries out a write, and undoes it if it fails after it has landed. bbolt writes
// a commit's header before it syncs, so an error does not mean that the file is unchanged.
func (s *Store) apply(w write) error {
	if w.key == "" {
		if len(s.undo) == 0 {
			return nil
		}
		return s.commit(w)
	}
	previous, before, err := s.lookUp(w.key)
	if err != nil {
		return err
	}
	if err = s.commit(w); err == nil {
		return nil
	}
	if _, pending := s.undo[w.key]; !pending {
		if _, after, errReading := s.lookUp(w.key); errReading == nil && after == before {
			return err
		}
		s.undo[w.key] = previous
	}
	if s.commit(write{}) != nil {
		return fmt.Errorf("%w; %w", err, ErrMayPersist)
	}
	return err
}

// lookUp returns a record's value in the form that put takes, and the number of the last commit.
func (s *Store) lookUp(key string) (value any, commit int, err error) {
	err = recovering(func() error {
		return s.db.View(func(tx *bolt.Tx) error {
			if stored := tx.Bucket(bucketRecords).Get([]byte(key)); stored != nil {
				value = json.RawMessage(bytes.Clone(stored[crc32.Size:]))
			}
			commit = tx.ID()
			return nil
		})
	})
	return value, commit, err
}

// commit restores what failed writes have changed, and then makes a write. It also
// raises the format of an older file, whose records stay valid as they are.
func (s *Store) commit(w write) error {
	return recovering(func() error {
		err := s.update(func(tx *bolt.Tx) error {
			records, err := tx.Bucket(bucketRecords), putFormat(tx.Bucket(bucketMeta))
			for key, value := range s.undo {
				err = errors.Join(err, put(records, key, value))
			}
			if w.key != "" {
				err = errors.Join(err, put(records, w.key, w.value))
			}
			return err
		})
		if err == nil {
			err = s.update(commitAgain)
		}
		if err == nil {
			clear(s.undo)
		}
		return err
	})
}

// commitAgain is an empty commit, after which both of bbolt's headers cover the last write.
// bbolt silently uses the older header if the newer is damaged, which could undo a vote.
func commitAgain(*bolt.Tx) error { return nil }

// scheduleUndo keeps a failed write from staying in the file for want of a later one.
func (s *Store) scheduleUndo() {
	switch {
	case len(s.undo) == 0:
	case s.retry == nil:
		s.retry = time.AfterFunc(undoPause, func() { s.enqueue(write{done: func(error) {}}) })
	default:
		s.retry.Reset(undoPause)
	}
}
