package metrics

import (
	"errors"
	"os"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/testutil"

	"github.com/cliquemesh/cliquemesh/internal/backbone"
	"github.com/cliquemesh/cliquemesh/internal/core"
	"github.com/cliquemesh/cliquemesh/internal/matching"
	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/score"
	"github.com/cliquemesh/cliquemesh/internal/seal"
)

// matchedNode has every metric: it holds a pair 3 apart and a sealed one 5 apart, has searched, and is a leaf.
func matchedNode(t *testing.T) *prometheus.Registry {
	pool, err := score.NewPool(score.Options{Score: "euclidean:x", Size: "2"})
	if err != nil {
		t.Fatal(err)
	}
	member := func(x string) *score.Member {
		m, err := pool.Member(&profile.Descriptor{Profile: profile.Profile{Name: x, Fields: map[string]string{"x": x}}})
		if err != nil {
			t.Fatal(err)
		}
		return m
	}
	status := matching.Status{State: matching.Matched, Cliques: []*score.Clique{pool.Clique(member("1"), member("4"))}, Threshold: score.Weight{Value: -3}, ShownThreshold: 3}
	sealed := core.Seal{Status: seal.Status{Phase: seal.Sealed, Terms: seal.Terms{Weight: 5, Epoch: 7}}}
	snapshot := Snapshot{Status: core.Status{Pools: []core.PoolStatus{{Pool: pool, Status: status, Seals: []core.Seal{sealed}}}}}
	snapshot.Pools[0].RoundTrips = map[string]float64{status.Cliques[0].Key: 12}
	plan := &backbone.Plan{Nodes: []backbone.Node{{Name: "1", Uplink: "4", Length: 3}, {Name: "4", Hub: true}}}
	snapshot.Self, snapshot.Pools[0].Backbone = member("1").Descriptor, &core.Backbone{Status: backbone.Status{Place: plan.PlaceOf("1"), Plan: plan}}
	registry := prometheus.NewRegistry()
	m := New(registry, "test", func() (Snapshot, error) { return snapshot, nil })
	m.Searched(pool.Name, time.Millisecond)
	m.SecretsLoaded(time.Now())
	return registry
}

func TestManualNamesExactlyTheMetricsThatExist(t *testing.T) {
	manual, err := os.ReadFile("../../../docs/operate/metrics.md")
	if err != nil {
		t.Fatal(err)
	}
	documented, existing := map[string]bool{}, map[string]bool{}
	for _, name := range regexp.MustCompile(prefix+`\w+`).FindAllString(string(manual), -1) {
		documented[name] = true
	}
	families, err := matchedNode(t).Gather()
	if err != nil {
		t.Fatal(err)
	}
	for _, family := range families {
		existing[family.GetName()] = true
	}
	if diff := cmp.Diff(documented, existing); diff != "" {
		t.Errorf("(-documented +existing):\n%s", diff)
	}
}

func TestNamesFollowTheConventions(t *testing.T) {
	if problems, err := testutil.GatherAndLint(matchedNode(t)); err != nil || len(problems) > 0 {
		t.Error(err, problems)
	}
}

func TestWeightsAreInTheScoresUnit(t *testing.T) {
	const want = `
# HELP cliquemesh_clique_weight A matched clique's weight, in the score's unit.
# TYPE cliquemesh_clique_weight gauge
cliquemesh_clique_weight{pool="default",rank="1"} 3
cliquemesh_clique_weight{pool="default",rank="2"} 5
# HELP cliquemesh_threshold The weight that an offer must beat, in the score's unit.
# TYPE cliquemesh_threshold gauge
cliquemesh_threshold{pool="default"} 3
`
	if err := testutil.GatherAndCompare(matchedNode(t), strings.NewReader(want), prefix+"clique_weight", prefix+"threshold"); err != nil {
		t.Error(err)
	}
}

func TestLastingGaugesCountOnlyTheirOwnCondition(t *testing.T) {
	pool, err := score.NewPool(score.Options{Score: "uniform"})
	if err != nil {
		t.Fatal(err)
	}
	with := func(s seal.Status, violations ...string) core.PoolStatus {
		return core.PoolStatus{Seals: []core.Seal{{Status: s, Violations: violations}}}
	}
	missing, vacant, handover := []string{"c"}, seal.Hitch{Vacant: "c"}, seal.Terms{Leaving: "c"}
	for name, c := range map[string]struct {
		status core.PoolStatus
		want   string
	}{
		"missing, and not due":    {with(seal.Status{Phase: seal.Sealed, Missing: missing}), "degraded"},
		"missing, no candidate":   {with(seal.Status{Phase: seal.Sealed, Missing: missing, Hitch: vacant}), "degraded unfilled"},
		"draining, no candidate":  {with(seal.Status{Phase: seal.Sealed, Hitch: vacant}), ""},
		"two broken rules":        {with(seal.Status{Phase: seal.Sealed}, "One.", "Two."), "violating"},
		"a handover":              {with(seal.Status{Phase: seal.Sealed, Terms: handover}), "handover"},
		"released in a handover":  {with(seal.Status{Phase: seal.Released, Terms: handover}), ""},
		"a reserved slot":         {with(seal.Status{Phase: seal.Joining}), "joining"},
		"a wiped disk":            {core.PoolStatus{Lost: []profile.Claim{{}}}, "lost"},
		"an unsealed one is kept": {core.PoolStatus{Status: matching.Status{Missing: map[string][]string{"key": missing}}}, "grace"},
	} {
		c.status.Pool = pool
		registry := prometheus.NewRegistry()
		New(registry, "test", func() (Snapshot, error) {
			return Snapshot{Status: core.Status{Pools: []core.PoolStatus{c.status}}}, nil
		})
		families, err := registry.Gather()
		if err != nil {
			t.Fatal(err)
		}
		var raised []string
		for _, family := range families {
			condition, ok := strings.CutSuffix(strings.TrimPrefix(family.GetName(), prefix), "_cliques")
			if ok && condition != "sealed" && family.GetMetric()[0].GetGauge().GetValue() == 1 {
				raised = append(raised, condition)
			}
		}
		if got := strings.Join(raised, " "); got != c.want {
			t.Errorf("%s: got %q, want %q", name, got, c.want)
		}
	}
}

func TestScrapeOfAStoppedNodeFails(t *testing.T) {
	registry := prometheus.NewRegistry()
	New(registry, "test", func() (Snapshot, error) { return Snapshot{}, errors.New("stopped") })
	if _, err := registry.Gather(); err == nil {
		t.Error("no error")
	}
}
