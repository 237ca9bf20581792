package score

import (
	"math"
	"slices"
	"strings"

	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/score/expr"
)

// point is the part of a profile that a score reads, parsed.
type point struct {
	hash   uint64 // of the node's name
	vector []float64
	*detail
}

// detail is what scores other than those of one vector read. It is apart so
// that the members of most pools stay small.
type detail struct {
	name  string
	texts []string // fields, or sorted tags
	// stated is the node's side of its pairs, by the other's name. What it adds to
	// a score lies between least and most.
	stated      map[string]float64
	least, most float64
	binding     expr.Binding
	parts       []point // one for each term of a sum
}

// nodeInPool is what a metric's locate reads a point from.
type nodeInPool struct {
	*profile.Profile
	enrolment profile.Enrolment
	waited    float64
}

// metric is one way to score a pair. Its score must be symmetric, bit for bit,
// and is NaN for a pair that it rules out.
type metric struct {
	name                 string
	usage                string
	minFields, maxFields int
	numeric              bool // its fields are numbers
	prefer               string
	unit                 string
	low, high            float64 // the range of its scores
	// signedByData means that only some profiles make its scores negative, so that
	// geomean can refuse those.
	signedByData bool
	locate       func(s nodeInPool, t *term) (point, error)
	score        func(a, b *point) float64
}

const many = math.MaxInt

// The metrics that other code has to tell from the rest.
const (
	euclideanMetric = "euclidean"
	overlapMetric   = "overlap"
	linksMetric     = "links"
	ranksMetric     = "ranks"
	celMetric       = "cel"
	rttMetric       = "rtt"
	groupMetric     = "group"
)

var metrics = []metric{
	{
		name: euclideanMetric, usage: "euclidean:FIELD,…", minFields: 1, maxFields: many, numeric: true,
		prefer: "low", high: math.Inf(1), locate: locateVector, score: distance,
	},
	{
		name: "geo", usage: "geo:LATITUDE,LONGITUDE", minFields: 2, maxFields: 2, numeric: true,
		prefer: "low", unit: "km", high: math.Pi * earthRadius, locate: locateOnEarth, score: greatCircle,
	},
	{
		name: "cosine", usage: "cosine:FIELD,…", minFields: 1, maxFields: many, numeric: true,
		prefer: "high", low: -1, high: 1, signedByData: true, locate: locateDirection, score: cosine,
	},
	{
		name: "pearson", usage: "pearson:FIELD,FIELD,…", minFields: 2, maxFields: many, numeric: true,
		prefer: "high", low: -1, high: 1, locate: locateShape, score: cosine,
	},
	{
		name: "differ", usage: "differ:FIELD,…", minFields: 1, maxFields: many,
		prefer: "high", locate: locateTexts, score: differences, // high is the number of fields
	},
	{
		name: "tiers", usage: "tiers:FIELD,…", minFields: 1, maxFields: many,
		prefer: "high", high: 1, locate: locateTexts, score: tiersApart,
	},
	{
		name: overlapMetric, usage: "overlap:FIELD", minFields: 1, maxFields: 1,
		prefer: "high", high: 1, locate: locateTags, score: jaccard,
	},
	{
		name: linksMetric, usage: "links",
		prefer: "high", low: math.Inf(-1), high: math.Inf(1), signedByData: true, locate: locateLinks, score: meanStated,
	},
	{
		name: ranksMetric, usage: "ranks",
		prefer: "high", high: 2, locate: locateRanks, score: bothStated,
	},
	{
		name: rttMetric, usage: "rtt", // see scoreAt
		prefer: "low", unit: "ms", high: profile.MaxRoundTrip, locate: locateNowhere,
	},
	{
		name: celMetric, usage: "cel:EXPRESSION", // a term has its own score
		prefer: "high", low: math.Inf(-1), high: math.Inf(1), signedByData: true, locate: locateInputs,
	},
	{
		name: groupMetric, usage: "group:EXPRESSION", // see groupScore
		prefer: "high", low: math.Inf(-1), high: math.Inf(1),
	},
	{
		name: "uniform", usage: "uniform",
		prefer: "high", high: 1, locate: locateNowhere, score: uniform,
	},
}

func findMetric(name string) (metric, bool) {
	i := slices.IndexFunc(metrics, func(m metric) bool { return m.name == strings.TrimSpace(name) })
	if i < 0 {
		return metric{}, false
	}
	return metrics[i], true
}

// Usage lists the forms of a score, for help texts.
func Usage() string {
	forms := make([]string, len(metrics))
	for i, m := range metrics {
		forms[i] = m.usage
	}
	return strings.Join(forms, " | ")
}

// WithFields gives the fields to a metric that takes fields and names none. It
// returns any other score as it is.
func WithFields(score string, fields []string) string {
	if m, ok := findMetric(score); ok && m.maxFields > 0 && len(fields) > 0 {
		return m.name + ":" + strings.Join(fields, ",")
	}
	return score
}
