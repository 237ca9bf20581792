package input

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/cliquemesh/cliquemesh/internal/score"
	"github.com/cliquemesh/cliquemesh/internal/score/expr"

	"github.com/cliquemesh/cliquemesh/internal/plan/input/numeral"
	"github.com/cliquemesh/cliquemesh/internal/plan/input/where"
)

// dominant is the share of all variance past which the other columns hardly count.
const dominant = 0.95

// scalable reports whether standardizing suits the pool's score.
func scalable(pool *score.Pool) bool {
	return len(pool.NumericFields()) > 0 && pool.Metric() != "geo" &&
		!slices.ContainsFunc(pool.Options().Terms, func(term string) bool { return strings.Contains(term, "score=geo:") })
}

// scale standardizes the score's columns, or suggests it if one drowns the rest.
func (r *nodeTable) scale() error {
	if !scalable(r.pool) || len(r.entries) == 0 {
		return nil
	}
	fields := slices.DeleteFunc(r.pool.NumericFields(), func(field string) bool { return !slices.Contains(r.pool.RequiredFields(), field) })
	variances, total := make([]float64, len(fields)), 0.0
	values := make([]float64, len(r.entries))
	for i, field := range fields {
		for j, e := range r.entries {
			var err error
			if values[j], err = e.Number(field); err != nil && r.Standardize {
				return where.Errorf(e.Line, 0, "%w", err)
			}
			if err != nil {
				return nil // the pool refuses it, unless an expression guards it
			}
		}
		var mean float64
		mean, variances[i] = moments(values)
		total += variances[i]
		if r.Standardize {
			r.standardize(field, values, mean, math.Sqrt(variances[i]))
		}
	}
	most := slices.Max(append(variances, 0))
	if !r.Standardize && count(variances, func(v float64) bool { return v > 0 }) > 1 && r.pool.Metric() != "" && r.pool.Metric() != "cel" && most > dominant*total {
		r.note("%s has %.0f%% of the variance, so the other columns hardly count; --standardize puts them on one scale",
			fields[slices.Index(variances, most)], 100*most/total)
	}
	return nil
}

func (r *nodeTable) standardize(field string, values []float64, mean, deviation float64) {
	if r.pool.ExpressionUse(field) != 0 {
		r.note("expressions see the standardized %s, not the file's", field)
	}
	for i, e := range r.entries {
		z := 0.0
		if deviation > 0 {
			z = (values[i] - mean) / deviation
		}
		e.Fields[field] = strconv.FormatFloat(z, 'g', -1, 64)
	}
}

// moments returns the mean and the population variance. Working from the first
// value makes the variance of a constant column exactly 0.
func moments(values []float64) (mean, variance float64) {
	n := float64(len(values))
	for _, x := range values {
		mean += x - values[0]
	}
	mean = values[0] + mean/n
	for _, x := range values {
		variance += float64((x - mean) * (x - mean))
	}
	return mean, variance / n
}

// normalize rewrites numbers as plain text.
func (r *nodeTable) normalize(delimiter rune) error {
	fields := slices.DeleteFunc(r.pool.Fields(), func(field string) bool { return !r.holdsNumbers(field) })
	seen := numeral.Detector{Delimiter: delimiter}
	for _, e := range r.entries {
		for _, field := range fields {
			seen.See(e.Line, r.fields[field]+1, e.Fields[field])
		}
	}
	spelled, err := seen.Decide(r.Decimal)
	if err != nil {
		return err
	}
	for i, e := range r.entries {
		for _, field := range fields {
			cell := e.Fields[field]
			text, ok := spelled.Plain(cell)
			if cell == "" {
				continue // an expression tests it with has()
			}
			if !ok && i == 0 && len(r.entries) > 1 && !slices.ContainsFunc(e.Cells, numeral.Is) {
				return where.Errorf(e.Line, 0, "%s %.40q is not a number (if this row is a second header, --skip-rows leaves it out)", field, cell)
			}
			if !ok {
				return where.Errorf(e.Line, 0, "%s %.40q is not a number", field, cell)
			}
			if text != cell {
				e.Fields[field] = text
			}
		}
	}
	return nil
}

// holdsNumbers reports whether the pool takes a field for a number and for nothing
// else. As text or tags, "1,2" must stay what a daemon would be given.
func (r *nodeTable) holdsNumbers(field string) bool {
	switch use := r.uses[field]; {
	case use.Has(expr.AsText | expr.AsTags):
		return false
	case use.Has(expr.AsNumber):
		return true
	default:
		return use.Has(expr.AsMaybeNumber) &&
			!slices.ContainsFunc(r.entries, func(e entry) bool { return filled(e.Fields[field]) && !numeral.Is(e.Fields[field]) })
	}
}
