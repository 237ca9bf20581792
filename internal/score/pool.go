// Package score turns a pool's definition into pair scores, clique weights and
// their total order.
//
// A score is in the metric's own unit and is what users see. A value is a score
// as the protocol uses it: higher is better, and a tiny hash of the two names
// is taken off to spread ties. A weight aggregates a clique's values.
//
// Every member of a clique computes the same weight, bit for bit, on every
// architecture. So pairs are folded in the order of their names, each product
// is wrapped in float64() to forbid a fused multiply-add, and nothing here
// calls a transcendental function of package math on the way to a weight.
package score

import (
	"cmp"
	"fmt"
	"time"

	"github.com/cliquemesh/cliquemesh/internal/profile"
)

// Pool is a checked definition, ready to score. It is safe for concurrent use.
type Pool struct {
	profile.Definition
	Sizes profile.Sizes
	Goal  Goal
	// Hubs is the most that a backbone may have, and 0 under any other goal.
	Hubs int
	// Stickiness is the gain, in the users' unit, up to which a matched node stays.
	Stickiness float64
	// SealAfter is how long a clique holds before it is final; 0 means never.
	SealAfter time.Duration
	// WaitStep and WaitMax shape waited(). Both are 0 unless an expression reads it.
	WaitStep, WaitMax time.Duration

	terms     []*term // those that score pairs
	plain     *term   // the only term, unless the score is a sum
	score     func(a, b *point) float64
	sign      float64 // +1 when high scores are preferred, else -1
	aggregate aggregate
	pad       *float64 // the score of a missing pair
	distinct  []string
	required  []*rule
	readsRTT  bool
	low, high float64 // the range of its scores
	ceiling   float64 // no value is higher
	problems  *problemLog

	groupTerms []*term
	groupRules []*rule
	headroom   float64 // the most that the group terms add to a weight

	members map[*profile.Descriptor]*Member // see Remembering
}

// NewPool checks the options and gives equal rules one canonical definition.
func NewPool(o Options) (*Pool, error) {
	p := &Pool{problems: &problemLog{}}
	if err := o.parseInto(p); err != nil {
		return nil, err
	}
	p.measure()
	p.readsRTT = p.anyReadsRTT()
	p.Definition = o.define()
	if err := cmp.Or(p.checkGroupTerms(), p.checkSigns(), p.Validate()); err != nil {
		return nil, err
	}
	return p, nil
}

func (p *Pool) parseSize(text string) (_ string, err error) {
	p.Sizes, err = profile.ParseSizes(text)
	return p.Sizes.String(), err
}

func (p *Pool) parseDistinct(fields []string) ([]string, error) {
	p.distinct = sortedSet(fields)
	for _, field := range p.distinct {
		if err := profile.CheckName(field); err != nil {
			return nil, fmt.Errorf("distinct: field %w", err)
		}
	}
	return p.distinct, nil
}

func (p *Pool) parsePad(text string) (string, error) {
	if text == "" {
		return "", nil
	}
	pad, err := parseNumber("pad", text)
	p.pad = &pad
	return formatNumber(pad), err
}

func (p *Pool) parsePrefer(text string) (prefer string, err error) {
	switch text {
	case "":
		if text, err = p.direction(); err != nil {
			return "", err
		}
		return p.parsePrefer(text)
	case "high":
		p.sign = 1
	case "low":
		p.sign = -1
	default:
		return "", fmt.Errorf("prefer %q is neither high nor low", text)
	}
	return text, nil
}

// Metric is the name of the pool's metric, or empty for a sum of terms.
func (p *Pool) Metric() string {
	if p.plain == nil {
		return ""
	}
	return p.plain.name
}

// Unit is the unit of the pool's scores, or empty when they have none.
func (p *Pool) Unit() string {
	if p.plain == nil {
		return ""
	}
	return p.plain.unit
}

// Better reports whether users prefer the shown weight a to b.
func (p *Pool) Better(a, b float64) bool { return p.sign*a > p.sign*b }
