//go:build wan && linux

package wan

import (
	"context"
	"fmt"
	"maps"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/cliquemesh/cliquemesh/internal/lab/localcluster"
	"github.com/cliquemesh/cliquemesh/internal/lab/wan"
	"github.com/cliquemesh/cliquemesh/internal/report"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

const (
	loss = 0.01
	// pollPause limits how finely the daemons are timed. They count their changes, so none
	// goes unseen between two polls.
	pollPause = 200 * time.Millisecond
	// quietPeriod tells daemons that have arrived at a matching from those that pass through it.
	quietPeriod = 5 * time.Second
)

// scenario is a host and a daemon for each of names.
type scenario struct {
	t       *testing.T
	network *wan.Network
	cluster *localcluster.Cluster

	// These are by name, as of the last poll.
	cliques map[string][]report.Clique
	changes map[string]uint64
}

func newScenario(t *testing.T, pool score.Options) *scenario {
	t.Helper()
	peerd := filepath.Join(t.TempDir(), "peerd")
	build := exec.CommandContext(t.Context(), "go", "build", "-o", peerd, "../../cmd/peerd")
	build.Env = append(build.Environ(), "CGO_ENABLED=0") // as released, since that changes how late its timers fire
	if out, err := build.CombinedOutput(); err != nil {
		t.Fatalf("go build: %v\n%s", err, out)
	}
	network := newNetwork(t, len(names))
	cluster, err := localcluster.New(peerd, pool)
	must(t, err)
	t.Cleanup(func() {
		cluster.Close()
		if t.Failed() {
			t.Log(cluster.Logs())
		}
	})
	return &scenario{t: t, network: network, cluster: cluster}
}

func (s *scenario) host(name string) *wan.Host { return s.network.Hosts[slices.Index(names, name)] }

func (s *scenario) setRoutes(trips roundTrips) {
	for p, ms := range trips {
		s.network.SetRoute(s.host(p[0]), s.host(p[1]), wan.Route{RTT: time.Duration(ms * float64(time.Millisecond)), Loss: loss})
	}
}

func (s *scenario) startDaemons() {
	s.t.Helper()
	ctx, cancel := context.WithTimeout(s.t.Context(), patience)
	defer cancel()
	for _, name := range names {
		host := s.host(name)
		anyPort := host.IP.String() + ":0"
		_, err := s.cluster.Start(ctx, localcluster.Spec{
			Node:  newNode(s.t, s.cluster.Pool(), name, nil),
			Host:  host,
			Addrs: localcluster.Addrs{Gossip: anyPort, Peer: anyPort},
			Args:  []string{"--insecure"},
		})
		must(s.t, err)
	}
}

// converges waits until every daemon has the wanted cliques and keeps them. It returns the
// time from start to the last change, which must be within the limit.
func (s *scenario) converges(want report.Matching, start time.Time, limit time.Duration) time.Duration {
	s.t.Helper()
	wanted := want.ByMember()
	for lastChange := time.Now(); ; time.Sleep(pollPause) {
		if len(s.poll()) > 0 {
			lastChange = time.Now()
		}
		right := maps.EqualFunc(s.cliques, wanted, report.Same)
		switch {
		case !right && time.Since(start) > limit:
			s.t.Fatalf("after %v the daemons have%s\nand should have\n%s", limit, s.describe(), report.Table(want.Cliques, "ms"))
		case lastChange.Sub(start) > limit:
			s.t.Fatalf("after %v the daemons were still regrouping, and have%s", limit, s.describe())
		case right && time.Since(lastChange) > quietPeriod:
			return lastChange.Sub(start).Round(100 * time.Millisecond)
		}
	}
}

// holds fails if any daemon's cliques change between the last poll and the end of the period.
func (s *scenario) holds(when string, period time.Duration) {
	s.t.Helper()
	for start := time.Now(); time.Since(start) < period; {
		time.Sleep(pollPause)
		if changed := s.poll(); len(changed) > 0 {
			s.t.Fatalf("the cliques of %v changed %s, %v into that step; the daemons have%s",
				changed, when, time.Since(start).Round(time.Millisecond), s.describe())
		}
	}
}

// poll asks every daemon, and returns those whose cliques have changed since the last poll,
// even if they have changed back.
func (s *scenario) poll() (changed []string) {
	s.t.Helper()
	ctx, cancel := context.WithTimeout(s.t.Context(), patience)
	defer cancel()
	before := s.changes
	s.cliques, s.changes = map[string][]report.Clique{}, map[string]uint64{}
	for _, name := range names {
		d := s.cluster.Daemon(name)
		if d == nil {
			s.t.Fatalf("%s has exited", name)
		}
		status, err := d.Status(ctx)
		must(s.t, err)
		s.cliques[name], s.changes[name] = report.Cliques(status.GetCliques()), status.GetChanges()
		if s.changes[name] != before[name] {
			changed = append(changed, name)
		}
	}
	return changed
}

func (s *scenario) describe() string {
	var text strings.Builder
	for _, name := range names {
		fmt.Fprintf(&text, "\n%s, after %d changes:", name, s.changes[name])
		for _, clique := range s.cliques[name] {
			fmt.Fprintf(&text, " %v at %.1f ms", clique.Members, clique.Weight)
		}
	}
	return text.String()
}
