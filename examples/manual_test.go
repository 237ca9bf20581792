// Package examples checks that the commands in the manual work as written.
package examples

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

const recipes = "../docs/use/recipes.md"

var (
	// A console block has commands after "$ ", each followed by what it prints.
	block = regexp.MustCompile("(?ms)^```console\n(.*?)^```$")
	// A backslash continues a command on the next line.
	step = regexp.MustCompile(`(?m)^\$ ((?:.*\\\n)*.*)\n((?:(?:[^$\n].*)?\n)*)`)
)

// TestManual runs the console blocks of every page in docs/use. A page's commands share
// one folder, except that each recipe must work alone.
func TestManual(t *testing.T) {
	bin := t.TempDir()
	if out, err := exec.CommandContext(t.Context(), "go", "build", "-o", bin, "../cmd/peerctl").CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	t.Setenv("PATH", bin+string(os.PathListSeparator)+os.Getenv("PATH"))

	pages, _ := filepath.Glob("../docs/use/*.md") // the pattern is well formed
	if !slices.Contains(pages, recipes) {
		t.Fatalf("%s is not among %q", recipes, pages)
	}
	for _, path := range pages {
		page, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		if path == recipes {
			for _, recipe := range strings.Split(string(page), "\n## ")[1:] {
				title, _, _ := strings.Cut(recipe, "\n")
				t.Run(title, func(t *testing.T) { follow(t, recipe) })
			}
		} else if block.Match(page) {
			t.Run(filepath.Base(path), func(t *testing.T) { follow(t, string(page)) })
		}
	}
}

// follow runs the commands in a text beside a copy of the examples, since some write files.
func follow(t *testing.T, text string) {
	dir := t.TempDir()
	if err := os.CopyFS(filepath.Join(dir, "examples"), os.DirFS(".")); err != nil {
		t.Fatal(err)
	}
	var steps [][]string
	for _, b := range block.FindAllStringSubmatch(text, -1) {
		steps = append(steps, step.FindAllStringSubmatch(b[1], -1)...)
	}
	if len(steps) == 0 {
		t.Fatal("there is no command to run")
	}
	for _, s := range steps {
		command, want := s[1], s[2]
		cmd := exec.CommandContext(t.Context(), "sh", "-c", command)
		cmd.Dir = dir
		got, err := cmd.CombinedOutput()
		if err != nil {
			t.Fatalf("%s: %v\n%s", command, err, got)
		}
		if diff := cmp.Diff(want, string(got)); diff != "" {
			t.Errorf("%s (-page +got):\n%s", command, diff)
		}
	}
}
