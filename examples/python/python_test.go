//go:build python

// Package python follows the Python steps of the API's page.
package python

import (
	"context"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"
	"time"
)

var shellBlock = regexp.MustCompile("(?ms)^```sh\n(.*?)^```$")

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func freeAddr(t *testing.T) string {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	defer listener.Close()
	return listener.Addr().String()
}

func TestThePagesStepsWork(t *testing.T) {
	page, err := os.ReadFile("../../docs/use/api.md")
	must(t, err)
	_, steps, _ := strings.Cut(string(page), "\n## Python\n")
	script := "set -e\n"
	for _, block := range shellBlock.FindAllStringSubmatch(steps, -1) {
		script += block[1]
	}
	dir := t.TempDir()
	must(t, os.CopyFS(filepath.Join(dir, "api"), os.DirFS("../../api")))
	must(t, os.CopyFS(filepath.Join(dir, "examples/python"), os.DirFS(".")))
	if out, err := exec.CommandContext(t.Context(), "go", "build", "-o", dir, "../../cmd/peerd").CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}

	// Free ports stand in for the page's, which this machine may be using.
	gossip, control := freeAddr(t), freeAddr(t)
	script = strings.NewReplacer("127.0.0.1:7946", gossip, "127.0.0.1:7948", control, "127.0.0.1:8948", freeAddr(t)).Replace(script)
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	cmd := exec.CommandContext(ctx, "sh", "-c", script)
	cmd.Dir, cmd.SysProcAttr, cmd.WaitDelay = dir, &syscall.SysProcAttr{Setpgid: true}, 10*time.Second
	cmd.Env = append(os.Environ(), "PATH="+dir+":"+os.Getenv("PATH"), "PYTHONUNBUFFERED=1",
		"PEERD_GOSSIP_ADDR="+gossip, "PEERD_CONTROL_ADDR="+control, "PEERD_PEER_ADDR=127.0.0.1:0", "PEERD_HTTP_ADDR=127.0.0.1:0")
	out, err := cmd.CombinedOutput()
	if err != nil && cmd.Process != nil {
		_ = syscall.Kill(-cmd.Process.Pid, syscall.SIGKILL) // whatever the script has left behind
	}
	const line = "ash and birch differ by 4"
	if err != nil || string(out) != line+"\n"+line+"\n" || !strings.Contains(steps, line) {
		t.Errorf("%v\n%s", err, out)
	}
}
