package main

import (
	"context"
	"fmt"
	"math/rand/v2"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/cliquemesh/cliquemesh/internal/core"
	"github.com/cliquemesh/cliquemesh/internal/plan/input"
	"github.com/cliquemesh/cliquemesh/internal/plan/solve"
	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

func init() {
	suites = append(suites,
		suite{"solver", "the stable matching offline, beside enumerate-and-sort", benchSolver},
		suite{"goals", "peerctl solve --goal total on 242 servers, near", benchGoals})
}

// enumerable is about the most nodes whose triples fit in memory.
const enumerable = 500

func benchSolver(ctx context.Context, t *table) error {
	for _, measure := range []func(context.Context, *table) error{benchCities, benchCountries, benchPlanetLab, benchFarApart, benchMillion, benchMillionFile} {
		if err := measure(ctx, t); err != nil {
			return err
		}
	}
	return nil
}

func solveFile(ctx context.Context, path, options string) (result, error) {
	return peerctl(ctx, append([]string{"solve", path}, strings.Fields(options)...)...)
}

func loadFile(path string, o score.Options, reading input.Options) (*score.Pool, []solve.Node, error) {
	pool, err := score.NewPool(o)
	if err != nil {
		return nil, nil, err
	}
	nodes, err := input.Load(path, nil, pool, reading)
	return pool, nodes, err
}

// benchCities times whole processes, reading and printing included.
func benchCities(ctx context.Context, t *table) error {
	const options = "--name # --score geo:lat,lng"
	path, present := publicFile(t, "world_cities_15000.csv")
	if !present {
		return nil
	}
	all, err := solveFile(ctx, path, options)
	if err != nil {
		return err
	}
	tenth, err := solveFile(ctx, path, fmt.Sprint(options, " --limit ", all.Nodes/10))
	if err != nil {
		return err
	}
	pool, nodes, err := loadFile(path, score.Options{Score: "geo:lat,lng"}, input.Options{Name: "#", Limit: enumerable})
	if err != nil {
		return err
	}
	r, err := compareWithBaseline(ctx, pool, nodes)
	t.within(fmt.Sprintf("%d cities, near, size 3", all.Nodes), all.took, 3*time.Second, r.String())
	t.holds("  proven, and as the baseline where it ends", all.Exact && r.same, "-")
	t.atMost("  peak memory in MB", all.megabytes, 300, fmt.Sprintf("a tenth of the rows: %.0f", tenth.megabytes))
	t.atMost("  times the time of a tenth of the rows", all.took.Seconds()/tenth.took.Seconds(), 25, "a tenth: "+seconds(tenth.took))
	return err
}

// benchCountries has no target: it shows the cost of a rule that forbids most nearby pairs.
func benchCountries(ctx context.Context, t *table) error {
	path, present := publicFile(t, "world_cities_15000.csv")
	if !present {
		return nil
	}
	all, err := solveFile(ctx, path, "--name # --score geo:lat,lng --distinct country")
	if err != nil {
		return err
	}
	pool, nodes, err := loadFile(path, score.Options{Score: "geo:lat,lng", Distinct: []string{"country"}}, input.Options{Name: "#", Limit: enumerable})
	if err != nil {
		return err
	}
	r, err := compareWithBaseline(ctx, pool, nodes)
	t.add(row{work: "  the same in distinct countries", measured: fmt.Sprintf("%s, %.0f MB", seconds(all.took), all.megabytes), baseline: r.String()})
	t.holds("  proven, and as the baseline where it ends", all.Exact && r.same, "-")
	return err
}

func benchPlanetLab(ctx context.Context, t *table) error {
	path, present := publicFile(t, "planetlab-rtt.tsv")
	if !present {
		return nil
	}
	pool, nodes, err := loadFile(path, score.Options{Score: "links", Prefer: "low"}, input.Options{})
	if err != nil {
		return err
	}
	r, err := compareWithBaseline(ctx, pool, nodes)
	if err != nil {
		return err
	}
	t.faster("PlanetLab, size 3, after reading", r.solver, r.baseline, 30, r.String())
	t.holds("  the baseline's matching", r.same, "-")
	whole, err := solveFile(ctx, path, "--score links --prefer low")
	t.add(row{work: "  the whole process", measured: fmt.Sprintf("%s, %.0f MB", seconds(whole.took), whole.megabytes), baseline: "-"})
	return err
}

// faster adds a row whose target is to take a fraction of the baseline's time.
func (t *table) faster(work string, took, baseline time.Duration, times float64, about string) {
	ratio := baseline.Seconds() / took.Seconds()
	t.add(row{work, fmt.Sprintf("%s, %.0f×", seconds(took), ratio), about, fmt.Sprintf("≥ %.0f×", times), ratio >= times})
}

func benchFarApart(ctx context.Context, t *table) error {
	pool, nodes, err := far.generate(2400, "3")
	if err != nil {
		return err
	}
	all, took, err := timeStable(ctx, pool, nodes)
	if err != nil {
		return err
	}
	r, err := compareWithBaseline(ctx, pool, nodes[:enumerable])
	t.within("2,400 4-d points, far, size 3", took, 10*time.Second, r.String())
	t.holds("  proven, and as the baseline where it ends", all.Exact && r.same, "-")
	return err
}

func benchMillion(ctx context.Context, t *table) error {
	pool, err := score.NewPool(score.Options{Score: "links", Size: "2"})
	if err != nil {
		return err
	}
	g, rng := socialGraph(1_000_000), rand.New(rand.NewPCG(2, 2))
	profiles := make([]profile.Profile, g.Len())
	for v := range profiles {
		profiles[v] = profile.Profile{Name: strconv.Itoa(v), Links: make(map[string]float64, g.Degree(int32(v)))}
	}
	for _, e := range g.Edges() {
		a, b, weight := profiles[e.A], profiles[e.B], rng.Float64()
		a.Links[b.Name], b.Links[a.Name] = weight, weight
	}
	nodes := make([]solve.Node, len(profiles))
	for v, p := range profiles {
		if nodes[v], err = solve.NewNode(pool, p, core.Own{Quota: 2}); err != nil {
			return err
		}
	}
	r, err := compareWithBaseline(ctx, pool, nodes)
	t.within("a million edges, size 2, quota 2", r.solver, time.Second, r.String())
	t.holds("  the baseline's matching", r.same, "-")
	return err
}

func timeStable(ctx context.Context, pool *score.Pool, nodes []solve.Node) (solve.Result, time.Duration, error) {
	runtime.GC() // of what came before
	began := time.Now()
	result, err := solve.Stable(ctx, pool, nodes, nil)
	return result, time.Since(began), err
}

// comparison is the solver and the baseline on the same nodes.
type comparison struct {
	nodes            int
	solver, baseline time.Duration
	same             bool
}

func (r comparison) String() string { return fmt.Sprintf("%d nodes: %s", r.nodes, seconds(r.baseline)) }

func compareWithBaseline(ctx context.Context, pool *score.Pool, nodes []solve.Node) (comparison, error) {
	got, took, err := timeStable(ctx, pool, nodes)
	if err != nil {
		return comparison{}, err
	}
	runtime.GC()
	began := time.Now()
	want := enumerateAndSort(pool, nodes)
	baseline := time.Since(began)
	same := slices.EqualFunc(got.Cliques, want, func(a, b *score.Clique) bool { return a.Weight == b.Weight })
	return comparison{len(nodes), took, baseline, got.Exact && same}, nil
}
