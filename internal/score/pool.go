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
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"time"

	"github.com/cliquemesh/cliquemesh/internal/profile"
)

// Options is a pool's definition as users write it. Empty options take their
// defaults; only Score is required.
type Options struct {
	Name      string
	Size      string
	Score     string
	Prefer    string
	Aggregate string
	Pad       string
	Distinct  []string
	Require   []string
	// Terms is a weighted sum in place of Score, each as [weight=W,][target=T,]score=METRIC.
	Terms                       []string
	Goal, Stickiness, SealAfter string
}

// Pool is a checked definition, ready to score. It is safe for concurrent use.
type Pool struct {
	profile.Definition
	Sizes profile.Sizes
	Goal  Goal
	// Stickiness is the gain, in the users' unit, up to which a matched node stays.
	Stickiness float64
	// SealAfter is how long a clique holds before it is final; 0 means never.
	SealAfter time.Duration

	term      term
	sign      float64 // +1 when high scores are preferred, else -1
	aggregate aggregate
	pad       *float64 // the score of a missing pair
	distinct  []string
	ceiling   float64 // no value is higher

	members map[*profile.Descriptor]*Member // see Remembering
}

// NewPool checks the options and gives equal rules one canonical definition.
func NewPool(o Options) (*Pool, error) {
	p := &Pool{distinct: slices.Compact(slices.Sorted(slices.Values(o.Distinct)))}
	var err error
	if p.Sizes, err = profile.ParseSizes(cmp.Or(o.Size, "3")); err != nil {
		return nil, err
	}
	if p.term, err = parseTerm(o.Score); err != nil {
		return nil, err
	}
	prefer := cmp.Or(o.Prefer, p.term.prefer)
	if p.sign, err = parsePrefer(prefer); err != nil {
		return nil, err
	}
	if p.aggregate, err = parseAggregate(cmp.Or(o.Aggregate, "mean")); err != nil {
		return nil, err
	}
	if p.pad, err = parsePad(o.Pad); err != nil {
		return nil, err
	}
	if err := p.parseConduct(o); err != nil {
		return nil, err
	}
	if err := p.checkSigns(); err != nil {
		return nil, err
	}
	low, high := p.term.limits()
	p.ceiling = max(p.orient(low), p.orient(high))
	p.Definition = profile.Define(cmp.Or(o.Name, "default"), p.settings(prefer))
	if err := p.Validate(); err != nil {
		return nil, err
	}
	return p, nil
}

// settings leaves out the newer options at their defaults, so that a pool keeps
// its ID when a release adds an option.
func (p *Pool) settings(prefer string) []profile.Setting {
	var settings []profile.Setting
	set := func(key, value string) { settings = append(settings, profile.Setting{Key: key, Value: value}) }
	set("size", p.Sizes.String())
	set("score", p.term.String())
	set("prefer", prefer)
	set("aggregate", string(p.aggregate))
	if p.pad != nil {
		set("pad", strconv.FormatFloat(*p.pad, 'g', -1, 64))
	}
	for _, field := range p.distinct {
		set("distinct", field)
	}
	if p.Goal != Stable {
		set("goal", string(p.Goal))
	}
	if p.Stickiness != 0 {
		set("stickiness", strconv.FormatFloat(p.Stickiness, 'g', -1, 64))
	}
	if p.SealAfter != 0 {
		set("seal-after", p.SealAfter.String())
	}
	return settings
}

// Fields lists the profile fields that the pool reads, sorted.
func (p *Pool) Fields() []string {
	return slices.Compact(slices.Sorted(slices.Values(slices.Concat(p.term.fields, p.distinct))))
}

// Unit is the unit of the pool's scores, or empty when they have none.
func (p *Pool) Unit() string { return p.term.unit }

// Better reports whether users prefer the shown weight a to b.
func (p *Pool) Better(a, b float64) bool { return p.sign*a > p.sign*b }

func (p *Pool) checkSigns() error {
	if p.aggregate != geomean {
		return nil
	}
	if low, _ := p.term.limits(); low < 0 {
		return fmt.Errorf("aggregate geomean needs scores of 0 or more, and %s can be negative", p.term.name)
	}
	if p.pad != nil && *p.pad < 0 {
		return errors.New("aggregate geomean needs a pad of 0 or more")
	}
	return nil
}

func parsePrefer(text string) (sign float64, err error) {
	switch text {
	case "high":
		return 1, nil
	case "low":
		return -1, nil
	}
	return 0, fmt.Errorf("prefer %q is neither high nor low", text)
}

func parsePad(text string) (*float64, error) {
	if text == "" {
		return nil, nil
	}
	pad, err := parseNumber("pad", text)
	return &pad, err
}

func parseNumber(option, text string) (float64, error) {
	x, err := strconv.ParseFloat(text, 64)
	if err != nil || math.IsNaN(x) || math.Abs(x) > 1e100 {
		return 0, fmt.Errorf("%s %q is not a finite number", option, text)
	}
	return x, nil
}

func (p *Pool) limits() (low, high float64) { return p.term.limits() }
