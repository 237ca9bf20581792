package notify

import (
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	pb "github.com/cliquemesh/cliquemesh/api/proto/cliquemesh/v1"
)

// state takes cliques as strings of names, with ! if sealed and then the missing.
func state(cliques string) *pb.WatchResponse {
	pool := &pb.WatchedPool{Pool: "p"}
	for _, c := range strings.Fields(cliques) {
		members, missing, sealed := strings.Cut(c, "!")
		pool.Cliques = append(pool.Cliques, &pb.WatchedClique{Members: strings.Split(members, ""), Sealed: sealed, Missing: strings.Split(missing, "")})
	}
	return &pb.WatchResponse{Event: kindState, Pools: []*pb.WatchedPool{pool}}
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// heard publishes states before the reader takes any event.
func heard(t *testing.T, backlog int, states ...string) string {
	feed := &Feed{state: state("")}
	q := feed.subscribe(backlog)
	for _, s := range states {
		feed.publish(state(s), nil)
	}
	feed.Close()
	var words []string
	for e := q.take(t.Context()); e != nil; e = q.take(t.Context()) {
		words = append(words, fmt.Sprintf("%s%s %s", strings.Repeat(".", int(e.GetSkipped())), e.GetEvent(), strings.Join(e.GetClique().GetMembers(), "")))
	}
	return strings.Join(words, ",")
}

func TestEventsFollowTheState(t *testing.T) {
	const want = "state ,formed ab,dissolved ab,formed ac,sealed ac,degraded ac,restored ac,released ac,formed ac,formed ad,sealed ad"
	if got := heard(t, 64, "ab", "ab", "ac", "ac!", "ac!c", "ac!", "ac", "ac ad!"); got != want {
		t.Errorf("got %s", got)
	}
}

// epochOf is a state with one sealed clique. Each member is a letter and the epoch in which it joined.
func epochOf(id string, epoch uint32, members, missing string) *pb.WatchResponse {
	c := &pb.WatchedClique{Id: &id, Epoch: &epoch, Sealed: true, Since: map[string]uint32{}, Missing: strings.Split(missing, "")}
	for _, m := range strings.Fields(members) {
		c.Members, c.Since[m[:1]] = append(c.Members, m[:1]), uint32(m[1]-'0')
	}
	return &pb.WatchResponse{Event: kindState, Pools: []*pb.WatchedPool{{Pool: "p", Cliques: []*pb.WatchedClique{c}}}}
}

func TestEventsSayWhoCameAndWent(t *testing.T) {
	before := epochOf("1", 1, "a1 b1 c1", "c")
	gone := map[string]*pb.WatchedClique{"1": epochOf("1", 2, "b1 c1 x2", "").GetPools()[0].GetCliques()[0]}
	for _, c := range []struct {
		after   *pb.WatchResponse
		removed map[string]*pb.WatchedClique
		want    string
	}{
		{epochOf("1", 2, "a1 b1 x2", ""), nil, "changed 2 [x] [c];"},
		{epochOf("1", 2, "a1 b1 c2", ""), nil, "changed 2 [c] [c];"},
		{epochOf("1", 2, "a1 b1 c1 x2", "c"), nil, "changed 2 [x] [];"},
		{epochOf("1", 2, "a1 b1 x2", "b"), nil, "changed 2 [x] [c];degraded 2 [] [];"},
		{epochOf("2", 1, "a1 b1 c1", ""), nil, "released 1 [] [];formed 1 [] [];sealed 1 [] [];"},
		{state(""), gone, "removed 2 [x] [a];"},
		{state(""), nil, "released 1 [] [];"},
	} {
		got := ""
		for _, e := range changes(before, c.after, c.removed) {
			got += fmt.Sprintf("%s %d %v %v;", e.GetEvent(), e.GetClique().GetEpoch(), e.GetAdded(), e.GetRemoved())
		}
		if got != c.want {
			t.Errorf("got %q; want %q", got, c.want)
		}
	}
}

func TestAFailedCommandIsRunAgainUntilItSucceeds(t *testing.T) {
	t.Chdir(t.TempDir())
	feed, n, failures := started(t, Config{Timeout: time.Minute, Retry: time.Millisecond, Command: "cat >>seen; test $(wc -l <seen) = 3 && echo yes >done"})
	awaitText(t, "done", "yes")
	feed.Close()
	must(t, n.Finish(t.Context()))
	if seen, _ := os.ReadFile("seen"); strings.Count(string(seen), `"event":"state"`) != 3 || len(failures) != 2 {
		t.Errorf("%d failures; the command saw %s", len(failures), seen)
	}
}

func TestAFailedRunThatALaterOneReplacesCountsAsSkipped(t *testing.T) {
	t.Chdir(t.TempDir())
	feed, n, failures := started(t, Config{Timeout: time.Minute, Retry: time.Hour, Command: "cat >>seen; test $(wc -l <seen) = 2"})
	if err := <-failures; !strings.Contains(err.Error(), "exit status 1") {
		t.Fatal(err)
	}
	feed.publish(state("ab"), nil)
	feed.Close()
	must(t, n.Finish(t.Context()))
	if seen, _ := os.ReadFile("seen"); !strings.Contains(string(seen), `"skipped":1`) {
		t.Errorf("the command saw %s", seen)
	}
}

func TestASlowReaderEndsWithTheLatest(t *testing.T) {
	if got := heard(t, 2, "ab", "ac", "ac!"); got != "...formed ac,sealed ac" {
		t.Errorf("got %s", got)
	}
}

func started(t *testing.T, c Config) (*Feed, *Notifier, chan error) {
	feed, failures := &Feed{state: state("")}, make(chan error, 16)
	c.Failed = func(err error) { failures <- err }
	n, err := New(feed, c)
	must(t, err)
	n.Start()
	return feed, n, failures
}

func awaitText(t *testing.T, path, want string) {
	t.Helper()
	for poll, end := time.Tick(10*time.Millisecond), time.Now().Add(time.Minute); ; {
		data, _ := os.ReadFile(path)
		if strings.Contains(string(data), want) {
			return
		}
		if (<-poll).After(end) {
			t.Fatalf("%s has %q, and lacks %q", path, data, want)
		}
	}
}

func TestABlockedCommandDelaysNothingAndGetsTheLatest(t *testing.T) {
	t.Chdir(t.TempDir())
	must(t, syscall.Mkfifo("gate", 0o600))
	feed, n, failures := started(t, Config{StateFile: "state", Timeout: time.Minute, Command: "cat >>seen; test ! -e gate || { cat gate; rm gate; }"})
	awaitText(t, "seen", `"event":"state"`)
	for _, cliques := range []string{"ab", "ac", "ad"} {
		feed.publish(state(cliques), nil)
	}
	awaitText(t, "state", `["a","d"]`)
	must(t, os.WriteFile("gate", nil, 0o600))
	feed.Close()
	must(t, n.Finish(t.Context()))
	seen, _ := os.ReadFile("seen")
	lines := strings.Split(strings.TrimSpace(string(seen)), "\n")
	if !strings.Contains(lines[len(lines)-1], `["a","d"]`) || len(lines) > 3 || len(failures) > 0 {
		t.Errorf("%d failures; the command saw %s", len(failures), seen)
	}
}

func TestStoppingKillsTheCommandsChildren(t *testing.T) {
	t.Chdir(t.TempDir())
	must(t, syscall.Mkfifo("held", 0o600))
	_, n, _ := started(t, Config{Timeout: time.Hour, Command: "sleep 600 >held & wait"})
	held, err := os.Open("held")
	must(t, err)
	defer held.Close()
	stopped, cancel := context.WithCancel(t.Context())
	cancel()
	must(t, n.Finish(stopped))
	_ = held.SetReadDeadline(time.Now().Add(time.Minute)) // not every system has one for a pipe
	_, err = io.ReadAll(held)                             // it ends when the child does
	must(t, err)
}

func TestFailuresSayWhy(t *testing.T) {
	for want, c := range map[string]Config{
		"killed after 50ms":                   {Command: "sleep 600", Timeout: 50 * time.Millisecond},
		`exit status 3; its output ends "oh"`: {Command: "printf oh; exit 3", Timeout: time.Minute},
	} {
		feed, n, failures := started(t, c)
		feed.Close()
		must(t, n.Finish(t.Context()))
		if err := <-failures; !strings.Contains(err.Error(), want) {
			t.Errorf("want %q, got %v", want, err)
		}
	}
}

func TestTheStateFileIsTriedAgain(t *testing.T) {
	dir := t.TempDir()
	path := filepath.Join(dir, "state")
	feed, n, failures := started(t, Config{StateFile: path})
	must(t, os.RemoveAll(dir))
	feed.publish(state("ab"), nil)
	if err := <-failures; err == nil {
		t.Error("a failure was reported without its cause")
	}
	must(t, os.Mkdir(dir, 0o700))
	awaitText(t, path, `["a","b"]`)
	feed.Close()
	must(t, n.Finish(t.Context()))
}
