package e2e

import (
	"bufio"
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/cliquemesh/cliquemesh/internal/lab/localcluster"
	"github.com/cliquemesh/cliquemesh/internal/report"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

var (
	pairs        = score.Options{Score: "euclidean:x", Size: "2"}
	sealingPairs = score.Options{Score: "euclidean:x", Size: "2", SealAfter: "400ms"}
)

// durable starts a node with a data directory of its own.
func (s *scenario) durable(name string, x int) *localcluster.Daemon {
	spec := s.at(name, x)
	spec.DataDir = s.t.TempDir()
	return s.start(spec)
}

// revive starts a daemon again with only what it has stored: no seeds, and new
// ports but for its gossip address.
func (s *scenario) revive(d *localcluster.Daemon) *localcluster.Daemon {
	spec := d.Spec
	spec.Join, spec.Addrs = []string{}, localcluster.Addrs{Gossip: d.Addrs.Gossip}
	return s.start(spec)
}

func says(t *testing.T, d *localcluster.Daemon, verb, want string) {
	t.Helper()
	eventually(t, fmt.Sprintf("%s at %s says %q", verb, d.Name, want), func() bool { return strings.Contains(ask(t, d, verb), want) })
}

func fails(t *testing.T, d *localcluster.Daemon, cause string, args ...string) {
	t.Helper()
	cmd := command(t, "peerctl", append(args, "--addr", d.Addrs.Control)...)
	if out, _ := cmd.CombinedOutput(); cmd.ProcessState.ExitCode() != 1 || !strings.Contains(string(out), cause) {
		t.Errorf("%q: %v, %s", args, cmd.ProcessState, out)
	}
}

func TestSealsSurviveRepeatedSIGKILLAndAWholeRestart(t *testing.T) {
	s := newScenario(t, score.Options{Score: byPlace, SealAfter: "200ms"}, 9)
	must(t, s.StartAll(deadline(t), s.nodes, nil))
	random, sealedIn := rand.New(rand.NewPCG(5, 0)), map[string][]string{}
	// Each victim dies as soon as it has a clique, which is when the voting starts.
	for range 12 {
		victim := s.Live()[random.IntN(len(s.nodes))]
		eventually(t, victim.Name+" has a clique", func() bool {
			status, err := victim.Status(deadline(t))
			must(t, err)
			for _, c := range status.GetCliques() {
				if c.GetSealed() {
					sealedIn[victim.Name] = c.GetMembers()
				}
			}
			return len(status.GetCliques()) > 0
		})
		victim.Kill()
		s.start(localcluster.Spec{Node: victim.Node, Addrs: localcluster.Addrs{Gossip: victim.Addrs.Gossip}})
	}
	before, err := s.Settle(deadline(t), nil)
	must(t, err)
	cliques := before.ByMember()
	if len(before.Cliques) != 3 || len(cliques) != 9 {
		t.Fatalf("the cliques are not whole and disjoint: %+v", before)
	}
	for name, members := range sealedIn {
		if !slices.Equal(cliques[name][0].Members, members) {
			t.Errorf("%s was sealed in %v, and ends in %v", name, members, cliques[name])
		}
	}

	all := s.Live()
	for _, d := range all {
		d.Kill()
	}
	for _, d := range all {
		s.revive(d)
	}
	after, err := s.Settle(deadline(t), nil)
	must(t, err)
	wantSame(t, before, after)
}

func TestSealDegradeAndReleaseWithAMemberDown(t *testing.T) {
	s := emptyScenario(t, pairs)
	a := s.durable("a", 0)
	watch := command(t, "peerctl", "watch", "--addr", a.Addrs.Control)
	stdout, err := watch.StdoutPipe()
	must(t, err)
	must(t, watch.Start())
	lines := bufio.NewScanner(stdout)
	// hears skips the events that only restate the state.
	hears := func(kind, partner string) {
		t.Helper()
		for lines.Scan() {
			var e struct {
				Event  string
				Clique struct{ Addresses map[string]string }
			}
			must(t, json.Unmarshal(lines.Bytes(), &e))
			if e.Event == kind && (partner == "" || e.Clique.Addresses[partner] != "") {
				return
			}
			if e.Event != "state" {
				break
			}
		}
		t.Fatalf("want %s with %q, got %s", kind, partner, lines.Text())
	}
	hears("state", "")
	fails(t, a, "no clique to seal", "seal")

	b := s.durable("b", 10)
	hears("formed", "b")
	ask(t, b, "wait", "--for", "matched")
	ask(t, a, "seal")
	ask(t, a, "seal", "b")
	hears("sealed", "b")
	ask(t, b, "wait", "--for", "sealed")
	refuses(t, a, "until it has been drained, or that clique is released", "pool", "leave", "default")

	c := s.start(s.at("c", 1))
	says(t, c, "explain", "a is sealed in {a, b}")
	b.Kill()
	hears("degraded", "b")
	says(t, a, "status", "sealed, degraded: missing b")
	says(t, c, "cliques", "{a, b} is sealed, degraded: missing b")
	if got := ask(t, a, "release"); !strings.Contains(got, "yet to hear of it: b") {
		t.Errorf("release printed %s", got)
	}
	hears("released", "b")
	hears("formed", "c")
	fails(t, a, "data directory", "seal")

	says(t, s.revive(b), "status", "Pool default: unmatched")
	ask(t, a, "leave")
	must(t, a.Wait(deadline(t)))
	hears("dissolved", "c")
	must(t, watch.Wait())
}

func TestExitWhenSealed(t *testing.T) {
	s, dir := emptyScenario(t, sealingPairs), t.TempDir()
	var daemons []*localcluster.Daemon
	for x, name := range []string{"a", "$(b)"} {
		spec, path := s.at(name, x), filepath.Join(dir, fmt.Sprint(x))
		spec.Args = []string{"--exit-when-sealed", "--state-file", path + ".state", "--on-change", "cat >'" + path + ".hook'"}
		daemons = append(daemons, s.start(spec))
	}
	for x, d := range daemons {
		must(t, d.Wait(deadline(t)))
		for _, kind := range []string{"state", "hook"} {
			data, err := os.ReadFile(filepath.Join(dir, fmt.Sprint(x, ".", kind)))
			if text := string(data); !strings.Contains(text, `"state":"sealed"`) || !strings.Contains(text, daemons[1-x].Addrs.Peer) {
				t.Errorf("%s of %s: %s, %v", kind, d.Name, data, err)
			}
		}
	}
}

func TestTheLaterOfAFlagAndAStoredChangeWins(t *testing.T) {
	s := emptyScenario(t, pairs)
	a := s.durable("a", 1)
	ask(t, a, "profile", "set", "x=777")
	if _, err := s.Start(deadline(t), localcluster.Spec{Node: a.Node, DataDir: a.DataDir}); err == nil || !strings.Contains(err.Error(), "in use by another peerd") {
		t.Errorf("a second daemon: %v", err)
	}
	for _, step := range []struct {
		flag int
		want string
	}{{1, "777"}, {555, "555"}, {1, "1"}} {
		a.Terminate()
		must(t, a.Wait(deadline(t)))
		a = s.start(localcluster.Spec{Node: s.at("a", step.flag).Node, DataDir: a.DataDir})
		if got := ask(t, a, "profile", "get", "-o", "json"); !strings.Contains(got, `"x": "`+step.want+`"`) {
			t.Errorf("with x=%d, want %s: %s", step.flag, step.want, got)
		}
	}
}

func TestUpSealsAndCleansUp(t *testing.T) {
	t.Parallel()
	cmd, tmp := command(t, "peerctl", "up", cities, "--once", "--limit=7", "--seal-after=1s", "--score="+byPlace, "-o=json"), t.TempDir()
	cmd.Env = append(os.Environ(), "TMPDIR="+tmp)
	m := decode(t, output(t, cmd))
	if len(m.Cliques) != 2 || slices.ContainsFunc(m.Cliques, func(c report.Clique) bool { return !c.Sealed }) {
		t.Errorf("got %+v", m)
	}
	if left, _ := os.ReadDir(tmp); len(left) > 0 {
		t.Errorf("left behind: %v", left)
	}
}
