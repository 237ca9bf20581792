package e2e

import (
	"encoding/json"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/cliquemesh/cliquemesh/client"
	"github.com/cliquemesh/cliquemesh/internal/lab/localcluster"
	"github.com/cliquemesh/cliquemesh/internal/lab/reference"
	"github.com/cliquemesh/cliquemesh/internal/report"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

// backbone waits until the live daemons have settled, and checks their backbone.
func (s *scenario) backbone() *report.Backbone {
	s.t.Helper()
	m, err := s.Settle(deadline(s.t), nil)
	must(s.t, err)
	var names []string
	for _, d := range s.Live() {
		names = append(names, d.Name)
	}
	length := reference.Lengths(func(a, b string) float64 { return s.Pool().Score(s.Daemon(a).Member, s.Daemon(b).Member) })
	must(s.t, length.Check(m.Backbone, names, s.Pool().Hubs))
	if best := length.BestRange(names, s.Pool().Hubs); m.Backbone.Range > 1.25*best || len(m.Unmatched) > 0 {
		s.t.Fatalf("the optimum is %v: %+v", best, m.Backbone)
	}
	return m.Backbone
}

// place is a node's part of a backbone, as its JSON has it.
type place struct {
	Role, Hub  string
	Neighbours []string
	Addresses  map[string]string
	Fields     map[string]map[string]string
}

func placeIn(t *testing.T, text string) place {
	t.Helper()
	var state struct{ Pools []place }
	must(t, json.Unmarshal([]byte(text), &state))
	return state.Pools[0]
}

func TestTwentyDaemonsKeepABackboneThroughTheLossOfAHub(t *testing.T) {
	s := newScenario(t, score.Options{Score: byPlace, Goal: "backbone", Hubs: "3"}, 20)
	must(t, s.StartAll(deadline(t), s.nodes, nil))
	before := s.backbone()
	for _, d := range s.Live() {
		own := placeIn(t, ask(t, d, "status", "-o", "json"))
		if hub, isLeaf := before.Attached[d.Name]; isLeaf != (own.Role == "leaf") || isLeaf && (own.Hub != hub || !slices.Equal(own.Neighbours, []string{hub})) {
			t.Errorf("%s has %+v in %+v", d.Name, own, before)
		}
	}
	hub := s.Daemon(before.Hubs[0])
	says(t, hub, "explain", hub.Name+" is a hub")
	if page := fetch(t, hub, "/"); strings.Count(page, `class="trunk`) != len(before.Links) || strings.Count(page, `class="spoke`) != len(before.Attached) {
		t.Errorf("the page does not draw %+v:\n%s", before, page)
	}
	hub.Kill()
	for _, d := range s.Live() {
		eventually(t, d.Name+" has another hub", func() bool {
			own, err := d.Status(deadline(t))
			return err == nil && own.GetHub() != "" && !slices.Contains(own.GetNeighbours(), hub.Name)
		})
	}
	s.Daemon(s.nodes[0].Name).Kill() // the planner
	s.backbone()
}

func TestAServiceLearnsItsHubInEveryWay(t *testing.T) {
	s := emptyScenario(t, score.Options{Score: "euclidean:x", Goal: "backbone", Hubs: "1"})
	file := filepath.Join(t.TempDir(), "state.json")
	daemons := map[string]*localcluster.Daemon{}
	for name, x := range map[string]int{"a": 0, "b": 4, "c": 7, "d": 10} {
		spec := s.at(name, x)
		if spec.Share = []string{"zone"}; name == "a" {
			spec.Args = []string{"--state-file", file}
		}
		daemons[name] = s.start(spec)
	}
	s.backbone()
	leaf := daemons["a"]
	c, err := client.Dial(leaf.Addrs.Control, client.Options{})
	must(t, err)
	defer c.Close()
	for event, err := range c.Watch(deadline(t)) {
		must(t, err)
		pool := event.Pools[0]
		if pool.Hub == "b" && event.Kind == "state" {
			ask(t, daemons["b"], "drain")
		} else if pool.Hub == "c" {
			if event.Kind != "backbone" || pool.Role != "leaf" || !slices.Equal(pool.Neighbours, []string{"c"}) || pool.Fields["c"]["zone"] != "c" {
				t.Errorf("%+v", event)
			}
			break
		}
	}
	if status, err := c.Status(deadline(t)); err != nil || status.Pools[0].Hub != "c" || status.Pools[0].Fields["c"]["zone"] != "c" {
		t.Errorf("%v, %+v", err, status)
	}
	eventually(t, "the state file has the new hub", func() bool {
		text, err := os.ReadFile(file)
		must(t, err)
		own := placeIn(t, string(text))
		return own.Hub == "c" && own.Addresses["c"] == daemons["c"].Addrs.Peer && own.Fields["c"]["zone"] == "c"
	})
	for _, want := range []string{`cliquemesh_backbone_role{pool="default",role="leaf"} 1`, `cliquemesh_backbone_range{pool="default"} 7`} {
		if !strings.Contains(fetch(t, leaf, "/metrics"), want) {
			t.Errorf("the metrics lack %s", want)
		}
	}
	fails(t, leaf, "forms no clique to seal", "seal")
	says(t, daemons["b"], "explain", "b is draining")
	for peer, want := range map[string]string{"c": "have a link of 7", "d": "d is a leaf, so its one link is to its nearest hub: c"} {
		if got := ask(t, leaf, "explain", peer); !strings.Contains(got, want) {
			t.Errorf("explain %s: %s", peer, got)
		}
	}
	if err := c.SetProfile(deadline(t), "", client.Option("cooldown", "1m")); err == nil || !strings.Contains(err.Error(), "--cooldown is for cliques") {
		t.Errorf("a cooldown gives %v", err)
	}
}
