package e2e

import (
	"bufio"
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/cliquemesh/cliquemesh/internal/lab/localcluster"
)

// This file reads peerctl's JSON as a user's script does, with types of its own.

type clique struct {
	ID, Obstacle                                   string
	Epoch                                          int
	Sealed                                         bool
	Members, Missing, Leaving, Waiting, Violations []string
	Since                                          map[string]int
	Fields                                         map[string]map[string]string
}

// String gives the form in which tests say what they expect, as in "a b c, epoch 2, missing c".
func (c clique) String() string {
	text := strings.Join(c.Members, " ")
	if c.Sealed {
		text += fmt.Sprint(", epoch ", c.Epoch)
	}
	if len(c.Leaving) > 0 {
		text += ", leaving " + strings.Join(c.Leaving, " ")
	}
	if len(c.Missing) > 0 {
		text += ", missing " + strings.Join(c.Missing, " ")
	}
	return text
}

type poolStatus struct {
	Cliques, Releasing, Joining, Lost []clique
	Spare                             bool
}

type nodeStatus struct {
	Draining bool
	Pools    []poolStatus
}

func parse[T any](t *testing.T, text string) (value T) {
	t.Helper()
	if err := json.Unmarshal([]byte(text), &value); err != nil {
		t.Fatalf("%v in %q", err, text)
	}
	return value
}

func statusOf(t *testing.T, d *localcluster.Daemon) nodeStatus {
	t.Helper()
	return parse[nodeStatus](t, ask(t, d, "status", "-o", "json"))
}

// awaitPool returns the status of the daemon's only pool, once that meets a condition.
func awaitPool(t *testing.T, d *localcluster.Daemon, what string, holds func(poolStatus) bool) poolStatus {
	t.Helper()
	for end := time.Now().Add(patience); ; time.Sleep(100 * time.Millisecond) {
		if pool := statusOf(t, d).Pools[0]; holds(pool) {
			return pool
		} else if time.Now().After(end) {
			t.Fatalf("timed out waiting until %s has %s; it has %+v", d.Name, what, pool)
		}
	}
}

// agree waits until each daemon has just this clique, checks that they give it one ID, and
// returns it as the first has it.
func agree(t *testing.T, want string, daemons ...*localcluster.Daemon) clique {
	t.Helper()
	var seen []clique
	for _, d := range daemons {
		c := awaitPool(t, d, want, func(p poolStatus) bool { return len(p.Cliques) == 1 && p.Cliques[0].String() == want }).Cliques[0]
		if seen = append(seen, c); c.ID != seen[0].ID || c.Sealed == (c.ID == "") {
			t.Fatalf("{%s} has the ID %q at %s, and %q at %s", want, seen[0].ID, daemons[0].Name, c.ID, d.Name)
		}
	}
	return seen[0]
}

// becomesFree waits until the daemon has no clique, and no record or claim of one.
func becomesFree(t *testing.T, d *localcluster.Daemon) {
	t.Helper()
	awaitPool(t, d, "nothing", func(p poolStatus) bool { return len(slices.Concat(p.Cliques, p.Releasing, p.Joining, p.Lost)) == 0 })
}

type event struct {
	Event          string
	Clique         clique
	Added, Removed []string
}

// String is as in "changed +d -c: a b d, epoch 2".
func (e event) String() string {
	text := e.Event
	for _, name := range e.Added {
		text += " +" + name
	}
	for _, name := range e.Removed {
		text += " -" + name
	}
	return text + ": " + e.Clique.String()
}

// watcher is a running peerctl watch.
type watcher struct {
	t     *testing.T
	lines *bufio.Scanner
}

// watch returns once the daemon has sent its state, so that no later event is missed.
func watch(t *testing.T, d *localcluster.Daemon) watcher {
	t.Helper()
	cmd := command(t, "peerctl", "watch", "--addr", d.Addrs.Control)
	stdout, err := cmd.StdoutPipe()
	must(t, err)
	must(t, cmd.Start())
	t.Cleanup(func() { _ = cmd.Wait() }) // the end of the test's context kills it
	w := watcher{t, bufio.NewScanner(stdout)}
	if !w.lines.Scan() {
		t.Fatalf("peerctl watch at %s printed nothing", d.Name)
	}
	return w
}

// hears checks the next event that is not of a skipped kind. It skips "state" in any case.
func (w watcher) hears(want string, skipped ...string) event {
	w.t.Helper()
	for w.lines.Scan() {
		if e := parse[event](w.t, w.lines.Text()); e.String() == want {
			return e
		} else if e.Event != "state" && !slices.Contains(skipped, e.Event) {
			w.t.Fatalf("want the event %q, got %q", want, e)
		}
	}
	w.t.Fatalf("peerctl watch ended before the event %q", want)
	return event{}
}

// begin starts a verb that waits, and returns a function that checks how it ends.
func begin(t *testing.T, d *localcluster.Daemon, args ...string) (ends func(status int, text string)) {
	t.Helper()
	var out strings.Builder
	cmd := command(t, "peerctl", append(args, "--timeout", patience.String(), "--addr", d.Addrs.Control)...)
	cmd.Stdout, cmd.Stderr = &out, &out
	must(t, cmd.Start())
	return func(status int, text string) {
		t.Helper()
		if _ = cmd.Wait(); cmd.ProcessState.ExitCode() != status || !strings.Contains(out.String(), text) {
			t.Fatalf("%q: %v, %s", args, cmd.ProcessState, &out)
		}
	}
}
