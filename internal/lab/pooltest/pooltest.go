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
	"time"

	"github.com/cliquemesh/cliquemesh/internal/core"
	"github.com/cliquemesh/cliquemesh/internal/lab/reference"
	"github.com/cliquemesh/cliquemesh/internal/plan/solve"
	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

// Case is a pool and its nodes.
type Case struct {
	Rules reference.Pool
	Nodes []reference.Node
	Pool  *score.Pool
	rng   *rand.Rand
	grid  int // how many values a field can take; few make ties
	named int
	// upcoming is the names of the nodes to come, so that lists can name them.
	upcoming []string
	// The texts of Rules.Formula and Rules.Require.
	formula    string
	conditions []string
	// Those of Rules.GroupScore, as a term, and Rules.RequireGroup.
	groupTerm  string
	groupRules []string
	waits      bool // an expression has waited()
	running    bool // see Running
}

// Random returns a case with up to maxNodes nodes. Consecutive seeds go through
// the sizes 2 to 5, both directions, and scores with no, many and only ties.
// Every other run of those has the pool's other rules too. Any 13 consecutive
// seeds have every metric, and sums of terms.
func Random(seed uint64, maxNodes int) *Case {
	c := &Case{rng: rand.New(rand.NewPCG(seed, 5)), grid: []int{1_000_000, 3, 1}[seed/8%3]}
	c.Rules = reference.Pool{Sizes: []int{2 + int(seed%4)}, Low: seed/4%2 == 0}
	c.chooseScore(seed)
	ruled := seed/24%2 == 1
	if ruled {
		c.addRules()
	}
	c.Pool = must(score.NewPool(c.Options()))
	count := 1 + max(c.rng.IntN(maxNodes), c.rng.IntN(maxNodes))
	for i := range count + newcomers {
		c.upcoming = append(c.upcoming, c.name(i+1))
	}
	for range count {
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

// Options is the pool as a user would write it.
func (c *Case) Options() score.Options {
	r := c.Rules
	o := score.Options{Prefer: "high", Aggregate: r.Aggregate, Size: join(r.Sizes), Require: c.conditions, RequireGroup: c.groupRules}
	switch {
	case c.groupTerm != "" && r.Metric != "":
		o.Terms = []string{c.groupTerm, "score=" + c.score(r.Metric)}
	case c.groupTerm != "":
		o.Terms = []string{c.groupTerm}
	case r.Terms == nil:
		o.Score = c.score(r.Metric)
	}
	if c.waits {
		o.WaitStep, o.WaitMax = waitStep.String(), waitMax.String()
	}
	for _, t := range r.Terms {
		term := fmt.Sprintf("weight=%v,", t.Weight)
		if t.Target != nil {
			term += fmt.Sprintf("target=%v,", *t.Target)
		}
		o.Terms = append(o.Terms, term+"score="+c.score(t.Metric))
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

func (c *Case) score(metric string) string {
	switch metric {
	case "geo":
		return "geo:x0,x1"
	case "differ", "tiers":
		return metric + ":l0,l1,l2"
	case "overlap":
		return "overlap:tags"
	case "cel":
		return "cel:" + c.formula
	}
	return score.WithFields(metric, []string{"x0", "x1", "x2", "x3"})
}

// Config is a node as a daemon takes it, without an address.
func (c *Case) Config(n reference.Node) core.Config {
	p := profile.Profile{Name: n.Name, Links: n.Links, Ranks: n.Ranks, Fields: map[string]string{"zone": n.Zone, "tags": strings.Join(n.Tags, "; ")}}
	for i, label := range n.Labels {
		p.Fields["l"+strconv.Itoa(i)] = label
	}
	for i, x := range n.Vector {
		p.Fields["x"+strconv.Itoa(i)] = fmt.Sprint(x)
	}
	own := core.PoolConfig{Pool: c.Pool, Own: core.Own{Quota: n.Quota, Avoid: n.Avoid}}
	if !c.running {
		own.Waited = time.Duration(n.Waited) * time.Second
	}
	own.AcceptWeight = core.WeightLimit{Worst: n.Worst, Set: n.Picky}
	if n.Accept != nil {
		own.Accept = must(profile.ParseSizes(join(n.Accept)))
	}
	return core.Config{Profile: p, Pools: []core.PoolConfig{own}, Directory: core.DefaultDirectory}
}

// Configs is every node as a daemon takes it.
func (c *Case) Configs() []core.Config {
	configs := make([]core.Config, len(c.Nodes))
	for i, n := range c.Nodes {
		configs[i] = c.Config(n)
	}
	return configs
}

// Members is every node as the solver takes it, enrolled among the others.
func (c *Case) Members() []solve.Node {
	nodes := make([]solve.Node, len(c.Nodes))
	for i, n := range c.Nodes {
		config := c.Config(n)
		nodes[i] = must(solve.NewNode(c.Pool, config.Profile, config.Pools[0].Own))
	}
	for i, m := range must(solve.Enrol(c.Pool, nodes)) {
		nodes[i].Member = m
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
