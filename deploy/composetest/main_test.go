//go:build compose

// Package composetest breaks the cluster of docker-compose.yml in several ways.
// Each test has a cluster to itself, ends in peerctl solve's matching of the
// live nodes that no seal holds, and removes all that it made.
package composetest

import (
	"context"
	"crypto/rand"
	"fmt"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"
)

const patience = 3 * time.Minute

var (
	// project names the image and the Compose project, and is new for each run.
	project = "cliquemesh-test-" + strings.ToLower(rand.Text()[:8])
	image   = "localhost/" + project
	// stage holds the secrets and the programs.
	stage string
	// composeTool is the command of whichever Compose is installed.
	composeTool = []string{"docker", "compose"}
	// interrupted ends on Ctrl-C, which fails the tests and so lets them clean up.
	interrupted context.Context
)

func TestMain(m *testing.M) {
	if err := prepareAndRun(m); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

func prepareAndRun(m *testing.M) (err error) {
	var stop func()
	interrupted, stop = signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	arch, err := run(interrupted, "docker", "version", "--format", "{{.Server.Arch}}")
	if err != nil {
		return fmt.Errorf("these tests need a Docker engine: %w", err)
	}
	if _, err := run(interrupted, "docker", "compose", "version"); err != nil {
		composeTool = []string{"docker-compose"}
	}
	if stage, err = os.MkdirTemp("", project); err != nil {
		return err
	}
	defer os.RemoveAll(stage)
	defer func() { _, _ = run(context.Background(), "docker", "rmi", image) }() // it may not have been built
	if _, err := run(interrupted, "../prepare.sh", stage, image); err != nil {
		return err
	}
	if _, err := run(interrupted, "env", "CGO_ENABLED=0", "GOOS=linux", "GOARCH="+arch,
		"go", "build", "-tags", "compose", "-o", stage, "./sever"); err != nil {
		return err
	}
	m.Run()
	return nil
}

// run returns a command's standard output, trimmed.
func run(ctx context.Context, command ...string) (string, error) {
	ctx, cancel := context.WithTimeout(ctx, 2*patience)
	defer cancel()
	cmd := exec.CommandContext(ctx, command[0], command[1:]...)
	cmd.Env = append(os.Environ(), "COMPOSE_FILE=../docker-compose.yml", "COMPOSE_PROJECT_NAME="+project, "COMPOSE_PROFILES=",
		"CLIQUEMESH_IMAGE="+image, "CLIQUEMESH_SECRETS="+filepath.Join(stage, "secrets"), "CLIQUEMESH_PORT=")
	var stderr strings.Builder
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	if err != nil {
		return "", fmt.Errorf("%s: %w\n%s", cmd, err, &stderr)
	}
	return strings.TrimSpace(string(out)), nil
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// eventually waits until check returns nil.
func eventually(t *testing.T, check func() error) {
	t.Helper()
	ctx, cancel := context.WithTimeout(interrupted, patience)
	defer cancel()
	for err := check(); err != nil; err = check() {
		select {
		case <-ctx.Done():
			t.Fatal("gave up: ", err)
		case <-time.After(time.Second):
		}
	}
}
