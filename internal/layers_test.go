// Package internal_test holds the packages to the layers of docs/develop/architecture.md.
package internal_test

import (
	"os/exec"
	"slices"
	"strings"
	"testing"
)

const (
	root   = "github.com/cliquemesh/cliquemesh"
	module = root + "/"
)

// layers lists the folders from the top down. A package belongs to the folder that
// holds it, and may import that folder's packages and those of lower layers.
var layers = [][]string{
	{"cmd", "bench", "examples", "e2e", "deploy"},
	{"."},
	{"client"},
	{"internal/lab"},
	{"internal/plan"},
	{"internal/node"},
	{"internal/report"},
	{"internal/core"},
	{"internal/matching", "internal/gossip", "internal/swap", "internal/seal", "internal/latency", "internal/backbone"},
	{"internal/heuristics"},
	{"internal/score"},
	{"internal/profile", "internal/round", "internal/version", "api"},
}

// locate returns a package's folder and layer, or -1 if it is in none.
func locate(pkg string) (folder string, layer int) {
	for i, folders := range layers {
		for _, folder := range folders {
			if strings.HasPrefix(pkg+"/", folder+"/") {
				return folder, i
			}
		}
	}
	return "", -1
}

// list returns, for each package with product code, the packages in a field of go list.
func list(t *testing.T, field string) map[string][]string {
	t.Helper()
	format := `{{if .GoFiles}}{{.ImportPath}} {{join .` + field + ` " "}}{{end}}`
	out, err := exec.CommandContext(t.Context(), "go", "list", "-f", format, root, module+"...").Output()
	if err != nil {
		t.Fatal(err)
	}
	packages := map[string][]string{}
	for line := range strings.Lines(strings.NewReplacer(module, "./", root, "./.").Replace(string(out))) {
		if words := strings.Fields(line); len(words) > 0 {
			packages[strings.TrimPrefix(words[0], "./")] = words[1:]
		}
	}
	if len(packages["cmd/peerd"]) == 0 {
		t.Fatalf("go list does not know peerd:\n%s", out)
	}
	return packages
}

func TestImportsPointDownTheLayers(t *testing.T) {
	for pkg, imports := range list(t, "Imports") {
		folder, layer := locate(pkg)
		if layer < 0 {
			t.Errorf("%s is in no layer", pkg)
		}
		for _, path := range imports {
			path, ours := strings.CutPrefix(path, "./")
			if theirFolder, theirLayer := locate(path); ours && theirFolder != folder && theirLayer <= layer {
				t.Errorf("%s imports %s, which is not below it", pkg, path)
			}
		}
	}
}

func TestTheDaemonLinksNothingFromPlanOrLab(t *testing.T) {
	for _, path := range list(t, "Deps")["cmd/peerd"] {
		if strings.HasPrefix(path, "./internal/plan/") || strings.HasPrefix(path, "./internal/lab/") {
			t.Errorf("peerd depends on %s", path)
		}
	}
}

func TestTheStateMachinesImportNoIO(t *testing.T) {
	_, core := locate("internal/core")
	for pkg, imports := range list(t, "Imports") {
		if folder, layer := locate(pkg); layer < core || folder == "api" {
			continue
		}
		for _, path := range imports {
			if slices.Contains([]string{"os", "net", "crypto/rand"}, path) || strings.HasPrefix(path, "./api/") {
				t.Errorf("%s imports %s", pkg, path)
			}
		}
	}
}

func TestALibraryAddsNoProfilesToItsProgramAndAClientLinksNoNode(t *testing.T) {
	deps := list(t, "Deps")
	for pkg, unwanted := range map[string]string{".": "net/http/pprof", "client": "./internal/core"} {
		if len(deps[pkg]) == 0 || slices.Contains(deps[pkg], unwanted) {
			t.Errorf("%s is unknown, or depends on %s", pkg, unwanted)
		}
	}
}
