package e2e

import (
	"bufio"
	"encoding/json"
	"errors"
	"io/fs"
	"net"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/cliquemesh/cliquemesh/internal/core/phrase"
	"github.com/cliquemesh/cliquemesh/internal/lab/localcluster"
	"github.com/cliquemesh/cliquemesh/internal/report"
)

// ask runs a verb against a daemon.
func ask(t *testing.T, d *localcluster.Daemon, args ...string) string {
	t.Helper()
	return output(t, command(t, "peerctl", append(args, "--addr", d.Addrs.Control)...))
}

func decode(t *testing.T, text string) (m report.Matching) {
	t.Helper()
	must(t, json.Unmarshal([]byte(text), &m))
	return m
}

func TestVerbsAgainstADaemon(t *testing.T) {
	s, d := running(t, near, 4)
	want := s.reaches()
	partner := want.Cliques[0].Members[1]
	wantText(t, ask(t, d, "wait", "--for", "matched"), "Pool default: matched", phrase.Names(want.Cliques[0].Members))
	wantSame(t, want, decode(t, ask(t, d, "cliques", "-o", "json", "--timeout", "30s")))
	eventually(t, "members and views show "+partner, func() bool {
		return strings.Contains(ask(t, d, "members"), partner) && strings.Contains(ask(t, d, "views"), partner)
	})

	s.Daemon(partner).Kill()
	if got := decode(t, ask(t, d, "cliques", "-o", "json")); got.Exact || !slices.Contains(got.Silent, partner) {
		t.Errorf("just after %s was killed: %+v", partner, got)
	}
	s.reaches()
}

func TestUpAgreesWithSolve(t *testing.T) {
	t.Parallel()
	// The names are hard to pass as arguments, and the two best pairs tie.
	const awkward = "name,x 1\n-dash,1\n\"a,b\",2\nk=v,7\n\"say \"\"hi\"\"\",8\nZürich/1,16\n"
	for _, flags := range [][]string{{"--size", "2", "--pool", "pairs"}, {"--limit", "2"}} {
		run := func(args ...string) report.Matching {
			cmd := command(t, "peerctl", slices.Concat(args, flags, []string{"-", "--score", "euclidean:x 1", "-o", "json"})...)
			cmd.Stdin = strings.NewReader(awkward)
			cmd.Env = append(os.Environ(), "PEERD_CONFIG=absent.yaml") // meant for some other daemon
			return decode(t, output(t, cmd))
		}
		wantSame(t, run("solve"), run("up", "--once"))
	}
}

func TestUpLeavesNothingBehind(t *testing.T) {
	t.Parallel()
	for _, signal := range []os.Signal{syscall.SIGKILL, os.Interrupt} {
		up := command(t, "peerctl", "up", cities, "--limit", "4", "--score", byPlace)
		addrs := startUp(t, up)
		if len(addrs) != 4 || slices.ContainsFunc(addrs, closed) {
			t.Fatalf("want 4 daemons listening; up printed %q", addrs)
		}
		must(t, up.Process.Signal(signal))
		if err := up.Wait(); signal == os.Interrupt && err != nil {
			t.Errorf("after Ctrl-C: %v", err)
		}
		// An orphan that nobody has reaped still has a process ID, but no port.
		for _, addr := range addrs {
			eventually(t, addr+" is closed", func() bool { return closed(addr) })
		}
	}
}

// startUp starts peerctl up and returns the control addresses that it prints.
func startUp(t *testing.T, up *exec.Cmd) (addrs []string) {
	t.Helper()
	stderr, err := up.StderrPipe()
	must(t, err)
	must(t, up.Start())
	daemon := regexp.MustCompile(`(127\.0\.0\.1:\d+) +http://`)
	for lines := bufio.NewScanner(stderr); lines.Scan() && !strings.Contains(lines.Text(), "Ctrl-C"); {
		t.Log(lines.Text())
		if found := daemon.FindStringSubmatch(lines.Text()); found != nil {
			addrs = append(addrs, found[1])
		}
	}
	return addrs
}

func closed(addr string) bool {
	conn, err := net.Dial("tcp", addr)
	if err == nil {
		conn.Close()
	}
	return err != nil
}

func TestDemo(t *testing.T) {
	t.Parallel()
	demo := command(t, "demo")
	demo.Dir = ".."
	wantText(t, output(t, demo), "21 nodes, 7 cliques", "Killing Amsterdam", "dissolved  Amsterdam, ", "formed     Frankfurt, London, Paris")
}

// The recorded matchings of real servers come from enumerating every clique.
// The test is not parallel, since 50 daemons would starve the others.
func TestRecordedMatchings(t *testing.T) {
	const reference = "../../shared/"
	for file, args := range map[string][]string{
		"servers-near.json":         {"solve"},
		"servers-first50-near.json": {"up", "--once", "--limit", "50"},
	} {
		text, err := os.ReadFile(reference + "expected/" + file)
		if errors.Is(err, fs.ErrNotExist) {
			t.Skip("the reference data is absent")
		}
		must(t, err)
		want := decode(t, string(text))
		want.Pool, want.Unit, want.Exact, want.Nodes = "default", "km", true, 3*len(want.Cliques)+len(want.Unmatched)
		args = append(args, reference+"data/wonder-servers.csv", "--size", "3", "--score", byPlace, "-o", "json")
		wantSame(t, want, decode(t, output(t, command(t, "peerctl", args...))))
	}
}
