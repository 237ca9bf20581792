//go:build dist

package disttest

import (
	"archive/tar"
	"compress/gzip"
	"crypto/sha256"
	"debug/buildinfo"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"runtime/debug"
	"slices"
	"strings"
	"testing"
)

const native = runtime.GOOS + "/" + runtime.GOARCH

// The first build for a platform takes minutes, so the default is the one that can also be run.
var platformList = flag.String("platforms", native, "the `OS/ARCH` pairs to build archives for, separated by spaces")

func TestMakeDistWritesWholeArchivesAndTheirChecksums(t *testing.T) {
	dir := clone(t, publish(t))
	dist := filepath.Join(dir, "dist")
	must(t, os.Mkdir(dist, 0o755))
	must(t, os.WriteFile(filepath.Join(dist, "cliquemesh-older.tar.gz"), nil, 0o644))
	// The make that runs this test must not pass on a version of its own.
	for _, variable := range []string{"MAKEFLAGS", "VERSION"} {
		t.Setenv(variable, "")
		must(t, os.Unsetenv(variable))
	}
	run(t, dir, "make", "dist", "PLATFORMS="+*platformList)

	version := tag + "-0-g" + run(t, dir, "git", "rev-parse", "--short", "HEAD")
	var sums []string
	for platform := range strings.FieldsSeq(*platformList) {
		name := "cliquemesh-" + version + "-" + strings.ReplaceAll(platform, "/", "-")
		archive := filepath.Join(dist, name+".tar.gz")
		content, err := os.ReadFile(archive)
		must(t, err)
		sums = append(sums, fmt.Sprintf("%x  %s.tar.gz", sha256.Sum256(content), name))

		checkHeaders(t, archive, name)
		unpacked := t.TempDir()
		run(t, unpacked, "tar", "-xzf", archive, "--strip-components", "1")
		checkFiles(t, unpacked, platform)
		checkPrograms(t, unpacked, platform)
		if platform == native {
			expectVersion(t, unpacked, version)
		}
	}

	text, err := os.ReadFile(filepath.Join(dist, "SHA256SUMS"))
	must(t, err)
	slices.Sort(sums)
	if listed := slices.Sorted(strings.SplitSeq(strings.TrimSpace(string(text)), "\n")); !slices.Equal(listed, sums) {
		t.Errorf("SHA256SUMS has %q, want %q", listed, sums)
	}
	if files, err := os.ReadDir(dist); err != nil || len(files) != len(sums)+1 {
		t.Errorf("dist should have only the archives and their checksums: %v, %v", files, err)
	}
}

// checkHeaders requires an archive that root can unpack safely, and that any user can then read.
func checkHeaders(t *testing.T, archive, folder string) {
	t.Helper()
	file, err := os.Open(archive)
	must(t, err)
	defer file.Close()
	unzipped, err := gzip.NewReader(file)
	must(t, err)
	for entries := tar.NewReader(unzipped); ; {
		h, err := entries.Next()
		if errors.Is(err, io.EOF) {
			return
		}
		must(t, err)
		if !strings.HasPrefix(h.Name, folder+"/") || strings.HasSuffix(h.Name, ".go") {
			t.Errorf("%s does not belong in %s", h.Name, folder)
		}
		if h.Uid != 0 || h.Gid != 0 || h.Mode&0o026 != 0o004 {
			t.Errorf("%s has the owner %d:%d and the mode %o", h.Name, h.Uid, h.Gid, h.Mode)
		}
	}
}

func checkFiles(t *testing.T, dir, platform string) {
	t.Helper()
	for _, file := range []string{
		"LICENSE", "README.md", "docs/operate/deployment.md", "examples/datacentres.csv",
		"completions/peerctl.bash", "completions/_peerctl", "completions/peerctl.fish",
		"deploy/monitoring/alerts.yml", "deploy/kubernetes/statefulset.yaml", "deploy/kubernetes/secret.sh",
	} {
		if info, err := os.Stat(filepath.Join(dir, file)); err != nil || info.Size() == 0 {
			t.Errorf("%s: %s is missing or empty", platform, file)
		}
	}
	if _, err := os.Stat(filepath.Join(dir, "peerd.service")); (err == nil) != strings.HasPrefix(platform, "linux/") {
		t.Errorf("%s: the systemd unit belongs in the archives for Linux, and in no other: %v", platform, err)
	}
}

// checkPrograms reads what Go recorded, so it needs no machine that can run them.
func checkPrograms(t *testing.T, dir, platform string) {
	t.Helper()
	system, architecture, _ := strings.Cut(platform, "/")
	for _, program := range programs {
		info, err := buildinfo.ReadFile(filepath.Join(dir, program))
		must(t, err)
		for key, value := range map[string]string{"GOOS": system, "GOARCH": architecture, "CGO_ENABLED": "0"} {
			if !slices.Contains(info.Settings, debug.BuildSetting{Key: key, Value: value}) {
				t.Errorf("%s: %s was not built with %s=%s", platform, program, key, value)
			}
		}
		for _, dependency := range info.Deps {
			files, _ := os.ReadDir(filepath.Join(dir, "licenses", dependency.Path)) // a missing folder has none
			if !slices.ContainsFunc(files, func(file os.DirEntry) bool { return !file.IsDir() }) {
				t.Errorf("%s: %s links %s, whose licence is missing", platform, program, dependency.Path)
			}
		}
	}
}
