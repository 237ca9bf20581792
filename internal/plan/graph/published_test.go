package graph_test

import (
	"errors"
	"io/fs"
	"testing"

	"github.com/cliquemesh/cliquemesh/internal/plan/graph"
	"github.com/cliquemesh/cliquemesh/internal/plan/input"
)

// public loads one of the public graphs, which are not part of the repository.
func public(t *testing.T, name string) *graph.Graph {
	t.Helper()
	file, err := input.LoadGraph("../../../../shared/data/"+name, nil, input.Options{})
	if errors.Is(err, fs.ErrNotExist) {
		t.Skip(err)
	} else if err != nil {
		t.Fatal(err)
	}
	var edges []graph.Edge
	for _, e := range file.Edges {
		edges = append(edges, graph.Edge{A: e.A, B: e.B})
	}
	return graph.New(len(file.Names), edges)
}

func TestVermasFiguresForWikiVote(t *testing.T) {
	g := public(t, "wiki-Vote.txt")
	if clique, err := g.MaxClique(t.Context(), g.Len()); err != nil || len(clique) != 17 {
		t.Errorf("the largest clique has %d nodes, %v; want 17", len(clique), err)
	}
	for k, want := range map[int]int{15: 458, 21: 50, 22: 0} {
		community, err := g.Community(t.Context(), k)
		if err != nil {
			t.Fatal(err)
		}
		if got := len(community.Linked()); got != want {
			t.Errorf("the %d-community has %d nodes, want %d", k, got, want)
		}
	}
}

func TestVermasModularities(t *testing.T) {
	for name, least := range map[string]float64{
		"celegans_metabolic": 0.402, "polblogs": 0.426, "power": 0.860, "PGPgiantcompo": 0.848,
	} {
		if c, err := public(t, name+".graph").Cluster(t.Context()); err != nil || c.Modularity < least {
			t.Errorf("%s: modularity is %.4f, %v; want at least %.3f", name, c.Modularity, err, least)
		}
	}
}
