package main

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
)

// version is one build of peerd and peerctl.
type version int

const (
	current  version = iota // the working tree
	released                // the commit that tools/release.sh names
)

// programs is the directory for the current programs, and for generated input.
var programs string

// build returns the path of a command, built as make build does, so that no stale one
// is measured.
func (v version) build(ctx context.Context, name string) (string, error) {
	if v == released {
		script := exec.CommandContext(ctx, "tools/release.sh", "build")
		script.Stderr = os.Stderr
		folder, err := script.Output()
		if err != nil {
			return "", fmt.Errorf("building the release: %w", err)
		}
		return filepath.Join(strings.TrimSpace(string(folder)), name), nil
	}
	path := filepath.Join(programs, name)
	if _, err := os.Stat(path); err == nil {
		return path, nil
	}
	cmd := exec.CommandContext(ctx, "go", "build", "-o", path, "github.com/cliquemesh/cliquemesh/cmd/"+name)
	cmd.Env = append(os.Environ(), "CGO_ENABLED=0")
	if out, err := cmd.CombinedOutput(); err != nil {
		return "", fmt.Errorf("building %s: %w\n%s", name, err, out)
	}
	return path, nil
}
