// Package e2e tests the built programs: real peerd processes on loopback, and
// peerctl as a user runs it. Under the stable goal, every scenario without seals
// ends in the solver's matching of the live nodes.
package e2e

import (
	"context"
	"flag"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/cliquemesh/cliquemesh/internal/lab/localcluster"
	"github.com/cliquemesh/cliquemesh/internal/plan/input"
	"github.com/cliquemesh/cliquemesh/internal/plan/solve"
	"github.com/cliquemesh/cliquemesh/internal/report"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

const (
	cities   = "../examples/datacentres.csv"
	byPlace  = "geo:latitude,longitude"
	patience = 2 * time.Minute
)

var (
	near = score.Options{Score: byPlace}
	far  = score.Options{Score: byPlace, Prefer: "high"}

	// bin holds the programs under test.
	bin string
)

func TestMain(m *testing.M) {
	if err := buildAndRun(m); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

func buildAndRun(m *testing.M) (err error) {
	if bin, err = os.MkdirTemp("", "cliquemesh-e2e"); err != nil {
		return err
	}
	defer os.RemoveAll(bin)
	build := exec.Command("go", "build", "-o", bin, "../cmd/peerd", "../cmd/peerctl", "../examples/demo", "../examples/embed")
	if out, err := build.CombinedOutput(); err != nil {
		return fmt.Errorf("go build: %w\n%s", err, out)
	}
	// The scenarios mostly wait for timeouts, so more of them than cores can run at once.
	if err := flag.Set("test.parallel", "6"); err != nil {
		return err
	}
	m.Run()
	return nil
}

func deadline(t *testing.T) context.Context {
	ctx, cancel := context.WithTimeout(t.Context(), patience)
	t.Cleanup(cancel)
	return ctx
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	ctx := deadline(t)
	for !holds() {
		select {
		case <-ctx.Done():
			t.Fatalf("timed out waiting until %s", what)
		case <-time.After(50 * time.Millisecond):
		}
	}
}

// command prepares a run of one of the programs under test.
func command(t *testing.T, program string, args ...string) *exec.Cmd {
	return exec.CommandContext(deadline(t), filepath.Join(bin, program), args...)
}

// output runs a command that must succeed.
func output(t *testing.T, cmd *exec.Cmd) string {
	t.Helper()
	var stderr strings.Builder
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("%s: %v\n%s%s", cmd, err, out, &stderr)
	}
	return string(out)
}

func wantSame(t *testing.T, want, got report.Matching) {
	t.Helper()
	solveOnly := cmpopts.IgnoreFields(report.Matching{}, "Impossible", "Goal")
	if diff := cmp.Diff(want, got, cmpopts.EquateApprox(0, 1e-5), cmpopts.EquateEmpty(), solveOnly); diff != "" {
		t.Fatalf("matching (-want +got):\n%s", diff)
	}
}

// scenario is a cluster of the first few cities, none of them started yet.
type scenario struct {
	*localcluster.Cluster
	t     *testing.T
	nodes []solve.Node
}

func emptyScenario(t *testing.T, pool score.Options) *scenario {
	t.Helper()
	t.Parallel()
	return serialScenario(t, pool)
}

func serialScenario(t *testing.T, pool score.Options) *scenario {
	t.Helper()
	cluster, err := localcluster.New(filepath.Join(bin, "peerd"), pool)
	must(t, err)
	t.Cleanup(func() {
		cluster.Close()
		if t.Failed() {
			t.Log(cluster.Logs())
		}
	})
	return &scenario{Cluster: cluster, t: t}
}

func newScenario(t *testing.T, pool score.Options, size int) *scenario {
	t.Helper()
	s := emptyScenario(t, pool)
	var err error
	s.nodes, err = input.Load(cities, nil, s.Pool(), input.Options{Limit: size})
	must(t, err)
	return s
}

// running returns a settled scenario, and a member of its best clique.
func running(t *testing.T, pool score.Options, size int) (*scenario, *localcluster.Daemon) {
	t.Helper()
	s := newScenario(t, pool, size)
	must(t, s.StartAll(deadline(t), s.nodes, nil))
	return s, s.Daemon(s.settles().Cliques[0].Members[0])
}

var portsTried atomic.Int32

// steadyAddr returns a free address that stays free while its daemon is down, since its
// port is below those that the kernel hands out. Each process starts at ports of its own.
func steadyAddr() string {
	for {
		addr := fmt.Sprint("127.0.0.1:", 10000+(os.Getpid()*500+int(portsTried.Add(1)))%20000)
		if listener, err := net.Listen("tcp", addr); err == nil {
			listener.Close()
			return addr
		}
	}
}

func (s *scenario) start(spec localcluster.Spec) *localcluster.Daemon {
	s.t.Helper()
	if spec.Addrs.Gossip == "" {
		spec.Addrs.Gossip = steadyAddr()
	}
	d, err := s.Start(deadline(s.t), spec)
	must(s.t, err)
	return d
}

// reaches waits until every daemon has the solver's cliques. Unlike settles, it
// does not wait for membership to give up a killed node.
func (s *scenario) reaches() report.Matching {
	s.t.Helper()
	want, err := s.Expected(deadline(s.t))
	must(s.t, err)
	must(s.t, s.Reach(deadline(s.t), want, s.Live()))
	return want
}

// settles checks that the daemons say that they have settled, and only once
// they have the solver's matching.
func (s *scenario) settles() report.Matching {
	s.t.Helper()
	want, err := s.Expected(deadline(s.t))
	must(s.t, err)
	got, err := s.Settle(deadline(s.t), nil)
	must(s.t, err)
	wantSame(s.t, want, got)
	return got
}
