package score

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/cliquemesh/cliquemesh/internal/profile"
)

// point is the part of a profile that a metric reads, parsed.
type point struct {
	hash   uint64 // of the node's name
	vector []float64
}

// metric is one way to score a pair. Its score must be symmetric, bit for bit.
type metric struct {
	name                 string
	usage                string
	minFields, maxFields int
	prefer               string
	unit                 string
	low, high            float64 // the range of its scores
	locate               func(p *profile.Profile, fields []string) (point, error)
	score                func(a, b *point) float64
}

const many = math.MaxInt

var metrics = []metric{
	{
		name: "euclidean", usage: "euclidean:FIELD,…", minFields: 1, maxFields: many,
		prefer: "low", high: math.Inf(1), locate: locateVector, score: distance,
	},
	{
		name: "geo", usage: "geo:LATITUDE,LONGITUDE", minFields: 2, maxFields: 2,
		prefer: "low", unit: "km", high: math.Pi * earthRadius, locate: locateOnEarth, score: greatCircle,
	},
	{
		name: "cosine", usage: "cosine:FIELD,…", minFields: 1, maxFields: many,
		prefer: "high", low: -1, high: 1, locate: locateDirection, score: cosine,
	},
	{
		name: "pearson", usage: "pearson:FIELD,FIELD,…", minFields: 2, maxFields: many,
		prefer: "high", low: -1, high: 1, locate: locateShape, score: cosine,
	},
	{
		name: "uniform", usage: "uniform",
		prefer: "high", high: 1, locate: locateNowhere, score: uniform,
	},
}

// Usage lists the forms of a score, for help texts.
func Usage() string {
	forms := make([]string, len(metrics))
	for i, m := range metrics {
		forms[i] = m.usage
	}
	return strings.Join(forms, " | ")
}

// term is a metric over chosen fields.
type term struct {
	metric
	fields []string
}

func parseTerm(text string) (term, error) {
	if strings.TrimSpace(text) == "" {
		return term{}, fmt.Errorf("a score is required (--score %s)", Usage())
	}
	name, list, hasFields := strings.Cut(text, ":")
	i := slices.IndexFunc(metrics, func(m metric) bool { return m.name == strings.TrimSpace(name) })
	if i < 0 {
		return term{}, fmt.Errorf("score %q: unknown metric %q (use %s)", text, name, Usage())
	}
	t := term{metric: metrics[i]}
	if hasFields {
		for field := range strings.SplitSeq(list, ",") {
			field = strings.TrimSpace(field)
			if err := profile.CheckName(field); err != nil {
				return term{}, fmt.Errorf("score %q: field %w", text, err)
			}
			if slices.Contains(t.fields, field) {
				return term{}, fmt.Errorf("score %q names the field %s twice", text, field)
			}
			t.fields = append(t.fields, field)
		}
	}
	if len(t.fields) < t.minFields || len(t.fields) > t.maxFields {
		return term{}, fmt.Errorf("score %q has the wrong number of fields: write %s", text, t.usage)
	}
	return t, nil
}

func (t term) limits() (low, high float64) { return t.low, t.high }

func (t term) String() string {
	if len(t.fields) == 0 {
		return t.name
	}
	return t.name + ":" + strings.Join(t.fields, ",")
}
