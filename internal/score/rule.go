package score

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/cliquemesh/cliquemesh/internal/score/expr"
)

// rule is an expression of a pool, and remembers whether it has failed.
type rule struct {
	*expr.Expression
	label  string // as users wrote it, with the option's name
	log    *problemLog
	failed atomic.Bool
}

// problemLog holds the first failure of each rule, in the order in which they came.
type problemLog struct {
	mu   sync.Mutex
	list []error
}

func (l *problemLog) watch(prefix string, e *expr.Expression) *rule {
	return &rule{Expression: e, label: prefix + e.String(), log: l}
}

// report records a failure on the named nodes, if it is the rule's first.
func (r *rule) report(cause error, names ...string) {
	if r.failed.Load() || r.failed.Swap(true) {
		return
	}
	subject := "pair"
	if r.OverGroup() {
		subject = "clique"
	}
	r.log.mu.Lock()
	defer r.log.mu.Unlock()
	r.log.list = append(r.log.list, fmt.Errorf("%w (every %s on which it fails is ruled out)", r.failure(cause, names...), subject))
}

func (r *rule) failure(cause error, names ...string) error {
	return fmt.Errorf("%s"+failsOn+"%s: %w", r.label, listed(slices.Sorted(slices.Values(names))), cause)
}

// listed joins items as a sentence does.
func listed(items []string) string {
	last := len(items) - 1
	if last < 1 {
		return strings.Join(items, "")
	}
	return strings.Join(items[:last], ", ") + " and " + items[last]
}

const failsOn = " fails on "

// MergeProblems sorts the texts of several nodes' problems, and keeps one for each
// expression: every node names the first pair that it met.
func MergeProblems(texts []string) []string {
	return slices.CompactFunc(slices.Sorted(slices.Values(texts)), func(a, b string) bool {
		a, _, _ = strings.Cut(a, failsOn)
		b, _, _ = strings.Cut(b, failsOn)
		return a == b
	})
}

// Problems returns the first failure of each expression on some pair or clique, so far.
// The list only grows, and at its end.
func (p *Pool) Problems() []error {
	p.problems.mu.Lock()
	defer p.problems.mu.Unlock()
	return slices.Clone(p.problems.list)
}

func (p *Pool) parseRequirements(sources []string) (canonical []string, err error) {
	p.required, canonical, err = p.parseConditions("require", expr.Condition, sources)
	return canonical, err
}

func (p *Pool) parseConditions(option string, compile func(string) (*expr.Expression, error), sources []string) (rules []*rule, canonical []string, _ error) {
	if len(sources) > MaxRules {
		return nil, nil, fmt.Errorf("%s is given %d times; the limit is %d", option, len(sources), MaxRules)
	}
	for _, source := range sources {
		condition, err := compile(source)
		if err != nil {
			return nil, nil, fmt.Errorf("%s %.200q: %w", option, source, err)
		}
		rules = append(rules, p.problems.watch(option+" ", condition))
	}
	slices.SortFunc(rules, func(a, b *rule) int { return strings.Compare(a.label, b.label) })
	rules = slices.CompactFunc(rules, func(a, b *rule) bool { return a.label == b.label })
	for _, r := range rules {
		canonical = append(canonical, r.String())
	}
	return rules, canonical, nil
}

// formulas returns the expressions that are part of the score.
func (p *Pool) formulas() (rules []*rule) {
	for _, t := range p.allTerms() {
		if t.formula != nil {
			rules = append(rules, t.formula)
		}
	}
	return rules
}

// expressions returns all that the pool has.
func (p *Pool) expressions() []*rule { return slices.Concat(p.formulas(), p.required, p.groupRules) }

// holds gives a condition the benefit of the doubt if it depends on a round trip that is not known.
func (r *rule) holds(a, b expr.Binding, rtt float64) (bool, error) {
	holds, err := r.Holds(a, b, rtt)
	if err != nil && errors.Is(err, expr.ErrUnmeasured) {
		return true, nil
	}
	return holds, err
}

// meets reports whether every condition holds, both ways round.
func (p *Pool) meets(a, b *Member, rtt float64) bool {
	for i, r := range p.required {
		holds, err := r.holds(a.bindings[i], b.bindings[i], rtt)
		if holds {
			holds, err = r.holds(b.bindings[i], a.bindings[i], rtt)
		}
		if err != nil {
			r.report(err, a.Name, b.Name)
		}
		if !holds {
			return false
		}
	}
	return true
}

func locateInputs(s nodeInPool, t *term) (point, error) {
	binding, err := t.formula.Bind(s.Profile, s.waited)
	return point{detail: &detail{name: s.Name, binding: binding}}, err
}

// evaluate is the score of cel.
func (t *term) evaluate(a, b *point, rtt float64) float64 {
	score, err := t.bothWays(a, b, rtt)
	if err != nil {
		t.formula.report(err, a.name, b.name)
		return math.NaN()
	}
	return score
}

func (t *term) bothWays(a, b *point, rtt float64) (float64, error) {
	there, errThere := t.formula.Number(a.binding, b.binding, rtt)
	back, errBack := t.formula.Number(b.binding, a.binding, rtt)
	score, err := (there+back)/2, cmp.Or(errThere, errBack)
	if err == nil && t.unsigned && score < 0 {
		err = fmt.Errorf("it gives %v, and aggregate geomean needs scores of 0 or more", score)
	}
	return score, err
}
