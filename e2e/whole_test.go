package e2e

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/cliquemesh/cliquemesh/internal/lab/localcluster"
)

func TestUpAgreesWithSolveOnAQueueOnceAllHaveWaited(t *testing.T) {
	t.Parallel()
	const options = "--size 2-4 --score euclidean:rating --wait-step 1s --wait-max 2s --accept-weight 400 " +
		"--require-group sum(members.map(m,m.seats))==4 --require abs(a.rating-b.rating)<=100+200*min(waited(a),waited(b))"
	const file = "../examples/queue/parties.csv"
	got := plan(t, "up --once", file, options)
	wantSame(t, plan(t, "solve", file, options+" --waited 1h"), got)
	if fresh := plan(t, "solve", file, options); len(fresh.Cliques) >= len(got.Cliques) {
		t.Errorf("waiting has added nothing to %v", fresh.Cliques)
	}
}

func TestAnExclusiveNodePlaysOneGameAndThenCoolsDown(t *testing.T) {
	s := emptyScenario(t, sealingPairs)
	player := func(name string, x int, file string) *localcluster.Daemon {
		spec := s.at(name, x)
		spec.File = filepath.Join(t.TempDir(), "peerd.yaml")
		must(t, os.WriteFile(spec.File, fmt.Appendf(nil, "fields: {x: %d}\n%s", x, file), 0o600))
		return s.start(spec)
	}
	game := func(name string) string {
		return "  - {pool: " + name + ", size: 2, score: 'euclidean:x', seal-after: 400ms}\n"
	}
	ash := player("ash", 0, "exclusive: true\ncooldown: 1h\npools:\n"+game("chess")+game("go"))
	player("birch", 1, "pools:\n"+game("chess"))
	explains := func(pool, want string) {
		t.Helper()
		eventually(t, want, func() bool { return strings.Contains(ask(t, ash, "explain", "--pool", pool), want) })
	}
	explains("chess", "ash is sealed in {ash, birch}")
	cedar := player("cedar", 2, "pools:\n"+game("go"))
	explains("go", "ash is exclusive, and has a vote or a seal in pool chess")
	if out := ask(t, ash, "wait", "--for", "sealed") + ask(t, ash, "profile", "get"); !strings.Contains(out, "by a vote or a seal in pool chess") || !strings.Contains(out, "cooldown 1h") {
		t.Error(out)
	}
	says(t, cedar, "explain", "ash forms no clique")

	ask(t, ash, "release", "--pool", "chess")
	explains("go", "ash is sealed in {ash, cedar}")
	ask(t, ash, "release", "--pool", "go")
	explains("chess", "ash avoids birch until its cooldown runs out")

	dogwood := player("dogwood", 3, "exclusive: true\nexit-when-sealed: true\npools:\n"+game("chess")+game("draughts"))
	eventually(t, "one seal is enough for an exclusive node to exit", func() bool { return !slices.Contains(s.Live(), dogwood) })
}
