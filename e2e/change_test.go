package e2e

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/cliquemesh/cliquemesh/internal/core"
	"github.com/cliquemesh/cliquemesh/internal/lab/localcluster"
	"github.com/cliquemesh/cliquemesh/internal/plan/solve"
	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

var pairsOnALine = score.Options{Size: "2", Score: "euclidean:x"}

// at returns a node on a line, whose zone is the first letter of its name.
func (s *scenario) at(name string, x int) localcluster.Spec {
	s.t.Helper()
	fields := map[string]string{"x": fmt.Sprint(x), "zone": name[:1]}
	node, err := solve.NewNode(s.Pool(), profile.Profile{Name: name, Fields: fields}, core.Own{})
	must(s.t, err)
	return localcluster.Spec{Node: node}
}

// shows waits until a pool is proven to have just these cliques.
func shows(t *testing.T, d *localcluster.Daemon, pool, want string) {
	t.Helper()
	eventually(t, "pool "+pool+" has "+want, func() bool {
		m := decode(t, ask(t, d, "cliques", "--pool", pool, "-o", "json"))
		var got [][]string
		for _, c := range m.Cliques {
			got = append(got, c.Members)
		}
		return m.Exact && fmt.Sprint(got) == want
	})
}

// refuses runs a verb that must end as wrong usage or input.
func refuses(t *testing.T, d *localcluster.Daemon, cause string, args ...string) {
	t.Helper()
	cmd := command(t, "peerctl", append(args, "--addr", d.Addrs.Control)...)
	if out, _ := cmd.CombinedOutput(); cmd.ProcessState.ExitCode() != 2 || !strings.Contains(string(out), cause) {
		t.Errorf("%q: %v, %s", args, cmd.ProcessState, out)
	}
}

func TestProfileSetAndExplain(t *testing.T) {
	s := emptyScenario(t, pairsOnALine)
	a, b := s.start(s.at("a", 0)), s.start(s.at("b", 1))
	s.start(s.at("c", 5))
	shows(t, a, "default", "[[a b]]")
	wantText(t, ask(t, b, "profile", "set", "x=4", "note=\x1b[2J", "--unset", "zone"), "x=4", `note=\x1b[2J`, "not published")
	shows(t, a, "default", "[[b c]]")
	refuses(t, b, "x is missing", "profile", "set", "--unset", "x", "--quota", "2")
	wantText(t, ask(t, b, "profile", "get", "-o", "json"), `"x": "4"`, `"quota": 1`, `"ranks": []`)

	wantText(t, ask(t, a, "explain"), "a is in no clique", "b prefers {b, c}")
	var why struct{ Verdict string }
	must(t, json.Unmarshal([]byte(ask(t, b, "explain", "a", "-o", "json")), &why))
	if why.Verdict != "worse" {
		t.Errorf("got %+v", why)
	}
	ask(t, b, "profile", "set", "--quota", "2")
	shows(t, a, "default", "[[b c] [a b]]")
}

func TestHangupReloadsAGoodFileAndRefusesABadOne(t *testing.T) {
	s := emptyScenario(t, pairsOnALine)
	a := s.start(s.at("a", 0))
	s.start(s.at("c", 5))
	spec := s.at("b", 1)
	spec.File = filepath.Join(t.TempDir(), "peerd.yaml")
	write := func(x int, more string) {
		must(t, os.WriteFile(spec.File, fmt.Appendf(nil, "fields: {x: %d}\npools:\n- size: 2\n  score: euclidean:x\n%s", x, more), 0o600))
	}
	write(1, "")
	b := s.start(spec)
	shows(t, a, "default", "[[a b]]")

	write(4, "")
	must(t, b.Reload())
	shows(t, a, "default", "[[b c]]")

	write(1, "  require: a.x <\n")
	must(t, b.Reload())
	eventually(t, "the reload is refused", func() bool { return strings.Contains(b.Log(), "keeps its previous settings") })
	if sample(t, b, "cliquemesh_reload_refused") != 1 {
		t.Error("the metrics do not show the refusal")
	}
	wantText(t, b.Log(), "peerd.yaml:3")
	wantText(t, ask(t, b, "profile", "get"), "x=4")
	shows(t, a, "default", "[[b c]]")
}

func TestASecondPoolSpreadsAsAnInvitation(t *testing.T) {
	s := emptyScenario(t, pairsOnALine)
	a, b, c := s.start(s.at("a", 0)), s.start(s.at("b", 1)), s.start(s.at("c", 5))
	create := []string{"pool", "create", "far", "--size", "2", "--score", "euclidean:x", "--prefer", "high"}
	ask(t, a, create...)
	eventually(t, "b is invited", func() bool { return strings.Contains(ask(t, b, "pool", "list"), "invited") })
	refuses(t, b, `no pool named "far"`, "cliques", "--pool", "far")
	refuses(t, b, "y is missing", "pool", "create", "other", "--score", "euclidean:y")
	refuses(t, b, "leave that one first", "pool", "create", "--score", "uniform")

	ask(t, b, "pool", "join", "far", "--quota", "2")
	shows(t, a, "far", "[[a b]]")
	ask(t, c, create...)
	shows(t, a, "far", "[[a c]]")
	shows(t, a, "default", "[[a b]]")
	ask(t, a, "pool", "leave", "far")
	shows(t, b, "far", "[[b c]]")
}

func TestAZoneDiesAndTheRestRegroupInDistinctZones(t *testing.T) {
	s := emptyScenario(t, score.Options{Score: "euclidean:x", Distinct: []string{"zone"}})
	for name, x := range map[string]int{"a1": 0, "b1": 1, "c1": 3, "a2": 20, "b2": 22, "c2": 25, "d1": 50, "d2": 51} {
		s.start(s.at(name, x))
	}
	s.settles()
	s.Daemon("a1").Kill()
	s.Daemon("a2").Kill()
	if got := fmt.Sprint(s.reaches().Cliques); !strings.Contains(got, "[b2 c2 d1]") || !strings.Contains(got, "[b1 c1 d2]") {
		t.Errorf("got %s", got)
	}
}

func TestExplainSaysThatAnAvoidListDeclines(t *testing.T) {
	s := emptyScenario(t, score.Options{Score: "euclidean:x"})
	avoiding := s.at("a", 0)
	var err error
	avoiding.Node, err = solve.NewNode(s.Pool(), avoiding.Descriptor.Profile, core.Own{Avoid: []string{"b"}})
	must(t, err)
	s.start(avoiding)
	b, c := s.start(s.at("b", 1)), s.start(s.at("c", 2))
	s.start(s.at("d", 9))
	shows(t, b, "default", "[[b c d]]")
	for _, d := range []*localcluster.Daemon{b, c} {
		eventually(t, d.Name+" says that a member declines", func() bool {
			return strings.Contains(ask(t, d, "explain", "a"), "Not {a, b, c} at 1.3333: a member declines it.")
		})
	}
	wantText(t, ask(t, c, "explain", "a"), "The next-best clique with a is {a, c, d}")
}
