//go:build wan && linux

// Package kubernetes runs real daemons from the manifests, under an imitation of Kubernetes.
//
// A pod is a network namespace and a root directory with only the two programs and the
// manifest's mounts, so its arguments apply unchanged. A small server stands in for the
// cluster's DNS. The tests need what internal/lab/wan needs.
package kubernetes

import (
	"fmt"
	"os"
	"os/exec"
	"testing"
	"time"
)

const patience = time.Minute

// programs is the folder with peerd and peerctl.
var programs string

func TestMain(m *testing.M) {
	if err := buildAndRun(m); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

func buildAndRun(m *testing.M) (err error) {
	if programs, err = os.MkdirTemp("", "cliquemesh-"); err != nil {
		return err
	}
	defer os.RemoveAll(programs)
	build := exec.Command("go", "build", "-trimpath", "-o", programs, "../../cmd/peerd", "../../cmd/peerctl")
	build.Env = append(os.Environ(), "CGO_ENABLED=0")
	if out, err := build.CombinedOutput(); err != nil {
		return fmt.Errorf("building the programs: %w\n%s", err, out)
	}
	m.Run()
	return nil
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// eventually waits until check returns nil.
func eventually(t *testing.T, what string, check func() error) {
	t.Helper()
	deadline := time.Now().Add(patience)
	for err := check(); err != nil; err = check() {
		if time.Now().After(deadline) {
			t.Fatalf("waited %v for %s: %v", patience, what, err)
		}
		time.Sleep(100 * time.Millisecond)
	}
}
