package main

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/cliquemesh/cliquemesh/internal/plan/graph"
	"github.com/cliquemesh/cliquemesh/internal/plan/input"
)

func init() {
	suites = append(suites, suite{"graphs", "graph checks against Verma's figures, and on a million edges", benchGraphs})
}

const (
	// graphLimit is for reading a public graph and checking it.
	graphLimit = 3 * time.Second
)

// graphCheck is a question that has a number for its answer.
type graphCheck struct {
	name    string
	ask     func(context.Context, *graph.Graph) (float64, error)
	atLeast bool // a higher answer than the published one is better
}

var (
	cliqueCheck = graphCheck{name: "largest clique", ask: func(ctx context.Context, g *graph.Graph) (float64, error) {
		clique, err := g.MaxClique(ctx, g.Len())
		return float64(len(clique)), err
	}}
	clusterCheck = graphCheck{name: "modularity", atLeast: true, ask: func(ctx context.Context, g *graph.Graph) (float64, error) {
		c, err := g.Cluster(ctx)
		return c.Modularity, err
	}}
)

func communityCheck(k int) graphCheck {
	return graphCheck{name: fmt.Sprint(k, "-community"), ask: func(ctx context.Context, g *graph.Graph) (float64, error) {
		community, err := g.Community(ctx, k)
		if err != nil {
			return 0, err
		}
		return float64(len(community.Linked())), nil
	}}
}

// publishedCheck is a figure from the thesis.
type publishedCheck struct {
	file string
	graphCheck
	want float64
}

func benchGraphs(ctx context.Context, t *table) error {
	for _, c := range []publishedCheck{
		{"wiki-Vote.txt", cliqueCheck, 17},
		{"wiki-Vote.txt", communityCheck(15), 458},
		{"wiki-Vote.txt", communityCheck(21), 50},
		{"wiki-Vote.txt", communityCheck(22), 0},
		{"celegans_metabolic.graph", clusterCheck, 0.402},
		{"polblogs.graph", clusterCheck, 0.426},
		{"power.graph", clusterCheck, 0.860},
		{"PGPgiantcompo.graph", clusterCheck, 0.848},
	} {
		if err := c.measure(ctx, t); err != nil {
			return err
		}
	}
	g := socialGraph(1_000_000)
	for _, c := range []graphCheck{cliqueCheck, communityCheck(2), clusterCheck} {
		began := time.Now()
		got, err := c.ask(ctx, g)
		if err != nil {
			return err
		}
		t.add(row{work: "a million edges: " + c.name, measured: answerAndTime(got, time.Since(began)), baseline: "-"})
	}
	return nil
}

func (c publishedCheck) measure(ctx context.Context, t *table) error {
	path, present := publicFile(t, c.file)
	if !present {
		return nil
	}
	work, began := c.file+": "+c.name, time.Now()
	file, err := input.LoadGraph(path, nil, input.Options{})
	if err != nil {
		return err
	}
	edges := make([]graph.Edge, len(file.Edges))
	for i, e := range file.Edges {
		edges[i] = graph.Edge{A: e.A, B: e.B}
	}
	got, err := c.ask(ctx, graph.New(len(file.Names), edges))
	if err != nil {
		return err
	}
	took := time.Since(began)
	t.add(row{
		work, answerAndTime(got, took), fmt.Sprint("published: ", c.want), fmt.Sprintf("≤ %g s", graphLimit.Seconds()),
		(got == c.want || c.atLeast && got > c.want) && took <= graphLimit,
	})
	return nil
}

func answerAndTime(answer float64, took time.Duration) string {
	if answer < 1 {
		return fmt.Sprintf("%.4g in %s", answer, seconds(took))
	}
	return fmt.Sprintf("%.0f in %s", answer, seconds(took))
}

// socialGraph has hubs and many triangles: each new node joins a popular one, and
// some of that node's neighbours.
func socialGraph(size int) *graph.Graph {
	const joins = 8
	r := rand.New(rand.NewPCG(1, 1))
	edges := []graph.Edge{{A: 0, B: 1}}
	chosen := [][]int32{{1}, {0}}
	for len(edges) < size {
		v := int32(len(chosen))
		e := edges[r.IntN(len(edges))]
		model := [2]int32{e.A, e.B}[r.IntN(2)]
		own := []int32{model}
		for _, w := range chosen[model] {
			if len(own) < joins && r.IntN(2) == 0 {
				own = append(own, w)
			}
		}
		for range joins - len(own) {
			if w := r.Int32N(v); !slices.Contains(own, w) {
				own = append(own, w)
			}
		}
		for _, w := range own {
			edges = append(edges, graph.Edge{A: w, B: v})
		}
		chosen = append(chosen, own)
	}
	return graph.New(len(chosen), edges[:size])
}
