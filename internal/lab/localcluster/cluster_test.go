package localcluster

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/cliquemesh/cliquemesh/internal/plan/solve"
	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

// The real peerd is run by the tests in e2e; here a script stands in for it.
const listen = `echo '{"msg":"listening","gossip":"127.0.0.1:1","control":"127.0.0.1:1"}' >&2; `

func scripted(t *testing.T, script string) (*Cluster, Spec) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "peerd")
	if err := os.WriteFile(path, []byte("#!/bin/sh\n"+script+"\n"), 0o700); err != nil {
		t.Fatal(err)
	}
	c, err := New(path, score.Options{Score: "uniform"})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(c.Close)
	member, err := c.Pool().Member(&profile.Descriptor{Profile: profile.Profile{Name: "a"}})
	if err != nil {
		t.Fatal(err)
	}
	return c, Spec{Node: solve.Node{Member: member}}
}

func TestAFailedStartQuotesTheLogAndIgnoresOurEnvironment(t *testing.T) {
	t.Setenv("PEERD_JOIN", "leaked")
	c, spec := scripted(t, `printf 'join=[%s]' "$PEERD_JOIN" >&2; exit 3`)
	_, err := c.Start(t.Context(), spec)
	if want := "peerd for a ended with exit status 3; its log ends:\njoin=[]"; err == nil || err.Error() != want {
		t.Errorf("got %v, want %s", err, want)
	}
}

func TestADaemonThatNeverListensIsGivenUp(t *testing.T) {
	c, spec := scripted(t, "exec sleep 600")
	ctx, cancel := context.WithTimeout(t.Context(), 50*time.Millisecond)
	defer cancel()
	if _, err := c.Start(ctx, spec); !errors.Is(err, context.DeadlineExceeded) {
		t.Errorf("got %v, want a timeout", err)
	}
}

func TestACrashIsReportedAndAKillIsNot(t *testing.T) {
	c, spec := scripted(t, listen+"exec sleep 600")
	start := func() *Daemon {
		d, err := c.Start(t.Context(), spec)
		if err != nil {
			t.Fatal(err)
		}
		return d
	}
	start().Kill()
	if _, err := c.Settle(t.Context(), nil); err != nil {
		t.Errorf("after Kill: %v", err)
	}
	d := start()
	if err := syscall.Kill(d.PID(), syscall.SIGKILL); err != nil {
		t.Fatal(err)
	}
	<-d.done
	if _, err := c.Settle(t.Context(), nil); err == nil || !strings.Contains(err.Error(), "signal: killed") {
		t.Errorf("after a crash: got %v", err)
	}
}

func TestTheWatchdogKillsItsGroupWhenThePipeCloses(t *testing.T) {
	w, err := startWatchdog()
	if err != nil {
		t.Fatal(err)
	}
	child := exec.Command("sleep", "60")
	child.SysProcAttr = exitWithParent(w)
	err = child.Start()
	w.stop()
	if err != nil {
		t.Fatal(err)
	}
	if err := child.Wait(); err == nil || err.Error() != "signal: killed" {
		t.Errorf("the child ended with %v, want SIGKILL", err)
	}
}

func TestTheLogKeepsItsLastLinesHoweverTheyAreSplit(t *testing.T) {
	log := newLogTail()
	fmt.Fprint(log, strings.Repeat("x", 2*maxLine)+"\n"+`{"msg":"listen`)
	fmt.Fprint(log, `ing","peer":"here"}`+"\n")
	for i := range keptLines {
		fmt.Fprintln(log, i)
	}
	if got := log.String(); !strings.HasPrefix(got, "0\n1\n") || strings.Count(got, "\n") != keptLines-1 {
		t.Errorf("kept %q", got)
	}
	if len(log.listening) != 1 || (<-log.listening).Peer != "here" {
		t.Error("the addresses were missed")
	}
}

func TestANewClustersSeedIsPausedUntilAllHaveStarted(t *testing.T) {
	c, spec := scripted(t, listen+"exec sleep 600")
	awaitSeed := func(paused bool) {
		poll, deadline := time.Tick(time.Millisecond), time.Now().Add(time.Minute)
		for {
			stat, err := os.ReadFile(fmt.Sprintf("/proc/%d/stat", c.Live()[0].PID()))
			if err != nil || strings.Contains(string(stat), ") T ") == paused { // only Linux has that file
				return
			} else if now := <-poll; now.After(deadline) {
				t.Errorf("want paused to be %t, got %s", paused, stat)
				return
			}
		}
	}
	err := c.StartAll(t.Context(), []solve.Node{spec.Node, spec.Node, spec.Node}, func(count int) { awaitSeed(count > 1) })
	if err != nil {
		t.Fatal(err)
	}
	awaitSeed(false)
}
