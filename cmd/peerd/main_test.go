package main

import (
	"bytes"
	"encoding/json"
	"io"
	"net"
	"net/netip"
	"os"
	"strings"
	"syscall"
	"testing"
)

var anyPorts = []string{
	"PEERD_GOSSIP_ADDR=127.0.0.1:0", "PEERD_PEER_ADDR=127.0.0.1:0", "PEERD_CONTROL_ADDR=127.0.0.1:0", "PEERD_HTTP_ADDR=127.0.0.1:0",
}

func TestExitStatus(t *testing.T) {
	taken, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer taken.Close()
	unmade := t.TempDir() + "/unmade"
	for _, c := range []struct {
		args string
		exit int
		want string
	}{
		{"--version", 0, "peerd dev\n"},
		{"--help", 0, "--peer-addr ADDR"},
		{"--nope", exitUsage, "unknown flag: --nope"},
		{"extra", exitUsage, `unexpected argument "extra"`},
		{"--check --name a --score uniform --data-dir " + unmade + " --http-addr " + taken.Addr().String(), 0, "of a is valid"},
		{"--check --score euclidean:x", exitUsage, "x is missing"},
		{"--check --secrets " + unmade, exitUsage, "tls.crt"},
		{"--check --data-dir main.go", exitUsage, "not a directory"},
		{"--check --state-file " + unmade + "/state", exitUsage, "--state-file"},
		{"--peer-addr 0.0.0.0:0", exitUsage, "--insecure"},
		{"--score euclidean:x", exitUsage, "x is missing"},
		{"--score uniform --http-addr " + taken.Addr().String(), exitFailure, "--http-addr"},
	} {
		var out bytes.Buffer
		if exit := run(t.Context(), strings.Fields(c.args), anyPorts, &out, &out); exit != c.exit || !strings.Contains(out.String(), c.want) {
			t.Errorf("peerd %s: exit %d, output %q", c.args, exit, &out)
		}
	}
	if _, err := os.Stat(unmade); err == nil {
		t.Error("--check made the data directory")
	}
}

func TestLogsItsPortsSurvivesHangupAndLeaves(t *testing.T) {
	logs, stderr := io.Pipe()
	exit := make(chan int, 1)
	go func() {
		defer stderr.Close()
		exit <- run(t.Context(), []string{"--score=uniform", "--log-format=json"}, anyPorts, io.Discard, stderr)
	}()
	lines := json.NewDecoder(logs)
	await := func(prefix string) map[string]string {
		for {
			var line map[string]string
			if err := lines.Decode(&line); err != nil {
				t.Fatalf("waiting for %q: %v", prefix, err)
			}
			if strings.HasPrefix(line["msg"], prefix) {
				return line
			}
		}
	}
	raise := func(signal syscall.Signal) {
		if err := syscall.Kill(os.Getpid(), signal); err != nil {
			t.Fatal(err)
		}
	}

	listening := await("listening")
	for _, key := range []string{"gossip", "peer", "control", "http"} {
		if addr, err := netip.ParseAddrPort(listening[key]); err != nil || addr.Port() == 0 {
			t.Errorf("%s is %q", key, listening[key])
		}
	}
	raise(syscall.SIGHUP)
	await("SIGHUP is ignored")
	raise(syscall.SIGTERM)
	await("leaving")
	_, _ = io.Copy(io.Discard, logs)
	if status := <-exit; status != 0 {
		t.Errorf("exit %d", status)
	}
}
