package score

import (
	"slices"

	"github.com/cliquemesh/cliquemesh/internal/score/expr"
)

// Fields lists the profile fields that the pool reads, sorted.
func (p *Pool) Fields() []string { return p.fields((*expr.Expression).Fields) }

// RequiredFields is Fields without those that expressions test with has().
func (p *Pool) RequiredFields() []string { return p.fields((*expr.Expression).RequiredFields) }

func (p *Pool) fields(of func(*expr.Expression) []string) []string {
	fields := slices.Clone(p.distinct)
	for _, t := range p.terms {
		fields = append(fields, t.fields...)
	}
	for _, r := range p.expressions() {
		fields = append(fields, of(r.Expression)...)
	}
	return sortedSet(fields)
}

// Use says how the pool's metrics and rules, taken together, read a field.
func (p *Pool) Use(field string) expr.Use {
	use := p.ExpressionUse(field)
	if slices.Contains(p.distinct, field) {
		use |= expr.AsText | expr.NotBlank
	}
	for _, t := range p.terms {
		switch {
		case !slices.Contains(t.fields, field):
		case t.numeric:
			use |= expr.AsNumber | expr.NotBlank
		case t.name == overlapMetric:
			use |= expr.AsTags
		default:
			use |= expr.AsText | expr.NotBlank
		}
	}
	return use
}

// ExpressionUse is the part of Use that is due to expressions.
func (p *Pool) ExpressionUse(field string) (use expr.Use) {
	for _, r := range p.expressions() {
		use |= r.Use(field)
	}
	return use
}

// NumericFields lists the fields that the score parses as numbers, sorted. Those
// that only a condition reads are left out: rescaling them would change its meaning.
func (p *Pool) NumericFields() []string {
	var fields []string
	for _, t := range p.allTerms() {
		if t.numeric {
			fields = append(fields, t.fields...)
		} else if t.formula != nil {
			fields = append(fields, t.formula.NumericFields()...)
		}
	}
	return sortedSet(fields)
}

func sortedSet(list []string) []string { return slices.Compact(slices.Sorted(slices.Values(list))) }
