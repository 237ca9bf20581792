package score

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/cliquemesh/cliquemesh/internal/profile"
)

// define returns the definition that canonical options make.
func (o *Options) define() profile.Definition {
	var settings []profile.Setting
	for _, option := range o.settings() {
		for _, value := range option.Values() {
			settings = append(settings, profile.Setting{Key: option.Name, Value: value})
		}
	}
	return profile.Define(cmp.Or(o.Name, DefaultName), settings)
}

// Options returns the pool's options in canonical form. They define a pool with
// the same ID.
func (p *Pool) Options() Options {
	o, _ := optionsOf(p.Definition) // its own settings are all known
	return o
}

// ParseSettings returns the pool that some options define, in any order and spelling.
func ParseSettings(name string, settings []profile.Setting) (*Pool, error) {
	o, err := optionsOf(profile.Definition{Name: cmp.Or(name, DefaultName), Settings: settings})
	if err != nil {
		return nil, err
	}
	p, err := NewPool(o)
	if err != nil {
		return nil, fmt.Errorf("pool %q: %w", o.Name, err)
	}
	return p, nil
}

// ParseDefinition returns the pool that another node has defined.
func ParseDefinition(d profile.Definition) (*Pool, error) {
	p, err := ParseSettings(d.Name, d.Settings)
	if err != nil {
		return nil, err
	}
	if p.ID != profile.Define(d.Name, d.Settings).ID {
		return nil, fmt.Errorf("pool %q is not defined in this release's canonical form, so its nodes would not recognise this one", d.Name)
	}
	return p, nil
}

func optionsOf(d profile.Definition) (Options, error) {
	o := Options{Name: d.Name}
	options := o.settings()
	for _, s := range d.Settings {
		i := slices.IndexFunc(options, func(option Option) bool { return option.Name == s.Key })
		if i < 0 {
			return o, fmt.Errorf("pool %q has the unknown option %q; it may need a newer release", d.Name, s.Key)
		}
		if options[i].List == nil && *options[i].Value != "" {
			return o, fmt.Errorf("pool %q has the option %s twice", d.Name, s.Key)
		}
		options[i].Add(s.Value)
	}
	return o, nil
}

func parseNumber(option, text string) (float64, error) {
	x, err := strconv.ParseFloat(strings.TrimSpace(text), 64)
	if err != nil || !profile.InRange(x) {
		return 0, fmt.Errorf("%s %q is not a finite number within ±%g", option, text, profile.MaxMagnitude)
	}
	if x == 0 {
		return 0, nil // never a negative zero
	}
	return x, nil
}

func formatNumber(x float64) string { return strconv.FormatFloat(x, 'g', -1, 64) }
