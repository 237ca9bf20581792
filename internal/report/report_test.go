package report_test

import (
	"encoding/json"
	"strconv"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	pb "github.com/cliquemesh/cliquemesh/api/proto/cliquemesh/v1"
	"github.com/cliquemesh/cliquemesh/internal/core/phrase"
	"github.com/cliquemesh/cliquemesh/internal/report"
)

func TestEmptyListsAreNotNull(t *testing.T) {
	got, err := json.Marshal(report.Gathered(&pb.CliquesResponse{Pool: "p"}))
	want := `{"pool":"p","nodes":0,"exact":false,"mean":0,"worst":0,"cliques":[],"unmatched":[],"silent":[]}`
	if err != nil || string(got) != want {
		t.Errorf("got %s, %v; want %s", got, err, want)
	}
}

func TestCSVHoldsNoFormula(t *testing.T) {
	m := report.Matching{
		Cliques:   []report.Clique{{Members: []string{"=1+1", "a,b", "fra-1"}, Weight: -0.5}},
		Unmatched: []string{"@x", " +1", "-2", "a;=1"},
	}
	var got strings.Builder
	if err := m.WriteCSV(&got); err != nil {
		t.Fatal(err)
	}
	want := "name,clique,weight\n'=1+1,1,-0.5\n\"a,b\",1,-0.5\nfra-1,1,-0.5\n'@x,,\n' +1,,\n'-2,,\na;'=1,,\n"
	if diff := cmp.Diff(want, got.String()); diff != "" {
		t.Errorf("(-want +got):\n%s", diff)
	}
}

func TestWeightNeverRoundsToZero(t *testing.T) {
	for want, got := range map[string]string{
		"412.7 km": phrase.Weight(412.74, "km"),
		"0.02 km":  phrase.Weight(0.02, "km"),
		"0.0 km":   phrase.Weight(0, "km"),
		"-0.9877":  phrase.Weight(-0.98765, ""),
		"1.23e-07": phrase.Weight(1.234e-7, ""),
		"1e+90":    phrase.Weight(1e90, ""),
	} {
		if got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestCliquesAreComparedByMembers(t *testing.T) {
	ab, cd := report.Clique{Members: []string{"a", "b"}, Weight: 1}, report.Clique{Members: []string{"c", "d"}, Weight: 1}
	reweighed := []report.Clique{{Members: ab.Members, Weight: 2}}
	if !report.Same([]report.Clique{ab}, reweighed) || report.Same([]report.Clique{ab}, []report.Clique{cd}) {
		t.Error("Same looks at something other than the members")
	}
	if diff := cmp.Diff([]report.Clique{cd}, report.Without([]report.Clique{ab, cd}, reweighed)); diff != "" {
		t.Errorf("Without (-want +got):\n%s", diff)
	}
}

func TestTableShortensLongListsAndRepeatsNoName(t *testing.T) {
	var names []string
	for i := range 100 {
		names = append(names, strconv.Itoa(i))
	}
	var got strings.Builder
	m := report.Matching{Pool: "p", Nodes: 100, Exact: true, Unmatched: names, Impossible: names[2:]}
	if err := m.WriteTable(&got); err != nil {
		t.Fatal(err)
	}
	want := "Pool p: 100 nodes, 0 cliques\nUnmatched: 0, 1\n" +
		"Could never be in a clique (98): " + strings.Join(names[2:32], ", ") + " and 68 more\n-o json or -o csv lists them all.\n"
	if diff := cmp.Diff(want, got.String()); diff != "" {
		t.Errorf("(-want +got):\n%s", diff)
	}
}
