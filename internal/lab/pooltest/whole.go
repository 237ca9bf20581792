package pooltest

import (
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/cliquemesh/cliquemesh/internal/lab/reference"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

// The waits of a case that has them are whole numbers of steps, up to waitMax.
const (
	waitStep = 2 * time.Second
	waitMax  = 3 * waitStep
)

type members = []reference.Node

// groupExpression is one expression over members, both in CEL and in Go.
type groupExpression[T any] struct {
	text string
	eval func(members) T
}

// total adds a figure up over the members.
func total(group members, of func(reference.Node) float64) (sum float64) {
	for _, n := range group {
		sum += of(n)
	}
	return sum
}

func count(group members, holds func(reference.Node) bool) int {
	return len(slices.DeleteFunc(slices.Clone(group), func(n reference.Node) bool { return !holds(n) }))
}

func spread(group members, of func(reference.Node) float64) float64 {
	low, high := math.Inf(1), math.Inf(-1)
	for _, n := range group {
		low, high = min(low, of(n)), max(high, of(n))
	}
	return high - low
}

func zoneOf(n reference.Node) float64 { return float64(zone(n)) }

// groupRules have few classes or many, a scarce class or none, and one fails on some cliques.
var groupRules = []groupExpression[bool]{
	{"members.exists_one(m, m.zone < 2)", func(g members) bool {
		return count(g, func(n reference.Node) bool { return zone(n) < 2 }) == 1
	}},
	{`members.exists(m, m.zone == "5")`, func(g members) bool {
		return count(g, func(n reference.Node) bool { return n.Zone == "5" }) > 0
	}},
	{"sum(members.map(m, 1 + m.zone % 3)) == 6", func(g members) bool {
		return total(g, func(n reference.Node) float64 { return float64(1 + zone(n)%3) }) == 6
	}},
	{"max(members.map(m, m.x0)) - min(members.map(m, m.x0)) < 0.55", func(g members) bool {
		return spread(g, func(n reference.Node) float64 { return n.Vector[0] }) < 0.55
	}},
	{"!(mean(members.map(m, m.x1)) < 0.45) || sum(members.map(m, m.x0)) + 0.3 < 1.1 && size(members) > 2", func(g members) bool {
		at := func(i int) func(reference.Node) float64 { return func(n reference.Node) float64 { return n.Vector[i] } }
		return total(g, at(1))/float64(len(g)) >= 0.45 || total(g, at(0))+0.3 < 1.1 && len(g) > 2
	}},
	{"members.all(m, members.exists(n, n != m && n.zone % 2 == m.zone % 2))", func(g members) bool {
		odd := count(g, func(n reference.Node) bool { return zone(n)%2 == 1 })
		return odd != 1 && len(g)-odd != 1
	}},
	{"1 / (sum(members.map(m, m.zone)) - 7) != 0", func(g members) bool { return total(g, zoneOf) != 7 }},
	{"members[0].zone <= members[1].zone", func(g members) bool { return zone(g[0]) <= zone(g[1]) }},
}

// groupTerms give whole numbers or halves, so that no order of adding shows.
var groupTerms = []groupExpression[float64]{
	{"score=group:sum(members.map(m, m.zone))", func(g members) float64 { return total(g, zoneOf) }},
	{"weight=-0.5,score=group:max(members.map(m, m.zone)) - min(members.map(m, m.zone))", func(g members) float64 {
		return -0.5 * spread(g, zoneOf)
	}},
	{"score=group:floor(12 / (sum(members.map(m, m.zone)) - 7))", func(g members) float64 {
		if total(g, zoneOf) == 7 {
			return math.NaN()
		}
		return math.Floor(12 / (total(g, zoneOf) - 7))
	}},
}

// Whole is Random with one or more of these: group rules, a group term, waits, and nodes that
// take only some weights.
func Whole(seed uint64, maxNodes int) *Case {
	c := Random(seed, maxNodes)
	rng := rand.New(rand.NewPCG(seed, 17))
	features := 1 + rng.IntN(15)
	if features&1 != 0 {
		for _, i := range rng.Perm(len(groupRules))[:pick(rng, 1, 1, 2)] {
			c.groupRules, c.Rules.RequireGroup = append(c.groupRules, groupRules[i].text), append(c.Rules.RequireGroup, groupRules[i].eval)
		}
	}
	if features&2 != 0 && c.Rules.Aggregate != "geomean" {
		c.addGroupTerm(rng)
	}
	if features&4 != 0 {
		c.addWaits(rng)
	}
	c.Pool = must(score.NewPool(c.Options()))
	if features&8 != 0 {
		c.addWeightLimits(rng)
	}
	return c
}

func (c *Case) addGroupTerm(rng *rand.Rand) {
	r := &c.Rules
	term := pick(rng, groupTerms...)
	c.groupTerm, r.GroupScore = term.text, term.eval
	if rng.IntN(4) == 0 {
		c.groupTerm, r.GroupScore = "target=8,"+groupTerms[0].text, func(g members) float64 {
			if r.Low {
				return math.Abs(total(g, zoneOf) - 8)
			}
			return -math.Abs(total(g, zoneOf) - 8)
		}
	}
	if rng.IntN(2) == 0 {
		r.Metric, r.Terms, r.Pad = "", nil, nil
	}
}

func (c *Case) addWaits(rng *rand.Rand) {
	r := &c.Rules
	if c.waits = true; rng.IntN(2) == 0 {
		c.conditions = append(c.conditions, "abs(a.zone - b.zone) <= 1 + min(waited(a), waited(b)) / 2")
		r.Require = append(r.Require, func(a, b reference.Node) bool {
			return math.Abs(zoneOf(a)-zoneOf(b)) <= 1+min(a.Waited, b.Waited)/2
		})
	} else {
		c.groupRules = append(c.groupRules, "members.exists(m, m.zone < waited(m) - 2)")
		r.RequireGroup = append(r.RequireGroup, func(g members) bool {
			return count(g, func(n reference.Node) bool { return zoneOf(n) < n.Waited-2 }) > 0
		})
	}
	for i := range c.Nodes {
		c.Nodes[i].Waited = waitStep.Seconds() * float64(rng.IntN(4))
	}
}

// addWeightLimits gives some nodes the very weight of a clique for their limit. With geomean,
// whose zeros rank by more than is shown, it gives none.
func (c *Case) addWeightLimits(rng *rand.Rand) {
	cliques := c.Rules.Cliques(c.Nodes)
	for i := range c.Nodes {
		if len(cliques) > 0 && c.Rules.Aggregate != "geomean" && rng.IntN(3) == 0 {
			c.Nodes[i].Picky, c.Nodes[i].Worst = true, cliques[rng.IntN(1+len(cliques)/2)].Weight
		}
	}
}

// Running makes the case one for daemons: they start with no wait, and the reference has each
// as it ends, having waited for the longest.
func (c *Case) Running() *Case {
	c.running = true
	for i := range c.Nodes {
		c.Nodes[i].Waited = waitMax.Seconds()
	}
	return c
}
