//go:build dist

package disttest

import "testing"

const module = "github.com/cliquemesh/cliquemesh"

// installInto gives go install a folder of its own. It builds as dist.sh does, so that the
// two share Go's build cache.
func installInto(t *testing.T) (bin string) {
	bin = t.TempDir()
	t.Setenv("GOBIN", bin)
	t.Setenv("CGO_ENABLED", "0")
	t.Setenv("GOFLAGS", "-trimpath -modcacherw")
	return bin
}

func TestGoInstallFromAGitURLKnowsItsVersion(t *testing.T) {
	repository, bin := publish(t), installInto(t)
	t.Setenv("GOPRIVATE", module)
	t.Setenv("GIT_CONFIG_COUNT", "1")
	t.Setenv("GIT_CONFIG_KEY_0", "url.file://"+repository+".insteadOf")
	t.Setenv("GIT_CONFIG_VALUE_0", "https://"+module)
	// The made-up release must stay out of the user's module cache. That cache serves as
	// the proxy instead, and what it holds was verified when it was downloaded.
	t.Setenv("GOPROXY", "file://"+run(t, bin, "go", "env", "GOMODCACHE")+"/cache/download")
	t.Setenv("GOMODCACHE", t.TempDir())
	t.Setenv("GONOSUMDB", "*")

	run(t, bin, "go", "install", module+"/cmd/peerd@latest", module+"/cmd/peerctl@latest")
	expectVersion(t, bin, tag)
}

func TestGoInstallInACloneKnowsItsVersion(t *testing.T) {
	dir, bin := clone(t, publish(t)), installInto(t)
	run(t, dir, "go", "install", "./cmd/peerd", "./cmd/peerctl")
	expectVersion(t, bin, tag)
}
