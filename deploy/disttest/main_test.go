//go:build dist

// Package disttest tests the two ways in which a user gets the programs: the archives of
// make dist, and go install. Each starts from a tagged copy of the working tree, so it
// sees uncommitted changes and leaves the tree's own dist alone.
package disttest

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

const tag = "v1.2.3"

var programs = []string{"peerd", "peerctl"}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// run returns a command's standard output, without the space around it.
func run(t *testing.T, dir, program string, args ...string) string {
	t.Helper()
	var stderr strings.Builder
	cmd := exec.CommandContext(t.Context(), program, args...)
	cmd.Dir, cmd.Stderr = dir, &stderr
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("%v: %v\n%s%s", cmd, err, out, &stderr)
	}
	return strings.TrimSpace(string(out))
}

// publish returns a bare repository whose only commit is the working tree, with the tag.
// From then on git can reach only files, and reads none of the user's settings.
func publish(t *testing.T) (repository string) {
	t.Helper()
	run(t, "../..", "go", "mod", "download")
	t.Setenv("GIT_CONFIG_GLOBAL", os.DevNull)
	t.Setenv("GIT_CONFIG_NOSYSTEM", "1")
	t.Setenv("GIT_ALLOW_PROTOCOL", "file")
	repository = t.TempDir()
	git := func(args ...string) {
		t.Helper()
		run(t, "../..", "git", append([]string{"--git-dir", repository, "--work-tree", "."}, args...)...)
	}
	run(t, repository, "git", "init", "--bare")
	git("add", "--all")
	git("-c", "user.name=test", "-c", "user.email=test@example.com", "commit", "--message", "Release")
	git("tag", tag)
	return repository
}

func clone(t *testing.T, repository string) (dir string) {
	t.Helper()
	dir = t.TempDir()
	run(t, dir, "git", "clone", repository, ".")
	return dir
}

func expectVersion(t *testing.T, dir, version string) {
	t.Helper()
	for _, program := range programs {
		if got, want := run(t, dir, filepath.Join(dir, program), "--version"), program+" "+version; got != want {
			t.Errorf("--version says %q, want %q", got, want)
		}
	}
}
