//go:build etcd

// Package etcd tests the example with real etcd servers on loopback. The test only starts,
// kills and drains hosts, and reads and writes keys: the hook makes every change to etcd.
package etcd

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"maps"
	"os"
	"os/exec"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"
)

func TestNoAcknowledgedWriteIsLost(t *testing.T) {
	f := newFleet(t)
	for i, zone := range []string{"a", "b", "c", "a", "b", "c"} {
		f.add(fmt.Sprint("host", i+1), zone)
	}
	f.add("spare1", "d", "--spare")
	cliques := f.settle("forming", 1, 1)
	s := startService(f, cliques)

	first := cliques[0].Members
	survivor := f.hosts[first[1]]
	stale, _ := survivor.state()
	f.hosts[first[0]].kill()
	delete(f.hosts, first[0])
	s.settle("the loss of "+first[0], 2, 1)

	// Were this hook to act, it would remove the newcomer, which epoch 1 lacks.
	hook := exec.CommandContext(f.ctx, "./hook.py", survivor.path("etcd"), survivor.spec.Addrs.Control)
	hook.Stdin = bytes.NewReader(stale)
	if out, err := hook.CombinedOutput(); err == nil || !strings.Contains(string(out), "epoch 1 is over") {
		t.Fatalf("a stale hook ended with %v: %s", err, out)
	}

	for _, name := range slices.Sorted(maps.Keys(f.hosts)) {
		h := f.hosts[name]
		h.peerd.Terminate()
		must(t, h.peerd.Wait(f.ctx))
		h.kill()
		h.start()
		s.settle("the restart of "+name, 2, 1)
	}

	f.add("spare2", "e", "--spare")
	drain := exec.CommandContext(f.ctx, "peerctl", "drain", "--addr", survivor.spec.Addrs.Control, "--timeout", patience.String())
	if out, err := drain.CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, out)
	}
	if _, err := f.hosts["spare2"].written(); err != nil {
		t.Logf("spare2 does not answer as the drain ends: %v", err)
	}
	s.settle("the drain of "+survivor.name, 4, 1)

	// After this, none of the first clique's data is where it was first written.
	wiped := f.hosts[first[2]]
	survivor.kill()
	delete(f.hosts, survivor.name)
	wiped.kill()
	must(t, errors.Join(os.RemoveAll(wiped.path("peerd")), os.RemoveAll(wiped.path("etcd")), os.Mkdir(wiped.path("etcd"), 0o700)))
	wiped.start()
	s.verify(s.settle("the return of "+wiped.name+" with an empty disk", 5, 1))
}

// settle waits until the cliques, in the order of their IDs, are whole and in the given
// epochs, each member's etcd has just the clique's members, and no other host runs one.
func (f *fleet) settle(what string, epochs ...int) (cliques []clique) {
	f.t.Helper()
	start := time.Now()
	f.eventually(what, func() error {
		byID := map[string]clique{}
		for _, h := range f.hosts {
			_, c := h.state()
			if err := h.serves(c); err != nil {
				return err
			}
			if c.ID != "" {
				byID[c.ID] = c
			}
		}
		cliques = slices.SortedFunc(maps.Values(byID), func(a, b clique) int { return strings.Compare(a.ID, b.ID) })
		if !slices.EqualFunc(cliques, epochs, func(c clique, epoch int) bool { return c.Epoch == epoch }) {
			return fmt.Errorf("the cliques are %+v, and not in the epochs %v", cliques, epochs)
		}
		return nil
	})
	f.t.Logf("%s: settled in %.1f s", what, time.Since(start).Seconds())
	return cliques
}

// serves says why the host's etcd does not match its clique, or returns nil.
func (h *host) serves(c clique) error {
	if c.ID == "" {
		if _, running := h.etcd(); running {
			return fmt.Errorf("%s is in no clique, and runs etcd", h.name)
		}
		return nil
	}
	if len(c.Members) != 3 || len(c.Missing)+len(c.Leaving) > 0 {
		return fmt.Errorf("%s has %+v", h.name, c)
	}
	var want []string
	for _, name := range c.Members {
		if h.hosts[name] == nil {
			return fmt.Errorf("%s still has %s as a member", h.name, name)
		}
		if _, theirs := h.hosts[name].state(); theirs.ID != c.ID || theirs.Epoch != c.Epoch {
			return fmt.Errorf("%s has %+v, and %s has %+v", h.name, c, name, theirs)
		}
		want = append(want, fmt.Sprintf("%s.%s.%d", name, c.ID, c.Since[name]))
	}
	got, err := h.voters()
	if err == nil && !slices.Equal(got, want) {
		return fmt.Errorf("the etcd of %s has the members %v, not %v", h.name, got, want)
	}
	return err
}

// service is a writer for each clique.
type service struct {
	*fleet
	writers []*writer
	stop    func()
}

func startService(f *fleet, cliques []clique) *service {
	ctx, cancel := context.WithCancel(f.ctx)
	var writing sync.WaitGroup
	s := &service{fleet: f, stop: func() { cancel(); writing.Wait() }}
	f.t.Cleanup(s.stop)
	for _, c := range cliques {
		w := &writer{id: c.ID}
		w.use(s.urls(c))
		s.writers = append(s.writers, w)
		writing.Go(func() { w.run(ctx) })
	}
	s.progress("the start", cliques)
	return s
}

func (s *service) urls(c clique) (urls []string) {
	for _, name := range c.Members {
		urls = append(urls, s.hosts[name].client)
	}
	return urls
}

// settle is the fleet's, and then waits for further writes.
func (s *service) settle(what string, epochs ...int) []clique {
	s.t.Helper()
	cliques := s.fleet.settle(what, epochs...)
	s.progress(what, cliques)
	return cliques
}

// progress waits until each clique has taken more writes, so that every step has some to lose.
func (s *service) progress(after string, cliques []clique) {
	s.t.Helper()
	for i, w := range s.writers {
		if cliques[i].ID != w.id {
			s.t.Fatalf("after %s, clique %s has become %s", after, w.id, cliques[i].ID)
		}
		w.use(s.urls(cliques[i]))
		goal := w.count() + 10
		s.eventually("writing after "+after, func() error {
			if w.count() < goal {
				return fmt.Errorf("%v takes no writes", cliques[i].Members)
			}
			return nil
		})
	}
}

// verify stops the writers, and looks for each acknowledged write at every member.
func (s *service) verify(cliques []clique) {
	s.stop()
	for i, w := range s.writers {
		for _, name := range cliques[i].Members {
			var values map[string]string
			s.eventually("reading at "+name, func() (err error) {
				values, err = s.hosts[name].written()
				return err
			})
			lost := slices.DeleteFunc(slices.Clone(w.acked), func(key string) bool { return values[key] == w.value(key) })
			if len(lost) > 0 {
				s.t.Errorf("%s lacks %d acknowledged writes, first %s", name, len(lost), lost[0])
			}
		}
		s.t.Logf("%v: %d writes acknowledged and %d not, with pauses of up to %.1f s", cliques[i].Members, len(w.acked), w.failed, w.longest.Seconds())
	}
}
