package e2e

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestHangupTakesNewSeeds(t *testing.T) {
	s := emptyScenario(t, pairsOnALine)
	a := s.start(s.at("a", 0))
	spec := s.at("b", 1)
	spec.Join, spec.File = []string{}, filepath.Join(t.TempDir(), "peerd.yaml")
	write := func(seed string) {
		must(t, os.WriteFile(spec.File, fmt.Appendf(nil, "join: %s\nfields: {x: 1}\npools:\n- {size: 2, score: 'euclidean:x'}\n", seed), 0o600))
	}
	write(steadyAddr())
	b := s.start(spec)
	eventually(t, "b has tried its first seed", func() bool { return strings.Contains(b.Log(), "cannot join a seed") })

	write(a.Addrs.Gossip)
	must(t, b.Reload())
	eventually(t, "b has reloaded", func() bool { return strings.Contains(b.Log(), `"reloaded"`) })
	if strings.Contains(b.Log(), "only on a restart") {
		t.Fatal("the seeds are said to need a restart")
	}
	shows(t, a, "default", "[[a b]]")
	eventually(t, "b is ready", func() bool { return strings.Contains(b.Log(), `"ready"`) })
}
