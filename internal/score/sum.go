package score

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/cliquemesh/cliquemesh/internal/profile"
)

// MaxRules is how many terms a sum can have, and how many conditions a pool.
const MaxRules = 16

// parseTerms reads a score or the terms of a sum, and returns the canonical score,
// which is empty for a sum. It sorts the terms, so that the order in which they were
// written changes neither the pool's ID nor the rounding of their sum.
func (p *Pool) parseTerms(score string, texts []string) (string, error) {
	parse := p.parseTerm
	switch {
	case len(texts) == 0:
		parse, texts = p.parseScore, []string{score}
	case score != "":
		return "", errors.New("a pool has a score or a sum of terms, not both: make the score one of the terms")
	case len(texts) > MaxRules:
		return "", fmt.Errorf("the score has %d terms; the limit is %d", len(texts), MaxRules)
	}
	var all []*term
	for _, text := range texts {
		t, err := parse(text)
		if err != nil {
			return "", err
		}
		all = append(all, t)
	}
	slices.SortFunc(all, func(a, b *term) int { return strings.Compare(a.String(), b.String()) })
	for _, t := range all {
		if t.name == groupMetric {
			p.groupTerms = append(p.groupTerms, t)
		} else {
			p.terms = append(p.terms, t)
		}
	}
	p.score = p.sumOfTerms
	if p.isSum() {
		return "", nil
	}
	if len(p.terms) == 1 {
		p.plain, p.score = all[0], all[0].score
	}
	return all[0].scoreText(), nil
}

func (p *Pool) allTerms() []*term { return slices.Concat(p.terms, p.groupTerms) }

func (p *Pool) isSum() bool {
	all := p.allTerms()
	return len(all) > 1 || all[0].weight != 1 || all[0].target != nil
}

// termTexts returns the canonical terms of a sum, which parseTerms has read already.
func (p *Pool) termTexts([]string) (texts []string, _ error) {
	if p.isSum() {
		for _, t := range p.allTerms() {
			texts = append(texts, t.String())
		}
	}
	return texts, nil
}

// direction returns the preference that all terms agree on. A target suits
// either, and where there are only targets the score is how far off a pair is.
func (p *Pool) direction() (string, error) {
	wants := map[bool]*term{} // by whether it wants a high sum
	for _, t := range p.allTerms() {
		if t.target == nil {
			wants[(t.prefer == "high") == (t.weight > 0)] = t
		}
	}
	switch {
	case wants[true] == nil:
		return "low", nil
	case wants[false] == nil:
		return "high", nil
	}
	return "", fmt.Errorf("the term %q is better high and %q is better low: "+
		"say --prefer high or --prefer low, and give a negative weight to a term that should count the other way", wants[true], wants[false])
}

func (p *Pool) locate(s nodeInPool) (point, error) {
	parts := make([]point, len(p.terms))
	hash := profile.Hash(s.Name)
	for i, t := range p.terms {
		var err error
		if parts[i], err = t.locate(s, t); err != nil {
			return point{}, err
		}
		parts[i].hash = hash
	}
	if p.plain != nil {
		return parts[0], nil
	}
	return point{hash: hash, detail: &detail{parts: parts}}, nil
}

// part returns the member's point for one of the terms.
func (p *Pool) part(m *Member, i int) *point {
	if p.plain != nil {
		return &m.point
	}
	return &m.point.parts[i]
}

func (p *Pool) sumOfTerms(a, b *point) float64 {
	total := 0.0
	for i, t := range p.terms {
		if total += p.adds(t, t.score(&a.parts[i], &b.parts[i])); math.IsNaN(total) {
			break
		}
	}
	return total
}

// adds returns what a term's score adds to the sum.
func (p *Pool) adds(t *term, score float64) float64 {
	if t.target != nil {
		return float64(-p.sign * t.weight * math.Abs(score-*t.target))
	}
	return float64(t.weight * score)
}

// span returns the range of what a term adds to the sum.
func (p *Pool) span(t *term) (low, high float64) {
	extremes := []float64{p.adds(t, t.low), p.adds(t, t.high)}
	if t.target != nil {
		extremes = append(extremes, p.adds(t, min(max(*t.target, t.low), t.high)))
	}
	return slices.Min(extremes), slices.Max(extremes)
}

// measure finds the range of the pool's scores and values.
func (p *Pool) measure() {
	for _, t := range p.terms {
		least, most := p.span(t)
		p.low, p.high = p.low+least, p.high+most
		t.evenShare = max(p.sign*least, p.sign*most) / 2
	}
	for _, t := range p.groupTerms {
		least, most := p.span(t)
		p.headroom += max(p.sign*least, p.sign*most)
	}
	p.ceiling = max(p.orient(p.low), p.orient(p.high))
}

func (p *Pool) checkSigns() error {
	if p.aggregate != geomean {
		return nil
	}
	if p.low < 0 {
		t := slices.MinFunc(p.terms, func(a, b *term) int {
			x, _ := p.span(a)
			y, _ := p.span(b)
			return cmp.Compare(x, y)
		})
		return fmt.Errorf("aggregate geomean needs scores of 0 or more, and %s can be negative: use mean or worst",
			cmp.Or(p.Metric(), fmt.Sprintf("the term %q", t)))
	}
	if p.pad != nil && *p.pad < 0 {
		return errors.New("aggregate geomean needs a pad of 0 or more")
	}
	return nil
}
