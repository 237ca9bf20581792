// Package pooltest makes seeded random pools for tests, each both as the product
// takes it and as the reference does.
package pooltest

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"

	"github.com/cliquemesh/cliquemesh/internal/peer"
	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/reference"
	"github.com/cliquemesh/cliquemesh/internal/score"
	"github.com/cliquemesh/cliquemesh/internal/solve"
)

// Case is a pool and its nodes.
type Case struct {
	Rules reference.Pool
	Nodes []reference.Node
	Pool  *score.Pool
	rng   *rand.Rand
	grid  int // how many values a field can take; few make ties
	named int
}

// Random returns a case with up to maxNodes nodes. Consecutive seeds go through
// the sizes 2 to 5, both directions, and scores with no, many and only ties.
// Every other run of those has the pool's other rules too.
func Random(seed uint64, maxNodes int) *Case {
	c := &Case{rng: rand.New(rand.NewPCG(seed, 5)), grid: []int{1_000_000, 3, 1}[seed/8%3]}
	c.Rules = reference.Pool{
		Metric: pick(c.rng, "euclidean", "euclidean", "geo", "cosine", "pearson", "uniform"),
		Sizes:  []int{2 + int(seed%4)},
		Low:    seed/4%2 == 0,
	}
	ruled := seed/24%2 == 1
	if ruled {
		c.addRules()
	}
	c.Pool = must(score.NewPool(c.Options()))
	for range 1 + max(c.rng.IntN(maxNodes), c.rng.IntN(maxNodes)) {
		c.Nodes = append(c.Nodes, c.NewNode())
	}
	if ruled {
		c.addOwnOptions()
	}
	return c
}

// Plain returns a case with the given rules, and no ties.
func Plain(rules reference.Pool, nodes int, seed uint64) *Case {
	c := &Case{Rules: rules, rng: rand.New(rand.NewPCG(seed, 5)), grid: 1_000_000}
	c.Pool = must(score.NewPool(c.Options()))
	for range nodes {
		c.Nodes = append(c.Nodes, c.NewNode())
	}
	return c
}

func (c *Case) addRules() {
	r := &c.Rules
	if c.rng.IntN(2) == 0 {
		r.Sizes = pick(c.rng, []int{2, 3}, []int{2, 4}, []int{2, 3, 4}, []int{3, 5})
		// A pad far above the scores would round away the hash that orders their ties.
		if r.Pad = pick(c.rng, nil, new(0.37), new(0.81)); r.Pad != nil && r.Metric == "geo" {
			*r.Pad *= 10_000
		}
	}
	r.Aggregate = pick(c.rng, "mean", "sum", "geomean", "worst", "best")
	if r.Aggregate == "geomean" && (r.Metric == "cosine" || r.Metric == "pearson") {
		r.Aggregate = "mean"
	}
	r.DistinctZones = c.rng.IntN(3) == 0
}

func (c *Case) addOwnOptions() {
	quotas, avoids := c.rng.IntN(2) == 0, c.rng.IntN(3) == 0
	for i := range c.Nodes {
		n := &c.Nodes[i]
		if quotas {
			n.Quota = 1 + c.rng.IntN(3)
		}
		if other := pick(c.rng, c.Nodes...).Name; avoids && c.rng.IntN(3) == 0 && other != n.Name {
			n.Avoid = []string{other}
		}
		if c.rng.IntN(4) == 0 {
			n.Accept = []int{pick(c.rng, c.Rules.Sizes...)}
		}
	}
}

// NewNode returns a node that fits the pool and is not in the case yet.
func (c *Case) NewNode() reference.Node {
	c.named++
	draw := func() float64 { return float64(c.rng.IntN(c.grid)) / float64(c.grid) }
	n := reference.Node{
		Name: fmt.Sprintf("%c%d", 'a'+c.rng.IntN(26), c.named),
		Zone: strconv.Itoa(c.rng.IntN(6)),
		// The last field keeps a profile from being constant or zero.
		Vector: []float64{draw(), draw(), draw(), 1.25},
	}
	if c.Rules.Metric == "geo" {
		n.Vector = []float64{n.Vector[0]*150 - 70, n.Vector[1]*350 - 170}
	}
	return n
}

// Options is the pool as a user would write it.
func (c *Case) Options() score.Options {
	r := c.Rules
	o := score.Options{Score: r.Metric + ":x0,x1,x2,x3", Prefer: "high", Aggregate: r.Aggregate, Size: join(r.Sizes)}
	switch r.Metric {
	case "geo":
		o.Score = "geo:x0,x1"
	case "uniform":
		o.Score = "uniform"
	}
	if r.Low {
		o.Prefer = "low"
	}
	if r.Pad != nil {
		o.Pad = fmt.Sprint(*r.Pad)
	}
	if r.DistinctZones {
		o.Distinct = []string{"zone"}
	}
	return o
}

// Config is a node as a daemon takes it, without an address.
func (c *Case) Config(n reference.Node) peer.Config {
	p := profile.Profile{Name: n.Name, Fields: map[string]string{"zone": n.Zone}}
	for i, x := range n.Vector {
		p.Fields["x"+strconv.Itoa(i)] = fmt.Sprint(x)
	}
	own := peer.PoolConfig{Pool: c.Pool, Quota: n.Quota, Avoid: n.Avoid}
	if n.Accept != nil {
		own.Accept = must(profile.ParseSizes(join(n.Accept)))
	}
	return peer.Config{Profile: p, Pools: []peer.PoolConfig{own}, Directory: peer.DefaultDirectory}
}

// Configs is every node as a daemon takes it.
func (c *Case) Configs() []peer.Config {
	configs := make([]peer.Config, len(c.Nodes))
	for i, n := range c.Nodes {
		configs[i] = c.Config(n)
	}
	return configs
}

// Members is every node as the solver takes it.
func (c *Case) Members() []solve.Node {
	nodes := make([]solve.Node, len(c.Nodes))
	for i, n := range c.Nodes {
		config := c.Config(n)
		nodes[i] = must(solve.NewNode(c.Pool, config.Profile, solve.Own{Quota: n.Quota, Accept: config.Pools[0].Accept, Avoid: n.Avoid}))
	}
	return nodes
}

// Compare returns an error unless the product's cliques are the reference's, in
// order and with the same weights.
func (c *Case) Compare(got []*score.Clique, want []reference.Clique) error {
	same := func(g *score.Clique, w reference.Clique) bool {
		return g.Key == w.Key() && math.Abs(c.Pool.Shown(g)-w.Weight) <= 1e-9*max(1, math.Abs(w.Weight))
	}
	if slices.EqualFunc(got, want, same) {
		return nil
	}
	var text strings.Builder
	for _, g := range got {
		fmt.Fprintf(&text, "\n got %v %v", g.Names(), c.Pool.Shown(g))
	}
	for _, w := range want {
		fmt.Fprintf(&text, "\nwant %v %v", w.Members, w.Weight)
	}
	return fmt.Errorf("%d nodes, %+v:%s", len(c.Nodes), c.Options(), text.String())
}

func pick[T any](rng *rand.Rand, choices ...T) T { return choices[rng.IntN(len(choices))] }

func join(sizes []int) string {
	return strings.ReplaceAll(strings.Trim(fmt.Sprint(sizes), "[]"), " ", ",")
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}
