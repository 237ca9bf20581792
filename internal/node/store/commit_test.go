package store

import (
	"errors"
	"sync"
	"syscall"
	"testing"
	"time"

	bolt "go.etcd.io/bbolt"

	"github.com/cliquemesh/cliquemesh/internal/seal"
)

// failingDisk follows a script with a letter for each commit: k works, l lands and then
// fails, as when the header's sync does, and f fails before it lands. The last letter repeats.
type failingDisk struct {
	mu     sync.Mutex
	script string
}

func (d *failingDisk) set(script string) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.script = script
}

func openFailing(t *testing.T, script string) (s *Store, d *failingDisk, dir string) {
	dir, d = dirWith(t, sampleFile(t)), &failingDisk{script: script}
	s, _, err := Open(dir, "a")
	must(t, err)
	s.update = func(change func(*bolt.Tx) error) error {
		d.mu.Lock()
		defer d.mu.Unlock()
		step := d.script[0]
		if len(d.script) > 1 {
			d.script = d.script[1:]
		}
		if step != 'f' {
			if err := s.db.Update(change); err != nil || step == 'k' {
				return err
			}
		}
		return syscall.EIO
	}
	return s, d, dir
}

func outcome(write func(done func(error))) error {
	result := make(chan error, 1)
	write(func(err error) { result <- err })
	return <-result
}

func TestAFailedWriteIsNotInTheFile(t *testing.T) {
	for _, script := range []string{"f", "lk", "kfk", "klk"} {
		for kind, write := range map[string]func(*Store, func(error)){
			"change":   func(s *Store, done func(error)) { s.WriteChanges(nil, done) },
			"addition": func(s *Store, done func(error)) { s.WriteSeal(seal.Write{Record: record(4, seal.Voted)}, done) },
			"deletion": func(s *Store, done func(error)) { s.WriteSeal(seal.Write{Record: sample.Seals[0], Delete: true}, done) },
		} {
			t.Run(script+"/"+kind, func(t *testing.T) {
				s, _, dir := openFailing(t, script)
				defer s.Close()
				if err := outcome(func(done func(error)) { write(s, done) }); !errors.Is(err, syscall.EIO) || errors.Is(err, ErrMayPersist) {
					t.Errorf("got %v", err)
				}
				must(t, try(t, dirWith(t, fileIn(t, dir)), "a")) // as a crash would leave it
			})
		}
	}
}

func TestAWriteThatCannotBeUndoneSaysSoAndIsUndoneLater(t *testing.T) {
	for occasion, await := range map[string]func(*testing.T, *Store){
		"on closing": func(*testing.T, *Store) {},
		"with the next write": func(t *testing.T, s *Store) {
			must(t, outcome(func(done func(error)) { s.WritePeers(sample.Peers, done) }))
		},
		"by itself": func(t *testing.T, s *Store) {
			poll, deadline := time.Tick(20*time.Millisecond), time.Now().Add(time.Minute)
			for {
				if value, _, _ := s.lookUp(sealKey(record(4, seal.Voted).ID)); value == nil {
					return
				}
				if now := <-poll; now.After(deadline) {
					t.Fatal("the write is still in the file")
				}
			}
		},
	} {
		t.Run(occasion, func(t *testing.T) {
			s, disk, dir := openFailing(t, "lflf")
			for _, phase := range []seal.Phase{seal.Voted, seal.Sealed} { // the second must not be undone to the first
				err := outcome(func(done func(error)) { s.WriteSeal(seal.Write{Record: record(4, phase)}, done) })
				if !errors.Is(err, ErrMayPersist) {
					t.Errorf("got %v", err)
				}
			}
			disk.set("k")
			await(t, s)
			s.Close()
			must(t, try(t, dir, "a"))
		})
	}
}
