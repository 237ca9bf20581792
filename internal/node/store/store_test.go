package store

import (
	"bytes"
	"compress/gzip"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	bolt "go.etcd.io/bbolt"
	berrors "go.etcd.io/bbolt/errors"

	"github.com/cliquemesh/cliquemesh/internal/node/config"
	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/seal"
)

var addFixture = flag.Bool("add-fixture", false, "write the fixture of the current format, if there is none")

func record(serial uint64, phase seal.Phase) seal.Record {
	members := []profile.Contact{{Name: "a", Addr: "127.0.0.1:7947", Boot: 1<<63 + 1}, {Name: "b/ü", Addr: "127.0.0.1:8947", Boot: 2}}
	return seal.Record{
		ID: seal.ID{Proposer: "a", Boot: 1<<63 + 1, Serial: serial}, Phase: phase, AllKnow: phase == seal.Sealed,
		Terms: seal.Found(1<<64-3, "default", members, 0.1),
	}
}

// sample is what every fixture holds.
var sample = Contents{
	Seals:   []seal.Record{record(1, seal.Voted), record(2, seal.Sealed), record(3, seal.Released)},
	Changes: config.Overlay{{Change: config.Change{Kind: "field", Name: "zone", Values: []string{"b"}}, Over: []string{"a"}}},
	Peers:   []string{"127.0.0.1:8946"},
}

// changed is a record with all that format 2 added.
func changed() seal.Record {
	r := record(6, seal.Sealed)
	r.Members = append(r.Members, seal.Member{Contact: profile.Contact{Name: "c", Addr: "127.0.0.1:9947", Boot: 3}, Since: 2, Token: 1<<63 + 5})
	r.Epoch, r.Index, r.Leaving, r.Successor = 2, 3, "a", "c"
	next := r.Terms
	next.Index++
	r.Vote = seal.Vote{Promised: seal.Ballot{Round: 4, Proposer: "c"}, Accepted: seal.Ballot{Round: 3, Proposer: "a"}, Value: &next}
	r.Token, r.Confirmed, r.Hours, r.Forgotten = 7, true, 8, []string{"c"}
	r.Fields = map[string]map[string]string{"c": {"url": "http://127.0.0.1:1"}}
	return r
}

// sampleOf returns what the fixture of a format holds.
func sampleOf(format int) Contents {
	c := sample
	if format >= 2 {
		c.Seals = append(slices.Clip(c.Seals), changed(), record(7, seal.Joining), record(8, seal.Removed))
		c.Seals[len(c.Seals)-1].Tombstone = 9
	}
	return c
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// sampleFile writes without waiting in between, so its result depends on their order.
func sampleFile(t *testing.T) []byte {
	dir := filepath.Join(t.TempDir(), "new")
	s, _, err := Open(dir, "a")
	must(t, err)
	done := func(result error) { err = errors.Join(err, result) }
	s.WriteChanges(sample.Changes, done)
	s.WritePeers(sample.Peers, done)
	s.WriteSeal(seal.Write{Record: record(2, seal.Voted)}, done)
	s.WriteSeal(seal.Write{Record: record(4, seal.Voted)}, done)
	s.WriteSeal(seal.Write{Record: record(4, seal.Voted), Delete: true}, done)
	s.WriteSeal(seal.Write{Record: record(5, seal.Voted), Delete: true}, done)
	for _, r := range sampleOf(Format).Seals {
		s.WriteSeal(seal.Write{Record: r}, done)
	}
	s.Close()
	must(t, err)
	return fileIn(t, dir)
}

func fileIn(t *testing.T, dir string) []byte {
	data, err := os.ReadFile(filepath.Join(dir, fileName))
	must(t, err)
	return data
}

func dirWith(t *testing.T, data []byte) string {
	dir := t.TempDir()
	must(t, os.WriteFile(filepath.Join(dir, fileName), data, 0o600))
	return dir
}

// try opens a directory, which must yield the sample or be refused untouched.
func try(t *testing.T, dir, name string) error {
	t.Helper()
	return tryFor(t, dir, name, sampleOf(Format))
}

func tryFor(t *testing.T, dir, name string, want Contents) error {
	t.Helper()
	before := fileIn(t, dir)
	s, got, err := Open(dir, name)
	if err == nil {
		s.Close()
		if diff := cmp.Diff(want, got); diff != "" {
			t.Errorf("(-stored +read):\n%s", diff)
		}
	}
	if entries, _ := os.ReadDir(dir); len(entries) != 1 || !bytes.Equal(before, fileIn(t, dir)) {
		t.Errorf("the directory has changed (%v)", err)
	}
	return err
}

func TestWritesLastInOrder(t *testing.T) { must(t, try(t, dirWith(t, sampleFile(t)), "a")) }

func TestEveryFormatStillOpens(t *testing.T) {
	for format := 1; format <= Format; format++ {
		path := fmt.Sprintf("testdata/format-%d.db.gz", format)
		if _, err := os.Stat(path); err != nil && *addFixture && format == Format {
			var packed bytes.Buffer
			w := gzip.NewWriter(&packed)
			_, err := w.Write(sampleFile(t))
			must(t, errors.Join(err, w.Close(), os.WriteFile(path, packed.Bytes(), 0o644)))
		}
		packed, err := os.ReadFile(path)
		must(t, err)
		r, err := gzip.NewReader(bytes.NewReader(packed))
		must(t, err)
		data, err := io.ReadAll(r)
		must(t, err)
		dir, want := dirWith(t, data), sampleOf(format)
		must(t, tryFor(t, dir, "a", want))

		// The first write raises the format, and keeps the rest.
		s, _, err := Open(dir, "a")
		must(t, err)
		s.WritePeers(want.Peers, func(result error) { err = result })
		s.Close()
		must(t, errors.Join(err, tryFor(t, dir, "a", want)))
		db, err := openFile(filepath.Join(dir, fileName), true)
		must(t, err)
		must(t, errors.Join(db.View(func(tx *bolt.Tx) error {
			if got := string(tx.Bucket(bucketMeta).Get(keyFormat)); got != fmt.Sprint(Format) {
				t.Errorf("format %d has become %s", format, got)
			}
			return nil
		}), db.Close()))
	}
}

// Services keep a clique's ID, and each member derives it from its own record.
func TestASealOfFormat1HasALastingID(t *testing.T) {
	if r := sampleOf(1).Seals[1]; r.ID.String() != "7de8f8b27886a8e7" || r.Epoch != 1 {
		t.Errorf("ID %s, epoch %d", r.ID, r.Epoch)
	}
}

func TestRefusals(t *testing.T) {
	good := sampleFile(t)
	edited := func(edit func(*bolt.Tx) error) string {
		dir := dirWith(t, good)
		db, err := openFile(filepath.Join(dir, fileName), false)
		must(t, err)
		must(t, errors.Join(db.Update(edit), db.Close()))
		return dir
	}
	busy := dirWith(t, good)
	s, _, err := Open(busy, "a")
	must(t, err)
	defer s.Close()
	for cause, dir := range map[string]string{
		"in use by another peerd": busy,
		"it is empty":             dirWith(t, nil),
		"cut short":               dirWith(t, good[:4*os.Getpagesize()]),
		"damaged (invalid":        dirWith(t, bytes.Repeat([]byte("garbage "), 4096)),
		"fails its checksum":      dirWith(t, bytes.ReplaceAll(good, []byte("8947"), []byte("8948"))),
		"it has format 3":         edited(func(tx *bolt.Tx) error { return tx.Bucket(bucketMeta).Put(keyFormat, []byte("3")) }),
		"no format version":       edited(func(tx *bolt.Tx) error { return tx.DeleteBucket(bucketMeta) }),
		"8 of 9 records":          edited(func(tx *bolt.Tx) error { return tx.Bucket(bucketRecords).Delete([]byte(keyPeers)) }),
		"no phase":                edited(func(tx *bolt.Tx) error { return put(tx.Bucket(bucketRecords), sealPrefix, storedSeal{}) }),
		`belongs to the node "z"`: edited(func(tx *bolt.Tx) error { return put(tx.Bucket(bucketRecords), keyName, "z") }),
	} {
		if err := try(t, dir, "a"); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("want %q, got %v", cause, err)
		}
	}
}

func TestAFullDiskFailsTheWriteAlone(t *testing.T) {
	dir := dirWith(t, sampleFile(t))
	s, _, err := Open(dir, "a")
	must(t, err)
	s.db.MaxSize = len(fileIn(t, dir))
	results := make(chan error, 1)
	done := func(err error) { results <- err }
	s.WritePeers([]string{strings.Repeat("x", s.db.MaxSize)}, done)
	if err := <-results; !errors.Is(err, berrors.ErrMaxSizeReached) {
		t.Errorf("got %v", err)
	}
	s.db.MaxSize = 0 // room has been made
	s.WritePeers(sample.Peers, done)
	must(t, <-results)
	s.Close()
	must(t, try(t, dir, "a"))
}
