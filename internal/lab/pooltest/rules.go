package pooltest

import (
	"math"
	"slices"
	"strconv"

	"github.com/cliquemesh/cliquemesh/internal/lab/reference"
)

// metrics has geo first, which is in no sum since it needs vectors of its own.
var metrics = []string{"geo", "euclidean", "cosine", "pearson", "uniform", "differ", "tiers", "overlap", "links", "ranks", "cel"}

// expression is one rule, both in CEL and in Go.
type expression[T any] struct {
	text string
	eval func(a, b reference.Node) T
}

var formulas = []expression[float64]{
	{"abs(a.x0 - b.x0) + max(a.x1, b.x1)", func(a, b reference.Node) float64 {
		return math.Abs(a.Vector[0]-b.Vector[0]) + max(a.Vector[1], b.Vector[1])
	}},
	{"a.x0 * 2 - b.zone % 2", func(a, b reference.Node) float64 { return a.Vector[0]*2 - float64(zone(b)%2) }},
	{"(1 + a.x1) / abs(a.zone - b.zone)", func(a, b reference.Node) float64 {
		if a.Zone == b.Zone {
			return math.NaN()
		}
		return (1 + a.Vector[1]) / math.Abs(float64(zone(a)-zone(b)))
	}},
}

var conditions = []expression[bool]{
	{"a.zone < 5", func(a, _ reference.Node) bool { return zone(a) < 5 }},
	{"a.x0 + 0.7 > b.x0", func(a, b reference.Node) bool { return a.Vector[0]+0.7 > b.Vector[0] }},
	{`a.zone != "1" || "red" in b.tags`, func(a, b reference.Node) bool { return a.Zone != "1" || slices.Contains(b.Tags, "red") }},
	{"12 / (a.zone + b.zone - 3) != 0", func(a, b reference.Node) bool { return zone(a)+zone(b) != 3 }},
}

func zone(n reference.Node) int { return must(strconv.Atoi(n.Zone)) }

func (c *Case) chooseScore(seed uint64) {
	r := &c.Rules
	formula := pick(c.rng, formulas...)
	c.formula, r.Formula = formula.text, formula.eval
	if turn := int(seed % uint64(len(metrics)+2)); turn < len(metrics) {
		r.Metric = metrics[turn]
		return
	}
	for range 1 + c.rng.IntN(3) {
		t := reference.Term{Metric: pick(c.rng, metrics[1:]...), Weight: pick(c.rng, 1, 0.3, 2.5, -0.7)}
		if c.rng.IntN(3) == 0 {
			t.Weight, t.Target = math.Abs(t.Weight), new(pick(c.rng, 0.41, 1.13))
		}
		r.Terms = append(r.Terms, t)
	}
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
	signed := func(t reference.Term) bool { return t.Metric == "pearson" || t.Weight < 0 || t.Target != nil && !r.Low }
	if r.Aggregate == "geomean" && (r.Metric == "pearson" || slices.ContainsFunc(r.Terms, signed)) {
		r.Aggregate = "mean"
	}
	r.DistinctZones = c.rng.IntN(3) == 0
	for _, condition := range conditions {
		if c.rng.IntN(8) == 0 {
			c.conditions, r.Require = append(c.conditions, condition.text), append(r.Require, condition.eval)
		}
	}
}
