package score

import (
	"fmt"
	"slices"
	"strings"

	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/score/expr"
)

// term is a metric over chosen fields, and its part in a sum.
type term struct {
	metric
	fields  []string
	formula *rule // of cel and of group
	weight  float64
	target  *float64
	// unsigned means that negative scores are refused, for geomean's sake.
	unsigned bool
	// evenShare is half of the most that it adds to sign × score.
	evenShare float64
}

// parseTerm reads [weight=W,][target=T,]score=METRIC.
func (p *Pool) parseTerm(text string) (*term, error) {
	numbers := map[string]*float64{}
	for rest := text; ; {
		key, value, _ := strings.Cut(rest, "=")
		switch key = strings.TrimSpace(key); {
		case key == "score":
			t, err := p.parseScore(value)
			if err != nil {
				return nil, err
			}
			return t, t.scale(numbers["weight"], numbers["target"])
		case key != "weight" && key != "target" || numbers[key] != nil:
			return nil, fmt.Errorf("term %q: write [weight=W,][target=T,]score=METRIC", text)
		}
		value, rest, _ = strings.Cut(value, ",")
		x, err := parseNumber(key, value)
		if err != nil {
			return nil, fmt.Errorf("term %q: %w", text, err)
		}
		numbers[key] = &x
	}
}

func (t *term) scale(weight, target *float64) error {
	if t.target = target; weight != nil {
		t.weight = *weight
	}
	switch {
	case t.weight == 0:
		return fmt.Errorf("term %q has no weight: leave it out", t)
	case t.weight < 0 && target != nil:
		return fmt.Errorf("term %q has a target, so its weight must be positive", t)
	}
	return nil
}

// compilers has the metrics that are an expression.
var compilers = map[string]func(string) (*expr.Expression, error){celMetric: expr.Formula, groupMetric: expr.GroupFormula}

// parseScore reads METRIC[:FIELD,…], cel:EXPRESSION or group:EXPRESSION.
func (p *Pool) parseScore(text string) (*term, error) {
	if strings.TrimSpace(text) == "" {
		return nil, fmt.Errorf("a score is required (--score %s)", Usage())
	}
	name, list, hasFields := strings.Cut(text, ":")
	m, ok := findMetric(name)
	if !ok {
		return nil, fmt.Errorf("score %q: unknown metric %q (use %s)", text, name, Usage())
	}
	t := &term{metric: m, weight: 1}
	if t.unsigned = p.aggregate == geomean && m.signedByData; t.unsigned {
		t.low = 0
	}
	if compile := compilers[m.name]; compile != nil {
		formula, err := compile(list)
		if err != nil {
			return nil, fmt.Errorf("score %.200q: %w", text, err)
		}
		t.formula = p.problems.watch("score "+m.name+":", formula)
		t.score = func(a, b *point) float64 { return t.evaluate(a, b, 0) }
		return t, nil
	}
	if hasFields {
		if err := t.parseFields(list); err != nil {
			return nil, fmt.Errorf("score %q%w", text, err)
		}
	}
	if len(t.fields) < t.minFields || len(t.fields) > t.maxFields {
		return nil, fmt.Errorf("score %q has the wrong number of fields: write %s", text, t.usage)
	}
	if t.high == 0 {
		t.high = float64(len(t.fields))
	}
	return t, nil
}

func (t *term) parseFields(list string) error {
	fields, err := SplitFields(list)
	if err != nil {
		return fmt.Errorf(": %w", err)
	}
	for _, field := range fields {
		if err := profile.CheckName(field); err != nil {
			return fmt.Errorf(": field %w", err)
		}
		if slices.Contains(t.fields, field) {
			return fmt.Errorf(" names the field %s twice", field)
		}
		t.fields = append(t.fields, field)
	}
	return nil
}

// scoreText is the canonical form that parseScore reads.
func (t *term) scoreText() string {
	switch {
	case t.formula != nil:
		return t.name + ":" + t.formula.String()
	case len(t.fields) == 0:
		return t.name
	}
	return t.name + ":" + JoinFields(t.fields)
}

// String is the canonical form that parseTerm reads.
func (t *term) String() string {
	text := "score=" + t.scoreText()
	if t.target != nil {
		text = "target=" + formatNumber(*t.target) + "," + text
	}
	if t.weight != 1 {
		text = "weight=" + formatNumber(t.weight) + "," + text
	}
	return text
}
