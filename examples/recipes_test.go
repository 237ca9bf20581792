// Package examples checks that the recipes in the manual work as written.
package examples

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

var (
	// A console block has commands after "$ ", each followed by what it prints.
	block = regexp.MustCompile("(?ms)^```console\n(.*?)^```$")
	// A backslash continues a command on the next line.
	step = regexp.MustCompile(`(?m)^\$ ((?:.*\\\n)*.*)\n((?:(?:[^$\n].*)?\n)*)`)
)

func TestRecipes(t *testing.T) {
	page, err := os.ReadFile("../docs/use/recipes.md")
	if err != nil {
		t.Fatal(err)
	}
	bin := t.TempDir()
	if out, err := exec.CommandContext(t.Context(), "go", "build", "-o", bin, "../cmd/peerctl").CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	t.Setenv("PATH", bin+string(os.PathListSeparator)+os.Getenv("PATH"))

	for _, recipe := range strings.Split(string(page), "\n## ")[1:] {
		title, _, _ := strings.Cut(recipe, "\n")
		t.Run(title, func(t *testing.T) { follow(t, recipe) })
	}
}

// follow runs a recipe's commands beside a copy of the examples, since some write files.
func follow(t *testing.T, recipe string) {
	dir := t.TempDir()
	if err := os.CopyFS(filepath.Join(dir, "examples"), os.DirFS(".")); err != nil {
		t.Fatal(err)
	}
	var steps [][]string
	for _, b := range block.FindAllStringSubmatch(recipe, -1) {
		steps = append(steps, step.FindAllStringSubmatch(b[1], -1)...)
	}
	if len(steps) == 0 {
		t.Fatal("the recipe has no command")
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
