//go:build compat

// Package compat tests the working tree against the released commit, which
// tools/release.sh names and builds. Both run as real processes on loopback.
//
// The tests see the programs only as a user does, through flags, JSON and HTTP. What
// they expect comes from running the release, so no list here needs to be kept up.
package compat

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

const (
	// root is the repository's, where the programs run.
	root = "../.."
	// patience bounds each wait. Only a failing test uses it up.
	patience = 3 * time.Minute
	pause    = 100 * time.Millisecond
)

// version is one build of peerd and peerctl.
type version struct{ name, bin string }

var (
	released = &version{name: "released"}
	current  = &version{name: "current"}
)

func TestMain(m *testing.M) {
	if err := buildAndRun(m); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

func buildAndRun(m *testing.M) error {
	script := exec.Command(root+"/tools/release.sh", "build")
	script.Stderr = os.Stderr
	folder, err := script.Output()
	if err != nil {
		return fmt.Errorf("building the release: %w", err)
	}
	released.bin = strings.TrimSpace(string(folder))

	if current.bin, err = os.MkdirTemp("", "cliquemesh-compat"); err != nil {
		return err
	}
	defer os.RemoveAll(current.bin)
	build := exec.Command("go", "build", "-C", root, "-o", current.bin, "./cmd/peerd", "./cmd/peerctl")
	build.Env = append(os.Environ(), "CGO_ENABLED=0")
	if out, err := build.CombinedOutput(); err != nil {
		return fmt.Errorf("go build: %w\n%s", err, out)
	}
	// Clusters mostly wait for timers, so more tests than cores can run at once.
	if err := flag.Set("test.parallel", "4"); err != nil {
		return err
	}
	m.Run()
	return nil
}

func (v *version) String() string { return v.name }

// eachWayRound runs a test twice in parallel, with the two versions in either role.
func eachWayRound(t *testing.T, test func(t *testing.T, first, second *version)) {
	t.Parallel()
	for first, second := range map[*version]*version{released: current, current: released} {
		t.Run(first.name+" first", func(t *testing.T) {
			t.Parallel()
			test(t, first, second)
		})
	}
}

// command prepares a run of this version's peerd or peerctl.
func (v *version) command(ctx context.Context, program string, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(ctx, filepath.Join(v.bin, program), args...)
	cmd.Dir = root
	return cmd
}

// result is all that a run of a program shows.
type result struct {
	Stdout, Stderr string
	Status         int
}

// try runs a program to its end, whatever its exit status.
func (v *version) try(t *testing.T, program string, args ...string) result {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), patience)
	defer cancel()
	var stdout, stderr strings.Builder
	cmd := v.command(ctx, program, args...)
	cmd.Stdout, cmd.Stderr = &stdout, &stderr
	if err := cmd.Run(); err != nil && (ctx.Err() != nil || !errors.As(err, new(*exec.ExitError))) {
		t.Fatalf("%s %s %q: %v\n%s", v, program, args, errors.Join(err, ctx.Err()), &stderr)
	}
	return result{stdout.String(), stderr.String(), cmd.ProcessState.ExitCode()}
}

// run returns the output of a program that must succeed.
func (v *version) run(t *testing.T, program string, args ...string) string {
	t.Helper()
	r := v.try(t, program, args...)
	if r.Status != 0 {
		t.Fatalf("%s %s %q: exit status %d\n%s%s", v, program, args, r.Status, r.Stdout, r.Stderr)
	}
	return r.Stdout
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func deadline(t *testing.T) context.Context {
	ctx, cancel := context.WithTimeout(t.Context(), patience)
	t.Cleanup(cancel)
	return ctx
}

// tempFile returns the path of a new file with this text.
func tempFile(t *testing.T, name, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	must(t, os.WriteFile(path, []byte(text), 0o600))
	return path
}
