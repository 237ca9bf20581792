package score

import (
	"errors"
	"math"
	"slices"

	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/score/expr"
)

// This file judges a clique as a whole: by group rules, by group terms, and by the worst
// weight that each member takes.

// wholePart is what a member brings to that.
type wholePart struct {
	rules, terms []expr.Member
	least        float64 // the lowest value of a weight that it takes
}

// Whole reports whether the pool has group rules or group terms, so that pairs alone do not
// say whether a clique is allowed, or what it weighs.
func (p *Pool) Whole() bool { return len(p.groupRules)+len(p.groupTerms) > 0 }

// GroupRuled reports whether the pool has group rules.
func (p *Pool) GroupRuled() bool { return len(p.groupRules) > 0 }

// GroupScored reports whether the pool has group terms.
func (p *Pool) GroupScored() bool { return len(p.groupTerms) > 0 }

// ScoresPairs reports whether the pool has any other term.
func (p *Pool) ScoresPairs() bool { return len(p.terms) > 0 }

// The steps of a search that one expression over members is worth. A step scores a pair.
const (
	plainSteps  = 50
	costlySteps = 400
)

// WholeSteps is about what WeighWhole costs, in steps of a search.
func (p *Pool) WholeSteps() (steps int) {
	if !p.Whole() {
		return 0
	}
	for _, r := range p.expressions() {
		if r.OverGroup() && r.Costly() {
			steps += costlySteps
		} else if r.OverGroup() {
			steps += plainSteps
		}
	}
	return steps
}

func (p *Pool) parseGroupRules(sources []string) (canonical []string, err error) {
	p.groupRules, canonical, err = p.parseConditions("require-group", expr.GroupCondition, sources)
	return canonical, err
}

func (p *Pool) checkGroupTerms() error {
	switch {
	case !p.GroupScored():
	case p.aggregate == geomean:
		return errors.New("a group score cannot be added to aggregate geomean: use mean, sum, worst or best")
	case !p.ScoresPairs() && p.pad != nil:
		return errors.New("pad stands in for missing pairs, and a group score has none: use size(members) in the expression")
	}
	return nil
}

func (p *Pool) wholePartOf(d *profile.Descriptor, waited float64) (*wholePart, error) {
	worst, limited := d.AcceptWeight(p.Name)
	if !limited && !p.Whole() {
		return nil, nil
	}
	part := &wholePart{least: Forbidden}
	if limited {
		part.least = p.orient(worst) - p.maxHashLoss(p.orient(worst))
	}
	for _, r := range p.groupRules {
		m, err := r.Member(&d.Profile, waited)
		if err != nil {
			return nil, err
		}
		part.rules = append(part.rules, m)
	}
	for _, t := range p.groupTerms {
		m, err := t.formula.Member(&d.Profile, waited)
		if err != nil {
			return nil, err
		}
		part.terms = append(part.terms, m)
	}
	return part, nil
}

// Least is the lowest value of a weight that the member takes. It is Forbidden if it takes any.
func (m *Member) Least() float64 {
	if m.whole == nil {
		return Forbidden
	}
	return m.whole.least
}

// WeighWhole is Weigh for a caller that has checked the sizes and weighed the pairs.
func (p *Pool) WeighWhole(members []*Member, pairs float64) float64 {
	if pairs == Forbidden || !p.meetsGroupRules(members) {
		return Forbidden
	}
	value := pairs + float64(p.sign*p.groupScore(members))
	if math.IsNaN(value) || slices.ContainsFunc(members, func(m *Member) bool { return value < m.Least() }) {
		return Forbidden
	}
	return value
}

func (p *Pool) meetsGroupRules(members []*Member) bool {
	for i, r := range p.groupRules {
		holds, err := p.groupHolds(i, members)
		if err != nil {
			r.report(err, names(members)...)
		}
		if !holds {
			return false
		}
	}
	return true
}

func (p *Pool) groupHolds(rule int, members []*Member) (bool, error) {
	parts := make([]expr.Member, 0, profile.MaxSize)
	for _, m := range members {
		parts = append(parts, m.whole.rules[rule])
	}
	return p.groupRules[rule].GroupHolds(parts)
}

// groupScore returns what the group terms add to the score, or NaN if one fails.
func (p *Pool) groupScore(members []*Member) (total float64) {
	for i, t := range p.groupTerms {
		score, err := p.groupTerm(i, members)
		if err != nil {
			t.formula.report(err, names(members)...)
			return math.NaN()
		}
		total += p.adds(t, score)
	}
	return total
}

func (p *Pool) groupTerm(term int, members []*Member) (float64, error) {
	parts := make([]expr.Member, 0, profile.MaxSize)
	for _, m := range members {
		parts = append(parts, m.whole.terms[term])
	}
	return p.groupTerms[term].formula.GroupNumber(parts)
}

func names(members []*Member) []string {
	names := make([]string, len(members))
	for i, m := range members {
		names[i] = m.Name
	}
	return names
}
