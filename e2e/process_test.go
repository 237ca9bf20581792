package e2e

import (
	"errors"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
)

// SIGQUIT ends a Go program in the way that a panic or a fatal error does.
func TestACrashDoesNotPassForWrongUsage(t *testing.T) {
	s := emptyScenario(t, pairsOnALine)
	d := s.start(s.at("a", 0))
	must(t, syscall.Kill(d.PID(), syscall.SIGQUIT))
	exit, ok := errors.AsType[*exec.ExitError](d.Wait(deadline(t)))
	if !ok || exit.Sys().(syscall.WaitStatus).Signal() != syscall.SIGABRT {
		t.Errorf("it ends with %v", exit)
	}
}

func TestAHookDiesOfSIGPIPE(t *testing.T) {
	s := emptyScenario(t, pairsOnALine)
	file := filepath.Join(t.TempDir(), "status")
	spec := s.at("a", 0)
	spec.Args = []string{"--on-change", `sh -c 'kill -PIPE $$'; echo $? > ` + file}
	s.start(spec)
	var status []byte
	eventually(t, "the hook has run", func() bool {
		status, _ = os.ReadFile(file)
		return len(status) > 0
	})
	if got := strings.TrimSpace(string(status)); got != "141" {
		t.Errorf("a command that was sent SIGPIPE ended with status %s", got)
	}
}

func TestProfilesAreServedOnlyOnRequestAndNeverTheCommandLine(t *testing.T) {
	s := emptyScenario(t, pairsOnALine)
	for name, on := range map[string]bool{"off": false, "on": true} {
		spec := s.at(name, 0)
		if on {
			spec.Args = []string{"--pprof"}
		}
		d := s.start(spec)
		for path, served := range map[string]bool{"": on, "heap": on, "trace?seconds=0.01": on, "cmdline": false} {
			reply, err := http.Get("http://" + d.Addrs.HTTP + "/debug/pprof/" + path)
			must(t, err)
			if reply.Body.Close(); (reply.StatusCode == http.StatusOK) != served {
				t.Errorf("with profiles %s, %q answers %d", name, path, reply.StatusCode)
			}
		}
	}
}

func TestANameCannotReorderTheLogThePageOrAnError(t *testing.T) {
	const override, escaped = "\u202e", `\u202e`
	s := emptyScenario(t, pairsOnALine)
	d := s.start(s.at("a", 0))
	s.start(s.at("b"+override, 1))
	s.settles()
	failure, _ := command(t, "peerctl", "solve", "no"+override+"file", "--score=uniform").CombinedOutput()
	for what, text := range map[string]string{"the log": d.Log(), "the page": fetch(t, d, "/"), "the error": string(failure)} {
		if strings.Contains(text, override) || !strings.Contains(text, escaped) {
			t.Errorf("%s has a raw control, or no escaped one: %q", what, text)
		}
	}
}
