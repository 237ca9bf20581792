package e2e

import (
	"errors"
	"os/exec"
	"strings"
	"testing"

	"github.com/cliquemesh/cliquemesh/internal/lab/localcluster"
)

// refused checks that a daemon exits by itself with an error that says some things.
func (s *scenario) refused(spec localcluster.Spec, says ...string) {
	s.t.Helper()
	d, err := s.Start(deadline(s.t), spec)
	if err == nil {
		err = d.Wait(deadline(s.t))
	}
	if exit, ok := errors.AsType[*exec.ExitError](err); !ok || exit.ExitCode() <= 0 {
		s.t.Fatalf("got %v, want a non-zero exit", err)
	}
	wantText(s.t, err.Error(), says...)
}

// changes adds up the clique changes of the live daemons.
func (s *scenario) changes() (total uint64) {
	s.t.Helper()
	for _, d := range s.Live() {
		status, err := d.Status(deadline(s.t))
		must(s.t, err)
		total += status.GetChanges()
	}
	return total
}

func wantText(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("%q is missing from:\n%s", part, text)
		}
	}
}

func TestATakenNameIsRefusedAndDisturbsNobody(t *testing.T) {
	s, holder := running(t, near, 6)
	before := s.changes()
	s.refused(localcluster.Spec{Node: holder.Node}, holder.Name, "already taken", holder.Addrs.Gossip)
	s.settles()
	if after := s.changes(); after != before {
		t.Errorf("cliques changed %d times", after-before)
	}
}

func TestAPortInUseIsRefused(t *testing.T) {
	s := newScenario(t, near, 4)
	must(t, s.StartAll(deadline(t), s.nodes[1:], nil))
	used := s.Live()[0].Addrs
	for _, addrs := range []localcluster.Addrs{
		{Gossip: used.Gossip}, {Peer: used.Peer}, {Control: used.Control}, {HTTP: used.HTTP},
	} {
		addr := addrs.Gossip + addrs.Peer + addrs.Control + addrs.HTTP
		s.refused(localcluster.Spec{Node: s.nodes[0], Addrs: addrs}, addr, "in use")
	}
	s.settles()
}

func TestDifferingDefinitionsDoNotMatchAndStatusSaysWhy(t *testing.T) {
	s := newScenario(t, near, 6)
	must(t, s.StartAll(deadline(t), s.nodes[1:], nil))
	// Under the same rules, it would complete a second clique.
	odd := s.start(localcluster.Spec{Node: s.nodes[0], Pool: &far})
	says := func(d *localcluster.Daemon, text string) {
		eventually(t, d.Name+" says "+text, func() bool { return strings.Contains(ask(t, d, "status"), text) })
	}
	says(s.Live()[0], "cannot match with "+odd.Name+": prefer is high there and low here")
	says(odd, "prefer is low there and high here")
	s.reaches()
	s.settles()
}
