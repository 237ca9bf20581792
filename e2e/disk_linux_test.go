package e2e

import (
	"strings"
	"testing"

	"golang.org/x/sys/unix"
)

func TestAFullDiskFailsTheVoteAndNotTheDaemon(t *testing.T) {
	s := emptyScenario(t, pairs)
	a, b := s.durable("a", 0), s.durable("b", 1)
	s.settles()
	var usual unix.Rlimit
	must(t, unix.Prlimit(b.PID(), unix.RLIMIT_FSIZE, nil, &usual))
	must(t, unix.Prlimit(b.PID(), unix.RLIMIT_FSIZE, &unix.Rlimit{Cur: 0, Max: usual.Max}, nil))
	fails(t, a, "b could not store its vote", "seal")
	fails(t, b, "cannot be stored, and is undone", "profile", "set", "extra=777")
	if got := ask(t, b, "profile", "get"); strings.Contains(got, "extra") {
		t.Errorf("the change holds: %s", got)
	}

	must(t, unix.Prlimit(b.PID(), unix.RLIMIT_FSIZE, &usual, nil))
	s.settles()
	ask(t, a, "seal")
	ask(t, b, "wait", "--for", "sealed")
}
