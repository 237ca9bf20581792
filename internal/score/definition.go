package score

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/cliquemesh/cliquemesh/internal/profile"
)

// settings leaves out the newer options at their defaults, so that a pool keeps
// its ID when a release adds an option.
func (p *Pool) settings(prefer string) []profile.Setting {
	var settings []profile.Setting
	set := func(key, value string) { settings = append(settings, profile.Setting{Key: key, Value: value}) }
	set("size", p.Sizes.String())
	if p.plain != nil {
		set("score", p.plain.scoreText())
	} else {
		for _, t := range p.terms {
			set("term", t.String())
		}
	}
	set("prefer", prefer)
	set("aggregate", string(p.aggregate))
	if p.pad != nil {
		set("pad", formatNumber(*p.pad))
	}
	for _, field := range p.distinct {
		set("distinct", field)
	}
	for _, r := range p.required {
		set("require", r.String())
	}
	if p.Goal != Stable {
		set("goal", string(p.Goal))
	}
	if p.Stickiness != 0 {
		set("stickiness", formatNumber(p.Stickiness))
	}
	if p.SealAfter != 0 {
		set("seal-after", p.SealAfter.String())
	}
	return settings
}

// Options returns the pool's options in canonical form. They define a pool with
// the same ID.
func (p *Pool) Options() Options {
	o, _ := optionsOf(p.Definition) // its own settings are all known
	return o
}

// ParseDefinition returns the pool that another node has defined.
func ParseDefinition(d profile.Definition) (*Pool, error) {
	o, err := optionsOf(d)
	if err != nil {
		return nil, err
	}
	p, err := NewPool(o)
	if err != nil {
		return nil, fmt.Errorf("pool %q: %w", d.Name, err)
	}
	if p.ID != profile.Define(d.Name, d.Settings).ID {
		return nil, fmt.Errorf("pool %q is not defined in this release's canonical form, so its nodes would not recognise this one", d.Name)
	}
	return p, nil
}

func optionsOf(d profile.Definition) (Options, error) {
	o := Options{Name: d.Name}
	single := map[string]*string{
		"size": &o.Size, "score": &o.Score, "prefer": &o.Prefer, "aggregate": &o.Aggregate, "pad": &o.Pad,
		"goal": &o.Goal, "stickiness": &o.Stickiness, "seal-after": &o.SealAfter,
	}
	repeated := map[string]*[]string{"term": &o.Terms, "distinct": &o.Distinct, "require": &o.Require}
	for _, s := range d.Settings {
		if option := single[s.Key]; option != nil {
			*option = s.Value
		} else if list := repeated[s.Key]; list != nil {
			*list = append(*list, s.Value)
		} else {
			return o, fmt.Errorf("pool %q has the unknown option %q; it may need a newer release", d.Name, s.Key)
		}
	}
	return o, nil
}

func parseNumber(option, text string) (float64, error) {
	x, err := strconv.ParseFloat(strings.TrimSpace(text), 64)
	if err != nil || !profile.InRange(x) {
		return 0, fmt.Errorf("%s %q is not a finite number", option, text)
	}
	if x == 0 {
		return 0, nil // never a negative zero
	}
	return x, nil
}

func formatNumber(x float64) string { return strconv.FormatFloat(x, 'g', -1, 64) }
