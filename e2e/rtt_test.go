package e2e

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/cliquemesh/cliquemesh/internal/plan/input"
	"github.com/cliquemesh/cliquemesh/internal/report"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

type roundTrips struct{ RTT map[string]float64 }

// On loopback the round trips are a matter of chance, but the daemons must go by what they publish.
func TestDaemonsSealTheSolversCliquesForTheRoundTripsThatTheyPublish(t *testing.T) {
	s := emptyScenario(t, score.Options{Score: "rtt", Distinct: []string{"zone"}, SealAfter: "1s"})
	nodes, err := input.Load("../examples/latency/servers.csv", nil, s.Pool(), input.Options{})
	must(t, err)
	must(t, s.StartAll(deadline(t), nodes, nil))
	got, err := s.Settle(deadline(t), nil)
	must(t, err)

	d := s.Daemon("ash-1")
	own := parse[roundTrips](t, ask(t, d, "rtt", "-o", "json")).RTT
	if _, sameZone := own["ash-2"]; len(own) != len(nodes)-2 || sameZone || own["mad-1"] <= 0 {
		t.Errorf("ash-1 has measured %v", own)
	}
	matrix := filepath.Join(t.TempDir(), "rtt.csv")
	must(t, os.WriteFile(matrix, []byte(ask(t, d, "rtt", "--all", "-o", "csv")), 0o600))
	want := parse[report.Matching](t, output(t, command(t, "peerctl", "solve", matrix, "--score", "links", "--prefer", "low", "-o", "json")))
	for i, c := range got.Cliques {
		got.Cliques[i] = report.Clique{Members: c.Members, Weight: c.Weight}
	}
	want.Unit, want.Exact = "ms", false
	wantSame(t, want, got)

	metrics := fetch(t, s.Daemon(got.Cliques[0].Members[0]), "/metrics")
	for _, text := range []string{`cliquemesh_clique_rtt_seconds{pool="default",rank="1"} `, "cliquemesh_rtt_figures_dropped_total 0\n"} {
		if !strings.Contains(metrics, text) || strings.Contains(metrics, "cliquemesh_probes_answered_total 0\n") {
			t.Errorf("no %q, or no answered probe, in:\n%s", text, metrics)
		}
	}
	if page := fetch(t, d, "/"); !strings.Contains(page, "Round trips from this node") || !strings.Contains(page, "short round trips between them") {
		t.Errorf("the page shows no round trips:\n%s", page)
	}
}

func TestANodeInNoPoolThatReadsRoundTripsSendsNoProbe(t *testing.T) {
	_, d := running(t, near, 3)
	if own := parse[roundTrips](t, ask(t, d, "rtt", "-o", "json")).RTT; own == nil || len(own) > 0 {
		t.Errorf("it has measured %v", own)
	}
	if metrics := fetch(t, d, "/metrics"); !strings.Contains(metrics, "cliquemesh_probes_sent_total 0\n") {
		t.Errorf("it has sent probes:\n%s", metrics)
	}
	if out, err := command(t, "peerctl", "rtt", "--all", "--addr", d.Addrs.Control).CombinedOutput(); err == nil || !strings.Contains(string(out), "does not read rtt") {
		t.Errorf("--all gives %v: %s", err, out)
	}
}
