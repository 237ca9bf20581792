// Package systemd tests the unit by reading it. It starts no service.
package systemd

import (
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

func readUnit(t *testing.T) string {
	t.Helper()
	text, err := os.ReadFile("peerd.service")
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

// expect compares the words of all the lines that set key, since systemd adds up some of them.
func expect(t *testing.T, key string, want ...string) {
	t.Helper()
	var got []string
	for line := range strings.Lines(readUnit(t)) {
		if name, value, ok := strings.Cut(line, "="); ok && strings.TrimSpace(name) == key {
			got = append(got, strings.Fields(value)...)
		}
	}
	if !slices.Equal(got, want) {
		t.Errorf("%s is %q, want %q", key, got, want)
	}
}

// With on-failure, systemd restarts after any status but 0, and after any signal but SIGHUP,
// SIGINT, SIGTERM and SIGPIPE. The other three settings make the exceptions.
func TestACrashRestartsAndAWrongConfigurationDoesNot(t *testing.T) {
	expect(t, "Restart", "on-failure")
	expect(t, "RestartPreventExitStatus", "2")
	expect(t, "RestartForceExitStatus")
	expect(t, "SuccessExitStatus")
	// A shell in between would turn the signal into a status, and a leading dash would hide it.
	expect(t, "ExecStart", "/usr/local/bin/peerd")
}

func TestACrashDumpsNoKeys(t *testing.T) { expect(t, "LimitCORE", "0") }

func TestTheStateFilesDirectoryOutlastsTheNode(t *testing.T) {
	expect(t, "RuntimeDirectory", "cliquemesh")
	expect(t, "RuntimeDirectoryPreserve", "yes")
}

func TestSystemdAcceptsTheUnit(t *testing.T) {
	analyze, err := exec.LookPath("systemd-analyze")
	if err != nil {
		t.Skip("systemd-analyze is not installed")
	}
	// The unit's programs must exist, so a program that does stands in for them.
	unit := strings.NewReplacer("/usr/local/bin/peerd", analyze, "/bin/kill", analyze).Replace(readUnit(t))
	path := filepath.Join(t.TempDir(), "peerd.service")
	if err := os.WriteFile(path, []byte(unit), 0o644); err != nil {
		t.Fatal(err)
	}
	// An unknown key or a bad value is only a warning, and other units of the machine may have some.
	out, err := exec.CommandContext(t.Context(), analyze, "verify", path).CombinedOutput()
	if err != nil || strings.Contains(string(out), "peerd.service") {
		t.Errorf("systemd-analyze verify: %v\n%s", err, out)
	}
}
